"""This module solves one stretch by averaged equations, with coefficients from sampled cycles.

The first cycles, the *lead-in*, are followed in full. From there the result is the path of the
averaged equations alone, so it conserves mass. Each sample branches off from that path: it adds the
fluctuation that the last sample had at that point of the cycle, follows a few cycles in full, and
returns their means. The path up to the sample is then solved again, with means that run from the
last sample's to the new ones, and the sample is repeated until it has settled.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np

from covercrete.arrays import Floats
from covercrete.errors import LawError, SolveError
from covercrete.kernel.control import AVERAGED, RESOLVED, SAMPLED
from covercrete.kernel.means_layout import VALUE
from covercrete.transport.cycles.means import Means, interpolate_between, start_gathering
from covercrete.transport.cycles.plan import Stretch
from covercrete.transport.cycles.settling import Settling
from covercrete.transport.cycles.typical_days import TypicalDays
from covercrete.transport.running import Kernel, Saved

# The most times that one sample is taken, and the share of an error in its start that remains.
# In a whole year, the boundary layer forgets a poor start.
_MOST_REPEATS, _MOST_REPEATS_OF_A_YEAR = 8, 3
_REMAINS_AFTER_A_YEAR = 0.02


@dataclass(frozen=True)
class Fluctuation:
    """This is the full state where a window begins less the averaged state."""

    values: Floats  # of the smooth processes, one after another
    memories: list[Floats]  # by process
    steps: tuple[Floats, ...]  # other steps would disturb the small net flux of a cycle

    def towards(self, other: "Fluctuation", share: float) -> "Fluctuation":
        pairs = zip(self.memories, other.memories, strict=True)
        memories = [own + share * (theirs - own) for own, theirs in pairs]
        return Fluctuation(
            self.values + share * (other.values - self.values), memories, other.steps
        )


@dataclass(frozen=True)
class Sample:
    """This is what was measured in a few cycles that were followed in full."""

    means: Means
    fluctuation: Fluctuation
    # The lowest, mean and highest value of each watch, as (3, parts of the window, watches, lanes).
    watched: Floats
    offsets: Floats  # the same, less those of the averaged equations
    daily_totals: list[Floats]  # of any typical days


class Averaging:
    """This averages the cycles of one stretch.

    A sample is named by its *count*: the number of the stretch's units at its end.
    """

    def __init__(
        self,
        kernel: Kernel,
        stretch: Stretch,
        tolerance: float,
        reports: list[float],
        report: Callable[[float], None],
    ) -> None:
        """Start from the kernel's present state.

        A sample has settled when its relative error is within `tolerance`. `report` is called at
        each of `reports`, with the cycles followed in full up to it.
        """
        self.kernel, self.stretch, self.tolerance = kernel, stretch, tolerance
        self.reports, self.report = reports, report
        self.works = kernel.packed.works
        self.control = kernel.work.control
        self.days = TypicalDays(kernel, stretch) if stretch.has_typical_days else None
        self.samples: dict[int, Sample] = {}  # in order; the first ends the lead-in
        self.sampled_time = 0.0
        self.unsettled = 0.0  # the largest error of a sample that would not settle
        self._smooth = [work for work in self.works if work.state.is_smooth]
        self._settling = Settling(kernel.packed)

    def _march_averaged(self, early: Means, late: Means, until: float) -> None:
        """Step the averaged equations, with coefficients interpolated between two sets of means."""
        if self.control.cycles != AVERAGED:
            self.control.smooth_steps = 1
            self.control.step = self.stretch.unit / 8
        self.control.cycles = AVERAGED
        self.control.mean_origin = self.stretch.start
        interpolate_between(self.works, early, late)
        self.kernel.march(until)

    def _branch_from(self, start: Saved) -> None:
        """Restore a saved state for a run that writes no outputs."""
        self.kernel.restore(start)
        self.control.next_output = len(self.kernel.work.output_times)

    def _joined(self, values: list[Floats]) -> Floats:
        return np.concatenate([np.zeros((0, self.kernel.work.lanes)), *values])

    def _values(self) -> Floats:
        return self._joined([work.rows.all.value for work in self._smooth])

    def _set_values(self, values: Floats) -> None:
        parts = values.reshape(len(self._smooth), *self.works[0].rows.all.value.shape)
        for work, own in zip(self._smooth, parts, strict=True):
            work.rows.all.value = np.clip(own, 0.0, work.state.highest)
        self.kernel.resume()

    def _memories(self) -> list[Floats]:
        pairs = zip(self.kernel.packed.processes, self.works, strict=True)
        return [process.numerics().memory(work) for process, work in pairs]

    def _steps(self) -> tuple[Floats, ...]:
        control = self.control
        return control.step.copy(), control.step_after_jump.copy(), control.has_risen.copy()

    def _add_fluctuation(self, fluctuation: Fluctuation) -> None:
        """Add a fluctuation to the averaged state, and go on with the full equations."""
        for memory, own in zip(self._memories(), fluctuation.memories, strict=True):
            memory += own
        self.control.cycles = RESOLVED
        self.control.step, self.control.step_after_jump, self.control.has_risen = fluctuation.steps
        self._set_values(self._values() + fluctuation.values)

    def _watch(self, march: Callable[[float], object], count: int) -> Floats:
        """March through a sample's measured units, and return what `Sample.watched` holds."""
        watches, stretch, found = self.kernel.work.watches.all, self.stretch, []
        ends = stretch.edge(count - stretch.measured), stretch.edge(count)
        for start, end in pairwise(np.linspace(*ends, stretch.parts + 1).tolist()):
            watches.lowest = np.inf
            watches.highest = 0.0
            watches.integral = 0.0
            march(end)
            mean = watches.integral / (end - start)
            found.append([np.minimum(watches.lowest, mean), mean, watches.highest.copy()])
        return np.array(found).swapaxes(0, 1)

    def _start_measuring(self) -> Floats:
        """Start to gather the means, and return the present values."""
        start_gathering(self.works)
        self.control.cycles, self.control.smooth_steps = SAMPLED, 1
        return self._values()

    def _measured(self, count: int, before: Floats) -> tuple[Means, Floats]:
        """Return the gathered means, and the fluctuation of the values about them."""
        first = self.stretch.edge(count - self.stretch.measured)
        means = Means.gathered(self.works, first, self.stretch.edge(count))
        pairs = zip(self.works, means.sites, strict=True)
        middle = self._joined([own[:, VALUE] for work, own in pairs if work.state.is_smooth])
        return means, (before + self._values()) / 2 - middle

    def _follow(self, until: float) -> None:
        """Follow the cycles of a sample in full."""
        if self.days:
            self.days.follow(until)
        self.kernel.march(until)

    def _report_until(self, end: float) -> None:
        for time in (time for time in self.reports if self.control.time < time <= end):
            self.kernel.march(time)
            self.report(time)

    def _lead_in(self, count: int) -> Sample:
        stretch = self.stretch
        self._report_until(first := stretch.edge(count - stretch.measured))
        self.kernel.march(first)
        before = self._start_measuring()
        self._report_until(stretch.edge(count))
        self._follow(stretch.edge(count))
        means, values = self._measured(count, before)
        self.sampled_time += stretch.edge(count) - stretch.start
        self.control.cycles = RESOLVED
        memories = [0 * memory for memory in self._memories()]
        fluctuation = Fluctuation(values, memories, self._steps())
        return Sample(means, fluctuation, np.zeros(0), np.zeros(0), [])

    def _sample(self, count: int, fluctuation: Fluctuation) -> Sample:
        """Take a sample, starting from the present averaged state."""
        stretch = self.stretch
        start = self.kernel.save()
        first = stretch.edge(count - stretch.measured)
        self.sampled_time += stretch.edge(count) - float(self.control.time)
        self._add_fluctuation(fluctuation)
        self._follow(first)
        before = self._start_measuring()
        in_full = self._watch(self._follow, count)
        means, values = self._measured(count, before)
        memories = [memory.copy() for memory in self._memories()]
        steps = self._steps()
        self._branch_from(start)
        self._march_averaged(means, means, first)
        slow = self._watch(lambda until: self._march_averaged(means, means, until), count)
        low, mean, high = in_full - slow
        offsets = np.array([np.minimum(low, mean), mean, np.maximum(high, mean)])
        memories = [own - other for own, other in zip(memories, self._memories(), strict=True)]
        totals = self.days.totals if self.days else []
        return Sample(means, Fluctuation(values, memories, steps), in_full, offsets, totals)

    def _settled_sample(self, path: Saved, last: Sample, count: int) -> Sample:
        """Take a sample, and repeat it until the state that it starts from has settled."""

        def start_by(sample: Sample) -> Floats:
            self._branch_from(path)
            begins = self.stretch.edge(count - self.stretch.sample_length)
            self._march_averaged(last.means, sample.means, begins)
            return np.array([self._values(), sample.fluctuation.values])

        found, start = last, start_by(last)
        best, least = last, np.inf
        self._settling.begin()
        is_a_year = self.stretch.samples_whole_years
        for _ in range(_MOST_REPEATS_OF_A_YEAR if is_a_year else _MOST_REPEATS):
            self._set_values(start[0])
            try:
                found = self._sample(count, replace(found.fluctuation, values=start[1]))
                start, error = self._settling.improved(start, start_by(found))
            except SolveError as failure:  # a repeat can start from a state that is far off
                if isinstance(failure, LawError) or best is last:
                    raise
                break
            error *= _REMAINS_AFTER_A_YEAR if is_a_year else 1.0
            if error <= self.tolerance:
                return found
            if error < least:
                best, least = found, error
        self.unsettled = max(self.unsettled, least)
        return best

    def run(self, counts: list[int]) -> None:
        """Take the samples at these counts, and solve the stretch to its end."""
        last = self.samples[counts[0]] = self._lead_in(counts[0])
        path = beginning = self.kernel.save()
        for count in counts[1:]:
            self.samples[count] = sample = self._settled_sample(path, last, count)
            self._branch_from(path)
            self._march_averaged(last.means, sample.means, sample.means.time)
            path, last = self.kernel.save(), sample
        self.kernel.restore(beginning)
        self._solve_the_path()

    def _along_the_path(self, until: float) -> Fluctuation:
        """Step the averaged equations past any samples, and return the fluctuation at the end."""
        for early, late in pairwise(self.samples.values()):
            if self.control.time < late.means.time * (1 - 1e-12):
                self._march_averaged(early.means, late.means, min(until, late.means.time))
            if until <= late.means.time:
                share = np.interp(until, [early.means.time, late.means.time], [0, 1])
                return early.fluctuation.towards(late.fluctuation, float(share))
        self._march_averaged(late.means, late.means, until)
        return late.fluctuation

    def _solve_the_path(self) -> None:
        """Write the outputs. For each report, branch off and follow its last cycles in full."""
        stretch, lead_in = self.stretch, next(iter(self.samples))
        if self.days:
            self.days.let_the_seasons_act(self.samples[max(self.samples)].daily_totals)
        for time in (time for time in self.reports if time > stretch.edge(lead_in)):
            count = max(stretch.units_until(time) - stretch.settling, lead_in)
            if count > lead_in:
                fluctuation = self._along_the_path(stretch.edge(count))
            self._branch_from(path := self.kernel.save())
            if count > lead_in:
                self._add_fluctuation(fluctuation)
            self.kernel.march(time)
            self.report(time)
            self.sampled_time += time - stretch.edge(count)
            self.kernel.restore(path)
        self._along_the_path(stretch.end)
        self.control.cycles, self.control.smooth_steps = RESOLVED, 1
        self.control.season_length = 0.0
