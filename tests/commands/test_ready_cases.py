"""A coarse or short form of every ready case. doc/ has the figures at full size."""

import subprocess

from support import PROGRAM, ROOT, CommandTest, displacement, read_csv, ready, sets


class ReadyCases(CommandTest):
    def run_case(self, name, *changes):
        return self.solve(ready(name), *sets(*changes))

    def history(self, column):
        return [float(row[column]) for row in read_csv(self.out / "statistics.csv")]

    def test_each_has_a_test(self):
        for path in (ROOT / "prm").glob("*.prm"):
            self.assertTrue(hasattr(self, "test_" + path.stem.replace("-", "_")), path.name)

    def test_cooks_membrane(self):
        summary = self.run_case("cooks-membrane", "Coupling/Kernel=Peskin 4")
        self.assertClose(displacement(summary)[1], 0.6711, 0.02)

    def test_compressed_block(self):
        summary = self.run_case("compressed-block", "Constants/n=8", "Time/End time=150")
        self.assertClose(displacement(summary)[1], -3.9212, 0.04)

    def test_anisotropic_cooks(self):
        summary = self.run_case("anisotropic-cooks", "Constants/n=4", "Time/End time=25")
        self.assertClose(displacement(summary, "low")[1], 1.4936, 0.25)
        self.assertGreater(displacement(summary, "low")[1], displacement(summary, "high")[1])

    def test_torsion(self):
        summary = self.run_case("torsion", "Constants/n=2", "Time/End time=0.5",
                                "Constants/turn=2*pi")
        # The rise grows as the square of the twist, which is a fifth of the full one here.
        self.assertClose(displacement(summary)[1], 0.2783 / 25, 0.35)
        subprocess.run([PROGRAM, "report", self.out], check=True)
        self.assertTrue((self.out / "figures/surfaces.png").exists())

    def test_elastic_band(self):
        summary = self.run_case("elastic-band", "Constants/n=2", "Time/End time=8")
        self.assertClose(displacement(summary)[0], 0.1768, 0.06)

    def test_dynamic_band(self):
        self.run_case("dynamic-band", "Constants/n=2", "Time/End time=1")
        swing = self.history("solids.band.probes.middle.displacement.x")
        self.assertGreater(max(swing), 1.2 * 0.1768)
        self.assertLess(min(swing[swing.index(max(swing)):]), 0.1768)

    def test_cavity(self):
        summary = self.run_case("cavity", "Constants/N=24")
        lines = summary["fluid"]["lines"]
        self.assertEqual(summary["status"], "steady")
        self.assertClose(lines["vertical"]["min_velocity"][0], -0.2140424, 0.005)
        self.assertClose(lines["horizontal"]["max_velocity"][1], 0.1795728, 0.005)
        self.assertClose(lines["horizontal"]["min_velocity"][1], -0.2538030, 0.005)

    def test_cavity_3d(self):
        summary = self.run_case("cavity-3d", "Constants/N=8")
        velocity = summary["fluid"]["probes"]["center"]["velocity"]
        self.assertLess(velocity[0], -0.1)  # the return flow
        self.assertLess(abs(velocity[2]), 1e-10)  # the plane of symmetry

    def test_cylinder(self):
        summary = self.run_case("cylinder", "Constants/n=8", "Time/End time=4")
        self.assertClose(500 * summary["solids"]["cylinder"]["fluid_force"][0], 5.57954, 0.08)
        self.assertClose(summary["fluid"]["meters"]["outlet"]["flow_rate"], 0.2 * 0.41, 1e-8)

    def test_turek_hron(self):
        summary = self.run_case("turek-hron", "Constants/n=1", "Time/End time=0.6")
        drag = sum(solid["fluid_force"][0] for solid in summary["solids"].values())
        self.assertGreater(drag, 0)
        self.assertGreater(max(self.history("solids.flag.probes.tip.displacement.y")), 1e-4)

    def test_fiber_ring(self):
        probes = self.run_case("fiber-ring", "Constants/N=32")["fluid"]["probes"]
        self.assertClose(probes["inside"]["pressure"] - probes["outside"]["pressure"],
                         0.22314, 0.01)

    def test_soft_disk(self):
        self.run_case("soft-disk", "Constants/N=48", "Time/End time=5")
        self.assertLess(max(map(abs, self.history("solids.disk.volume_change_percent"))), 0.1)
        self.assertLess(min(self.history("solids.disk.probes.center.displacement.x")), -0.2)

    def test_valve(self):
        self.run_case("valve", "Constants/N=32", "Time/End time=1")
        flow = self.history("fluid.meters.outlet.flow_rate")
        self.assertGreater(max(flow), -2 * min(flow))

    def test_esophagus(self):
        summary = self.run_case("esophagus", "Constants/N=14", "Constants/Nz=48",
                                "Constants/around=24", "Constants/along=60", "Time/End time=0.12")
        self.assertGreater(summary["fluid"]["tracers"]["bolus"]["mean_position"][2], 3.8)
        self.assertLess(abs(summary["solids"]["wall"]["volume_change_percent"]), 0.7)
