"""This module converts the columns of a data file to SI."""

import re

import numpy as np

from covercrete.arrays import Floats
from covercrete.tables.cells import read_numbers
from covercrete.tables.headers import is_unit
from covercrete.tables.table import Column
from covercrete.values.fixed import basis_mass
from covercrete.values.forms import Range
from covercrete.values.section import scope
from covercrete.values.unit_words import percentage_in
from covercrete.values.units import CO2, RAINFALL, Kind, basis_of, convert, is_unit_of


def column_in_si(
    column: Column,
    kind: Kind,
    limits: Range,
    unit: str | None = None,
    *,
    layers: bool = False,
    key: str | None = "unit",
) -> Floats:
    """Return a column's values in SI, checked against `limits`.

    With `layers`, two rows hold their starts and ends. `unit` is what the case states under `key`.
    """
    numbers = read_numbers(column, layers=layers)
    if numbers.below_limit:
        scope().note(
            column.path,
            f"{numbers.below_limit} values below a detection limit were taken as half that limit.",
        )
    values = in_si(column, np.array([numbers.start, numbers.end]), numbers.units, unit, kind, key)
    for index, pair in enumerate(values.T):
        try:
            limits.check(pair.min(), kind)
            limits.check(pair.max(), kind)
            if pair[1] < pair[0]:
                raise ValueError("the layer ends above its start; swap the two depths")
        except ValueError as error:
            raise column.error(index, str(error)) from None
    return values if layers else values[0]


def in_si(
    column: Column,
    values: Floats,
    file_units: tuple[str, ...],
    stated: str | None,
    kind: Kind,
    key: str | None = "unit",
) -> Floats:
    """Convert numbers from a column to SI. The units are as for `unit_of`."""
    unit = unit_of(column, file_units, stated, kind, key)
    if kind.content and basis_of(unit) == "concrete" and not re.search("%|concrete", unit):
        scope().note(
            column.path,
            f'"{unit}" was taken as a share of the mass of the concrete, at'
            f" {basis_mass('concrete'):g} kg/m3.",
        )
    try:
        reading = convert(values, unit, kind)
        return np.asarray(reading.number) * basis_mass(reading.basis)
    except ValueError as error:
        raise column.error(None, str(error)) from None


def unit_of(
    column: Column,
    file_units: tuple[str, ...],
    stated: str | None,
    kind: Kind,
    key: str | None = "unit",
) -> str:
    """Return a column's unit, from those in its file and the one that the case states under `key`.

    One unit may complete another ("%" of what?), but may not contradict it.
    """
    is_unknown = kind.content and not any(is_unit_of(unit, kind) for unit in file_units)
    if is_unknown and (in_words := percentage_in(column.title_with_unit)):
        file_units = (in_words, *file_units)
    if not file_units and stated is None and kind.si:
        shown = {RAINFALL: "mm", CO2: "%"}.get(kind, kind.shown)  # rain is an amount in each row
        message = f'it has no unit; write it as "{column.header} ({shown})"'
        if key:
            message += f', or give "{key}"'
        raise column.error(None, message)
    known = [unit for unit in file_units if is_unit_of(unit, kind)]
    chosen = stated or next(iter([*known, *file_units]), "")
    try:
        first = convert(np.array([1.0, 2.0]), chosen, kind)
    except ValueError as error:
        fault = str(error)
        if kind.content and chosen == "%":
            fault = '"%" does not say of what; write %binder or %concrete'
        if kind == RAINFALL:
            fault = f'"{chosen}" is not a unit of rain; use mm for the amount in each row'
        elsewhere = f' or as "{key}"' if key else ""
        raise column.error(None, f"{fault}, in the header{elsewhere}") from None
    for unit in file_units:
        if unit in known:
            other = convert(np.array([1.0, 2.0]), unit, kind)
            agrees = other.basis == first.basis and np.allclose(other.number, first.number, 1e-9, 0)
        else:
            is_remark = unit == column.unit and not is_unit(unit)
            agrees = bool(stated) or is_remark or ("%" in unit and "%" in chosen)
        if not agrees:
            fault = (
                f'the case says "{stated}"; remove that' if stated else f'also "{chosen}"; keep one'
            )
            raise column.error(None, f'its unit is "{unit}", but {fault}')
    return chosen
