import subprocess

from support import EXPLICIT, PROGRAM, SMALL, CommandTest, read_csv, sets


class Study(CommandTest):
    def test_runs_every_combination_and_resumes(self):
        study = ["study", *SMALL, *sets(*EXPLICIT), "--vary",
                 "Coupling/Kernel=Peskin 4|B-spline 3"]
        self.immersa(*study, "--vary", "Time/Step size=auto|0.5")
        first = read_csv(self.out / "study.csv")
        self.assertEqual([row["status"] for row in first], ["completed", "failed"] * 2)
        self.assertIn("Step size", first[1]["message"])
        self.immersa(*study, "--vary", "Time/Step size=0.01|auto", "--resume")
        second = read_csv(self.out / "study.csv")
        self.assertEqual(second[1], first[0])  # its seconds too, so it did not run again
        self.assertEqual(second[0]["steps"], "400")
        subprocess.run([PROGRAM, "report", self.out], check=True)
        self.assertIn("B-spline 3", (self.out / "report.html").read_text())

    def test_compares_with_the_static_solution(self):
        self.immersa("study", *SMALL, *sets("Time/End time=40"), "--vary", "Constants/n=4|16",
                     "--reference", "static")
        coarse, fine = (float(row["solids.membrane.probes.tip.error_percent"])
                        for row in read_csv(self.out / "study.csv"))
        self.assertLess(fine, min(coarse, 1.5))

    def test_a_mistaken_value_is_refused_before_any_run(self):
        result = self.immersa("study", *SMALL, "--vary", "Coupling/Method=kernel|kernal", status=2)
        self.assertIn("did you mean 'kernel'", result.stderr)
        self.assertFalse(self.out.exists())
