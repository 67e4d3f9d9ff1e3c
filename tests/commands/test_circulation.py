"""Variables, moving meters, wall loads and beats, in whole runs."""

import math

from support import KERNEL, CommandTest, boundary, data, parallel, ready, reference, sets

PLUG = [data("square"), "Fluid/Mesh/Cells=4,4", "Fluid/Density=1",
        *boundary("bottom,top", "slip"), "Fluid/Meter end/Sides=right"]
RING = [data("square"), "Fluid/Mesh/Cells=16,16", "Fluid/Viscosity=0.1", "Time/End time=0.5",
        *boundary("left,right,bottom,top", "pressure"),
        "Solid wall/Mesh/Shape=shell", "Solid wall/Mesh/Center=0.5,0.5",
        "Solid wall/Mesh/Radii=0.25,0.32", "Solid wall/Mesh/Cells=1,16",
        "Solid wall/Material/Shear modulus=100", "Solid wall/Cavity lumen/Sides=inner",
        "Fluid/Source pump/Center=0.5,0.5", "Fluid/Source pump/Radius=0.1"]


class Circulation(CommandTest):
    def test_a_windkessel_has_its_exact_pressure(self):
        self.complete(ready("windkessel"), "Time/End time=0.7", "Fluid/Mesh/Cells=8,6")
        exact = self.history("variables.exact")
        for column in ("fluid.boundaries.outlet.pressure", "fluid.meters.end.mean_pressure"):
            errors = [abs(a - b) for a, b in zip(self.history(column), exact)]
            self.assertLess(max(errors[200:]), 2e-3 * max(exact))

    def test_a_tank_and_a_plug_swing_and_make_beats(self):
        # The flow is sin(2 pi t) / (2 pi), and the drop cos(2 pi t).
        summary = self.complete(
            *PLUG, *boundary("left", "pressure", "4 * pi^2 * tank"), *boundary("right", "pressure"),
            "Variable tank/Initial value=1 / (4 * pi^2)", "Variable tank/Rate=-end.flow_rate",
            "Time/End time=2", "Beat b/Period=1", "Beat b/Flow rate=end.flow_rate",
            "Beat b/Pressure drop=4 * pi^2 * tank", "Beat b/Volume=1 + tank",
            "Beat b/Pressure=end.flow_rate")
        amplitude = 1 / (4 * math.pi**2)
        self.assertEqual(len(summary["all_beats"]["b"]), 2)
        for name, value in {
                "stroke_volume": 2 * amplitude, "regurgitant_fraction": 1,
                "mean_gradient": 2 / math.pi, "stroke_work": amplitude / 2,
                "effective_orifice_area": math.sqrt(amplitude / 2 / (4 / math.pi)),
                "ejection_fraction": 2 * amplitude / (1 + amplitude)}.items():
            self.assertClose(summary["beats"]["b"][name], value, 0.01)

    def test_a_stiff_chamber_keeps_what_it_is_given_at_any_step(self):
        # Its wall moves by a twentieth of a cell.
        given = 0.005
        for step in "auto", 0.004, 0.02:
            summary = self.complete(
                *RING, "Fluid/Viscosity=0.001", "Time/End time=1", f"Time/Step size={step}",
                "Solid wall/Material/Shear modulus=1e3",
                f"Fluid/Source pump/Value=2 * {given} * sin(pi * t)^2")
            volumes = self.history("solids.wall.cavities.lumen.volume")
            self.assertClose(volumes[-1] - volumes[0], given, 0.002)
            self.assertEqual(summary["warnings"], [])

    def test_a_chamber_keeps_what_it_is_given_in_uneven_steps(self):
        # The pump starts and stops at once, so the steps shrink and grow again each time.
        self.complete(*RING, "Fluid/Viscosity=0.01", "Time/End time=2",
                      "Fluid/Source pump/Value=0.02 * abs(mod(t, 0.4) - 0.2) * (mod(t, 0.5) < 0.3)",
                      "Variable given/Rate=pump.inflow")
        volumes = self.history("solids.wall.cavities.lumen.volume")
        self.assertClose(volumes[-1] - volumes[0], self.summary()["variables"]["given"], 2e-5)

    def test_a_stiff_chamber_keeps_its_stroke_from_beat_to_beat(self):
        stroke = 0.005
        summary = self.complete(
            *RING, "Fluid/Viscosity=0.001", "Time/End time=3",
            "Solid wall/Material/Shear modulus=1e3",
            f"Fluid/Source pump/Value=pi * {stroke} * sin(2 * pi * t)")
        rows = list(zip(self.history("time"), self.history("solids.wall.cavities.lumen.volume")))
        first, third = ([volume for t, volume in rows if n + 0.25 < t <= n + 1] for n in (0, 2))
        self.assertClose(max(third) - min(third), stroke, 0.01)
        self.assertLess(abs(max(third) - max(first)), 0.01 * stroke)
        self.assertEqual(summary["warnings"], [])

    @parallel
    def test_a_source_fills_a_cavity_across_ranks_and_a_resume(self):
        case = [RING[0], *sets(
            *RING[1:], "Fluid/Source pump/Type=windkessel", "Fluid/Source pump/Capacitance=0.002",
            "Fluid/Source pump/Distal resistance=50", "Fluid/Source pump/Distal pressure=drive",
            "Fluid/Source pump/Proximal resistance=20", "Time/Maximum step size=0.001",
            "Variable drive/Rate=1000 * (0.25 - lumen.volume)", "Variable given/Rate=pump.inflow",
            "Fluid/Meter chord/Center=0.5,0.5", "Fluid/Meter chord/Normal=0,1",
            "Fluid/Meter chord/Solids=wall", "Solid wall/Surface lining/Sides=inner",
            "Beat b/Period=0.4", "Beat b/Flow rate=pump.inflow")]
        whole = self.solve(*case)
        wall = whole["solids"]["wall"]
        volume = wall["cavities"]["lumen"]["volume"]
        self.assertGreater(volume, 0.22)
        self.assertClose(whole["variables"]["given"], volume - math.pi / 16, 2e-3)
        self.assertClose(whole["fluid"]["meters"]["chord"]["area"],
                         2 * math.sqrt(volume / math.pi), 2e-3)
        self.solve(*case, *sets("Time/End time=0.25"), ranks=3)
        self.immersa(*case, "--resume", ranks=2)
        for path in ("variables/drive", "fluid/sources/pump/pressure", "beats/b/stroke_volume",
                     "solids/wall/surfaces/lining/time_averaged_pressure"):
            a, b = self.summary(), whole
            for key in path.split("/"):
                a, b = a[key], b[key]
            self.assertClose(a, b, 1e-3)

    def test_a_meter_that_moves_with_the_flow_sees_none(self):
        # With a kernel a solid follows a uniform stream exactly. A skin's facets are chords.
        summary = self.complete(
            data("square"), "Dimension=3", "Fluid/Mesh/Corners=0,0,0; 1,1,1", KERNEL,
            "Solid s/Time integration=explicit", "Solid s/Mesh/Subdivisions=2",
            "Fluid/Mesh/Cells=4,4,4", *boundary("left,right,bottom,top,back,front", "periodic"),
            "Fluid/Initial velocity=0; 0.5; 1", "Time/End time=0.01", "Time/Step size=0.005",
            "Solid s/Mesh/Shape=tube", "Solid s/Mesh/Center=0.5,0.5,0.5",
            "Solid s/Mesh/Radii=0.2,0.3", "Solid s/Mesh/Length=0.4", "Solid s/Mesh/Cells=1,12,2",
            "Solid s/Material/Shear modulus=1", "Fluid/Meter m/Center=0.55,0.5,0.5",
            "Fluid/Meter m/Normal=0,1,2", "Fluid/Meter m/Solids=s")
        meter = summary["fluid"]["meters"]["m"]
        self.assertClose(meter["area"], math.pi * 0.04 * math.sqrt(5) / 2, 3e-3)
        self.assertLess(abs(meter["flow_rate"]), 1e-8)

    def test_the_shear_on_a_wall_has_its_averages(self):
        # Creeping Couette flow over a slab, whose lid moves at 0.5 + sin(2 pi t).
        summary = self.complete(
            data("square"), "Fluid/Mesh/Cells=4,16", "Fluid/Viscosity=100", "Time/End time=1.2",
            *boundary("left,right", "periodic"),
            *boundary("top", "velocity", "0.5 + sin(2 * pi * t); 0"),
            "Solid s/Mesh/Corners=0,0; 1,0.22", "Solid s/Mesh/Cells=4,2",
            "Solid s/Tether anchor/Components=all", "Solid s/Surface face/Sides=top",
            "Solid s/Surface face/Average from=0.2")
        face, mean = summary["solids"]["s"]["surfaces"]["face"], 1 / 6 + math.sqrt(3) / math.pi
        self.assertClose(face["time_averaged_shear_stress"], 100 / 0.78 * mean, 0.03)
        self.assertAlmostEqual(face["oscillatory_index"], (1 - 0.5 / mean) / 2, delta=0.03)

    def test_a_wall_bears_the_pressure_on_each_face(self):
        summary = self.complete(
            ready("pressurized-ring"), "Time/End time=0.004", "Solid wall/Surface in/Sides=inner",
            "Fluid/Probe center/Point=0,0")
        self.assertClose(summary["solids"]["wall"]["surfaces"]["in"]["pressure"],
                         summary["fluid"]["probes"]["center"]["pressure"], 5e-3)

    def test_blood_thins_as_the_exact_solution_does(self):
        summary = self.complete(ready("carreau-channel"), "Fluid/Mesh/Cells=3,16")
        self.assertClose(summary["fluid"]["meters"]["outlet"]["flow_rate"],
                         reference("carreau-channel", "flow rate"), 0.005)
        self.assertLess(abs(summary["energy"]["residual"]), 1e-3 * summary["energy"]["work"])
