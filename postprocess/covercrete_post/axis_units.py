"""The axes of a chart in the report's units."""

from functools import partial
from typing import Any

from matplotlib import ticker
from matplotlib.figure import Figure

from covercrete_readout.report_units import ReportUnits, Unit
from covercrete_readout.words import number


class _RoundIn(ticker.AutoLocator):
    def __init__(self, unit: Unit) -> None:
        super().__init__()
        self._unit = unit

    def tick_values(self, vmin: float, vmax: float) -> Any:
        ticks: Any = super().tick_values(self._unit.of(vmin), self._unit.of(vmax))
        return ticks * self._unit.size + self._unit.zero


def convert_axes(figure: Figure, units: ReportUnits) -> None:
    """Each linear axis or colour bar whose label ends in a unit. The data stay as they are."""
    for axes in (*figure.axes, *(child for one in figure.axes for child in one.child_axes)):
        for axis, scale in ((axes.xaxis, axes.get_xscale()), (axes.yaxis, axes.get_yscale())):
            text, unit = units.relabelled(axis.get_label_text())
            if text != axis.get_label_text() and scale != "log":
                axis.label.set_text(text)
                axis.set_major_locator(_RoundIn(unit))
                axis.set_major_formatter(ticker.FuncFormatter(partial(_tick_text, unit)))


def _tick_text(unit: Unit, value: float, _: object) -> str:
    return number(round(unit.of(value), 9) + 0, 4)
