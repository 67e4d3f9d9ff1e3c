"""Runs the program as a user would."""

import csv
import json
import os
import subprocess
import tempfile
import unittest
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]
PROGRAM = os.environ.get("IMMERSA", str(ROOT / "build/immersa"))
MPIEXEC = os.environ.get("IMMERSA_MPIEXEC", "mpirun")


def ready(name):
    return ROOT / "prm" / f"{name}.prm"


def sets(*assignments):
    return [word for assignment in assignments for word in ("--set", assignment)]


# Cook's membrane in a tenth of a second.
SMALL = [ready("cooks-membrane"), *sets("Constants/n=8", "Time/End time=4")]


def read_csv(path):
    with open(path, newline="", encoding="utf-8") as file:
        return list(csv.DictReader(file))


class CommandTest(unittest.TestCase):
    """Each test works in a folder of its own, and writes to `out` there."""

    def setUp(self):
        scratch = tempfile.TemporaryDirectory()
        self.addCleanup(scratch.cleanup)
        self.folder = Path(scratch.name)
        self.out = self.folder / "out"

    def command(self, *arguments, ranks=1):
        launcher = [MPIEXEC, "-n", str(ranks)] if ranks > 1 else []
        output = [] if "--output" in arguments else ["--output", self.out]
        return [*launcher, PROGRAM, *map(str, [*arguments, *output])]

    def immersa(self, *arguments, ranks=1, status=0, **options):
        result = subprocess.run(self.command(*arguments, ranks=ranks), cwd=self.folder, text=True,
                                capture_output=True, timeout=900, **options)
        self.assertEqual(result.returncode, status, result.stdout + result.stderr)
        return result

    def summary(self, folder=None):
        return json.loads(((folder or self.out) / "summary.json").read_bytes())

    def solve(self, *arguments, ranks=1):
        """The summary of a run that replaces the last."""
        self.immersa(*arguments, "--overwrite", ranks=ranks)
        return self.summary()

    def assertClose(self, value, reference, tolerance):
        self.assertLessEqual(abs(value - reference), tolerance * abs(reference),
                             f"{value} against {reference}")


def displacement(summary, probe=None):
    """Of a probe of the last solid; by default its first."""
    probes = list(summary["solids"].values())[-1]["probes"]
    return probes[probe or next(iter(probes))]["displacement"]
