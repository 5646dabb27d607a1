"""This module decides which stretches of a solve are averaged, and which cycles are sampled."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import count as count_from
from itertools import pairwise

import numpy as np
import scipy

from covercrete.case.batch import Batch
from covercrete.case.case import Case
from covercrete.geometry.shapes.choice import shape_of
from covercrete.kernel.control import SEASONS
from covercrete.laws.constants import DAY, YEAR
from covercrete.processes.registry import processes_in
from covercrete.sections.exposure_features import HISTORIES
from covercrete.shortcuts.numerical import AVERAGED_CYCLES
from covercrete.transport.exposures import FollowedHistory, conditions, stage_starts
from covercrete.transport.resolution import Spacing
from covercrete.values.timeline import Timeline

_FEWEST_WINDOWS = 12  # a shorter stretch is not averaged
_FEWEST_YEARS = 5  # the same limit for typical days, which know no seasons
# The ratio of one sample's time to the last one's, before any refinement. Cycles of days or weeks
# wet much of the cover, so their means change most; wider ratios left errors of 5 % in brine.
# Repeated years are costly and alike, once the first two are past.
_GROWTH_OF_TIDES = 2.2
_GROWTH_OF_CYCLES = 1.5
_GROWTH = 3.2
_GROWTH_OF_YEARS = 8.0
_RISE_BETWEEN_SAMPLES = 0.025  # of a tide's range; less than a row of nodes at high water
_LONGEST_TIDE = 2 * DAY
_FIRST_YEARS = 2
_PARTS_OF_A_YEAR = 12
_MISFIT = 0.005  # the most that part of a shorter cycle may make up of a window
_KNOTS_OF_A_RECORD = 200  # a history with more, that does not repeat, is taken for weather
# Below this many sites times steps, following every cycle costs less than about half a second.
_WORTH_AVERAGING = 4e6
_USUAL_SITES = {1: 70, 2: 1000, 3: 10_000}  # so that coarse and fine meshes are treated alike
_USUAL_REPEATS = 2  # of a sample
_MOST_FOLLOWED = 0.5  # beyond this share of a stretch, following every cycle is as quick
_BATCHES = 20  # a batch counts as this many solves, as more are to come
_STEPS_AT_A_JUMP, _STEPS_IN_A_WAVE = 10, 24


@dataclass(frozen=True)
class Stretch:
    """A stretch is a time without sudden changes.

    Each *window* in it holds a whole number of every cycle.
    """

    start: float
    end: float
    window: float = math.inf  # infinite if nothing repeats
    wetting_period: float = math.inf  # the cycle of wetting, in step with which every window begins
    is_irregular: bool = False  # the years of a weather record differ
    is_averaged: bool = False
    has_typical_days: bool = False  # they stand for the window; see `typical_days`
    longest_gap: float = math.inf  # between samples, where a rising sea changes the wetting

    @property
    def unit(self) -> float:
        """Return the time that samples are counted in: a window, or a day of whole wettings."""
        if self.has_typical_days:
            return self.wetting_period * max(round(DAY / self.wetting_period), 1)
        return self.window

    @property
    def samples_whole_years(self) -> bool:
        return self.unit > YEAR / 2

    @property
    def measured(self) -> int:
        """Return the number of units at the end of a sample, over which its means are taken."""
        return SEASONS if self.has_typical_days else 1

    @property
    def settling(self) -> int:
        """Return the number of units at a sample's start, in which the boundary layer settles."""
        if self.window > YEAR / 2:
            return SEASONS if self.has_typical_days else 0
        return 1 if self.window < _LONGEST_TIDE else 3

    @property
    def sample_length(self) -> int:
        return self.settling + self.measured

    @property
    def parts(self) -> int:
        """Return the number of parts of a window in which a sample notes the outputs."""
        return _PARTS_OF_A_YEAR * round(self.unit / YEAR) or 1

    def edge(self, count: int) -> float:
        """Return the time at which so many units end."""
        wettings = math.floor(count * self.unit / self.wetting_period + 1e-9)
        return self.start + self.wetting_period * wettings

    def units_until(self, time: float) -> int:
        """Return the number of whole units that have ended by a time."""
        count = math.floor((time - self.start) / self.unit) + 1
        return count - 1 if self.edge(count) > time * (1 + 1e-12) else count

    def samples(self, spacing: float) -> list[int]:
        """Return the count of units at each sample's end. The first ends the lead-in.

        The means change as a power of the time, so the samples lie at equal ratios of it, or closer
        under a rising sea. Those of twice the `spacing` are every other one of these.
        """
        lead_in = length = self.sample_length
        growth = _GROWTH_OF_TIDES if self.window < _LONGEST_TIDE else _GROWTH_OF_CYCLES
        growth = _GROWTH if self.window > YEAR / 2 else growth
        if self.samples_whole_years and not self.is_irregular:
            lead_in, growth = _FIRST_YEARS, _GROWTH_OF_YEARS
        counts = [last := self.units_until(self.end)]
        for position in count_from(1):
            wanted = last / growth ** (spacing * position)
            if rate := math.log(growth) * self.unit / self.longest_gap:
                # Equal steps in ln(count) + rate · count.
                wanted = (
                    float(scipy.special.wrightomega(math.log(rate * wanted) + rate * last)) / rate
                )
            count = min(round(wanted), counts[-1] - length)
            if count < lead_in + length:
                break
            counts.append(count)
        return [lead_in, *counts[::-1]]

    def saves_time(self, spacing: float) -> bool:
        """Tell whether the samples, with their repeats, leave out most of the cycles."""
        followed = len(self.samples(spacing)) * self.sample_length * _USUAL_REPEATS
        return followed <= _MOST_FOLLOWED * self.units_until(self.end)


def _is_a_record(line: Timeline) -> bool:
    """Tell whether a history is long and detailed enough to be a weather record."""
    return line.has_corners and len(line.times) > _KNOTS_OF_A_RECORD and line.times[-1] > 1.5 * YEAR


def _window(periods: list[float], wetting_period: float) -> float:
    """Return the shortest multiple of the longest period that the others nearly fit into."""
    for multiple in range(1, 1000):
        window = multiple * max(periods)
        spare = [
            abs(window - period * round(window / period)) for period in (*periods, wetting_period)
        ]
        if max(spare) <= _MISFIT * window:
            break
    return window


def _steps_a_second(line: Timeline) -> float:
    if not line.has_corners:
        return _STEPS_IN_A_WAVE / line.wavelength
    jumps = np.count_nonzero(line.jumps)
    return (len(line.times) + _STEPS_AT_A_JUMP * jumps) / line.times[-1]


def _stretch(
    start: float, end: float, histories: list[tuple[str, FollowedHistory]], sites: int
) -> Stretch:
    lines = [
        (key, each.line)
        for key, each in histories
        if math.isfinite(each.line.period) or _is_a_record(each.line)
    ]
    if not lines:
        return Stretch(start, end)
    longest = (end - start) / _FEWEST_WINDOWS
    is_irregular = any(_is_a_record(line) and line.period > longest for _, line in lines)
    periods = [YEAR if is_irregular and _is_a_record(line) else line.period for _, line in lines]
    wetting = [p for (key, _), p in zip(lines, periods, strict=True) if key == "wet"]
    wetting_period = min(wetting, default=max(periods))
    window = _window(periods, wetting_period)
    effort = sites * (end - start) * sum(_steps_a_second(line) for _, line in lines)
    is_tidal = wetting_period < _LONGEST_TIDE and set(wetting) == {wetting_period}
    seasonal = {key for key, line in lines if line.period != wetting_period}
    has_typical_days = (
        is_tidal
        and seasonal == {"temperature"}
        and all(math.isfinite(line.period) for _, line in lines)
        and YEAR / 2 < window <= (end - start) / _FEWEST_YEARS
        and not is_irregular
    )
    is_long = has_typical_days or window <= longest * (1 + 1e-9)
    is_averaged = is_long and effort > _WORTH_AVERAGING
    trends = [each.trend for key, each in histories if key == "wet"]
    rise = max((abs(trend) for trend in trends if isinstance(trend, float)), default=0.0)
    gap = _RISE_BETWEEN_SAMPLES / rise if rise else math.inf
    return Stretch(
        start, end, window, wetting_period, is_irregular, is_averaged, has_typical_days, gap
    )


def _split(stretch: Stretch, reports: Sequence[float], decisive_time: float) -> list[Stretch]:
    """Follow every cycle up to what is read early on, when no day is typical."""
    early = [time for time in reports if 0 < time - stretch.start <= stretch.window]
    if 0 < decisive_time - stretch.start <= _FIRST_YEARS * stretch.window:
        early.append(decisive_time)
    if not (early and stretch.is_averaged and stretch.has_typical_days):
        return [stretch]
    return [replace(stretch, end=max(early), is_averaged=False), replace(stretch, start=max(early))]


def plan_stretches(batch: Batch, spacing: Spacing, end: float) -> list[Stretch]:
    """Divide the time into stretches.

    They meet at repairs, changes of exposure, coatings and other jumps that do not repeat.
    """
    case, histories = batch.case, []
    breaks = {*stage_starts(case, end), *(batch.scalar(repair.age) for repair in case.repairs)}
    for exposure in case.exposure:
        own = conditions(batch, exposure, end)
        histories += [(exposure, key, each) for key, each in own.items()]
        coated = []
        if exposure.coating:
            coated.append(
                FollowedHistory(
                    exposure.coating.transmitted_share(batch, exposure.start), exposure.start
                )
            )
        for each in (*own.values(), *coated):
            if math.isinf(each.line.period) and not _is_a_record(each.line):
                breaks |= {*(each.start + each.line.times[each.line.jumps])}
    if case.random_processes:  # each of their jumps would end a stretch
        return [Stretch(0.0, end)]
    processes = processes_in(case)
    may_average = case.timing.cycles == "auto" and AVERAGED_CYCLES.serves(case)
    may_average &= all(len(process.unknowns) == 1 for process in processes)  # the means are scalar
    stretches = []
    shape = shape_of(Batch(case))
    work = (
        _USUAL_SITES[1 if shape.is_chain else shape.dimension]
        * len(processes)
        * (1 if batch.size == 1 else _BATCHES)
    )
    for start, stop in pairwise([*sorted(time for time in breaks if time < end), end]):
        acting = [(key, each) for e, key, each in histories if e.start <= start < e.end]
        stretch = _stretch(float(start), float(stop), acting, work)
        if stretch.is_averaged and not (may_average and stretch.saves_time(spacing.samples)):
            stretch = replace(stretch, is_averaged=False)
        stretches += _split(stretch, case.timing.report_times, spacing.decisive_time)
    return stretches


def has_cycles(case: Case) -> bool:
    """Tell whether some exposure repeats, or is a record of weather."""
    if not HISTORIES.is_in(case):
        return False
    stretches = plan_stretches(Batch(case), Spacing(1.0, 1.0), case.timing.duration)
    return any(math.isfinite(stretch.window) for stretch in stretches)
