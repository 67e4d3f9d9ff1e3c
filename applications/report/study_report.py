"""The report of a study."""

import math
import re
from pathlib import Path

from page import Page, new_figure
from results import read_table, to_number

PLOTTED = (r"solids\..*\.(displacement\.[xyz]|volume_change_percent|error_percent)"
           r"|fluid\..*\.(pressure|flow_rate|velocity\.[xyz])|seconds")


def choose_abscissa(rows: list[list[str]], n_keys: int) -> int:
    """The varied key with the most values, numbers before words."""
    def rank(key: int) -> tuple[bool, int]:
        values = {row[key] for row in rows}
        return all(math.isfinite(to_number(v)) for v in values) and len(values) > 1, len(values)

    return max(range(n_keys), key=rank)


def short(name: str) -> str:
    return re.sub(r"^solids\.|probes\.", "", name).replace("_percent", " (%)").replace("_", " ")


def add_curves(header: list[str], rows: list[list[str]], n_keys: int, page: Page) -> None:
    key = choose_abscissa(rows, n_keys)
    values = list(dict.fromkeys(row[key] for row in rows))
    variants: dict[str, dict[str, list[str]]] = {}
    for row in rows:
        label = ", ".join(row[k] for k in range(n_keys) if k != key)
        variants.setdefault(label, {})[row[key]] = row
    is_numeric = all(math.isfinite(to_number(value)) for value in values)
    if is_numeric:
        values.sort(key=float)
    places = [float(value) for value in values] if is_numeric else list(range(len(values)))

    columns = [i for i in range(n_keys, len(header)) if re.fullmatch(PLOTTED, header[i])][:16]
    if not columns:
        return
    figure, all_axes = new_figure(2, (len(columns) + 1) // 2, (4.8, 3))
    for axes, column in zip(all_axes, columns):
        for i, runs in enumerate(variants.values()):
            curve = [to_number(runs[v][column]) if v in runs else math.nan for v in values]
            axes.plot(places, curve, marker="os^Dv"[i % 5], markersize=4, linewidth=1,
                      linestyle=("-", "--", ":")[i // 10 % 3] if is_numeric else "none")
        static = header[column].replace(".displacement.", ".static_displacement.")
        if static != header[column] and static in header:
            exact = {row[key]: to_number(row[header.index(static)]) for row in rows}
            axes.plot(places, [exact[value] for value in values], "k+--", linewidth=0.8)
        axes.set(title=short(header[column]), xlabel=header[key].split("/")[-1])
        axes.grid(alpha=0.3)
        if not is_numeric:
            axes.set_xticks(places, values, rotation=20, horizontalalignment="right")
    for axes in all_axes[len(columns):]:
        axes.remove()
    if n_keys > 1:
        figure.legend(all_axes[0].lines[:len(variants)], [" " + label for label in variants],
                      loc="upper center", bbox_to_anchor=(0.5, 0), ncols=min(3, len(variants)))
    caption = "A curve for each variant; failed runs are left out."
    if any(".static_displacement." in name for name in header):
        caption += " The dashed black curve is the static solution of the last variant."
    page.add_figure("study", figure, caption)


def report_study(folder: Path, page: Page) -> None:
    header, rows = read_table(folder / "study.csv")
    n_keys = header.index("status")
    n_failed = sum(row[n_keys] == "failed" for row in rows)
    page.add("p", f"{len(rows)} runs, of which {n_failed} failed.")
    if rows:
        add_curves(header, rows, n_keys, page)

    def cell(column: int, text: str) -> str:
        is_figure = column > n_keys and header[column] != "steps" and math.isfinite(to_number(text))
        return f"{float(text):.5g}" if is_figure else text

    shown = [i for i, name in enumerate(header) if name != "folder"]
    page.add("h2", "All runs")
    page.add_table([header[i].split("/")[-1] if i < n_keys else short(header[i]) for i in shown],
                   [[cell(i, row[i]) for i in shown] for row in rows])
