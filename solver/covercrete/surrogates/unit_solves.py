"""This module tabulates a linear case's response to a unit content on each exposure."""

from dataclasses import dataclass

import numpy as np
import scipy

from covercrete.analytical.chloride import Ingress
from covercrete.analytical.solutions import similarity
from covercrete.arrays import Floats, Integers
from covercrete.case.batch import Batch
from covercrete.case.case import Case
from covercrete.errors import InputError
from covercrete.geometry.shapes.block import Block
from covercrete.geometry.shapes.choice import cover_is_only_a_depth, shape_of
from covercrete.geometry.shapes.covers import built_with_cover, depths_by_label, one_cover
from covercrete.runtime.progress import share_of_what_is_left
from covercrete.runtime.reuse import keep, kept_under
from covercrete.surrogates.positions import cover_grid
from covercrete.surrogates.time_scaling import (
    SCALED_DIFFUSIVITY,
    WIDE_PILOT,
    pilot_samples,
    scaled_span,
    time_scaled_case,
)
from covercrete.transport.likeness import digest_of_solution
from covercrete.transport.model import NumericalModel

LOG_TAU_STEP = 0.04  # in ln τ
_COVERS = 160
_EARLIEST = 1e-8  # m²: τ before which nothing has entered
_FAR_SIDE_SHARE = 1e-3  # the share of the surface content from which the far side matters
# Bars are solved at these multiples of their mean depth, and further ones in the last ratio until
# the samples end. Set against direct solves of a round pier and of a rectangle.
_BAR_DEPTHS = (0.3, 0.55, 1.0, 1.8)
_BEYOND_THE_LAST = 1.3  # the table is valid up to this multiple of the deepest solve
# The points that can be the worst are chosen on so many samples, to within this relative error.
_RANKING_SAMPLES = 24
_NEGLIGIBLE = 1e-3
_NEAR = 1.4  # a solve serves covers and depths of ingress within this factor of its own


def serves_cover(solved: float, wanted: float) -> bool:
    """Tell whether a mesh that was made for one cover is accurate at another."""
    return 1 / _NEAR <= wanted / solved <= _NEAR


def sources_of(case: Case) -> list[int]:
    """Return the positions of the exposures that bring chloride."""
    return [k for k, exposure in enumerate(case.exposure) if exposure.brings_chloride]


def random_zones(case: Case) -> list[int]:
    """Return the positions of the sources whose convection depth is random."""
    return [k for k in sources_of(case) if case.inputs_behind(case.exposure[k].convection_depth)]


@dataclass(frozen=True)
class UnitResponseTable:
    """This table holds the share of each source's surface content that reaches each point."""

    labels: tuple[str, ...]
    zones: Floats
    depths: Floats
    shares: Floats  # (points, sources, zones, depths, taus)
    deepest: float = np.inf


@dataclass(frozen=True)
class _Solved:
    taus: Floats
    early: float  # the time from which its cells and steps were made accurate
    cover: float  # and the depth
    shares: Floats

    def serves(self, taus: Floats, early: float, cover: float) -> bool:
        is_long_enough = taus[0] == self.taus[0] and len(taus) <= len(self.taus)
        is_near = serves_cover(self.cover, cover) and early >= self.early / _NEAR**2
        return bool(is_long_enough and is_near)


class UnitSolves:
    def __init__(self, case: Case) -> None:
        self.case = case
        self.sources = sources_of(case)
        self.count = 0
        self.zoned = (random_zones(case) or self.sources)[0]  # the source whose zone is an axis
        self.zone = case.exposure[self.zoned].convection_depth
        self.wide = pilot_samples(case, WIDE_PILOT)
        ingress = Ingress(self.wide, case.exposure[0], "erf")
        span = scaled_span(case, ingress.water / ingress.total_per_free)
        first = min(_EARLIEST, 1e-3 * SCALED_DIFFUSIVITY * span.early)
        self.taus = np.exp(
            np.arange(np.log(first), np.log(SCALED_DIFFUSIVITY * span.end), LOG_TAU_STEP)
        )
        unit = time_scaled_case(case, span)
        self.early = span.early
        self.unit = unit.but(
            chloride=case.needed(unit.chloride, "chloride").but(initial=0.0, binding=None),
            reinforcement=case.needed(case.reinforcement, "reinforcement").but(
                critical_free_chloride=None
            ),
        )

    def _solve(self, unit: Case, zone: float, covers: Floats | None, left: int) -> Floats:
        """Solve for each source, and return the shares as (lines, sources, covers, values of τ).

        `left` counts this call and those to come, for the progress bar.
        """
        tables = []
        for position, source in enumerate(self.sources):
            exposure = list(unit.exposure)
            for k in self.sources:
                exposure[k] = exposure[k].but(chloride=float(k == source), solution=None)
            exposure[self.zoned] = exposure[self.zoned].but(convection_depth=float(zone))
            case = unit.but(exposure=tuple(exposure))
            with share_of_what_is_left(1 / (left * len(self.sources) - position)):
                tables.append(self._shares(case, covers))
            self.count += 1
        return np.moveaxis(np.array(tables), 2, 0)

    def _shares(self, unit: Case, covers: Floats | None) -> Floats:
        """Return one solve's shares, from a like solve of this command if there has been one."""
        concrete = unit.concrete.but(water_cement=None, binder_content=None)
        timeless = unit.but(
            concrete=concrete, analysis=unit.timing.but(duration=1.0, report_at=None)
        )
        key = (
            "unit solve",
            digest_of_solution(timeless),
            None if covers is None else covers.tobytes(),
        )
        cover = unit.at_the_means(one_cover(unit))
        for earlier in kept_under(key):
            if earlier.serves(self.taus, self.early, cover):
                return earlier.shares[..., : len(self.taus)]
        problem = NumericalModel(unit).problem(Batch(unit), spare=True, covers=covers)
        states = problem.at_steel(np.r_[0, self.taus / SCALED_DIFFUSIVITY])
        shares = np.array([unit.needed(own.chloride, "chloride")[0, :, 1:] for own in states])
        keep(key, _Solved(self.taus, self.early, cover, shares))
        return shares

    def _zones(self) -> Floats:
        """Return the convection depths to solve for.

        One will do while the zone only shifts flat faces whose far sides the chloride does not
        reach.
        """
        case = self.case
        samples = pilot_samples(self.case)
        shape = shape_of(Batch(self.case))
        zone = samples(self.zone)
        is_a_shift = cover_is_only_a_depth(case) and len(self.sources) == 1
        if np.ptp(zone) > 0 and isinstance(shape, Block) and is_a_shift:
            covers = depths_by_label(samples, shape.steel_lines().labels).max(axis=1)
            far = 2 * shape.deepest_cover() - zone - covers
            end = np.array([case.timing.duration])
            tau = Ingress(samples, case.exposure[0], "erf").tau(end)
            far_side_matters = (
                np.mean(scipy.special.erfc(similarity(far, tau[:, 0]))) > _FAR_SIDE_SHARE
            )
            if not far_side_matters:
                zone = zone[:1]
        if np.ptp(zone) == 0:
            return Batch(case)(self.zone)
        deepest = min(zone.max(), 0.9 * shape.deepest_cover())
        return np.linspace(zone.min(), deepest, 4 if is_a_shift else 12)

    def across_zones(self) -> UnitResponseTable:
        """Tabulate a member whose mesh does not depend on the cover."""
        zones = self._zones()
        moves = cover_is_only_a_depth(self.case)
        depths = cover_grid(self.case, _COVERS) if moves else np.zeros(1)
        if moves and len(self.sources) > 1 and zones[-1] > 0:
            # Steel within this zone may lie below the zone of another exposure.
            depths = np.r_[np.linspace(-zones[-1], 0, 12, endpoint=False), depths]
        tables = [
            self._solve(
                self.unit, zone, np.maximum(depths + zone, 0) if moves else None, len(zones) - k
            )
            for k, zone in enumerate(zones)
        ]
        labels = shape_of(Batch(self.unit)).steel_lines().labels
        rows, shares = self._worst_points(labels, np.stack(tables, axis=2))
        return UnitResponseTable(tuple(labels[row] for row in rows), zones, depths, shares)

    def across_bar_covers(self) -> UnitResponseTable:
        """Tabulate bars that follow the cover, for which each cover needs another mesh.

        Against τ over the square of the depth, the curves change so little with the cover that a
        few of them give all the others.
        """
        zone, cover = map(Batch(self.case).scalar, (self.zone, one_cover(self.case)))
        solved = max(cover - zone, 0.01) * np.array(_BAR_DEPTHS)
        while _BEYOND_THE_LAST * solved[-1] < np.max(self.wide(one_cover(self.case)) - zone):
            solved = np.r_[solved, solved[-1] * _BAR_DEPTHS[-1]]
        while len(solved) > 2 and not self._has_room(zone + solved[-1]):
            solved[-1] *= 0.9
            solved = solved if solved[-1] > 1.1 * solved[-2] else solved[:-1]
        while len(solved) > 2 and solved[0] < cover - zone and not self._has_room(zone + solved[0]):
            solved[0] *= 1.1
            solved = solved if 1.1 * solved[0] < solved[1] else solved[1:]
        # The deepest bars must be followed until they are as far on as the shallowest get.
        further = np.arange(LOG_TAU_STEP, 2 * np.log(solved[-1] / solved[0]), LOG_TAU_STEP)
        self.taus = np.r_[self.taus, self.taus[-1] * np.exp(further)]
        tables = [
            self._solve(self._at_cover(zone + depth), zone, None, len(solved) - k)
            for k, depth in enumerate(solved)
        ]
        shape = shape_of(Batch(self._at_cover(cover)))
        lines = shape.steel_lines()
        rows, shares = self._worst_points(lines.labels, np.concatenate(tables, axis=2))
        behind = np.maximum(shape.steel_depths(lines)[rows] - cover, 0)
        depths = cover_grid(self.case, _COVERS)
        shares = np.array(
            [_at_depths(s, solved + b, depths + b) for s, b in zip(shares, behind, strict=True)]
        )
        labels = tuple(lines.labels[row] for row in rows)
        return UnitResponseTable(
            labels, np.array([zone]), depths, shares[:, :, None], _BEYOND_THE_LAST * solved[-1]
        )

    def _at_cover(self, cover: float) -> Case:
        return built_with_cover(self.unit, float(cover))

    def _has_room(self, cover: float) -> bool:
        """Tell whether this cover leaves room for the same bars as the mean cover does."""
        try:
            lines = [shape_of(Batch(c)).steel_lines() for c in (self.unit, self._at_cover(cover))]
        except InputError:
            return False
        return len(lines[0].labels) == len(lines[1].labels)

    def _worst_points(self, labels: tuple[str, ...], shares: Floats) -> tuple[Integers, Floats]:
        """Return the lines that can be the worst, and their shares. Labels stay in their order."""
        names = np.array(labels)
        groups = [np.flatnonzero(names == label) for label in dict.fromkeys(labels)]
        if len(self.sources) == 1:  # one curve then holds the worst of a label
            worst = [
                rows[shares[rows].reshape(len(rows), -1).sum(axis=1).argmax()] for rows in groups
            ]
            return np.array(worst), np.array([shares[rows].max(axis=0) for rows in groups])
        samples = self.wide.take(slice(_RANKING_SAMPLES))
        ingresses = [Ingress(samples, self.case.exposure[k], "erf") for k in self.sources]
        end = np.array([self.case.timing.duration])
        rises = np.hstack(np.broadcast_arrays(*(i.surface(end) - i.initial for i in ingresses)))
        weights = np.vstack(
            [
                rises / np.maximum(np.abs(rises).max(axis=1, keepdims=True), 1e-300),
                np.eye(len(self.sources)),
            ]
        )
        coarse = shares[..., ::4, ::5].reshape(*shares.shape[:2], -1)
        kept = np.concatenate([rows[_dominant_lines(coarse[rows], weights)] for rows in groups])
        return kept, shares[kept]


def _dominant_lines(shares: Floats, weights: Floats) -> list[int]:
    """Choose a few lines of (lines, sources, entries) that hold each weighted sum's maximum."""
    sums = (np.einsum("s,lsm->lm", own, shares) for own in weights)
    maxima = [(own.max(axis=0), own.argmax(axis=0)) for own in sums]
    highest = np.array([values for values, _ in maxima])
    leader = np.array([lines for _, lines in maxima])
    kept = []
    reached = np.full(highest.shape, -2.0)
    while (shortfall := (highest - reached) / (np.abs(highest) + 0.01)).max() > _NEGLIGIBLE:
        kept.append(int(leader.flat[shortfall.argmax()]))
        reached = np.maximum(reached, weights @ shares[kept[-1]])
    return kept


def _at_depths(shares: Floats, solved: Floats, depths: Floats) -> Floats:
    """Interpolate (sources, solved depths, values of τ) to (sources, depths, values of τ)."""
    columns = np.arange(shares.shape[2])
    place = np.log(np.clip(depths, solved[0], solved[-1]))
    weights = scipy.interpolate.CubicSpline(np.log(solved), np.eye(len(solved)))(place)
    result = np.zeros((len(shares), len(depths), len(columns)))
    for node, depth in enumerate(solved):
        shifts = 2 * np.log(depth / np.maximum(depths, 1e-9)) / LOG_TAU_STEP
        for source, curve in enumerate(shares[:, node]):
            result[source] += weights[:, node, None] * np.interp(
                columns + shifts[:, None], columns, curve
            )
    return np.maximum.accumulate(np.clip(result, 0, 1), axis=2)
