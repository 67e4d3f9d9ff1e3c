"""scripts/verify, on case pages of the test's own."""

import os
import runpy
import shlex
import subprocess

from support import EXPLICIT, PROGRAM, ROOT, CommandTest, reference, sets

COARSE = '--set Constants/n=6'
PAGE = f"""Some text.

| `prm/cooks-membrane.prm` | tip | area change (%) |
|---|---|---|
| reference | {reference("cooks-membrane", "tip")} | 0 |
| `{COARSE}` | ? (10 %) | ? (≤ 1) |
| `static {COARSE}` | ? (0.03) | |
"""


class Verify(CommandTest):
    def verify(self, page, *arguments, status):
        (self.folder / "page.md").write_text(page, encoding="utf-8")
        result = subprocess.run(
            [ROOT / "scripts/verify", "--pages", self.folder, "--output", self.out, *arguments],
            env={**os.environ, "IMMERSA": PROGRAM}, text=True, capture_output=True)
        self.assertEqual(result.returncode, status, result.stdout + result.stderr)
        return result.stdout + result.stderr

    def test_figures_that_are_met_can_be_written_back(self):
        self.assertIn("3 met, 0 missed", self.verify(PAGE, "--write", status=0))
        self.assertRegex((self.folder / "page.md").read_text(encoding="utf-8"),
                         r"n=6` \| 0\.6\d{3}, −\d\.\d\d % \(10 %\) \|")

    def test_a_miss_of_any_kind_fails(self):
        strict = PAGE.replace("10 %", "0.1 %").replace("≤ 1", "≥ 1").replace("0.03", "1e-5")
        self.assertIn("0 met, 3 missed", self.verify(strict, status=1))

    def test_a_run_that_fails_or_an_unknown_case_fails(self):
        unstable = shlex.join(sets("Time/Step size=1", *EXPLICIT))
        failing = PAGE.replace(f"`{COARSE}", f"`{unstable} {COARSE}")
        self.assertIn("FAILED", self.verify(failing, status=1))
        self.assertIn("no table for torsion", self.verify(PAGE, "torsion", status=2))

    def test_the_manual_has_a_table_for_each_ready_case(self):
        runs = runpy.run_path(str(ROOT / "scripts/verification/manual.py"))["read_runs"]()
        figures = runpy.run_path(str(ROOT / "scripts/verification/figures.py"))["FIGURES"]
        self.assertEqual({run.case for run in runs if any(c.allowed for c in run.checks)},
                         {path.stem for path in (ROOT / "prm").glob("*.prm")} - {"cavity-3d"})
        for run in runs:
            self.assertLessEqual({check.figure for check in run.checks}, set(figures[run.case]))
