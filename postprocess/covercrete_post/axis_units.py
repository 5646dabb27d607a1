"""Charts are drawn in the results' units. This module relabels their axes in the report's units."""

from functools import partial
from typing import Any
from weakref import WeakKeyDictionary

from matplotlib import ticker
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.figure import Figure

from covercrete_readout.quantities import LENGTH, Quantity
from covercrete_readout.report_units import ReportUnits, Unit
from covercrete_readout.words import number

_quantities: WeakKeyDictionary[Axis, Quantity] = WeakKeyDictionary()


def label_axis(axis: Axis, quantity: Quantity) -> None:
    """Label a linear axis or a colour bar, and record its quantity for `convert_axes`."""
    axis.set_label_text(quantity.label())
    _quantities[axis] = quantity


def label_coordinates(axes: Axes, across: str = "x", up: str = "y") -> None:
    label_axis(axes.xaxis, Quantity(across, LENGTH))
    label_axis(axes.yaxis, Quantity(up, LENGTH))


def convert_axes(figure: Figure, units: ReportUnits) -> None:
    """Show each axis that has a quantity in the report's unit. The data stay as they are."""
    for axis in (axis for axes in figure.axes for axis in (axes.xaxis, axes.yaxis)):
        if quantity := _quantities.get(axis):
            unit = units.unit_of(quantity.kind)
            if unit.name != quantity.kind.unit:
                axis.label.set_text(quantity.label(unit.name))
                axis.set_major_locator(_RoundTicks(unit))
                axis.set_major_formatter(ticker.FuncFormatter(partial(_tick_text, unit)))


class _RoundTicks(ticker.AutoLocator):
    """It puts the ticks at round numbers of a unit other than that of the data."""

    def __init__(self, unit: Unit) -> None:
        super().__init__()
        self._unit = unit

    def tick_values(self, vmin: float, vmax: float) -> Any:
        ticks: Any = super().tick_values(self._unit.of(vmin), self._unit.of(vmax))
        return ticks * self._unit.size + self._unit.zero


def _tick_text(unit: Unit, value: float, _: object) -> str:
    return number(round(unit.of(value), 9) + 0, 4)  # adding 0 turns −0 into 0
