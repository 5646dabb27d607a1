"""This module checks that a weather record has few gaps, and that its rain is plausible."""

import numpy as np

from covercrete.arrays import Flags, Floats
from covercrete.laws.constants import DAY, HOUR, MILLIMETRE, YEAR
from covercrete.tables.table import Column
from covercrete.values.section import scope

WET_DAY = 2.5 * MILLIMETRE  # as in fib 34's time of wetness
_LONGEST_GAP = 7 * DAY
_MOST_MISSING = 0.1
_HARMLESS_GAP = 6 * HOUR  # so that a logger may change its interval
_MISSING_VALUE_CODES = (999, 999.9, 999.99, 9900, 9999, 9999.9, 99999, 32767, 32768)
_WETTEST_DAY = 1.9  # m; a little over the most that was ever measured
_DOUBTFUL_DAY = 0.4  # m


def is_missing_code(values: Floats, unit: str) -> Flags:
    """Flag the codes for a missing value in temperatures, humidities or rain, as written.

    Values such as 99.9 count only where they are impossible, as they can be a real humidity or °F.
    """
    nines = np.isin(np.abs(values), (99, 99.9, 99.99))
    is_impossible = (values < 0) | (unit.lower().rstrip(".").endswith(("c", "in", "inch")))
    return np.isin(np.abs(values), _MISSING_VALUE_CODES) | (nines & is_impossible)


def with_absent_rows(times: Floats, values: Floats, interval: float) -> tuple[Floats, Floats]:
    """Return a record with NaN in each row that it skips, if its interval is steady."""
    places = np.round((times - times[0]) / interval).astype(int)
    is_steady = np.allclose(times - times[0], places * interval, rtol=0, atol=interval / 4)
    if not is_steady or np.any(np.diff(places) == 0) or places[-1] > 100 * len(times):
        return times, values
    all_times = times[0] + interval * np.arange(places[-1] + 1)
    all_values = np.full(places[-1] + 1, np.nan)
    all_times[places], all_values[places] = times, values
    return all_times, all_values


def without_gaps(
    column: Column, times: Floats, values: Floats, interval: float, is_dated: bool
) -> Floats:
    """Return the values with their gaps interpolated. Too many or too long gaps are an error."""
    is_known, steps = np.isfinite(values), np.diff(times)
    skipped = np.maximum(np.round(steps / interval) - 1, 0)
    is_steady = (
        is_dated
        and np.mean(skipped == 0) > 0.5
        and np.mean(np.abs(steps / interval - 1) < 0.12) > 0.5
    )
    counted = skipped[steps > _HARMLESS_GAP].sum() if is_steady else 0.0
    share = (np.count_nonzero(~is_known) + counted) / (len(values) + counted)
    ends = np.r_[times[0], times[is_known], times[-1]]
    gap = np.diff(ends).max()
    gap_start = ends[np.diff(ends).argmax()] - times[0]
    if share > _MOST_MISSING or gap > max(_LONGEST_GAP, 2.5 * interval):
        raise column.error(
            None,
            f"{share:.0%} of its values are missing (empty cells, absent rows, or codes such as"
            f" -999), with a gap of {gap / DAY:.0f} days after day {gap_start / DAY + 1:.0f}; at"
            f" most {_MOST_MISSING:.0%} and {_LONGEST_GAP / DAY:.0f} days are bridged, so fill the"
            " gaps, with 0 for a time without rain, or give this condition in another way",
        )
    if absent := np.count_nonzero(~is_known) + skipped.sum():
        scope().note(
            column.path, f'{absent:.0f} missing values of "{column.header}" were interpolated.'
        )
    return np.interp(times, times[is_known], values[is_known])


def daily_rain(times: Floats, rates: Floats, end: float) -> Floats:
    """Return the amount of rain in each day of the record."""
    edges = np.r_[times, end]
    fallen = np.r_[0, np.cumsum(rates * np.diff(edges))]
    return np.diff(np.interp(np.arange(times[0], end + DAY / 2, DAY), edges, fallen))


def check_rain(column: Column, days: Floats) -> None:
    source = f'"{column.header}"'
    if (most := days.max(initial=0)) > _DOUBTFUL_DAY:
        found = f"has {most / MILLIMETRE:,.0f} mm of rain on day {days.argmax() + 1} of the record"
        advice = "check the unit, and empty any cell that holds a code for a missing value"
        if most > _WETTEST_DAY:
            raise column.error(None, f"it {found}, which is impossible; {advice}")
        scope().note(column.path, f"{source} {found}; {advice}.")
    driest = np.diff(np.r_[-1, np.flatnonzero(days > 0), len(days)]).max() - 1
    if len(days) and driest >= min(len(days), YEAR / DAY - 2):
        scope().note(
            column.path,
            f"{source} has no rain at all for {driest} days, so the face stays dry; outside a"
            " desert, that means that rain was not recorded.",
        )
