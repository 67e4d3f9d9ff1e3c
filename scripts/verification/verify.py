"""Runs the ready cases as the manual's case pages list them, and holds each figure to the tolerance
given there. The exit status is 1 if a run fails or a figure misses."""

import argparse
import os
import re
import shlex
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

from figures import FIGURES, Output
from manual import PAGES, ROOT, Run, read_runs

QUICK = ["cavity", "cooks-membrane", "fiber-ring", "pressurized-ring", "sheared-layer", "womersley"]


def parse_options() -> argparse.Namespace:
    parser = argparse.ArgumentParser(prog="scripts/verify", description=__doc__)
    parser.add_argument("cases", nargs="*", metavar="CASE", help="names in prm/; by default all")
    parser.add_argument("--quick", action="store_true", help="add " + ", ".join(QUICK))
    parser.add_argument("--jobs", type=int, default=len(os.sched_getaffinity(0)),
                        help="runs at a time, each on one rank")
    parser.add_argument("--output", type=Path, default=ROOT / "output/verify",
                        help="the folder for the runs; those of earlier calls are replaced")
    parser.add_argument("--pages", type=Path, default=PAGES, help="the folder of the case pages")
    parser.add_argument("--write", action="store_true", help="put the figures into the pages")
    options = parser.parse_args()
    options.cases = [Path(name).stem for name in options.cases] + (QUICK if options.quick else [])
    known = sorted({run.case for run in read_runs(options.pages)})
    if unknown := [name for name in options.cases if name not in known]:
        parser.error(f"the manual has no table for {unknown[0]}; there are {', '.join(known)}")
    if options.jobs < 1 or not known:
        parser.error("--jobs must be 1 or more" if known else f"{options.pages} has no tables")
    return options


def describe(run: Run) -> str:
    return shlex.join([run.case, *(word for word in run.arguments if word != "--set")])


def measure(run: Run, output: Path) -> list[float] | str:
    """The values of the run's checks, or why there are none."""
    folder = output / re.sub(r"[^\w=.-]+", "_", describe(run))
    is_static = run.arguments[:1] == ("static",)
    start = time.monotonic()
    result = subprocess.run(
        [os.environ["IMMERSA"], "static" if is_static else "run", ROOT / f"prm/{run.case}.prm",
         *run.arguments[is_static:], "--output", folder, "--overwrite"],
        capture_output=True, text=True, check=False)
    print(f"{describe(run)}: {time.monotonic() - start:.0f} s", file=sys.stderr, flush=True)
    if result.returncode != 0:
        return result.stderr.strip().rpartition("\n")[2] or f"exit status {result.returncode}"
    return [FIGURES[run.case][check.figure](Output(folder)) for check in run.checks]


def tabulate(run: Run, values: list[float] | str) -> list[list[str]]:
    if isinstance(values, str):
        return [["FAILED", values, "", "", "", describe(run)]]
    return [["MISS" if not check.is_met(value) else "ok" if check.allowed else "", check.figure,
             check.describe(value), check.reference, check.allowed, describe(run)]
            for check, value in zip(run.checks, values)]


def main() -> int:
    options = parse_options()
    runs = [run for run in read_runs(options.pages)
            if run.case in options.cases or not options.cases]
    with ThreadPoolExecutor(options.jobs) as pool:
        results = list(pool.map(lambda run: measure(run, options.output), runs))

    rows = [["", "figure", "measured", "reference", "allowed", "run"]]
    for run, values in zip(runs, results):
        rows += tabulate(run, values)
        if options.write and not isinstance(values, str):
            run.record(values)
    widths = [max(len(row[i]) for row in rows if row[0] != "FAILED") for i in range(6)]
    for row in rows:
        print("  ".join(cell.ljust(width) for cell, width in zip(row, widths)).rstrip())
    n_bad = sum(row[0] in ("MISS", "FAILED") for row in rows)
    print(f"{sum(row[0] == 'ok' for row in rows)} met, {n_bad} missed or failed.")
    return 1 if n_bad else 0


if __name__ == "__main__":
    sys.exit(main())
