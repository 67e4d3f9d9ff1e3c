"""The report of three runs at different resolutions."""

import math
from pathlib import Path

from page import Page, new_figure
from results import read_table, to_number
from run_report import report_run
from study_report import short


def add_curves(widths: list[float], rows: list[list[str]], page: Page) -> None:
    figure, all_axes = new_figure(2, (len(rows) + 1) // 2, (4.8, 2.8))
    for axes, row in zip(all_axes, rows):
        *values, order, limit, error = map(to_number, row[1:7])
        axes.plot(widths, values, "o", color="C0")
        if math.isfinite(order):
            places = [widths[0] * i / 50 for i in range(51)]
            axes.plot(places, [limit + (values[2] - limit) * (h / widths[2])**order
                               for h in places], "--", color="C0", linewidth=1)
        if math.isfinite(error):
            axes.errorbar(widths[2], values[2], error, color="C3", capsize=4)
        axes.set(title=f"{short(row[0])}: {row[7]}", xlabel="cell width", xlim=(0, None))
        axes.grid(alpha=0.3)
    for axes in all_axes[len(rows):]:
        axes.remove()
    page.add_figure("convergence", figure, "The three runs, the power law through them, and the "
                    "error bar of the finest.")


def add_error_bars(folder: Path, page: Page) -> None:
    header, (widths, *rows) = read_table(folder / "convergence.csv")
    if not rows:
        page.add("p", "The three runs have not all finished.", "warning")
        return
    page.add_table(header, [[short(row[0]), *(f"{float(cell):.5g}" if cell else ""
                                              for cell in row[1:7]), row[7]] for row in rows])
    if changing := [row for row in rows if row[7] != "settled"][:16]:
        add_curves([float(cell) for cell in widths[1:4]], changing, page)


def report_convergence(folder: Path, page: Page) -> None:
    add_error_bars(folder, page)
    for name in ("fine", "medium", "coarse"):
        if (folder / f"run {name}" / "statistics.csv").exists():
            page.add("h2", f"The {name} run")
            report_run(folder / f"run {name}", page)
            return
