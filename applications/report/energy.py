"""Where a run's energy came from, and where it went."""

from typing import Any

from page import Page, new_figure

USES = ["elastic", "kinetic", "viscous_dissipation", "damping", "numerical_dissipation"]


def add_energy_budget(columns: dict[str, Any], page: Page) -> None:
    if "energy.residual" not in columns:  # a static solution, or a run of an early release
        return
    time, residual = columns["time"], columns["energy.residual"]
    names = [use.replace("_", " ") for use in USES]
    figure, (budget, error) = new_figure(2, 1, (4.8, 3))
    budget.stackplot(time, [columns[f"energy.{use}"] for use in USES], labels=names, alpha=0.8)
    budget.plot(time, columns["energy.initial"] + columns["energy.work"], "k--", linewidth=1,
                label="initial energy + work")
    budget.legend(fontsize=8, loc="upper left")
    budget.set(title="energy", xlabel="time")
    error.plot(time, residual, color="C3", linewidth=1)
    error.set(title="residual", xlabel="time")
    error.grid(alpha=0.3)
    page.add("h2", "The energy budget")
    page.add_figure("energy", figure, "What is stored and lost should add up to the dashed line. "
                    "The residual is the difference, and is the error of the time step.")
    entries = ["initial", "work", *USES, "residual"]
    page.add_table([entry.replace("_", " ") for entry in entries],
                   [[f"{columns[f'energy.{entry}'][-1]:.4g}" for entry in entries]])
