"""This module solves one stretch by averaged equations, with coefficients from sampled cycles.

The first cycles, the *lead-in*, are followed in full. From there the result is the path of the
averaged equations alone, so it conserves mass. Each sample branches off from that path: it adds the
fluctuation that the last sample had at that point of the cycle, follows a few cycles in full, and
returns their means. The path up to the sample is then solved again, with means that run from the
last sample's to the new ones.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from covercrete.arrays import Floats
from covercrete.kernel.control import AVERAGED, RESOLVED, SAMPLED
from covercrete.kernel.means_layout import VALUE
from covercrete.laws.constants import YEAR
from covercrete.transport.cycles.differences import amounts_of, difference
from covercrete.transport.cycles.means import Means, interpolate_between, start_gathering
from covercrete.transport.cycles.plan import Stretch
from covercrete.transport.cycles.typical_days import TypicalDays
from covercrete.transport.running import Kernel, Saved

_MOST_REPEATS = 3  # the most times that one sample is taken
_STEEPNESS = 3.0  # as a front passes, the content rises so many times faster than the time
_YEAR_TOLERANCE_FACTOR = 15.0  # in so long a sample, the boundary layer forgets a poor start


@dataclass(frozen=True)
class Fluctuation:
    """This is the full state where a window begins less the averaged state, by process."""

    values: list[Floats]
    memories: list[Floats]
    steps: tuple[Floats, ...]  # other steps would disturb the small net flux of a cycle


@dataclass(frozen=True)
class Sample:
    """This is what was measured in a few cycles that were followed in full."""

    means: Means
    fluctuation: Fluctuation
    start: list[Floats]  # the averaged amounts that it set out from
    offsets: Floats  # (3, watches, lanes): the lowest, mean and highest value less the averaged one
    watched: Floats  # the same three values themselves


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

        `report` is called at each of `reports`, with the cycles followed in full up to it.
        """
        self.kernel, self.stretch, self.tolerance = kernel, stretch, tolerance
        self.reports, self.report = reports, report
        self.works = kernel.packed.works
        self.control = kernel.work.control
        self.days = TypicalDays(kernel, stretch) if stretch.has_typical_days else None
        self.samples: dict[int, Sample] = {}  # in order; the first ends the lead-in
        self.sampled_time, self.lead_in = 0.0, 0
        self.beginning = kernel.save()  # at the end of the lead-in
        self._paths: dict[int, tuple[Saved, list[Floats]]] = {}  # in the middle of each sample

    def _follow(self, first: int, last: int) -> None:
        """Follow the cycles in full from one count to another."""
        if self.days:
            self.days.follow(range(first, last))
        self.kernel.march(self.stretch.edge(last))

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
        for work, own in zip(self.works, fluctuation.values, strict=True):
            if work.state.is_smooth:
                work.rows.all.value = np.clip(work.rows.all.value + own, 0.0, work.state.highest)
        self.control.cycles = RESOLVED
        self.control.step, self.control.step_after_jump, self.control.has_risen = fluctuation.steps
        self.kernel.resume()

    def _watch(self, march: Callable[[], object]) -> Floats:
        """Call `march`, and return the lowest, mean and highest value of each watch on the way."""
        watches = self.kernel.work.watches.all
        start = float(self.control.time)
        watches.lowest = np.inf
        watches.highest = 0.0
        watches.integral = 0.0
        march()
        mean = watches.integral / (self.control.time - start)
        return np.array([np.minimum(watches.lowest, mean), mean, watches.highest])

    def _start_measuring(self) -> list[Floats]:
        """Start to gather the means, and return each process's present values."""
        start_gathering(self.works)
        self.control.cycles, self.control.smooth_steps = SAMPLED, 1
        return [work.rows.all.value.copy() for work in self.works]

    def _measured(self, count: int, before: list[Floats]) -> tuple[Means, list[Floats]]:
        """Return the gathered means, and each process's fluctuation about its mean values."""
        first = self.stretch.edge(count - self.stretch.measured)
        means = Means.gathered(self.works, first, self.stretch.edge(count))
        return means, [
            (earlier + work.rows.all.value) / 2 - at_sites[:, VALUE]
            for earlier, work, at_sites in zip(before, self.works, means.sites, strict=True)
        ]

    def _report_until(self, end: float) -> None:
        for time in (time for time in self.reports if self.control.time < time <= end):
            self.kernel.march(time)
            self.report(time)

    def _extend_the_lead_in(self, count: int) -> None:
        self.kernel.restore(self.beginning)
        first = count - self.stretch.measured
        self._report_until(self.stretch.edge(first))
        self._follow(self.lead_in, first)
        before = self._start_measuring()
        self._report_until(self.stretch.edge(count))
        self._follow(first, count)
        means, values = self._measured(count, before)
        fluctuation = Fluctuation(
            values, [0 * memory for memory in self._memories()], self._steps()
        )
        self.samples[count] = Sample(means, fluctuation, [], np.zeros(0), np.zeros(0))
        self.sampled_time += self.stretch.edge(count) - self.stretch.edge(self.lead_in)
        self.control.cycles = RESOLVED
        self.beginning = self.kernel.save()
        self.lead_in = count

    def _sample(self, count: int, fluctuation: Fluctuation) -> Sample:
        """Take a sample, starting from the present averaged state."""
        stretch = self.stretch
        start = self.kernel.save()
        amounts = amounts_of(self.works)
        first = count - stretch.measured
        self.sampled_time += stretch.edge(count) - float(self.control.time)
        self._add_fluctuation(fluctuation)
        self._follow(count - stretch.sample_length, first)
        before = self._start_measuring()
        in_full = self._watch(lambda: self._follow(first, count))
        means, values = self._measured(count, before)
        memories = [memory.copy() for memory in self._memories()]
        steps = self._steps()
        self._branch_from(start)
        self._march_averaged(means, means, stretch.edge(first))
        slow = self._watch(lambda: self._march_averaged(means, means, stretch.edge(count)))
        low, mean, high = in_full - slow
        offsets = np.array([np.minimum(low, mean), mean, np.maximum(high, mean)])
        memories = [own - other for own, other in zip(memories, self._memories(), strict=True)]
        return Sample(means, Fluctuation(values, memories, steps), amounts, offsets, in_full)

    def _settled_sample(self, path: Saved, last: Sample, count: int) -> Sample:
        """Take a sample, and repeat it until the state that it starts from has settled."""
        found = self.samples.get(count, last)
        allowed = self.tolerance * (_YEAR_TOLERANCE_FACTOR if self.stretch.unit > YEAR / 2 else 1)
        for _ in range(_MOST_REPEATS):
            self._branch_from(path)
            self._march_averaged(
                last.means, found.means, self.stretch.edge(count - self.stretch.sample_length)
            )
            now = amounts_of(self.works)
            if (
                found is not last
                and difference(self.kernel.packed, now, found.start, False) < allowed
            ):
                break
            before = found
            found = self._sample(count, found.fluctuation)
            if before is not last and self.stretch.settling:  # short samples overshoot by turns
                found = replace(found, means=found.means.halfway_to(before.means))
        return found

    def run(self, counts: list[int]) -> None:
        """Solve with samples at these counts, keeping those of an earlier run that still hold."""
        length = self.stretch.sample_length
        while len(counts) > 2 and counts[1] < counts[0] + 2 * length:
            counts = counts[1:]
        if counts[0] > self.lead_in:
            self._extend_the_lead_in(counts[0])
        path = self.beginning
        last = self.samples[self.lead_in]
        samples, self._paths = {self.lead_in: last}, {}
        for count in (count for count in counts if count > self.lead_in):
            samples[count] = sample = self._settled_sample(path, last, count)
            self.kernel.restore(path)
            self._march_averaged(last.means, sample.means, sample.means.time)
            path, last = self.kernel.save(), sample
            self._paths[count] = path, amounts_of(self.works)
        self.samples = samples

    def estimated_errors(self, since: float) -> dict[int, float]:
        """Estimate the error at each count, by solving again with half the samples.

        That solve has some three times the error. The differences between the years of a weather
        record do not shrink so, and count in full. Before `since` only the time of initiation is
        read.
        """
        counts = list(self.samples)
        errors = dict[int, float]()
        last = len(counts) - 1
        is_irregular = self.stretch.is_irregular
        for skipped in (0, 1) if is_irregular else (0,):
            kept = [counts[k] for k in {0, last, *range(last - skipped, 0, -2)}]
            self._branch_from(self.beginning)
            for count, following in zip(counts[1:], [*counts[2:], np.inf], strict=True):
                early = self.samples[max(k for k in kept if k < count)]
                late = self.samples[min(k for k in kept if k >= count)]
                self._march_averaged(early.means, late.means, self.samples[count].means.time)
                amounts = self._paths[count][1], amounts_of(self.works)
                gap = difference(self.kernel.packed, *amounts, True) / (1 if is_irregular else 2)
                is_early = self.stretch.start + following * self.stretch.unit <= since
                errors[count] = max(errors.get(count, 0.0), gap / (_STEEPNESS if is_early else 1))
        return errors

    def finish(self) -> None:
        """Make the reports, and go on to the end of the stretch."""
        stretch, counts = self.stretch, list(self.samples)
        for count, following in zip(counts, [*map(stretch.edge, counts[1:]), np.inf], strict=True):
            start = stretch.edge(count)
            sample = self.samples[count]
            due = [t for t in self.reports if start * (1 - 1e-12) <= t < following * (1 - 1e-12)]
            if not due:
                continue
            self._branch_from(self._paths[count][0] if count in self._paths else self.beginning)
            if count in self._paths:
                self._march_averaged(sample.means, sample.means, start)
                self._add_fluctuation(sample.fluctuation)
            self.sampled_time += due[-1] - start
            for time in due:
                self.kernel.march(time)
                self.report(time)
        last = self.samples[counts[-1]].means
        self.kernel.restore(self._paths[counts[-1]][0])
        self._march_averaged(last, last, stretch.end)
        self.control.cycles, self.control.smooth_steps = RESOLVED, 1

    def extremes(self) -> tuple[Floats, Floats]:
        """Return each watch's lowest and highest value in all samples, as (watches, lanes)."""
        watched = np.array([sample.watched for sample in list(self.samples.values())[1:]])
        return watched[:, 0].min(axis=0), watched[:, 2].max(axis=0)

    def offsets_at(self, times: Floats) -> Floats:
        """Interpolate `Sample.offsets` to some times, which become the last axis."""
        samples = list(self.samples.values())[1:]
        roots = np.sqrt([sample.means.time - self.stretch.start for sample in samples])
        shares = [
            np.interp(np.sqrt(times - self.stretch.start), roots, u) for u in np.eye(len(roots))
        ]
        return np.tensordot(np.array([s.offsets for s in samples]), np.array(shares), (0, 0))
