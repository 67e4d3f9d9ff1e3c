"""A coarse or short form of every ready case. scripts/verify runs them at full size."""

import subprocess

import meshio
import numpy as np

from support import (FIGURES, PROGRAM, ROOT, CommandTest, Output, displacement, ready, reference,
                     sets)

QUIET = ("Output/Field interval=0", "Output/Statistics interval=1")


class ReadyCases(CommandTest):
    def run_case(self, name, *changes):
        return self.solve(ready(name), *sets(*changes))

    def figure(self, case, name):
        return FIGURES[case][name](Output(self.out))

    def test_each_has_a_test(self):
        others = "".join((ROOT / f"tests/commands/test_{name}.py").read_text(encoding="utf-8")
                         for name in ("circulation", "heart", "thin", "tissue"))
        for path in (ROOT / "prm").glob("*.prm"):
            self.assertTrue(hasattr(self, "test_" + path.stem.replace("-", "_"))
                            or f'"{path.stem}"' in others, path.name)

    def test_cooks_membrane(self):
        summary = self.run_case("cooks-membrane")
        self.assertClose(displacement(summary)[1], reference("cooks-membrane", "tip"), 0.005)
        self.assertLess(abs(summary["solids"]["membrane"]["volume_change_percent"]), 0.001)
        self.assertEqual((summary["rollbacks"], summary["warnings"]), (0, []))

    def test_compressed_block(self):
        summary = self.run_case("compressed-block", "Constants/n=8", "Time/End time=150")
        self.assertClose(displacement(summary)[1],
                         reference("compressed-block", "displacement"), 0.005)

    def test_anisotropic_cooks(self):
        summary = self.run_case("anisotropic-cooks", "Constants/n=4", "Time/End time=25",
                                "Time/Maximum step size=0.2")
        self.assertClose(displacement(summary, "low")[1],
                         reference("anisotropic-cooks", "low corner"), 0.02)
        self.assertClose(displacement(summary, "high")[1],
                         reference("anisotropic-cooks", "high corner"), 0.04)

    def test_torsion(self):
        twist = sets("Constants/n=2", "Time/End time=0.5", "Constants/turn=2*pi")
        at_rest = displacement(self.solve("static", ready("torsion"), *twist))[1]
        summary = self.solve(ready("torsion"), *twist)
        self.assertClose(displacement(summary)[1], at_rest, 0.05)
        subprocess.run([PROGRAM, "report", self.out], check=True)
        self.assertTrue((self.out / "figures/surfaces.png").exists())

    def test_elastic_band(self):
        summary = self.run_case("elastic-band", "Constants/n=1", "Time/End time=6")
        self.assertClose(displacement(summary)[0], reference("elastic-band", "displacement"), 0.03)

    def test_dynamic_band(self):
        self.run_case("dynamic-band", "Constants/n=2", "Constants/load=0.1", "Time/End time=2.2")
        self.assertClose(self.figure("dynamic-band", "period"), reference("dynamic-band", "period"),
                         0.03)

    def test_cavity(self):
        summary = self.run_case("cavity", "Constants/N=24")
        lines = summary["fluid"]["lines"]
        self.assertEqual(summary["status"], "steady")
        for value, figure in [(lines["vertical"]["min_velocity"][0], "least u"),
                              (lines["horizontal"]["max_velocity"][1], "greatest v"),
                              (lines["horizontal"]["min_velocity"][1], "least v")]:
            self.assertClose(value, reference("cavity", figure), 0.005)

    def test_cavity_3d(self):
        summary = self.run_case("cavity-3d", "Constants/N=8")
        velocity = summary["fluid"]["probes"]["center"]["velocity"]
        self.assertClose(velocity[0], -0.21, 0.05)  # the return flow
        self.assertLess(abs(velocity[2]), 1e-10)  # the plane of symmetry

    def test_cylinder(self):
        summary = self.run_case("cylinder", "Constants/n=8", "Time/End time=4")
        self.assertClose(500 * summary["solids"]["cylinder"]["fluid_force"][0],
                         reference("cylinder", "drag coefficient"), 0.02)
        self.assertClose(summary["fluid"]["meters"]["outlet"]["flow_rate"], 0.2 * 0.41, 1e-8)

    def test_turek_hron(self):
        summary = self.run_case("turek-hron", "Constants/n=1", "Time/End time=0.6")
        drag = sum(solid["fluid_force"][0] for solid in summary["solids"].values())
        self.assertClose(drag, 457, 0.1)  # Turek and Hron's mean, with one cell through the flag

    def test_turek_hron_heavy(self):
        self.run_case("turek-hron-heavy", "Constants/n=1", "Time/End time=2")
        self.assertGreater(max(self.history("solids.flag.probes.tip.displacement.y")), 0.02)

    def test_sinking_disk(self):
        disk = self.run_case("sinking-disk", "Constants/n=4", "Time/End time=0.5")["solids"]["disk"]
        self.assertClose(disk["fluid_force"][1] / -disk["velocity"][1],
                         reference("sinking-disk", "drag / (mu U)"), 0.02)

    def check_sphere(self, name):
        summary = self.run_case(name, "Constants/N=16", "Solid sphere/Mesh/Cells=2",
                                "Time/End time=0.9", "Time/Maximum step size=0.02")
        self.assertClose(-summary["solids"]["sphere"]["velocity"][2],
                         reference(name, "greatest speed"), 0.04)  # with 2.4 cells on the diameter

    def test_sinking_sphere(self):
        self.check_sphere("sinking-sphere")

    def test_sinking_sphere_fast(self):
        self.check_sphere("sinking-sphere-fast")

    def test_tube_pulse(self):
        summary = self.run_case("tube-pulse", "Constants/N=7", "Solid wall/Mesh/Cells=1,16,8",
                                "Solid wall/Mesh/Subdivisions=1", "Constants/share=0.01")
        self.assertClose(self.figure("tube-pulse", "peak"), reference("tube-pulse", "peak"), 0.06)
        self.assertClose(self.figure("tube-pulse", "its time (ms)"),
                         reference("tube-pulse", "its time (ms)"), 0.05)
        self.assertLess(abs(summary["solids"]["wall"]["volume_change_percent"]), 1e-4)

    def test_fiber_ring(self):
        probes = self.run_case("fiber-ring", "Constants/N=32")["fluid"]["probes"]
        self.assertClose(probes["inside"]["pressure"] - probes["outside"]["pressure"],
                         reference("fiber-ring", "pressure jump"), 0.01)

    def test_soft_disk(self):
        self.run_case("soft-disk", "Constants/N=24", "Time/End time=5")
        self.assertLess(max(map(abs, self.history("solids.disk.volume_change_percent"))), 0.01)
        self.assertLess(min(self.history("solids.disk.probes.center.displacement.x")), -0.2)

    def test_valve(self):
        self.run_case("valve", "Constants/period=0.1", "Time/End time=0.1", "Constants/N=24")
        flow = self.history("fluid.meters.outlet.flow_rate")
        self.assertGreater(max(flow), -2 * min(flow))

    def test_womersley(self):
        self.run_case("womersley", "Constants/N=32")
        for place in ("at the inlet", "in the middle"):
            self.assertLess(self.figure("womersley", f"error {place} (%)"), 2)

    def test_taylor_green(self):
        summary = self.run_case("taylor-green", "Constants/N=8")
        energies = self.history("energy.kinetic")
        self.assertEqual(energies, sorted(energies, reverse=True))
        self.assertLess(abs(summary["energy"]["residual"]), 2e-3 * energies[0])
        self.assertIn("under-resolved", summary["warnings"][0])

    def test_askew_pipe(self):
        self.run_case("askew-pipe", "Constants/n=3", "Fluid/Boundary in/Value=pi*R^2",
                      "Time/End time=0.2", "Time/Step size=0.003", *QUIET)
        for name in ("pressure drop", "wall shear stress"):
            self.assertClose(10 * self.figure("askew-pipe", name), reference("askew-pipe", name),
                             0.1)

    def test_askew_womersley(self):
        self.run_case("askew-womersley", "Constants/n=2", "Time/Step size=0.0015", *QUIET,
                      "Output/Statistics interval=0.004")
        self.assertClose(self.figure("askew-womersley", "flow rate"),
                         reference("askew-womersley", "flow rate"), 0.1)

    def test_elastic_pipe(self):
        self.run_case("elastic-pipe", "Constants/n=2", "Time/Step size=2e-4", "Time/End time=0.012",
                      "Output/Field interval=0")
        self.assertLess(self.figure("elastic-pipe", "motion at rest (%)"), 1)
        self.assertClose(self.figure("elastic-pipe", "speed"), reference("elastic-pipe", "speed"),
                         0.05)

    def test_fda_nozzle(self):
        summary = self.run_case("fda-nozzle", "Resolution=0.5", "Time/End time=0.005", QUIET[0],
                                "Fluid/Meter wide/Center=0,0,0.032",
                                "Fluid/Meter wide/Radius=0.006", "Fluid/Meter wide/Normal=0,0,1")
        self.assertClose(summary["fluid"]["boundaries"]["out"]["outflow"], 5.20624e-6, 5e-4)
        # The start is sudden and the vessel long, yet nothing sloshes. The meter takes in some of
        # the cells that the wall cuts.
        rates = self.history("fluid.meters.wide.flow_rate")[10:]
        self.assertLess(np.ptp(rates), 0.02 * 5.20624e-6)
        self.assertClose(rates[-1], 5.20624e-6, 0.03)
        self.assertGreater(self.figure("fda-nozzle", "−20 mm"),
                           9 * self.figure("fda-nozzle", "32 mm"))

    def check_aneurysm(self, name, end):
        summary = self.run_case(name, "Fluid/Mesh/Cell width=0.095", f"Time/End time={end}",
                                "Time/Step size=2.5e-4", *QUIET)
        # No fluid from the inlet has reached the sac.
        self.assertClose(self.figure(name, "age in the sac"), end, 0.01)
        return summary

    def test_aneurysm(self):
        # The branches are as narrow as a rim may be, and none of their flow may appear outside.
        ends = self.check_aneurysm("aneurysm", 0.0125)["fluid"]["boundaries"]
        self.assertClose(ends["left"]["outflow"] + ends["right"]["outflow"],
                         ends["parent"]["inflow"], 5e-4)
        self.assertClose(ends["left"]["outflow"] / ends["right"]["outflow"], 4 / 3, 0.15)

    def test_a_narrow_branch_has_its_own_pressure_on_all_of_its_wall(self):
        self.run_case("aneurysm", "Time/End time=0.003", "Time/Step size=1e-4")
        wall = meshio.read(max((self.out / "fields").glob("*wall*.vtu")))
        pressures = wall.point_data["wall_pressure"]
        self.assertLess(np.ptp(pressures), 0.05 * np.median(pressures))

    def test_aneurysm_elastic(self):
        summary = self.check_aneurysm("aneurysm-elastic", 0.002)
        self.assertGreater(summary["solids"]["wall"]["probes"]["dome"]["displacement"][0], 0)
        # The creases at the fork must not press on themselves.
        self.assertLess(abs(summary["energy"]["residual"]), 2e-3 * summary["energy"]["work"])

    def test_couette(self):
        solids = self.run_case("couette")["solids"]
        self.assertClose(solids["disk"]["fluid_torque"], reference("couette", "torque"), 0.03)
        self.assertClose(solids["ring"]["fluid_torque"], -reference("couette", "torque"), 0.03)

    def test_sheared_layer(self):
        self.assertClose(displacement(self.run_case("sheared-layer"))[0], 1 / 300, 0.01)

    def test_slanted_channel(self):
        probes = self.run_case("slanted-channel")["fluid"]["probes"]
        self.assertClose(probes["upstream"]["pressure"] - probes["downstream"]["pressure"], 8, 0.03)

    def test_pipe(self):
        summary = self.run_case("pipe", "Constants/n=3", "Time/End time=0.25",
                                "Fluid/Mesh/Corners=-5*h,-5*h,-h; 5*h,5*h,h",
                                "Fluid/Mesh/Cells=10,10,2", "Solid wall/Mesh/Length=2*h",
                                "Time/Maximum step size=0.002")
        self.assertClose(summary["fluid"]["meters"]["lumen"]["flow_rate"],
                         reference("pipe", "flow rate"), 0.03)
        # The wall is two cells thick, and the body force drives the fluid within it too.
        self.assertClose(summary["solids"]["wall"]["surfaces"]["lining"]["shear_stress"],
                         reference("pipe", "wall shear stress"), 0.05)

    def test_pressurized_ring(self):
        for method in ("auto", "kernel"):
            summary = self.run_case("pressurized-ring", "Time/End time=0.02",
                                    f"Coupling/Method={method}")
            self.assertClose(summary["solids"]["wall"]["cavities"]["lumen"]["volume"],
                             reference("pressurized-ring", "lumen"), 1e-4)
            self.assertLess(summary["fluid"]["max_speed"], 3)
            probes = summary["fluid"]["probes"]
            self.assertClose(probes["inside"]["pressure"] - probes["outside"]["pressure"], 91540,
                             1e-3)

    def check_leaflet(self, name, end_time):
        summary = self.run_case(name, f"Time/End time={end_time}", "Constants/N=24")
        self.assertClose(displacement(summary)[0], reference(name, "middle"), 0.01)
        self.assertLess(abs(summary["fluid"]["meters"]["outlet"]["flow_rate"]), 0.1)
        self.assertLess(summary["solids"]["leaflet"]["seepage"]["flow_rate"], 0.02)

    def test_closed_leaflet(self):
        self.check_leaflet("closed-leaflet", 0.1)

    def test_thin_leaflet(self):
        self.check_leaflet("thin-leaflet", 0.3)

    def test_idealized_valve(self):
        self.run_case("idealized-valve", "Constants/N=12", "Time/End time=0.4")
        self.assertClose(max(self.history("solids.leaflet.probes.tip.displacement.x")),
                         reference("idealized-valve", "greatest along"), 0.02)

    def test_turek_hron_steady(self):
        solids = self.run_case("turek-hron-steady", "Constants/n=1", "Time/End time=1.5")["solids"]
        self.assertClose(sum(solid["fluid_force"][0] for solid in solids.values()),
                         reference("turek-hron-steady", "drag"), 0.03)

    def test_esophagus(self):
        summary = self.run_case("esophagus", "Constants/N=6", "Constants/Nz=24",
                                "Constants/along=24", "Time/End time=0.03",
                                "Time/Maximum step size=0.002")
        self.assertEqual(summary["rollbacks"], 0)
        # On so coarse a mesh the initial displacement itself changes the cells' volumes.
        for extreme in ("min_J", "max_J"):
            self.assertClose(summary["solids"]["wall"][extreme],
                             self.history(f"solids.wall.{extreme}")[0], 0.001)
        volumes = self.history("solids.wall.cavities.lumen.volume")
        self.assertClose(volumes[-1], volumes[0], 0.01)

    def assert_bolus_moves_on(self, way):
        places = self.history("fluid.tracers.bolus.mean_position.z")
        self.assertGreater(places[-1] - places[0], way)

    def test_esophagus_quarter(self):
        summary = self.run_case("esophagus-quarter", "Constants/N=14", "Constants/Nz=48",
                                "Constants/around=24", "Constants/along=60", "Time/End time=0.12")
        self.assert_bolus_moves_on(0.1)
        self.assertLess(abs(summary["solids"]["wall"]["volume_change_percent"]), 0.7)

    def test_esophagus_quarter_skin(self):
        summary = self.run_case("esophagus-quarter-skin", "Constants/N=8", "Constants/Nz=24",
                                "Constants/along=24", "Time/End time=0.08",
                                "Time/Maximum step size=0.002")
        # The lumen has closed behind the bolus, which moves on.
        self.assertGreater(summary["solids"]["wall"]["contact"]["load"], 0)
        self.assert_bolus_moves_on(0.1)

    def test_esophagus_stabilized(self):
        coarse = ("Constants/N=12", "Constants/Nz=32", "Constants/around=24", "Constants/along=40",
                  "Time/End time=0.05", "Time/Step size=5e-4")
        whole, quarter = (self.run_case(name, *coarse)["solids"]["wall"]
                          for name in ("esophagus-stabilized", "esophagus-quarter"))
        self.assertClose(4 * quarter["elastic_energy"], whole["elastic_energy"], 1e-3)
        self.assertClose(4 * quarter["cavities"]["lumen"]["volume"],
                         whole["cavities"]["lumen"]["volume"], 1e-3)
