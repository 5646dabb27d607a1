"""This module reduces linear diffusion to a few solves in τ = ∫D dt.

Each solve has a unit content on one exposure and none on the others. Their superposition gives
every sample exactly, if each exposure is steady or grows as a power of time.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from covercrete.analytical.chloride import Ingress
from covercrete.analytical.growth import time_reaching
from covercrete.arrays import Floats, Integers
from covercrete.case.batch import Batch
from covercrete.case.case import Case
from covercrete.geometry.shapes.choice import has_holes, shaping_inputs
from covercrete.geometry.shapes.covers import depths_by_label
from covercrete.model import SteelState
from covercrete.processes.chloride.diffusion_time import time_for
from covercrete.shortcuts.numerical import PRODUCT_OF_SLABS, SIMILARITY
from covercrete.surrogates.interpolation import bracket
from covercrete.surrogates.time_scaling import has_one_factor_of_time
from covercrete.surrogates.unit_solves import LOG_TAU_STEP, UnitSolves, random_zones, sources_of

_Stencil = list[tuple[Integers, Floats]]


def _ingresses(batch: Batch) -> list[Ingress]:
    return [Ingress(batch, batch.case.exposure[k], "erf") for k in sources_of(batch.case)]


def is_reducible(case: Case) -> bool:
    """Tell whether the case is linear, and only the cover and one convection depth shape it."""
    steel = case.needed(case.reinforcement, "reinforcement")
    if not (SIMILARITY.serves(case) and sources_of(case) and has_one_factor_of_time(case)):
        return False
    if not all(source.is_steady or source.grows for source in _ingresses(Batch(case))):
        return False
    if shaping_inputs(case):
        is_cover = shaping_inputs(case) == case.inputs_behind(steel.cover_values)
        return is_cover and bars_follow_cover(case)
    return len(random_zones(case)) <= 1


def is_a_product_of_slabs(case: Case) -> bool:
    """Tell whether each face has its own cover, in a block for which the closed form is exact."""
    steel = case.needed(case.reinforcement, "reinforcement")
    return bool(steel.face_covers and sources_of(case)) and PRODUCT_OF_SLABS.serves(case)


def bars_follow_cover(case: Case) -> bool:
    """Tell whether meshed steel lies deeper by just what the cover gains or the zone loses."""
    steel = case.needed(case.reinforcement, "reinforcement")
    are_placed_by_cover = steel.bars and steel.bars.cover is None and has_holes(case)
    have_a_deviation = not steel.has_a_cover and steel.cover_deviation is not None
    if steel.face_covers or not (are_placed_by_cover or have_a_deviation):
        return False
    return len(sources_of(case)) == 1 or not random_zones(case)


@dataclass(frozen=True)
class SimilarityModel:
    """This model tabulates the share of each exposure's surface content that reaches each point."""

    labels: tuple[str, ...]
    zones: Floats  # convection depths
    depths: Floats  # below the zone; a single 0 for steel that is fixed in place
    taus: Floats
    shares: Floats  # (points, sources, zones, depths, taus)
    solves: int
    deepest: float  # the greatest depth that the solves are valid for
    on_map: "SimilarityModel | None" = None  # with some points of the steel's map after its own
    noise = 2e-4
    batch_size = 8192

    def _stencil(self, batch: Batch) -> tuple[_Stencil, np.ndarray]:
        """Return the interpolation stencil in zone and depth, and which samples lie too deep.

        The stencil holds the starts of each sample's curves in a flat table, with their weights.
        The arrays are columns, or have a column for each point where faces have their own covers.
        """
        case = batch.case
        zoned = case.exposure[(random_zones(case) or sources_of(case))[0]]
        zone = batch.column(zoned.convection_depth)
        depth = depths_by_label(batch, self.labels) - zone if len(self.depths) > 1 else 0 * zone
        corners = [(np.zeros((1, 1), dtype=np.intp), np.ones((1, 1)))]
        strides = len(self.depths) * len(self.taus), len(self.taus)
        for grid, values, stride in zip(
            (self.zones, self.depths), (zone, depth), strides, strict=True
        ):
            if len(grid) > 1:
                lower, share = bracket(grid, values)
                ends = (lower, 1 - share), (lower + 1, share)
                corners = [(k + stride * row, w * part) for k, w in corners for row, part in ends]
        return corners, np.any(depth > self.deepest, axis=1, keepdims=True)

    def _shares(self, points: Sequence[int], source: int, corners: _Stencil, tau: Floats) -> Floats:
        """Return the share of a steady surface content at each point, as (points, samples, τ)."""
        last = len(self.taus) - 1
        when = np.clip(np.log(np.maximum(tau, 1e-300) / self.taus[0]) / LOG_TAU_STEP, 0, last)
        before = np.minimum(when.astype(np.intp), last - 1)
        share = when - before
        total = np.zeros((len(points), max(len(tau), len(corners[0][0])), tau.shape[1]))
        for row, point in enumerate(points):
            table = self.shares[point, source].ravel()
            for start, weight in corners:
                early = start[:, point % start.shape[1], None] + before
                low = table.take(early)
                value = low + share * (table[1:].take(early) - low)
                total[row] += weight[:, point % weight.shape[1], None] * value
        return total

    def _rises(
        self, ingress: Ingress, corners: _Stencil, points: Sequence[int], times: Floats
    ) -> Floats:
        """Return the content above the initial one, as (points, samples, times).

        `ingress` is that of the first exposure, whose τ the tables are in.
        """
        tau = ingress.tau(times)
        total = np.zeros((len(points), ingress.batch.size, tau.shape[1]))
        for position, source in enumerate(_ingresses(ingress.batch)):
            shares = partial(self._shares, points, position, corners)
            if source.grows:
                entered = source.entered(shares, times, tau, ingress.tau)
                total += entered - source.initial * shares(tau)
            else:
                total += (source.surface(times) - source.initial) * shares(tau)
        return total

    def at_steel(self, batch: Batch, times: Floats) -> SteelState:
        corners, is_outside = self._stencil(batch)
        ingress = Ingress(batch, batch.case.exposure[0], "erf")
        rises = self._rises(ingress, corners, range(len(self.labels)), times)
        total = ingress.initial[:, None] + rises.swapaxes(0, 1)
        is_late = ingress.tau(times[-1:]) > self.taus[-1]
        outside = np.broadcast_to((is_outside | is_late)[:, 0], batch.size)
        free = total / ingress.total_per_free[:, None] if batch.case.concrete.porosity else None
        return SteelState(times, self.labels, total, free, extrapolated=outside)

    def time_to_reach(self, batch: Batch, content: Floats) -> tuple[tuple[str, ...], Floats] | None:
        """Search along the curves of the samples whose contents rise, and that are in the table."""
        corners, is_outside = self._stencil(batch)
        sources = _ingresses(batch)
        ingress = Ingress(batch, batch.case.exposure[0], "erf")
        end = np.array([batch.case.timing.duration])
        rises = [source.surface(end) - source.initial for source in sources]
        curves = [
            (start + position * self.shares[0, 0].size, weight * rise)
            for position, rise in enumerate(rises)
            for start, weight in corners
        ]
        if not ingress.has_steady_climate:
            return None
        is_unknown = is_outside | (ingress.tau(end) > self.taus[-1])
        for rise in rises:
            is_unknown = is_unknown | (rise < 0)
        if all(source.is_steady for source in sources):
            return self.labels, np.where(
                is_unknown, np.nan, self._bisected(ingress, curves, content)
            )
        wanted = np.where(is_unknown, 0.0, content[:, None] - ingress.initial)

        def rise_of(point: int, rows: Integers) -> Callable[[Floats], Floats]:
            some = ingress.take(rows)
            stencil = self._stencil(some.batch)[0]
            return lambda times: self._rises(some, stencil, [point], times)[0]

        times = [
            time_reaching(partial(rise_of, point), wanted, batch.size, end.item())
            for point in range(len(self.labels))
        ]
        return self.labels, np.where(is_unknown, np.nan, np.hstack(times))

    def _bisected(self, ingress: Ingress, curves: _Stencil, content: Floats) -> Floats:
        """Return when each point reaches a content, under steady exposures."""
        batch = ingress.batch
        table = self.shares.ravel()
        last = len(self.taus) - 1
        firsts = self.shares[0].size * np.arange(len(self.labels))

        def excess(column: Integers) -> Floats:
            rise = sum(weight * table.take(start + firsts + column) for start, weight in curves)
            return rise + ingress.initial - content[:, None]

        low = np.zeros((batch.size, len(self.labels)), dtype=np.intp)
        for step in 2 ** np.arange(last.bit_length())[::-1]:
            ahead = np.minimum(low + step, last - 1)
            low = np.where(excess(ahead) < 0, ahead, low)
        early = excess(low)
        late = excess(low + 1)
        with np.errstate(invalid="ignore", divide="ignore"):
            tau = self.taus[0] * np.exp(
                LOG_TAU_STEP * (low + np.clip(early / (early - late), 0, 1))
            )
        tau = np.select([early >= 0, late < 0], [0.0, np.inf], tau)
        return time_for(batch, ingress.exposure, tau * ingress.total_per_free / ingress.water)

    def at_labels(self, labels: tuple[str, ...]) -> "SimilarityModel":
        """Return the model of the first points, which have these labels."""
        return replace(self, labels=labels, shares=self.shares[: len(labels)].copy())


def superposed(case: Case, for_any_cover: bool) -> SimilarityModel:
    """Run the unit solves, and return the model that superposes them."""
    moves_bars = bars_follow_cover(case) and (
        for_any_cover or shaping_inputs(case) or random_zones(case)
    )
    solves = UnitSolves(case)
    table = solves.across_bar_covers() if moves_bars else solves.across_zones()
    return SimilarityModel(
        table.labels,
        table.zones,
        table.depths,
        solves.taus,
        table.shares,
        solves.count,
        table.deepest,
    )
