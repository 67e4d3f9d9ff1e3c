"""Reads the references and tolerances from the manual's case pages, where alone they stand.

A table counts if its first heading is a case file. The other headings name figures.

    | `prm/cooks-membrane.prm` | tip | area change (%) | least J |
    |---|---|---|---|
    | reference | 0.5 | 0 | |
    | defaults | 0.4990, −0.20 % (1 %) | 0.002 (0.01) | 0.98 (≥ 0.9) |
    | `static --set Constants/n=48` | 0.5001, +0.02 % (0.3 %) | | |

A row is a run, with the arguments in its first cell. A cell holds what was measured and, in
brackets, what is allowed: a share of the reference, a distance from it, or a bound.
"""

import re
import shlex
from dataclasses import dataclass
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]
PAGES = ROOT / "doc/cases"


def to_number(text: str) -> float:
    return float(text.replace("−", "-"))


@dataclass(frozen=True)
class Check:
    """One cell."""
    figure: str
    column: int
    reference: str
    allowed: str  # empty if the figure is only reported

    def is_met(self, value: float) -> bool:
        if not self.allowed:
            return True
        if self.allowed[0] in "≤≥":
            bound = to_number(self.allowed[1:])
            return value <= bound if self.allowed[0] == "≤" else value >= bound
        reference, tolerance = to_number(self.reference), to_number(self.allowed.rstrip("%"))
        if self.allowed.endswith("%"):
            tolerance *= abs(reference) / 100
        return abs(value - reference) <= tolerance

    def describe(self, value: float) -> str:
        """The value as the manual gives it."""
        reference = to_number(self.reference or "0")
        if reference == 0 and abs(value) >= 1000:
            return f"{value:,.0f}".replace("-", "−")
        if reference == 0:
            return (f"{value:.2g}" if abs(value) < 1 else f"{value:.4g}").replace("-", "−")
        decimals = min(6, len(self.reference.partition(".")[2]))
        error = f"{100 * (value / reference - 1):+.2f}"
        return f"{value:.{decimals}f}, {error if float(error) else '0.00'} %".replace("-", "−")


@dataclass(frozen=True)
class Run:
    """One row."""
    case: str
    arguments: tuple[str, ...]
    checks: tuple[Check, ...]
    page: Path
    line: int

    def record(self, values: list[float]) -> None:
        """Writes the values of the checks into the page."""
        lines = self.page.read_text(encoding="utf-8").split("\n")
        cells = split_row(lines[self.line])
        for check, value in zip(self.checks, values):
            brackets = f" ({check.allowed})" if check.allowed else ""
            cells[check.column] = check.describe(value) + brackets
        lines[self.line] = "|" + "".join(f" {cell} |" if cell else " |" for cell in cells)
        self.page.write_text("\n".join(lines), encoding="utf-8")


def split_row(line: str) -> list[str]:
    return [cell.strip() for cell in line.strip()[1:-1].split("|")]


def read_checks(headings: list[str], references: list[str], cells: list[str]) -> tuple[Check, ...]:
    checks = []
    for column in range(1, len(cells)):
        brackets = re.search(r"\((.*)\)$", cells[column])
        if cells[column]:
            checks.append(Check(headings[column], column, references[column],
                                brackets[1] if brackets else ""))
    return tuple(checks)


def read_page(page: Path) -> list[Run]:
    runs = []
    case = ""
    headings: list[str] = []
    references: list[str] = []
    for number, line in enumerate(page.read_text(encoding="utf-8").split("\n")):
        if not line.startswith("|"):
            case = ""
            continue
        cells = split_row(line)
        if name := re.fullmatch(r"`prm/(.*)\.prm`", cells[0]):
            case, headings, references = name[1], cells, [""] * len(cells)
        elif not case or cells[0].startswith("---"):
            continue
        elif len(cells) != len(headings):
            raise ValueError(f"{page}:{number + 1}: the row does not fit its table")
        elif cells[0].startswith("reference"):
            references = cells
        else:
            arguments = shlex.split(" ".join(re.findall(r"`(.*?)`", cells[0])))
            runs.append(Run(case, tuple(arguments), read_checks(headings, references, cells),
                            page, number))
    return runs


def read_runs(pages: Path = PAGES) -> list[Run]:
    return [run for page in sorted(pages.glob("*.md")) for run in read_page(page)]


def reference(case: str, figure: str) -> float:
    return next(to_number(check.reference) for run in read_runs() if run.case == case
                for check in run.checks if check.figure == figure)
