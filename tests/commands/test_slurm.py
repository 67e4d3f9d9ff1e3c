"""The manual's Slurm script, with stand-ins for srun and sbatch."""

import os
import subprocess

from support import PROGRAM, ROOT, CommandTest, ready


class Slurm(CommandTest):
    def submissions(self, case, wall_time):
        """How many further jobs one job asks for."""
        script = (ROOT / "doc/clusters.md").read_text().split("```\n")[1]
        files = {"job": script.replace("23:50:00", wall_time), "case.prm": case, "submitted": "",
                 "srun": f'#!/bin/sh\nshift\nexec "{PROGRAM}" "$@"\n',
                 "sbatch": '#!/bin/sh\necho "$1" >> submitted\n'}
        for name, text in files.items():
            (self.folder / name).write_text(text)
            (self.folder / name).chmod(0o755)
        subprocess.run(["./job"], cwd=self.folder, check=True, capture_output=True, timeout=600,
                       env={**os.environ, "PATH": f"{self.folder}:{os.environ['PATH']}"})
        return len((self.folder / "submitted").read_text().split())

    def test_only_a_job_that_itself_stopped_asks_for_another(self):
        def case(end):
            return (f"include {ready('soft-disk')}\nsubsection Constants\nset N = 16\nend\n"
                    f"subsection Time\nset End time = {end}\nset Step size = 0.002\nend\n")

        self.assertEqual(self.submissions(case(1e5), "1"), 1)
        self.assertEqual(self.submissions(case(1e5), "1"), 1)
        self.assertEqual(self.submissions(case("a mistake"), "1"), 0)
        stopped = self.summary(self.folder / "runs/case")
        self.assertEqual(stopped["status"], "stopped")
        self.assertEqual(self.submissions(case(stopped["time"] + 0.01), "600"), 0)
        self.assertEqual(self.summary(self.folder / "runs/case")["status"], "completed")
