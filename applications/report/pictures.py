"""Draws the solids over the flow."""

import itertools
from typing import Any

import numpy as np
from matplotlib.cm import ScalarMappable
from matplotlib.collections import PolyCollection
from matplotlib.colors import Normalize

from page import new_figure
from results import Frame, Grid


class View:
    """The plane of a picture. In 3D it halves the solids across their thinnest extent."""

    def __init__(self, grids: list[Grid]) -> None:
        points = np.concatenate([grid.points for grid in grids])
        points = points[np.isfinite(points).all(axis=1)]
        extent = np.ptp(points, axis=0)
        self.normal = 2 - int(np.argmin(np.round(extent[::-1] / extent.max(), 3)))
        # A little off the middle, where a symmetric mesh has faces.
        self.level = points[:, self.normal].min() + 0.512 * extent[self.normal]
        self.axes = [axis for axis in range(3) if axis != self.normal]
        if grids[0].is_in_space and extent[self.axes[1]] > 2 * extent[self.axes[0]]:
            self.axes.reverse()

    def cut_cells(self, grid: Grid) -> Any:
        height = grid.points[grid.cells, self.normal] - self.level
        if not grid.is_in_space:
            return np.arange(len(height))
        return np.flatnonzero((height.min(axis=1) <= 0) & (height.max(axis=1) > 0))


def outlines(grid: Grid, view: View) -> tuple[list[Any], list[int]]:
    """The polygon in which each cell meets the plane, and those cells. Curves are whole."""
    if grid.dim == 1:
        return list(grid.points[grid.cells][..., view.axes]), [*range(len(grid.cells))]
    if not grid.is_in_space:
        return list(grid.points[grid.cells[:, grid.faces[0]]][..., :2]), [*range(len(grid.cells))]
    edges = np.array([(face[i - 1], face[i]) for face in grid.faces for i in range(len(face))])
    polygons, cells = [], []
    for cell in view.cut_cells(grid):
        start, end = grid.points[grid.cells[cell][edges.T]]
        below, above = view.level - start[:, view.normal], end[:, view.normal] - view.level
        up = (below >= 0) & (above > 0)
        if grid.is_thin:  # a triangle has each edge once, and so in one direction
            up |= (below < 0) & (above <= 0)
        if up.any():
            share = (below[up] / (below[up] + above[up]))[:, None]
            corners = (start[up] + share * (end[up] - start[up]))[:, view.axes]
            polygons.append(corners[np.argsort(np.arctan2(*(corners - corners.mean(axis=0)).T))])
            cells.append(cell)
    return polygons, cells


def draw_flow(axes: Any, fluid: Grid, view: View, colors: Any) -> None:
    """Each cell's layer of nodes that is nearest to the plane, as eight triangles."""
    first = fluid.points[fluid.cells[0]]
    place = np.rint(2 * (first - first[0]) / np.maximum(np.ptp(first, axis=0), 1e-300)).astype(int)
    node_at = np.zeros((3, 3, 3), int)
    node_at[tuple(place[:, [view.normal, *view.axes]].T)] = np.arange(len(first))
    cells = fluid.cells[view.cut_cells(fluid)]
    layer = np.zeros(len(cells), int)
    if fluid.dim == 3:
        layer = np.abs(fluid.points[cells[:, node_at[:, 0, 0]], view.normal] - view.level).argmin(1)
    nodes = cells[np.arange(len(cells))[:, None, None], node_at[layer]]
    triangles = np.concatenate([
        np.stack([nodes[:, i, j], nodes[:, i + k, j + 1 - k], nodes[:, i + 1, j + 1]], axis=1)
        for i, j, k in itertools.product((0, 1), repeat=3)])
    used, triangles = np.unique(triangles, return_inverse=True)
    speed = np.linalg.norm(fluid.arrays["velocity"][used], axis=1)
    axes.tripcolor(*fluid.points[used][:, view.axes].T, triangles.reshape(-1, 3), speed,
                   shading="gouraud", cmap=colors.cmap, norm=colors.norm)


def volume_colors(solids: list[Grid]) -> Any:
    """Symmetric about J = 1; a few extreme cells do not set the scale."""
    change = np.concatenate([np.abs(solid.arrays["J"] - 1) for solid in solids])
    reach = max(float(np.nanpercentile(change, 99.5)), 1e-4)
    return ScalarMappable(Normalize(1 - reach, 1 + reach), "PuOr_r")


def choose_view(first: Frame, last: Frame) -> View:
    """A solid that travels stays in the plane."""
    solids = [*first.solids.values(), *last.solids.values()]
    return View(solids or [grid for grid in [first.fluid] if grid])


def draw_frames(frames: list[Frame]) -> Any:
    """A panel for each."""
    fluid, solids = frames[0].fluid, list(frames[0].solids.values())
    everything = [fluid] if fluid else solids
    view = choose_view(frames[0], frames[-1])
    extent = np.ptp(np.concatenate([grid.points for grid in everything]), axis=0)[view.axes]
    aspect = extent[1] / extent[0]
    if aspect < 0.45:
        figure, panels = new_figure(1, len(frames), (10, 8.5 * aspect + 0.75))
    else:
        width = 10 / max(2, len(frames))
        figure, panels = new_figure(len(frames), 1, (width, min(width * aspect, 7) + 1.2))
    bar = {"ax": panels, "location": "right" if aspect < 0.45 else "bottom", "shrink": 0.7,
           "aspect": 20 if aspect < 0.45 else 45, "pad": 0.01}

    speeds = [np.linalg.norm(frame.fluid.arrays["velocity"], axis=1).max()
              for frame in frames if frame.fluid]
    flow_colors = ScalarMappable(Normalize(0, max(speeds, default=0) or 1), "GnBu")
    solid_colors = None
    if solids:
        solid_colors = volume_colors([s for frame in frames for s in frame.solids.values()])
    for axes, frame in zip(panels, frames):
        if frame.fluid:
            draw_flow(axes, frame.fluid, view, flow_colors)
        for solid in frame.solids.values():
            polygons, cells = outlines(solid, view)
            colors = solid_colors.to_rgba(solid.arrays["J"][cells]) if solid_colors else None
            if solid.is_thin:
                for width, color in ((2.4, "0.15"), (1.2, colors)):
                    axes.add_collection(PolyCollection(polygons, edgecolors=color, linewidths=width,
                                                       capstyle="round", closed=False))
                continue
            axes.add_collection(PolyCollection(polygons, facecolors=colors, edgecolors="0.25",
                                               linewidths=0.25 if len(polygons) < 2000 else 0.08))
        axes.margins(0 if fluid else 0.05)
        axes.autoscale_view()
        axes.set_autoscale_on(False)
        for group in frame.tracers:
            axes.plot(*group.points[:, view.axes].T, ".", color="crimson", markersize=3)
        axes.set(aspect="equal", title=f"t = {frame.time:.4g}", xlabel="xyz"[view.axes[0]],
                 ylabel="xyz"[view.axes[1]])
    if speeds:
        figure.colorbar(flow_colors, label="speed", **bar)
    if solid_colors:
        figure.colorbar(solid_colors, label="J", **bar).formatter.set_useOffset(False)
    return figure


def draw_surfaces(solids: list[Grid]) -> Any:
    """The outer faces of 3D solids, from an angle, painted from back to front."""
    turn, tilt = np.radians(30), np.radians(20)
    toward = np.array([np.sin(turn) * np.cos(tilt), np.sin(tilt), np.cos(turn) * np.cos(tilt)])
    right = np.array([np.cos(turn), 0, -np.sin(turn)])
    camera = np.array([right, np.cross(toward, right), toward]).T
    colors = volume_colors(solids)
    faces: list[tuple[Any, float]] = []
    for solid in solids:
        cells, numbers = solid.find_outer_faces()
        corners = solid.points[solid.cells[cells[:, None], np.array(solid.faces)[numbers]]]
        faces += zip(corners @ camera, solid.arrays["J"][cells])
    faces.sort(key=lambda face: float(face[0][:, 2].mean()))
    figure, (axes,) = new_figure(size=(5, 5))
    axes.add_collection(PolyCollection([face[0][:, :2] for face in faces], edgecolors="0.25",
                                       facecolors=colors.to_rgba([face[1] for face in faces]),
                                       linewidths=[0.25 if len(face[0]) > 2 else 1.5
                                                   for face in faces]))
    axes.autoscale_view()
    axes.set_aspect("equal")
    axes.set_axis_off()
    figure.colorbar(colors, ax=axes, label="J", shrink=0.6).formatter.set_useOffset(False)
    return figure
