"""`immersa report DIR`: figures for a run or a study, and one HTML page that holds them."""

import importlib.util
import os
import sys
from pathlib import Path

SYSTEM_PYTHON = "/usr/bin/python3"


def require_matplotlib() -> None:
    """Falls back to the system's Python, which is the one that apt installs modules for."""
    if importlib.util.find_spec("matplotlib"):
        return
    if sys.executable != SYSTEM_PYTHON and os.path.exists(SYSTEM_PYTHON):
        os.execv(SYSTEM_PYTHON, [SYSTEM_PYTHON, "-B", *sys.argv])
    sys.exit("error: a report needs matplotlib: apt install python3-matplotlib, "
             "or name a Python that has it in IMMERSA_PYTHON")


def main() -> int:
    require_matplotlib()
    from convergence_report import report_convergence
    from page import BadInput, Page
    from run_report import report_run
    from study_report import report_study

    folder = Path(sys.argv[1])
    try:
        kinds = {"study.csv": report_study, "convergence.csv": report_convergence,
                 "statistics.csv": report_run}
        reports = [report for name, report in kinds.items() if (folder / name).is_file()]
        if not reports:
            raise BadInput(f"{folder} holds no run or study: it has none of {', '.join(kinds)}")
        page = Page(folder)
        try:
            reports[0](folder, page)
        except (ValueError, KeyError, IndexError, SyntaxError, FileNotFoundError) as error:
            raise BadInput(f"the results in {folder} are damaged or incomplete: {error}") from error
        path = page.write()
    except (BadInput, OSError) as error:
        print(f"error: {error}", file=sys.stderr)
        return 2 if isinstance(error, BadInput) else 1
    if "quiet" not in sys.argv[2:]:
        print(f"Wrote {path}, and its figures in {folder / 'figures'}")
    return 0


sys.exit(main())
