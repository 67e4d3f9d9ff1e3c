"""What can be seen of a solid: triangles, or the segments of a curve, with a value on each."""

from typing import Any

import numpy as np

from results import HEXAHEDRON, TETRAHEDRON, Grid

# The edges of VTK's quadratic cells, in the order of their middle nodes.
CUBE_EDGES = [{0, 1}, {1, 2}, {2, 3}, {3, 0}, {4, 5}, {5, 6}, {6, 7}, {7, 4},
              {0, 4}, {1, 5}, {2, 6}, {3, 7}]
SIMPLEX_EDGES = [{0, 1}, {1, 2}, {2, 0}, {0, 3}, {1, 3}, {2, 3}]


def with_middles(corners: list[int], edges: list[set[int]], first_middle: int) -> list[int]:
    return [node for a, b in zip(corners, corners[1:] + corners[:1])
            for node in (a, first_middle + edges.index({a, b}))]


def cut_ring(ring: list[int], centre: int = -1) -> list[list[int]]:
    """The triangles of a face, from the nodes around it."""
    if len(ring) == 8:
        return [[centre, ring[i - 1], ring[i]] for i in range(8)]
    if len(ring) == 6:
        return [[ring[i - 1], ring[i], ring[i + 1]] for i in (0, 2, 4)] + [ring[1::2]]
    return [[ring[0], *ring[i:i + 2]] for i in range(1, len(ring) - 1)] or [ring]


def cut_faces(grid: Grid) -> Any:
    """In the numbers of a cell's nodes, by face and piece."""
    if grid.cells.shape[1] == 27:
        return np.array([cut_ring(with_middles(face, CUBE_EDGES, 8), centre)
                         for face, centre in zip(HEXAHEDRON, (24, 25, 22, 21, 23, 20))])
    if grid.cells.shape[1] == 10:
        return np.array([cut_ring(with_middles(face, SIMPLEX_EDGES, 4)) for face in TETRAHEDRON])
    return np.array([cut_ring(face, 8) for face in grid.faces])


class Skin:
    """It serves all frames whose cells have the same nodes."""

    def __init__(self, grid: Grid) -> None:
        self.cells = grid.cells
        cells, faces = np.arange(len(grid.cells)), np.zeros(len(grid.cells), int)
        if grid.dim == 3:
            cells, faces = grid.find_outer_faces()
        local = cut_faces(grid)[faces]
        self.cell_of_piece = np.repeat(cells, local.shape[1])
        self.corners = grid.cells[cells[:, None, None], local].reshape(-1, local.shape[2])
        self.nodes, numbers = np.unique(self.corners, return_inverse=True)
        self.pieces = numbers.reshape(self.corners.shape)  # in the order of `nodes`

    def suits(self, grid: Grid) -> bool:
        return bool(np.array_equal(self.cells, grid.cells))

    def sample(self, grid: Grid) -> dict[str, Any]:
        """Those quantities that the solid has, on each piece."""
        arrays = grid.arrays
        values = {name: arrays[array][self.cell_of_piece] for name, array in (
            ("von Mises stress", "von_mises_stress"), ("pressure", "pressure"), ("J", "J"))
            if array in arrays and not grid.is_rigid}
        if "wall_shear_stress" in arrays:
            shear = np.linalg.norm(arrays["wall_shear_stress"], axis=1)
            values["wall shear stress"] = shear[self.corners].mean(axis=1)
            values.setdefault("pressure", arrays["wall_pressure"][self.corners].mean(axis=1))
        return values
