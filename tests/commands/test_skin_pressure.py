"""Skins hold any pressure, and keep every drop of a flow."""

import math

from channels import MMHG, ChannelTest, between_pressures, block, box, flow, section, side
from support import displacement, parallel, ready

SLOPE = 0.3


def slanted_channel(pressure, modulus=None):
    """Poiseuille flow with a speed of 10 between walls that are 0.4 apart."""
    cos = 1 / math.hypot(1, SLOPE)
    reach = 0.2 / cos
    speed = f"10*max(0,1-((y-{SLOPE}*x)/{reach})^2)"
    velocity = f"{cos}*{speed};{SLOPE * cos}*{speed}"
    lumen = f"abs(y-{SLOPE}*x)<{reach}"

    def wall(name, low, held):
        corners = ";".join(f"{x},{SLOPE * x + y}" for y in (low, low + 0.07) for x in (-0.8, 0.8))
        return block(name, corners, "16,1", modulus, held)

    return [*box("-0.8,-0.6;0.8,0.6", "48,36", 0.1, density=1.06, viscosity=0.035,
                 initial_velocity=velocity),
            *side("in", "left", "velocity", where=lumen, value=velocity),
            *side("out", "right", "pressure", where=lumen, value=f"{pressure}*smoothstep(t/0.02)"),
            *side("tissue", "top,bottom", "pressure"), "Fluid/Meter exit/Sides=right",
            f"Fluid/Probe up/Point=-0.4,{-0.4 * SLOPE}",
            f"Fluid/Probe down/Point=0.4,{0.4 * SLOPE}",
            f"Fluid/Probe near/Point=0.4,{0.4 * SLOPE + 0.95 * reach}",
            *wall("floor", -reach - 0.07, "bottom"), *wall("roof", reach, "top"),
            *section("Solid roof/Surface lining", sides="bottom", where="abs(x)<0.4")]


def rooted_leaflet(root):
    lumen = "y>0.1 && y<1.9"
    return [*between_pressures("0,-0.3;3,2.3", "60,52", 0.3, f"{80 * MMHG}*smoothstep(t/0.04)",
                               where=lumen),
            *block("floor", "0,-0.09;3,0.012", "1,1"), *block("roof", "0,1.988;3,2.09", "1,1"),
            *block("leaflet", f"{root},0;{root + 0.04},2", "1,20", 3e6, "bottom,top"),
            "Solid leaflet/Damping=5000"]


class Walls(ChannelTest):
    def check_slanted_channel(self, modulus):
        slack, tense = (self.run_case(*slanted_channel(p, modulus)) for p in (1e-3, 100 * MMHG))
        for summary, level in (slack, 0), (tense, 100 * MMHG):
            lining = summary["solids"]["roof"]["surfaces"]["lining"]
            self.assertClose(lining["shear_stress"], 3.5, 0.04)
            self.assertClose(flow(summary), 8 / 3, 0.01)
            up, down, near = (summary["fluid"]["probes"][name]["pressure"] - level
                              for name in ("up", "down", "near"))
            self.assertClose(up - down, 14.6, 0.04)
            # Beside the jump and on it, the pressure is that of the lumen.
            self.assertLess(abs(near - down), 0.002 * 100 * MMHG)
            self.assertLess(abs(lining["pressure"] - level - (up + down) / 2), 0.002 * 100 * MMHG)
        self.assertClose(tense["steps"], slack["steps"], 0.02)

    def test_a_rigid_wall_has_the_same_shear_and_steps_at_100_mmHg(self):
        self.check_slanted_channel(None)

    def test_an_elastic_wall_has_the_same_shear_and_steps_at_100_mmHg(self):
        self.check_slanted_channel(1e7)

    @parallel
    def test_a_pressure_on_one_side_of_rigid_walls_changes_no_velocity(self):
        def velocities(pressure, ranks):
            summary = self.run_case(*slanted_channel(pressure), "Time/End time=0.03",
                                    "Time/Step size=2e-4", "Fluid/Probe beyond/Point=-0.3,0.3",
                                    ranks=ranks)
            return [v for probe in summary["fluid"]["probes"].values() for v in probe["velocity"]]
        slack = velocities(0, ranks=1)
        for ranks in 1, 2:
            for a, b in zip(slack, velocities(100 * MMHG, ranks=ranks), strict=True):
                self.assertLess(abs(a - b), 1e-6 * 10)

    def test_an_ambient_pressure_adds_no_steps_and_changes_no_answer(self):
        def run(level):
            # Later the flow turns irregular, and any change of the steps moves it by some per cent.
            return self.run_case(
                *box("0,0;3,1", "36,12", 0.06, density=1.06, viscosity=0.35),
                *side("in", "left", "pressure", value=f"{level}+3000*smoothstep(t/0.02)"),
                *side("out", "right", "windkessel", proximal_resistance=20, distal_resistance=100,
                      capacitance=1e-3, distal_pressure=level), "Fluid/Meter exit/Sides=right",
                *block("flap", "1,0;1.15,0.6", "1,4", 2e5), *block("film", "2,1;2,0.5", "8", 2e7),
                "Solid film/Mesh/Shape=line", "Solid film/Thickness=0.03", "Solid ball/Density=2",
                *section("Solid ball/Mesh", shape="ball", center="0.45,0.4", radii=0.15, cells=2))
        low, high = run(0), run(100 * MMHG)
        self.assertLess(high["steps"], 1.01 * low["steps"])
        self.assertLess(high["steps"], 450)
        self.assertClose(flow(high), flow(low), 1e-3)

    def test_a_wall_with_a_held_face_is_tight(self):
        summary = self.run_case(
            *between_pressures("0,0;3,2", "24,16", 0.1, f"{80 * MMHG}*smoothstep(t/0.04)"),
            *block("wall", "1.03,0;1.28,2", "1,8", 1e6, "right"))
        self.assertLess(abs(flow(summary)), 1e-6)

    def test_a_leaflet_is_tight_wherever_it_is_rooted(self):
        for root in 1.0, 1.013, 1.03:
            summary = self.run_case(*rooted_leaflet(root))
            # It still rings, and a leak would show in the mean.
            rates = self.history("fluid.meters.exit.flow_rate")
            late = rates[-len(rates) // 4:]
            self.assertLess(abs(sum(late) / len(late)), 0.05)
            # An eddy stays at the junction. A jet through it would be ten times as fast.
            self.assertLess(summary["fluid"]["max_speed"], 12)
            self.assertLess(summary["steps"], 2000)

    def test_a_load_may_leave_at_longer_steps_than_it_came(self):
        pressure = f"{80 * MMHG}*(smoothstep(t/0.001)-smoothstep((t-0.1)/0.1))"
        summary = self.run_case(
            *between_pressures("0,-0.3;2,1.3", "20,16", 0.25, pressure, where="y>0.1 && y<0.9"),
            *block("floor", "0,-0.19;2,0.012", "1,1"), *block("roof", "0,0.988;2,1.19", "1,1"),
            *block("gate", "1.03,-0.05;1.17,1.05", "1,1"))
        self.assertLess(abs(flow(summary)), 0.05)

    def test_a_wall_is_no_softer_in_cells_that_are_long_along_it(self):
        flat, square = (self.run_case(
            *box("0,0;8,1", cells, 0.1, viscosity=0.001, body_force="0;100*t*sin(2*x)*sin(3*x)"),
            "Time/Step size=0.001", *block("wall", "1,0.33;7,0.58", "1,1"),
        )["solids"]["wall"]["seepage"]["volume"] for cells in ("32,16", "128,16"))
        self.assertLess(flat, square)

    def test_leaflets_under_80_mmHg_come_to_rest_at_the_flows_step(self):
        for name in "closed-membrane", "thin-leaflet":
            summary = self.complete(ready(name))
            self.assertLess(summary["steps"], 2000)
            self.assertLess(summary["fluid"]["max_speed"], 1)


class Continuity(ChannelTest):
    def test_a_nozzle_of_thin_walls_carries_its_inflow_at_once(self):
        walls = []
        for name, sign in ("upper", 1), ("lower", -1):
            outline = [(-7, 0.6), (-6.27, 0.6), (-4, 0.2), (0, 0.2), (0, 0.6), (5, 0.6)]
            walls += [*block(name, ";".join(f"{x},{sign * y}" for x, y in outline), "7,23,40,4,50"),
                      f"Solid {name}/Mesh/Shape=line"]
        self.run_case(*box("-7,-0.72;5,0.72", "300,36", 0.04, density=1.056, viscosity=0.035),
                      *side("in", "left", "velocity",
                            value="smoothstep(t/0.02)*10*max(0,1-y^2/0.36);0"),
                      *side("out", "right", "pressure", where="abs(y)<0.6"), *walls,
                      *section("Fluid/Meter throat", center="-2,0", normal="1,0", radius=0.2))
        late = [rate for time, rate in zip(self.history("time"),
                                           self.history("fluid.meters.throat.flow_rate"))
                if time >= 0.02]
        self.assertGreater(len(late), 5)
        for rate in late:
            self.assertClose(rate, 8, 0.01)

    @parallel
    def test_a_rigid_vessel_gives_all_of_its_inflow_to_a_windkessel(self):
        summary = self.run_case(
            *box("0,-1;6,1", "36,12", 1, viscosity=0.035),
            *side("tissue", "top,bottom", "pressure"),
            *side("in", "left", "flow rate", where="abs(y)<0.5", value="2*sin(2*pi*t)^2"),
            *side("out", "right", "windkessel", where="abs(y)<0.5", proximal_resistance=1000,
                  distal_resistance=1e5, capacitance=2e-6),
            *block("floor", "0,-0.8;6,-0.5", "8,1"), *block("roof", "0,0.5;6,0.8", "8,1"),
            "Variable left/Rate=boundaries.out.outflow", ranks=2)
        self.assertClose(summary["variables"]["left"], 1, 0.001)

    def test_a_piston_pumps_its_stroke_against_any_resistance(self):
        for stroke, resistance in (2, 16000), (0.2, 160000):
            summary = self.run_case(
                *box("0,0;4,1", "40,10", 0.5, density=1.06, viscosity=0.035),
                *side("barrel", "top,bottom", "slip"), *side("in", "left", "pressure"),
                *side("out", "right", "pressure", resistance=resistance),
                *block("piston", "0.8,0;1,1", "1,5"), "Variable pumped/Rate=boundaries.out.outflow",
                f"Solid piston/Tether hold/Displacement={stroke}*sin(pi*t)^2;0")
            self.assertClose(summary["variables"]["pumped"], stroke, 0.01)

    def test_a_stiff_plate_makes_room_for_a_small_volume_and_keeps_it(self):
        for end in 0.3, 3:
            summary = self.run_case(
                *box("0,0;3,2", "24,16", end, viscosity=0.035), *side("out", "right", "pressure"),
                *side("in", "left", "flow rate", value="t<0.1 ? 0.04*sin(10*pi*t)^2 : 0"),
                *block("plate", "1,0;1.25,2", "1,8", 3e7), "Solid plate/Probe middle/Point=1.25,1")
            self.assertClose(displacement(summary)[0], 0.00177, 0.01)
