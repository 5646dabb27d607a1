"""This section shows the steel in see-through concrete, and the share of it that corrodes."""

from collections.abc import Iterator
from typing import Any

import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.colors import ListedColormap, Normalize

from covercrete_post.blocks import Chart, Section
from covercrete_post.drawing import legend, panels, time_axis
from covercrete_post.projection import Array, View
from covercrete_readout.colours import WORST_POINT_COLOUR
from covercrete_readout.folder import Folder
from covercrete_readout.report_units import worst_point
from covercrete_readout.words import time_text

# The brighter, the worse.
_PF_COLOURS = ListedColormap(colormaps["plasma"](np.linspace(0, 0.88, 256)))
_TIME_COLOURS = _PF_COLOURS.reversed().with_extremes(over="#a9afb8")


def mark_worst(axes: Axes, place: Array) -> None:
    style: dict[str, Any] = {"markersize": 11, "markerfacecolor": "none", "markeredgewidth": 1.5}
    axes.plot(*place, "o", color=WORST_POINT_COLOUR, label="worst point", zorder=9, **style)


def steel_maps(folder: Folder) -> Iterator[Section]:
    if not (folder.path / "steel.vtu").exists():
        return
    summary, steel = folder.summary, folder.mesh(folder.path / "steel.vtu")
    outer = folder.mesh(folder.path / "surface.vtu")
    surface = outer.points[outer.cells[0].data]
    duration = summary["duration_yr"]
    started = steel.point_data["initiation_yr"]
    first = min(float(started.min()), 0.95 * duration) if np.isfinite(started).any() else 0.0
    last = float(np.clip(started.max(), first + 0.05 * duration, duration))
    times = ScalarMappable(Normalize(first, last), _TIME_COLOURS)
    values = np.where(np.isfinite(started), started, 1.05 * last)
    caption = f"With {folder.inputs_text}. The worst point is at {worst_point(summary)}."
    if not np.isfinite(started).all():
        caption += f" Grey steel does not start within {time_text(duration)}."
    figure = _picture(summary, surface, steel, values, times, "Start of corrosion (yr)")
    blocks = [Chart("map of the steel", figure, caption)]
    if (pf := steel.point_data.get("pf")) is not None:
        scale = ScalarMappable(Normalize(0, max(float(pf.max()), 1e-6)), _PF_COLOURS)
        title = f"Pf of initiation at {time_text(summary['times_yr'][-1])} (–)"
        caption = (
            f"The probability at each point on its own{folder.before_updating}. "
            f"{summary['steel_pf']['expected_share']:.1%} of the steel is expected to have started."
        )
        blocks.append(
            Chart("map of pf", _picture(summary, surface, steel, pf, scale, title), caption)
        )
    yield Section("Where the steel corrodes", blocks + list(_share_started(folder)))


def _picture(
    summary: Any, surface: Array, steel: Any, values: Array, scale: Any, title: str
) -> Any:
    """Draw values on the steel.

    A solid is seen from the side of its worst point, and from behind.
    """
    worst = np.r_[summary["worst_point_mm"], 0][:3]
    is_solid = surface.shape[1] == 3
    low, high = surface.min(axis=(0, 1)), surface.max(axis=(0, 1))
    width, depth, height = high - low
    side = worst - (low + high) / 2
    if is_solid:
        aspect = (height + 0.25 * (width + depth)) / (1.4 * (width + depth))
        figure, each = panels(2, height=float(np.clip(6 * aspect, 2.4, 5.2)))
    else:
        aspect = depth / width
        figure, each = panels(height=float(np.clip(6 * aspect, 2.4, 3.8)))
    for axes, way in zip(each, (side, -side), strict=False):
        view = View.from_the_side(axes, way) if is_solid else View.flat(axes)
        view.draw_concrete(surface)
        for block in steel.cells:
            view.paint(steel.points, block.data, values, scale.norm, scale.cmap)
        mark_worst(axes, view.project(worst))
    is_over = values.max() > scale.norm.vmax * (1 + 1e-9)
    figure.colorbar(scale, ax=each, label=title, shrink=0.8, extend="max" if is_over else "neither")
    legend(figure)
    return figure


def _share_started(folder: Folder) -> Iterator[Chart]:
    table = folder.table("steel_started")
    if table["share"][-1] > 0:
        figure, (axes,) = panels(height=2.2)
        axes.plot(time_axis(axes, table["time_yr"]), 100 * table["share"])
        axes.set(ylabel="Steel that has started (%)", ylim=(0, None))
        caption = f"By the area of its surface, with {folder.inputs_text}."
        yield Chart("steel started", figure, caption)
