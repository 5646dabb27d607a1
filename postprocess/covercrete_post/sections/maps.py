"""The section's contour map, or a view of the solid."""

from collections.abc import Iterator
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
from covercrete_post.blocks import Block, Chart, Section
from covercrete_post.drawing import legend, panels
from covercrete_post.folder import Folder, groups
from covercrete_post.words import label, span

_CRITICAL = "#d7191c"


def maps(folder: Folder) -> Iterator[Section]:
    files, solver = folder.field_files(), folder.summary.get("solver", {})
    if not files or (solver["dimension"] == 1 and not solver["is_radial"]):
        return
    time, file = files[-1]
    mesh, thresholds = folder.mesh(file), folder.summary.get("threshold", {})
    keys = (
        [*thresholds, "carbonation_degree"]
        if thresholds
        else [next(iter(mesh.point_data)), "carbonation_degree"]
    )
    blocks = []
    for key in (key for key in dict.fromkeys(keys) if key in mesh.point_data):
        values = mesh.point_data[key]
        limits = float(values.min()), max(float(values.max()), float(values.min()) + 1e-6)
        if solver["dimension"] == 3:
            blocks.append(_view(folder, file, key, limits, thresholds.get(key), time))
        else:
            blocks.append(_contours(folder, mesh, key, limits, thresholds.get(key), time))
    yield Section("The solid" if solver["dimension"] == 3 else "The section", blocks)


def _contours(
    folder: Folder,
    mesh: Any,
    key: str,
    limits: tuple[float, float],
    level: float | None,
    time: float,
) -> Chart:
    cells, (x, y, _) = mesh.cells[0].data, mesh.points.T
    triangles = cells if cells.shape[1] == 3 else np.vstack([cells[:, :3], cells[:, [0, 2, 3]]])
    grid, values = Triangulation(x, y, triangles), mesh.point_data[key]
    outline = groups(folder.table("steel_outline"), "path").values()
    paths = [np.c_[path["x_mm"], path["y_mm"]] for path in outline]
    reach = 4 * folder.summary.get("cover_mm", np.inf)
    has_detail = bool(paths) and min(np.ptp(x), np.ptp(y)) > 2 * reach
    figure, axes = panels(
        1 + has_detail,
        height=float(np.clip(6.2 / (1 + has_detail) * np.ptp(y) / np.ptp(x) + 0.7, 2, 4.6)),
    )

    def draw(one: Axes) -> Any:
        filled = one.tricontourf(
            grid, values, MaxNLocator(20).tick_values(*limits), cmap=solid.COLOUR_MAP
        )
        filled.set_rasterized(True)
        if level is not None and limits[0] < level < limits[1]:
            one.tricontour(grid, values, [level], colors=_CRITICAL, linewidths=1.6)
            one.plot([], [], color=_CRITICAL, label="critical contour")
        if paths:
            one.add_collection(LineCollection(paths, colors="black", linewidths=1.3, label="steel"))
        one.set(xlabel="x (mm)", ylabel="y (mm)", aspect="equal")
        one.grid(False)
        return filled

    filled = [draw(one) for one in axes][-1]
    if has_detail:
        steel = np.vstack(paths)
        centre = steel[steel.sum(axis=1).argmin()]
        low = np.maximum(centre - reach / 2, [x.min(), y.min()])
        axes[1].set(xlim=(low[0], low[0] + reach), ylim=(low[1], low[1] + reach), title="Detail")
    figure.colorbar(filled, ax=axes, label=label(key), format="%.3g", shrink=0.9)
    legend(figure)
    return Chart(
        f"map of {key}", figure, f"{label(key)} at {span(time)}, with every input at its mean."
    )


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
    figure.colorbar(
        ScalarMappable(Normalize(*limits), solid.COLOUR_MAP), ax=axes, label=label(key), shrink=0.7
    )
    caption = f"{label(key)} at {span(time)}."
    if planes := folder.summary["solver"]["mirror_planes_mm"]:
        caption += (
            f" Cut open at {', '.join(f'{axis} = {place:g} mm' for axis, place in planes.items())}."
        )
    return Chart(
        f"view of {key}",
        figure,
        caption + " The red line is the critical contour." * (level is not None),
    )
