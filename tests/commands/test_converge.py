"""Error bars from three resolutions."""

import math
import subprocess

from support import PROGRAM, CommandTest, boundary, data, read_csv, ready, sets

# A shear wave decays between two walls.
WAVE = [data("channel"), *sets(
    "Fluid/Mesh/Cells=9,9", "Time/End time=2", "Time/Maximum step size=0.1",
    "Fluid/Viscosity=0.106", "Fluid/Initial velocity=0.01 * sin(pi * y); 0",
    "Fluid/Probe p/Point=1,1/3",
    *boundary("left,right", "periodic"))]


class Converge(CommandTest):
    def converge(self, *arguments):
        self.immersa("converge", *arguments)
        return {row["figure"]: row for row in read_csv(self.out / "convergence.csv")}

    def assertWithinBar(self, row, exact, share):
        self.assertLess(abs(float(row["fine"]) - exact), float(row["error"]))
        self.assertLess(float(row["error"]), share * abs(exact))

    def test_the_true_error_lies_within_the_bar(self):
        rows = self.converge(*WAVE, *sets("Resolution=4 / 3"))
        self.assertClose(float(rows["cell width"]["coarse"]), math.sqrt(10) / 5, 1e-12)
        self.assertEqual(rows["fluid.probes.p.pressure"]["verdict"], "settled")
        self.assertWithinBar(rows["fluid.probes.p.velocity.x"],
                             0.01 * math.sin(math.pi / 3) * math.exp(-0.2 * math.pi**2), 0.05)
        self.assertEqual(rows["fluid.probes.p.velocity.y"]["verdict"], "settled")
        subprocess.run([PROGRAM, "report", self.out], check=True)
        self.assertIn("extrapolated", (self.out / "report.html").read_text())

    def test_a_solid_is_refined_with_the_fluid(self):
        beam = [ready("clamped-beam"), *sets("Solid beam/Mesh/Cells=36", "Time/End time=60",
                                             "Solid beam/Body force=0; -0.064")]
        rows = self.converge(*beam)
        tip = rows["solids.beam.probes.tip.displacement.y"]
        self.assertWithinBar(tip, -0.001, 0.02)
        nodes = [self.summary(self.out / f"run {name}")["solids"]["beam"]["nodes"]
                 for name in ("coarse", "medium", "fine")]
        self.assertEqual(nodes, [17, 25, 37])
        again = self.immersa("converge", *beam, "--resume")
        self.assertEqual(again.stdout.count("has already finished"), 3)

    def test_runs_that_do_not_converge_get_no_bar(self):
        rows = self.converge(*WAVE, *sets("Fluid/Initial velocity=0.01 * sin(40 * y); 0",
                                          "Fluid/Viscosity=1e-5"))
        row = rows["fluid.probes.p.velocity.x"]
        self.assertEqual((row["verdict"], row["error"]), ("does not converge yet", ""))

    def test_a_mesh_that_cannot_be_coarsened_is_refused(self):
        result = self.immersa("converge", *WAVE, *sets("Fluid/Mesh/Cells=2,2"), status=2)
        self.assertIn("too few cells", result.stderr)
        self.assertFalse(self.out.exists())
