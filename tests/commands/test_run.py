import shutil
import subprocess

from support import PROGRAM, ROOT, SMALL, CommandTest, displacement, read_csv, ready, sets


class Run(CommandTest):
    def test_prints_and_writes_its_results(self):
        result = self.immersa(*SMALL)
        self.assertIn("probe tip: displacement", result.stdout)
        self.assertIn("volume change", result.stdout)
        self.assertNotIn("\r", result.stdout)
        summary, rows = self.summary(), read_csv(self.out / "statistics.csv")
        self.assertEqual((summary["format"], summary["status"], summary["time"]),
                         (1, "completed", 4))
        self.assertEqual(summary["fluid"]["dofs"], 2 * 25**2 + 13**2)
        self.assertEqual(float(rows[-1]["solids.membrane.probes.tip.displacement.y"]),
                         displacement(summary)[1])

    def test_its_parameters_run_it_again_from_anywhere(self):
        first = self.solve(ready("valve"), *sets("Constants/N=16", "Time/End time=0.02"))
        shutil.copy(self.out / "parameters.prm", self.folder / "mon café.prm")
        self.assertEqual(self.solve("mon café.prm")["solids"], first["solids"])

    def test_an_earlier_run_is_moved_and_other_files_stay(self):
        self.immersa(*SMALL)
        for name in ("notes.txt", "fields/mine.vtu"):
            (self.out / name).write_text("mine")
        self.immersa(*SMALL, *sets("Time/End time=1"))
        self.immersa(*SMALL, *sets("Time/End time=2"), "--overwrite")
        self.assertEqual(self.summary(self.folder / "out.1")["time"], 4)
        self.assertEqual(self.summary()["time"], 2)
        self.assertFalse((self.folder / "out.2").exists())
        for name in ("notes.txt", "fields/mine.vtu"):
            self.assertEqual((self.out / name).read_text(), "mine")

    def test_a_users_file_is_not_replaced(self):
        self.out.mkdir()
        (self.out / "parameters.prm").write_text("mine")
        self.assertIn("no earlier run wrote it", self.immersa(*SMALL, status=2).stderr)
        self.assertEqual((self.out / "parameters.prm").read_text(), "mine")

    def test_includes_are_relative_and_may_not_loop(self):
        (self.folder / "sub").mkdir()
        (self.folder / "a.prm").write_text("include sub/b.prm\n")
        (self.folder / "sub/b.prm").write_text("include ../a.prm\n")
        self.assertIn("b.prm:1: include", self.immersa("a.prm", status=2).stderr)

    def test_bad_input_is_refused_before_anything_is_written(self):
        (self.folder / "huge.prm").write_text("#" * 2**24)
        for arguments, message in [
                (["missing.prm"], "No such file"), (["huge.prm"], "larger than the limit"),
                ([*SMALL, "--resum"], "did you mean '--resume'"),
                ([*SMALL, *sets("Fluid/Mesh/Cells=15000,15000")], "does not fit in memory"),
                ([*SMALL, *sets("Solid membrane/Initial displacement=10-2*x;0")], "inverted")]:
            self.assertIn(message, self.immersa(*arguments, status=2).stderr)
            self.assertFalse(self.out.exists())

    def test_check_warns_and_writes_nothing(self):
        result = self.immersa("check", *SMALL, *sets(
            "Constants/N=64", "Time/Step size=0.5", "Coupling/Method=finite element",
            "Solid membrane/Material/Numerical Poisson ratio=0.4"))
        for word in ("unknowns", "steps", "Memory"):
            self.assertIn(word, result.stdout)
        for warning in ("will leak", "above the estimated stable step", "weak stabilization"):
            self.assertIn(warning, result.stderr)
        self.assertFalse(self.out.exists())

    def test_a_slipping_tether_is_warned_about(self):
        result = self.immersa(*SMALL, *sets("Solid membrane/Tether wall/Stiffness=10"))
        self.assertIn("Raise its Stiffness", result.stderr)

    def test_the_manuals_reference_is_current(self):
        printed = subprocess.run([PROGRAM, "parameters"], capture_output=True, text=True).stdout
        self.assertEqual(printed, (ROOT / "doc/parameters.md").read_text(),
                         "run: build/immersa parameters > doc/parameters.md")
