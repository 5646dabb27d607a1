"""This chart maps the closed form's time to initiation over the PDE's, against two inputs."""

from typing import Any

import numpy as np
from matplotlib import ticker
from matplotlib.colors import BoundaryNorm

from covercrete_post.blocks import Chart
from covercrete_post.drawing import legend, panels
from covercrete_readout.folder import Folder

_WIDE_RANGE = 8.0  # an input that varies by this factor gets a logarithmic axis
_RATIOS = np.array([1, 1.02, 1.05, 1.1, 1.2, 1.35, 1.5, 1.75, 2, 2.5, 3, 4, 6, 10, 30, 100])


def erf_map(folder: Folder) -> Chart | None:
    table = folder.table("erf_map")
    inputs = [key for key in table if "." in key]
    if len(inputs) != 2:
        return None
    (ups, rows), (acrosses, columns) = (np.unique(table[k], return_inverse=True) for k in inputs)
    ratios = np.full((len(ups), len(acrosses)), np.nan)
    ratios[rows, columns] = table["life_ratio"]
    if min(ratios.shape) < 2 or not np.isfinite(ratios).any():
        return None
    figure, (axes,) = panels(height=4.6)
    lowest, highest = np.nanmin(ratios), np.nanmax(ratios)
    above = _RATIOS[: max(np.searchsorted(_RATIOS, max(highest, 1 / max(lowest, 1e-9))), 2) + 1]
    levels = np.r_[1 / above[:0:-1], above]
    grid = acrosses, ups, np.ma.masked_invalid(ratios.clip(levels[0], levels[-1]))
    filled = axes.contourf(*grid, levels, cmap="RdBu_r", norm=BoundaryNorm(levels, 256))
    bar = figure.colorbar(filled, ticks=levels, format="%.3g")
    bar.set_label("Time to initiation: formula / PDE (–)")
    if lowest < 1 < highest:
        axes.contour(*grid, [1.0], colors="black", linewidths=1.8)
        bar.ax.axhline(1.0, color="black", linewidth=1.8, label="_nolegend")
        axes.plot([], [], color="black", linewidth=1.8, label="equal lives")
    is_known = np.isfinite(table["life_ratio"])
    marks: dict[str, Any] = {"color": "black", "linestyle": "none", "clip_on": False}
    for chosen, marker, name in ((is_known, ".", "computed"), (~is_known, "x", "no ratio")):
        if chosen.any():
            places = (table[key][chosen] for key in inputs[::-1])
            axes.plot(*places, marker=marker, markersize=4, label=name, **marks)
    for axis, scale, name, values in (
        (axes.yaxis, axes.set_yscale, inputs[0], ups),
        (axes.xaxis, axes.set_xscale, inputs[1], acrosses),
    ):
        if values[0] > 0 and values[-1] > _WIDE_RANGE * values[0]:
            scale("log")
            axis.set_ticks(values[:: -(-len(values) // 8)])
            axis.set_minor_locator(ticker.NullLocator())
        axis.set_major_formatter(ticker.FuncFormatter(lambda value, _: f"{value:.3g}"))
        axis.set_label_text(name)
    axes.grid(False)
    legend(figure)
    caption = (
        "The closed form's time to initiation over the PDE's, with every input at its mean. Red is"
        " unsafe: the formula promises the longer life."
    )
    if not lowest < 1 < highest:
        caption += f" The ratio is {'at least' if lowest >= 1 else 'at most'} 1 everywhere."
    return Chart("erf map", figure, caption, file="erf_map.pdf")
