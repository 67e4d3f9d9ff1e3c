"""Pressure-volume loops, and the figures of each beat."""

from typing import Any

import numpy as np

from page import Page, new_figure


def select(columns: dict[str, Any], prefix: str) -> dict[str, Any]:
    """The columns directly under a prefix, by the rest of their names."""
    rests = {name[len(prefix):]: values for name, values in columns.items()
             if name.startswith(prefix)}
    return {rest: values for rest, values in rests.items() if "." not in rest}


def draw_waveforms(time: Any, waveforms: dict[str, Any], completed: Any) -> Any:
    has_loop = "volume" in waveforms and "pressure" in waveforms
    n_panels = len(waveforms) + has_loop
    figure, panels = new_figure(2, (n_panels + 1) // 2, (4.8, 3))
    if has_loop:
        for beat in np.unique(completed[np.isfinite(completed)]):
            rows = np.flatnonzero(completed == beat)
            if len(rows) < 2:
                continue
            span = slice(rows[0], rows[-1] + 2)  # on to the next beat, so that no gap is left
            panels[0].plot(waveforms["volume"][span], waveforms["pressure"][span], linewidth=1.2,
                           label=f"beat {beat + 1:.0f}")
        panels[0].set(title="pressure-volume loop", xlabel="volume", ylabel="pressure")
        if len(panels[0].lines) <= 10:
            panels[0].legend(fontsize=8)
    for axes, (name, values) in zip(panels[has_loop:], waveforms.items()):
        axes.plot(time, values, linewidth=1.2)
        axes.set(title=name.replace("_", " "), xlabel="time")
    for axes in panels[:n_panels]:
        axes.grid(alpha=0.3)
    for axes in panels[n_panels:]:
        axes.remove()
    return figure


def list_beats(figures: dict[str, Any]) -> dict[int, dict[str, float]]:
    """From the statistics, which repeat the figures of the last complete beat."""
    return {int(count): {name: values[row] for name, values in figures.items()
                         if name != "completed"}
            for row, count in enumerate(figures["completed"]) if count > 0}


def add_beats(columns: dict[str, Any], summary: Any, page: Page) -> None:
    names = [name[len("beats."):-len(".completed")] for name in columns
             if name.startswith("beats.") and name.endswith(".completed")]
    for number, name in enumerate(names, 1):
        page.add("h2", f"Beat {name}")
        figures = select(columns, f"beats.{name}.")
        if waveforms := select(columns, f"waveforms.{name}."):
            page.add_figure(f"beat-{number}",
                            draw_waveforms(columns["time"], waveforms, figures["completed"]),
                            "In the case's units, at each Statistics interval.")
        listed = (summary or {}).get("all_beats", {}).get(name)
        beats = dict(enumerate(listed, 1)) if listed else list_beats(figures)
        if not beats:
            page.add("p", "No beat is complete.")
            continue
        shown = sorted(beats)[-8:]
        page.add_table(["figure", *(f"beat {beat}" for beat in shown)],
                       [[key.replace("_", " "), *(f"{beats[beat][key]:.4g}" for beat in shown)]
                        for key in beats[shown[-1]]])
