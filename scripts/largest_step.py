#!/usr/bin/env python3
"""Compares a case's automatic step with the largest stable fixed step, found by bisection.

usage: scripts/largest_step.py CASE.prm [options of immersa]
"""

import json
import subprocess
import sys
import tempfile
from pathlib import Path
from typing import Any

PROGRAM = Path(__file__).resolve().parents[1] / "build/immersa"


def run(step: str) -> Any:
    with tempfile.TemporaryDirectory() as folder:
        result = subprocess.run([str(PROGRAM), *sys.argv[1:], "--output", folder, "--set",
                                 f"Time/Step size={step}", "--set", "Output/Field interval=0"],
                                capture_output=True, text=True)
        if result.returncode == 2:
            sys.exit(result.stderr)
        return json.loads((Path(folder) / "summary.json").read_bytes())


def main() -> None:
    automatic = run("auto")
    mean = automatic["time"] / automatic["steps"]
    stable, unstable = 0.5 * mean, 2.5 * mean
    while unstable > 1.03 * stable:
        middle = (stable * unstable) ** 0.5
        if run(str(middle))["status"] == "failed":
            unstable = middle
        else:
            stable = middle
    print(f"auto: {mean:.3g} on average; largest stable: {stable:.3g} to {unstable:.3g}; "
          f"ratio at least {mean / unstable:.2f}")


if __name__ == "__main__":
    main()
