"""This module reads `{ law = "weather" }`, a history from a CSV file, a workbook or an EPW file."""

import re
from typing import Annotated, Literal, Self

import numpy as np
from pydantic import BeforeValidator, Field, PrivateAttr, model_validator

from covercrete.arrays import Floats
from covercrete.laws.constants import DAY, HOUR, MILLIMETRE, YEAR
from covercrete.tables.cells import read_numbers
from covercrete.tables.dates import Stamps
from covercrete.tables.epw import FIELDS, read_epw
from covercrete.tables.table import Column
from covercrete.tables.weather_files import Record, read_record
from covercrete.values import units
from covercrete.values import weather_checks as checks
from covercrete.values.data_files import in_si
from covercrete.values.forms import Value
from covercrete.values.histories import History, Samples
from covercrete.values.quantity import Factor, FixedDuration, Quantity
from covercrete.values.section import ColumnsRead, InputFile, Switch, scope
from covercrete.values.timeline import Timeline
from covercrete.values.units import Kind, is_unit_of, show

_DEFAULT_COLUMNS = {
    units.TEMPERATURE: "temperature",
    units.NUMBER: "humidity",
    units.RAINFALL: "rain",
}
_LONGEST_ROW = 1.11  # over the median interval, as months differ in length
_Headers = Annotated[
    tuple[str, ...],
    Field(max_length=3),
    BeforeValidator(
        lambda raw: [raw] if isinstance(raw, str) else raw, json_schema_input_type=str | list[str]
    ),
]


class Weather(History):
    """A measured record. If it spans whole years, it repeats in step with the calendar."""

    follows_the_calendar = True
    law: Literal["weather"]
    file: InputFile
    """A table with a date (or elapsed time) column, or an EPW file."""
    column: str | None = None
    """The column's header; found automatically for temperature, humidity and rain."""
    unit: str | None = None
    """The column's unit, if its header gives none."""
    sheet: str | None = None
    """The sheet of a workbook."""
    date_column: _Headers = ()
    """The header of the dates or elapsed times, if it is unusual; or those of year, month and
    day."""
    time_column: str | None = None
    """The header of a separate time of day, if it is unusual."""
    date_order: Literal["day-first", "month-first"] | None = None
    """How to read dates such as 01/02/2024."""
    average: FixedDuration = DAY
    """Finer records are averaged over this time."""
    repeat: Switch = False
    """Repeat a record that is not a whole number of years."""
    factor: Factor = 1.0
    """A factor on the values, such as the share of the rain that reaches a wall."""
    shift: Annotated[Value, Quantity(Kind.difference)] = 0.0
    """An offset added to the values."""

    _starts: tuple[float, ...] = PrivateAttr(())  # since 1 January, if the record is whole years
    _middles: tuple[float, ...] = PrivateAttr(())  # the times that the values stand for
    _values: tuple[float, ...] = PrivateAttr(())
    _length: float = PrivateAttr(0.0)
    _is_held: bool = PrivateAttr(False)
    _description: str = PrivateAttr("")

    @property
    def is_yearly(self) -> bool:
        return self._length % YEAR == 0

    @property
    def covers(self) -> float:
        return np.inf if self.repeat or self.is_yearly else self._length

    def timeline(self, batch: Samples, duration: float) -> Timeline:
        starts, record = np.array(self._starts), np.array(self._values)
        delays = np.array(self._middles) - starts
        if self.is_yearly:
            starts = (starts - (batch.start_month - 1) * YEAR / 12) % self._length
        order = np.argsort(starts)
        times, record = starts[order] - starts.min(), record[order]
        period = self._length if self._is_held or self.covers == np.inf else np.inf
        if not self._is_held and delays.any():
            middles = times + delays[order]
            times = np.union1d([0.0], middles % period)
            record = np.interp(times, middles, record, period=period if period < np.inf else None)
        values = batch.column(self.factor) * record + batch.column(self.shift)
        return (Timeline.held if self._is_held else Timeline.joined)(times, values, period)

    def without_cycles(self, batch: Samples, times: Floats, longest: float = np.inf) -> Floats:
        """Average a repeating record whatever its length, as it stands for one climate."""
        return super().without_cycles(batch, times)

    def what_was_read(self) -> str:
        return self._description

    @model_validator(mode="after")
    def _read(self) -> Self:
        kind = scope().kind
        name = self.column or _DEFAULT_COLUMNS.get(kind)
        if name is None:
            raise ValueError('"column" is missing; name the column to read')
        if kind.absolute_temperature:
            self.refuse("on a temperature, where it would scale kelvins", "factor")
        self._is_held = kind not in (units.TEMPERATURE, units.NUMBER, units.CO2)
        record = self._record(name)
        stamps = _stamps_of(record)
        column = record.column
        times, values = stamps.times, record.values
        interval = float(np.median(np.diff(times)))
        if kind in _DEFAULT_COLUMNS:
            is_code = checks.is_missing_code(values, self.unit or next(iter(record.units), ""))
            values = np.where(is_code, np.nan, values)
        if kind == units.RAINFALL:
            times, values, interval = self._rain_rates(record, stamps, values, interval)
        else:
            values = in_si(column, values, record.units, self.unit, kind)
        values = checks.without_gaps(column, times, values, interval, record.stamps is not None)
        if kind == units.NUMBER and values.max() < 1.1:
            values = np.minimum(values, 1.0)  # sensors read a little over 100 % in fog
        for index in (int(values.argmin()), int(values.argmax())):
            try:
                scope().range.check(values[index], kind)
            except ValueError as error:
                row = int(np.argmin(np.abs(stamps.times - times[index])))
                raise column.error(row, str(error)) from None
        if kind == units.RAINFALL:
            summary = _described_rain(
                column, checks.daily_rain(times, values, times[-1] + interval)
            )
        else:
            summary = (
                f"mean {show(values.mean(), kind, 3)}, from {show(values.min(), kind, 3)} to"
                f" {show(values.max(), kind, 3)}"
            )
        rows = len(stamps.times)
        self._description = f'"{column.header}", {stamps.span}, {rows:,} rows: {summary}'
        self._store_averages(
            times, values, interval, stamps.are_intervals and interval < YEAR + DAY
        )
        return self

    def _record(self, name: str) -> Record:
        if self.file.suffix.lower() != ".epw":
            record, table = read_record(
                self.file, name, self.sheet, self.date_order, self.date_column, self.time_column
            )
            scope().finish_reading(table)
            return record
        self.refuse("with an EPW file", "unit", "sheet", "date_order", "date_column", "time_column")
        if name not in FIELDS:
            raise ValueError(f'an EPW file has no "{name}"; it gives: {", ".join(FIELDS)}')
        times, values, unit = read_epw(self.file, name)
        scope().columns.append(ColumnsRead(self.file, None, tuple(FIELDS), frozenset([name])))
        stamps = Stamps(times, [], True, f"{(times[-1] - times[0] + HOUR) / DAY:.0f} days")
        return Record(Column(self.file, name, unit, [], [], None), values, (unit,), stamps)

    def _rain_rates(
        self, record: Record, stamps: Stamps, values: Floats, interval: float
    ) -> tuple[Floats, Floats, float]:
        """Return the times with any absent rows put in, the rates of rain, and the interval."""
        column, times = record.column, stamps.times
        written = [self.unit] if self.unit else record.units
        is_amount = any(is_unit_of(unit, units.LENGTH) for unit in written)
        if record.stamps and stamps.are_intervals and np.diff(times).min() == DAY:
            interval = DAY  # even if only the wet days are listed
        if interval > 1.01 * DAY and (is_amount or (record.stamps and interval >= 28 * DAY)):
            raise column.error(
                None,
                f"its rows are {interval / DAY:.0f} days apart, and totals over longer than a day"
                ' do not tell the wet days; use a daily record, or wet = { law = "cycle", … } with'
                " the share of wet days",
            )
        if max(interval, self.average) > 1.01 * DAY:
            scope().note(
                self.file,
                "rain over longer than a day is taken as steady, so that all of"
                " that time is wet or none of it.",
            )
        if record.stamps or is_amount:
            times, values = checks.with_absent_rows(times, values, interval)
        if is_amount:
            amounts = in_si(column, values, record.units, self.unit, units.LENGTH)
            return times, amounts / np.r_[np.diff(times), interval], interval
        if interval < DAY / 1.01 and any(re.search(r"/ ?(d|day)$", unit) for unit in written):
            scope().note(
                self.file,
                f'"{column.header}" was read as a rate a day, though its rows are'
                f" {interval / HOUR:.2g} h apart; if each is the amount that fell, its unit is"
                f' "mm".',
            )
        return times, in_si(column, values, record.units, self.unit, units.RAINFALL), interval

    def _store_averages(
        self, times: Floats, values: Floats, interval: float, are_intervals: bool
    ) -> None:
        """Store the record averaged over `average`, stretched to whole years if it nearly is so."""
        first = times[0]
        length = times[-1] - times[0] + interval
        bins = np.floor((times - first) / self.average + 1e-9).astype(int)
        _, starts, bins = np.unique(bins, return_index=True, return_inverse=True)
        widths = np.r_[np.diff(times), interval]
        starts = times[starts] - first
        delays = np.minimum(widths, _LONGEST_ROW * interval) / 2 if are_intervals else 0.0
        weights = widths if self._is_held else np.ones(len(times))
        means, middles = (
            np.bincount(bins, weights * x) / np.bincount(bins, weights)
            for x in (values, times - first + delays)
        )
        years = round(length / YEAR)
        if years and abs(length - years * YEAR) < 2 * DAY:
            starts, middles = ((t + first) * years * YEAR / length for t in (starts, middles))
            length = years * YEAR
        self._starts, self._middles = tuple(starts), tuple(middles)
        self._values, self._length = tuple(means), length


def _stamps_of(record: Record) -> Stamps:
    if record.stamps is not None:
        return record.stamps
    column = record.elapsed
    assert column is not None
    elapsed = read_numbers(column)
    times = in_si(column, elapsed.start, elapsed.units or ("d",), None, units.TIME)
    if np.any(np.diff(times) <= 0):
        raise column.error(1 + int(np.argmax(np.diff(times) <= 0)), "the times must rise")
    is_daily = np.median(np.diff(times)) == DAY and not np.any(times % DAY)
    return Stamps(times - times[0], [], is_daily, show(np.ptp(times), units.TIME, 3))


def _described_rain(column: Column, days: Floats) -> str:
    checks.check_rain(column, days)
    years = max(len(days), 1) / 365
    wet = np.count_nonzero(days >= checks.WET_DAY * (1 - 1e-9))
    return (
        f"{days.sum() / MILLIMETRE / years:,.0f} mm a year, with {wet / years:.0f} wet days (of"
        f" {checks.WET_DAY / MILLIMETRE} mm or more)"
    )
