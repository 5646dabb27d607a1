"""This module solves a batch on one mesh, and reads the results from it."""

from contextlib import nullcontext
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from covercrete.arrays import Floats
from covercrete.case.batch import Batch
from covercrete.geometry.assembly.diagonal import folded
from covercrete.geometry.assembly.domain import Domain, discretise
from covercrete.geometry.assembly.thin_layers import coarsened_along_faces
from covercrete.geometry.assembly.unfolding import unfold
from covercrete.geometry.shapes.choice import shape_of
from covercrete.geometry.shapes.covers import depths_by_label
from covercrete.geometry.shapes.shape import Lines
from covercrete.kernel.groups import Groups
from covercrete.model import Envelope, Solution, SteelState
from covercrete.processes.registry import processes_in
from covercrete.summary.findings import Findings
from covercrete.summary.numerics import Cycles
from covercrete.summary.records import present
from covercrete.transport.crack_front import at_smeared_cracks
from covercrete.transport.cycles.driver import drive
from covercrete.transport.cycles.envelope import envelope_of, stacked_ranges
from covercrete.transport.cycles.plan import Stretch, plan_stretches
from covercrete.transport.diagnostics import diagnose
from covercrete.transport.exposures import sliced_tide_warnings
from covercrete.transport.limits import check_field_size, forced_steps
from covercrete.transport.packing import Packed, pack
from covercrete.transport.resolution import Resolution, Spacing, resolution_for
from covercrete.transport.running import Kernel
from covercrete.transport.solvers import library_lock
from covercrete.transport.watches import Watch, along_lines, at_points, crust_watch
from covercrete.values.fields import result_fields

# The depth of a low pH is read in whole cells, so it is given this much slack as a limit.
_FRONT_SLACK = 1.05
_FRONT_MARGIN = 2.5e-4  # in metres


@dataclass(frozen=True)
class _Recorded:
    """This is what one run of the kernel recorded."""

    values: dict[str, Floats]  # by watch, (samples, places, times)
    envelopes: dict[str, Envelope]  # empty unless the exposure has cycles
    snapshots: dict[str, Floats]  # by variable, (report times, sites)
    cycles: Cycles | None


@dataclass(frozen=True)
class Problem:
    """A problem is a batch with its mesh and resolution, ready to be solved."""

    batch: Batch
    domain: Domain
    resolution: Resolution
    lines: Lines | None  # the lines from the faces to the steel
    covers: Floats  # (samples or 1, covers, lines)
    is_pilot_solve: bool = False  # so small that each rank solves all of it, without PETSc

    @classmethod
    def of(
        cls,
        batch: Batch,
        spacing: Spacing,
        covers: Floats | None = None,
        is_pilot_solve: bool = False,
    ) -> "Problem":
        case = batch.case
        shape = shape_of(batch if batch.size == 1 else Batch(case))
        lines, depths = None, np.zeros((1, 1, 0))
        if case.reinforcement:
            lines = shape.steel_lines()
            if lines.covers is not None:
                depths = lines.covers[None, None]
            elif covers is None:
                depths = depths_by_label(batch, lines.labels)[:, None] * np.ones(len(lines.labels))
            else:
                depths = covers[None, :, None] * np.ones(len(lines.labels))
        probes = np.array(list(case.probes.values())).reshape(-1, shape.dimension)
        probed = shape.depth_below(shape.exposed_faces(), probes)
        real = lines.real_depths(depths) if lines else depths
        typical = np.r_[probed, np.median(real, axis=(0, 1)) if lines else []]
        if covers is not None and lines:
            typical = np.r_[probed, lines.real_depths(depths_by_label(batch, lines.labels)[0])]
        deepest = np.r_[probed, real.max(initial=0.0), 0.02].max() if lines else np.inf
        resolution = resolution_for(batch, shape, spacing, typical, deepest)
        with nullcontext() if shape.is_chain else library_lock:
            domain = discretise(shape, shape.mesh(resolution.grading), is_local=is_pilot_solve)
        domain = coarsened_along_faces(domain, resolution.grading, typical.min(initial=np.inf))
        # Other solves are too short to repay the cost of folding.
        if is_pilot_solve or len(resolution.needs) > 1 or forced_steps(case):
            domain = folded(domain)
        return cls(batch, domain, resolution, lines, depths, is_pilot_solve)

    def _prepare(self, times: Floats) -> tuple[Packed, list[Stretch]]:
        end = float(times[-1])
        stretches = plan_stretches(self.batch, self.resolution.spacing, end)
        is_averaged = any(stretch.is_averaged for stretch in stretches)
        return pack(Groups(self.batch), self.domain, self.resolution, end, is_averaged), stretches

    def _run(
        self,
        packed: Packed,
        stretches: list[Stretch],
        times: Floats,
        watches: dict[str, Watch],
        fields: list[str] | None,
    ) -> _Recorded:
        """Run the kernel, and return the watches and the snapshots of `fields`.

        If `fields` is a list, even an empty one, each report time falls at its own point of a
        cycle.
        """
        has_cycles = any(np.isfinite(stretch.window) for stretch in stretches)
        keeps_ranges = has_cycles and fields is not None and self.batch.size == 1
        work = packed.watching(list(watches.values()), times, keeps_ranges)
        reports = [time for time in self.batch.case.timing.report_times if time <= times[-1]]
        if fields is None or not (fields or has_cycles):
            reports = []
        snapshots = {name: np.zeros((len(reports), len(work.sites))) for name in fields or ()}

        def take_snapshots(time: float) -> None:
            for name, values in snapshots.items():
                values[reports.index(time)] = packed.observed[name].column[:, 0]

        with Kernel(packed, work, has_cycles or self.is_pilot_solve) as kernel:
            cycles = drive(kernel, stretches, reports, take_snapshots)
        ends = np.cumsum([watch.sites.shape[1] for watch in watches.values()])
        outputs = self.domain.total(work.outputs.all.value[: self.batch.size])
        envelopes = {}
        if keeps_ranges:
            parts = np.split(self.domain.total(stacked_ranges(work.ranges.all)), ends, axis=1)
            envelopes = {
                n: envelope_of(p, times, stretches)
                for n, p in zip(watches, parts, strict=False)
                if p.size
            }
        values = dict(zip(watches, np.split(outputs, ends, axis=1), strict=False))
        return _Recorded(values, envelopes, snapshots, cycles)

    @cached_property
    def _has_a_kinetic_front(self) -> bool:
        return any(
            m.carbonation and m.carbonation.front == "kinetic"
            for m in self.batch.case.all_materials
        )

    def _front_watches(self, name: str, lines: Lines) -> dict[str, Watch]:
        portlandite = along_lines(self.domain, lines, "portlandite")
        watches = {f"{name} portlandite": portlandite}
        if self._has_a_kinetic_front:
            watches[f"{name} neutralised"] = replace(portlandite, variable="neutralised")
        return watches

    def _front_depth(self, name: str, lines: Lines, read: dict[str, Floats]) -> Floats:
        """Return the depth of the sharp front that would have used as much portlandite.

        A kinetic front is limited to the depth to which the pH has fallen.
        """
        depth = np.maximum(lines.lengths[:, None] - read[f"{name} portlandite"], 0)
        if self._has_a_kinetic_front:
            depth = np.minimum(depth, _FRONT_SLACK * read[f"{name} neutralised"] + _FRONT_MARGIN)
        return depth

    @cached_property
    def _fields_at_steel(self) -> dict[str, str]:
        """Return how each field is read at the steel. Only one measure of chloride is judged."""
        case = self.batch.case
        unjudged = "chloride" if case.judges_free_chloride else "free_chloride"
        fields = (field for process in processes_in(case) for field in process.provides)
        return {own.name: own.at_steel for own in fields if own.at_steel and own.name != unjudged}

    def _steel_watches(self) -> dict[str, Watch]:
        if self.lines is None:
            return {}
        points = self.lines.at(self.covers)
        where = at_points(self.domain, points.reshape(len(points), -1, points.shape[-1]))
        case, watches = self.batch.case, {}
        for name, kind in self._fields_at_steel.items():
            watches[f"steel {name}"] = Watch(name, *where, keeps_peak=kind == "peak")
        if case.carbonation and self.lines.covers is None:
            watches |= self._front_watches("steel line", self.lines)
        return watches

    def _steel_states(self, times: Floats, read: dict[str, Floats]) -> list[SteelState]:
        assert self.lines is not None
        count, depth = self.covers.shape[1], None
        if "steel line portlandite" in read:
            depth = self._front_depth("steel line", self.lines, read)
        states = [SteelState(times, self.lines.labels, carbonation_depth=depth)] * count
        for name in self._fields_at_steel:
            parts = np.split(read[f"steel {name}"], count, axis=1)
            states = [s.with_fields({name: part}) for s, part in zip(states, parts, strict=True)]
        shape = self.domain.shape
        if depth is not None and shape.is_chain and shape.case.cracks:
            states = at_smeared_cracks(states, self.batch, shape, self.lines, self.covers)
        if depth is None or not shape.has_face_covers or count > 1:
            return states  # a table over covers keeps the lines' own measure of depth
        real = present(states[0].carbonation_depth) * self.lines.real_depths(np.ones(1))[:, None]
        covers = self.lines.real_depths(self.covers[:, 0])
        return [replace(states[0], carbonation_depth=real, covers=covers)]

    def at_steel(self, times: Floats) -> list[SteelState]:
        """Solve, and return one state at the steel for each cover."""
        recorded = self._run(*self._prepare(times), times, self._steel_watches(), None)
        return self._steel_states(times, recorded.values)

    def solve(self, times: Floats, points: Floats, profile_points: Floats | None) -> Solution:
        packed, stretches = self._prepare(times)
        case = self.batch.case
        domain = self.domain
        names = (field.name for field in result_fields().values())
        shown = {name: packed.observed[name].shown for name in names if name in packed.observed}
        where = at_points(domain, points[None])
        faces = domain.shape.face_lines()
        watches = self._steel_watches() | {name: Watch(name, *where) for name in shown}
        if case.carbonation:
            watches |= self._front_watches("face line", faces)
        if "crust" in packed.observed and self.batch.size == 1:
            watches["crust"] = crust_watch(domain)
        field_names = [] if profile_points is None else list(shown)
        check_field_size(case, len(domain.operators.volumes), len(field_names))
        read = self._run(packed, stretches, times, watches, field_names)
        fields, profiles = None, {}
        if profile_points is not None:
            # Any undershoot is reported apart, and is not shown as a negative content.
            snapshots = {name: shown[name](np.maximum(v, 0)) for name, v in read.snapshots.items()}
            fields = unfold(domain, np.array(case.timing.report_times), snapshots)
            stencil = domain.stencil(profile_points)
            for name, snapshot in snapshots.items():
                profiles[name] = domain.total(
                    (snapshot[:, stencil.sites] * stencil.weights).sum(axis=2).T
                )
        depth = None
        if case.carbonation:
            depth = self._front_depth("face line", faces, read.values).max(axis=1)
        return Solution(
            steel=self._steel_states(times, read.values)[0] if self.lines else None,
            at_points={name: convert(read.values[name]) for name, convert in shown.items()},
            carbonation_depth=depth,
            profiles=profiles,
            fields=fields,
            findings=diagnose(packed, read.cycles)
            | Findings(warnings=(*sliced_tide_warnings(domain),)),
            envelopes={
                name: read.envelopes[name].shown_by(shown[name])
                for name in shown
                if name in read.envelopes
            },
            crust=_crust(read),
            steel_envelope=read.envelopes.get(f"steel {case.judged_variable}"),
        )


def _crust(read: _Recorded) -> Floats | None:
    if "crust" in read.envelopes:
        return read.envelopes["crust"].high
    return read.values["crust"][0] if "crust" in read.values else None
