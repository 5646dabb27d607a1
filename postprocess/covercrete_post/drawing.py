"""This module gives every chart of the report the same look."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib import ticker
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from covercrete_readout.colours import COLOURS, LIMIT_COLOUR
from covercrete_readout.folder import Folder
from covercrete_readout.words import shortened

LIMIT: dict[str, Any] = {"color": LIMIT_COLOUR, "linestyle": "--", "linewidth": 1.1}
FORMULA: dict[str, Any] = {"color": "#555555", "linestyle": ":", "linewidth": 1.7}
STYLE: Any = {
    "font.size": 9,
    "axes.titlesize": 9.5,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.grid": True,
    "axes.axisbelow": True,
    "grid.color": "#e6e6e6",
    "legend.frameon": False,
    "text.parse_math": False,  # a "$" in a user's name is a dollar
    "pdf.fonttype": 42,  # publishers refuse the default, Type 3
    "svg.hashsalt": "covercrete",
}
FIGURE_WIDTH = 7.4  # inches
_HOUR_AXIS_UP_TO = 0.012  # years, or about 100 h


def panels(count: int = 1, columns: int = 2, height: float = 3.1) -> tuple[Figure, list[Axes]]:
    """Return a figure of the report's width, and its `count` axes."""
    columns = min(columns, count)
    rows = math.ceil(count / columns)
    figure = Figure(
        (FIGURE_WIDTH, height * rows * (1 if rows == 1 else 0.75) + 0.3), layout="constrained"
    )
    axes = [figure.add_subplot(rows, columns, position + 1) for position in range(count)]
    for one in axes:
        one.set_prop_cycle(color=COLOURS)
    return figure, axes


def state_title(folder: Folder) -> str:
    """Return the title of a picture that is drawn at the means, or at the design point."""
    return f"With {folder.inputs_text}"


def legend(figure: Figure) -> None:
    """Add one legend for all panels, below them, where it cannot cover a curve."""
    lines: list[Any] = [
        artist
        for axes in figure.axes
        for artist in (*axes.lines, *axes.collections, *axes.containers)
    ]
    named = {
        shortened(name): line
        for line in lines
        if not (name := str(line.get_label())).startswith(("_child", "_container", "_nolegend"))
    }
    if named:
        across = max(1, min(5, 95 // (max(map(len, named)) + 8)))
        figure.legend(
            list(named.values()),
            [" " + name for name in named],
            loc="outside lower center",
            ncols=across,
        )


def time_axis(axes: Axes, years: Sequence[float] | np.ndarray) -> np.ndarray:
    """Label the x axis in a unit that suits these times, and return them in that unit."""
    end = float(np.max(years))
    if end >= 1:
        unit, size = "yr", 1.0
    elif end > _HOUR_AXIS_UP_TO:
        unit, size = "d", 365.25
    else:
        unit, size = "h", 8766.0
    axes.set(xlabel=f"Time ({unit})", xlim=(0, end * size))
    return size * np.asarray(years)


def without_zeros(probabilities: np.ndarray) -> np.ndarray:
    """Return the probabilities with NaN for each 0, which a logarithmic axis cannot show."""
    return np.where(probabilities > 0, probabilities, np.nan)


def probability_axis(axes: Axes, lowest: float) -> None:
    axes.set(yscale="log", ylim=(min(lowest, 0.01), 1.3), ylabel="Probability Pf (–)")
    axes.yaxis.set_major_formatter(ticker.FuncFormatter(lambda value, _: f"{value:g}"))
    axes.yaxis.set_minor_locator(ticker.NullLocator())
