"""This section shows a contour map in 2D, or cuts through the solid and a view of it in 3D."""

from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.collections import LineCollection
from matplotlib.colors import Normalize
from matplotlib.ticker import MaxNLocator
from matplotlib.tri import Triangulation

from covercrete_post import solid
from covercrete_post.axis_units import label_axis, label_coordinates
from covercrete_post.blocks import Block, Chart, Section
from covercrete_post.cuts import cut_field, cut_steel
from covercrete_post.drawing import legend, panels, state_title
from covercrete_post.projection import Array
from covercrete_post.sections.steel_maps import mark_worst
from covercrete_readout.colours import COLOUR_MAP, CRITICAL_COLOUR
from covercrete_readout.folder import DesignPointFolder, Folder, groups
from covercrete_readout.quantities import quantity
from covercrete_readout.report_units import ReportUnits
from covercrete_readout.words import time_text

_CUT_OFFSET_MM = 0.013  # from the worst point
_BAR_REACH_MM = 10.0  # a bar that is a line is drawn if it lies this near a cut


def maps(folder: Folder) -> Iterator[Section]:
    files = folder.field_files()
    solver = folder.summary.get("solver", {})
    if not files or (solver["dimension"] == 1 and not solver["is_radial"]):
        return
    time, file = files[-1]
    meshes = {own: own.mesh(path) for own in folder.states for _, path in own.field_files()[-1:]}
    mesh = meshes[folder]
    thresholds = folder.summary.get("threshold", {})
    keys = [*(thresholds or [next(iter(mesh.point_data))]), "carbonation_degree"]
    blocks: list[Block] = []
    for key in (key for key in dict.fromkeys(keys) if key in mesh.point_data):
        values = np.concatenate([own.point_data[key] for own in meshes.values()])
        limits = float(values.min()), max(float(values.max()), float(values.min()) + 1e-6)
        if solver["dimension"] == 3:
            blocks += [
                _cuts(state, own, key, limits, time)
                for state, own in meshes.items()
                if "worst_point_mm" in state.summary
            ]
            blocks.append(_view(folder, file, key, limits, thresholds.get(key), time))
        else:
            blocks.append(_contours(meshes, key, limits, time))
    yield Section("The solid" if solver["dimension"] == 3 else "The section", blocks)


def _subject(folder: Folder, key: str, time: float) -> str:
    return ReportUnits.of(folder.summary).label(replace(quantity(key), at=time_text(time)))


def _fill(
    axes: Axes, grid: Triangulation, values: Array, limits: tuple[float, float], level: float | None
) -> Any:
    filled = axes.tricontourf(grid, values, MaxNLocator(20).tick_values(*limits), cmap=COLOUR_MAP)
    filled.set_rasterized(True)
    if level is not None and values.min() < level < values.max():
        contour = axes.tricontour(grid, values, [level], colors=CRITICAL_COLOUR, linewidths=1.4)
        contour.set_rasterized(True)
        axes.plot([], [], color=CRITICAL_COLOUR, label="critical contour")
    axes.set(aspect="equal")
    axes.grid(False)
    return filled


def _zoom(axes: Axes, grid: Triangulation, centre: Array, reach: float) -> None:
    points = np.array([grid.x, grid.y])
    lowest, highest = points.min(axis=1), points.max(axis=1)
    low = np.maximum(np.minimum(centre - reach / 2, highest - reach), lowest)
    axes.set(xlim=(low[0], low[0] + reach), ylim=(low[1], low[1] + reach))


def _contours(
    meshes: dict[Folder, Any], key: str, limits: tuple[float, float], time: float
) -> Chart:
    """Draw the section in each state, side by side, each with any detail below it."""
    means, first = next(iter(meshes.items()))
    width, tall = np.ptp(first.points[:, :2], axis=0).tolist()
    reach = 4 * means.summary.get("cover_mm", np.inf)
    has_detail = bool(means.table("steel_outline")) and 0 < 2 * reach < min(width, tall)
    count = len(meshes) * (2 if has_detail else 1)
    height = float(np.clip(6.2 / min(count, 2) * tall / width + 0.7, 2, 4.6))
    figure, axes = panels(count, height=height)
    for column, (folder, mesh) in enumerate(meshes.items()):
        cells = mesh.cells[0].data
        triangles = cells if len(cells.T) == 3 else np.vstack([cells[:, :3], cells[:, [0, 2, 3]]])
        grid = Triangulation(mesh.points[:, 0], mesh.points[:, 1], triangles)
        outline = groups(folder.table("steel_outline"), "path").values()
        paths = [np.c_[path["x_mm"], path["y_mm"]] for path in outline]
        level = folder.summary.get("threshold", {}).get(key)
        whole, *details = axes[column :: len(meshes)]
        for one in (whole, *details):
            filled = _fill(one, grid, mesh.point_data[key], limits, level)
            if paths:
                lines = LineCollection(paths, colors="black", linewidths=1.3, label="steel")
                one.add_collection(lines)
            label_coordinates(one)
        if len(meshes) > 1:
            whole.set(title=state_title(folder).replace(", ", ",\n"))
        for detail in details:
            steel = np.vstack(paths)
            centre = folder.summary.get("worst_point_mm", steel[steel.sum(axis=1).argmin()])
            _zoom(detail, grid, np.array(centre), reach)
            detail.set(title="Detail")
    bar = figure.colorbar(filled, ax=axes, format="%.3g", shrink=0.9)
    label_axis(bar.ax.yaxis, quantity(key))
    legend(figure)
    states = ", and with ".join(folder.inputs_text for folder in meshes)
    return Chart(f"map of {key}", figure, f"{_subject(means, key, time)}, with {states}.")


def _cuts(folder: Folder, mesh: Any, key: str, limits: tuple[float, float], time: float) -> Chart:
    """Draw a cut through the worst point across each axis, with its detail below it."""
    summary, points = folder.summary, mesh.points
    level = summary.get("threshold", {}).get(key)
    length = ReportUnits.of(summary).length
    steel = folder.mesh(folder.file("steel.vtu"))
    worst = np.array(summary["worst_point_mm"])
    # A plane just beside the point misses the nodes, and the sides of the cells.
    middle = (points.min(axis=0) + points.max(axis=0)) / 2
    levels = worst + _CUT_OFFSET_MM * np.where(worst > middle, -1, 1)
    figure, each = panels(6, columns=3, height=3.9)
    for axis, whole, detail in zip(range(3), each[:3], each[3:], strict=True):
        cut = cut_field(points, mesh.cells[0].data, mesh.point_data[key], axis, levels[axis])
        if cut is None:
            continue
        pieces = [
            cut_steel(steel.points, b.data, axis, levels[axis], _BAR_REACH_MM) for b in steel.cells
        ]
        segments = np.concatenate(pieces)
        across, up = np.delete(list("xyz"), axis)
        is_dot = np.all(segments[:, 0] == segments[:, 1], axis=1)
        for axes, weight in ((whole, 0.5), (detail, 1.5)):
            _fill(axes, *cut, limits, level)
            lines = LineCollection(
                list(segments[~is_dot]), colors="black", lw=weight, label="steel"
            )
            axes.add_collection(lines, autolim=False)
            axes.plot(
                *segments[is_dot, 0].T,
                ".",
                color="black",
                markersize=5 * weight,
                scalex=False,
                scaley=False,
            )
            mark_worst(axes, np.delete(worst, axis))
            label_coordinates(axes, across, up)
        whole.set(title=f"{'xyz'[axis]} = {length.text(round(worst[axis], 1) + 0, 4)}")
        _zoom(detail, cut[0], np.delete(worst, axis), 5 * max(summary["cover_mm"], 20))
    scale = ScalarMappable(Normalize(*limits), COLOUR_MAP)
    bar = figure.colorbar(scale, ax=each, format="%.3g", shrink=0.6)
    label_axis(bar.ax.yaxis, quantity(key))
    legend(figure)
    figure.suptitle(state_title(folder), fontsize="medium")
    caption = f"{_subject(folder, key, time)} on three cuts through the worst point, and round it."
    where = " at the design point" if isinstance(folder, DesignPointFolder) else ""
    return Chart(f"cuts of {key}{where}", figure, caption)


def _view(
    folder: Folder,
    file: Path,
    key: str,
    limits: tuple[float, float],
    level: float | None,
    time: float,
) -> Block:
    image = solid.render(file, key, limits, level)
    if image is None:
        return "The 3D view could not be drawn on this computer; open fields.pvd in ParaView."
    figure, (axes,) = panels(height=5.2)
    axes.imshow(image)
    axes.set_axis_off()
    bar = figure.colorbar(ScalarMappable(Normalize(*limits), COLOUR_MAP), ax=axes, shrink=0.7)
    label_axis(bar.ax.yaxis, quantity(key))
    caption = f"{_subject(folder, key, time)}, with {folder.inputs_text} and a quarter cut away."
    if level is not None:
        caption += " The red line is the critical contour."
    return Chart(f"view of {key}", figure, caption)
