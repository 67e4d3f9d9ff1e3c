#!/usr/bin/env python3
"""Runs thin walls and swarms of bodies at two sizes, and prints how time and memory grow."""

import json
import os
import subprocess
import tempfile
from pathlib import Path
from typing import Any

PROGRAM = os.environ.get("IMMERSA", str(Path(__file__).resolve().parents[1] / "build/immersa"))
MATERIAL = "subsection Material\n set Shear modulus = 10\nend\n"


def frame(dim: int, size: list[int], cells: list[int], levels: int, flow: str) -> str:
    """100 steps in a periodic box, at the same CFL and cell Reynolds number on every mesh."""
    h = size[0] / cells[0] / 2**levels
    return f"""set Dimension = {dim}
subsection Time
  set End time = {h}
  set Step size = {h / 100}
end
subsection Output
  set Field interval = 0
  set Statistics interval = {h / 10}
end
subsection Fluid
  set Viscosity = {h / 10}
  set Initial velocity = {flow}
  subsection Mesh
    set Corners = {", ".join("0" * dim)}; {", ".join(map(str, size))}
    set Cells = {", ".join(map(str, cells))}
    set Refinement levels = {levels}
  end
  subsection Boundary all
    set Sides = left, right, bottom, top{", back, front" * (dim == 3)}
    set Type = periodic
  end
end
"""


def wall(dim: int, cells: int, levels: int) -> str:
    """A ring or a hollow ball, one fluid cell thick, that nearly fills the box."""
    n = cells * 2**levels
    return frame(dim, [1] * dim, [cells] * dim, levels, "; ".join("1" * dim)) + f"""
subsection Solid wall
  set Element = Q1
  set Volume = stabilized
  subsection Mesh
    set Shape = shell
    set Center = {", ".join(["0.5"] * dim)}
    set Radii = 0.4, {0.4 + 1 / n}
    set Cells = 2, {4 * n}
  end
  {MATERIAL}
end
"""


def swarm(columns: int, rows: int, kind: str) -> str:
    """Squares of 2.4 cells, eight cells apart."""
    flow = f"1 + 0.3 * sin(2 * pi * y / {rows}); 0.2"
    return frame(2, [columns, rows], [8 * columns, 8 * rows], 0, flow) + "".join(f"""
subsection Solid {i} {j}
  subsection Mesh
    set Corners = {i + 0.35}, {j + 0.35}; {i + 0.65}, {j + 0.65}
    set Cells = 2, 2
  end
  {kind}
end""" for i in range(columns) for j in range(rows))


def run(case: str) -> Any:
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "case.prm").write_text(case)
        subprocess.run([PROGRAM, "case.prm", "--output", "out", "--quiet"], cwd=folder, check=True)
        return json.loads(Path(folder, "out/summary.json").read_bytes())


def main() -> None:
    libraries = run(frame(2, [1, 1], [2, 2], 0, "0"))["peak_memory_mb"]
    print("case, solid nodes, fluid unknowns, seconds, MB above the libraries")
    for name, cases in {
            "ring": (wall(2, 16, 4), wall(2, 20, 7)),
            "hollow ball": (wall(3, 8, 2), wall(3, 13, 3)),
            "elastic bodies": (swarm(10, 10, MATERIAL), swarm(40, 25, MATERIAL)),
            "free bodies": (swarm(10, 10, "set Density = 2"), swarm(40, 25, "set Density = 2"))
    }.items():
        small, large = ([sum(solid["nodes"] for solid in summary["solids"].values()),
                         summary["fluid"]["dofs"], summary["seconds"]["total"],
                         summary["peak_memory_mb"] - libraries] for summary in map(run, cases))
        print(name, *(f"{a:.4g} to {b:.4g} ({b / a:.1f} times)" for a, b in zip(small, large)),
              sep=", ", flush=True)


if __name__ == "__main__":
    main()
