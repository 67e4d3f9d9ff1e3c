"""Reads the files of a run."""

import base64
import csv
from dataclasses import dataclass
from pathlib import Path
from typing import Any
from xml.etree import ElementTree

import numpy as np

# By VTK cell type: the dimension, and the corners of each face in turn. A 2D cell is one face.
HEXAHEDRON = [[0, 3, 2, 1], [4, 5, 6, 7], [0, 1, 5, 4], [1, 2, 6, 5], [2, 3, 7, 6], [3, 0, 4, 7]]
TETRAHEDRON = [[0, 2, 1], [0, 1, 3], [1, 2, 3], [2, 0, 3]]
SHAPES = {1: (0, [[0]]), 3: (1, [[0, 1]]),
          5: (2, [[0, 1, 2]]), 22: (2, [[0, 3, 1, 4, 2, 5]]), 9: (2, [[0, 1, 2, 3]]),
          28: (2, [[0, 4, 1, 5, 2, 6, 3, 7]]), 10: (3, TETRAHEDRON), 24: (3, TETRAHEDRON),
          12: (3, HEXAHEDRON), 29: (3, HEXAHEDRON)}


@dataclass
class Grid:
    """One frame: its points, a row of points for each cell, and its arrays by name."""

    dim: int
    faces: list[list[int]]
    points: Any
    cells: Any
    arrays: dict[str, Any]

    @property
    def is_thin(self) -> bool:
        return "tension" in self.arrays

    @property
    def is_in_space(self) -> bool:
        """Whether it is known to be of a case in 3D."""
        return self.dim == 3 or self.is_thin and (self.dim == 2 or bool(self.points[:, 2].any()))


def read_grid(path: Path) -> Grid:
    arrays = {}
    for element in ElementTree.parse(path).iter("DataArray"):
        values = np.frombuffer(base64.b64decode(element.text or "")[8:],
                               element.attrib["type"].lower())
        width = int(element.get("NumberOfComponents", "1"))
        arrays[element.attrib["Name"]] = values.reshape(-1, width) if width > 1 else values
    dim, faces = SHAPES[int(arrays["types"][0])]
    cells = arrays["connectivity"].reshape(len(arrays["types"]), -1)
    return Grid(dim, faces, arrays["Points"], cells, arrays)


def read_series(path: Path) -> list[tuple[float, Path]]:
    """The time and the file of each frame."""
    return [(float(frame.attrib["timestep"]), path.parent / frame.attrib["file"])
            for frame in ElementTree.parse(path).iter("DataSet")]


def read_table(path: Path) -> tuple[list[str], list[list[str]]]:
    """The header and the complete rows."""
    with path.open(newline="", encoding="utf-8-sig", errors="replace") as file:
        header, *rows = csv.reader(file)
    return header, [row for row in rows if len(row) == len(header)]


def to_number(text: str) -> float:
    try:
        return float(text)
    except ValueError:
        return float("nan")
