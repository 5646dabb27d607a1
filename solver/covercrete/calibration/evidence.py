"""What cores and carbonation depths say of their places, for any model.

The model is made linear about each place's likeliest coordinates (Laplace's approximation). That
takes some tens of solves a place, where sampling each place would take thousands.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from covercrete.arrays import Floats, Integers
from covercrete.calibration.scatter import MOST_MEMBERS, Evidence, Members, Prior, sample_members
from covercrete.errors import SolveError
from covercrete.laws.constants import MILLIMETRE
from covercrete.sections.profiles import Core, Front
from covercrete.tables.core_names import rows_by

Measured = Core | Front
# From coordinates (trials, coordinates) to (trials, points) at one place: a core's used points.
Predict = Callable[[Measured, Floats], Floats]

FRONT_ERROR = MILLIMETRE
USUAL_ERROR = 0.1  # of a profile's peak, until its residuals tell better
_LEAST_ERROR = 0.005
_POOLED_POINTS = 4.0  # how many points of its own a core needs to outweigh the others' error
_STEP, _LONGEST_STRIDE, _MOST_STRIDES = 0.05, 1.5, 30
_PILOT_MEMBERS = 500


@dataclass(frozen=True)
class Errors:
    """Standard deviations; that of the chloride follows from the residuals if it is None."""

    chloride: float | None = None
    front: float = FRONT_ERROR


@dataclass(frozen=True)
class Survey:
    members: Members
    seen: Integers  # the coordinates that the observations bear on
    heights: tuple[float, float]  # their mean and sd, as written
    misfit: float  # of the profiles: rms, in stated errors or else in `USUAL_ERROR`s
    freedom: int  # the points that the misfit rests on

    def standard(self, height: float | None) -> float:
        return 0.0 if height is None else (height - self.heights[0]) / self.heights[1]


def survey_of(
    places: Sequence[Measured],
    predict: Predict,
    prior: Prior,
    errors: Errors,
    generator: np.random.Generator,
    about_means: tuple[Integers, Callable[[Floats], Floats]] | None = None,
    most_members: int = MOST_MEMBERS,
) -> Survey:
    """`about_means` is another observation: the coordinates that it bears on, and its
    log-likelihood from the members' means."""
    size = len(prior.scatter)
    written = np.array([place.height or 0.0 for place in places])
    scale = (float(written.mean()), float(written.std())) if len(set(written)) > 1 else (0.0, 1.0)
    heights = (written - scale[0]) / scale[1] * (len(set(written)) > 1)
    prior = prior if heights.any() else replace(prior, trend_sd=0.0)
    misses = _Misses(places, predict, np.array([_first_error(p, errors) for p in places]))
    wide = np.diag(1 / (4 * (prior.mean_sd**2 + prior.scatter**2)))
    start = np.zeros((len(places), size))
    modes, slopes, residuals = _likeliest(misses, start, start, wide, np.arange(size))
    by_places = np.flatnonzero((slopes**2).sum(axis=(0, 1)) > 1e-4)
    seen = np.union1d(by_places, about_means[0]) if about_means else by_places
    factors, misfit, freedom = _error_factors(places, slopes, residuals)
    factors = factors if errors.chloride is None else np.ones(len(places))

    def whole(means: Floats) -> Floats:
        full = np.zeros((len(means), size))
        full[:, seen] = means
        return full

    def sampled(factors: Floats, most: int) -> Members:
        evidence = _condensed(slopes[:, :, seen], residuals, modes[:, seen], factors, heights)
        other = about_means and (lambda means: about_means[1](whole(means)))
        return sample_members(evidence, prior.take(seen), generator, other, most)

    if len(by_places):
        # A place whose data say little is likeliest near the others, which are now known.
        pilot = sampled(factors, _PILOT_MEMBERS)
        covariance = np.eye(size)
        covariance[np.ix_(seen, seen)] = np.cov(pilot.new_places(4000, generator).T)
        centres = whole(pilot.means.mean(axis=0) + np.outer(heights, pilot.trends.mean(axis=0)))
        misses = replace(misses, errors=misses.errors * factors)
        precision = np.linalg.inv(covariance + 1e-8 * np.eye(size))
        modes, slopes, residuals = _likeliest(misses, modes, centres, precision, by_places)
    found = sampled(np.ones(len(places)), most_members) if len(seen) else None
    members = _with_unseen(found, seen, prior, most_members, generator)
    return Survey(members, seen, scale, misfit, freedom)


def _first_error(place: Measured, errors: Errors) -> float:
    if isinstance(place, Front):
        return errors.front
    return errors.chloride or USUAL_ERROR * max(float(place.contents.max()), 1e-3)


def _values(place: Measured) -> Floats:
    return np.array([place.depth]) if isinstance(place, Front) else place.contents[place.used]


@dataclass(frozen=True)
class _Misses:
    places: Sequence[Measured]
    predict: Predict
    errors: Floats

    @property
    def width(self) -> int:
        return max((len(_values(place)) for place in self.places), default=1)

    def __call__(self, rows: Integers, trials: Floats) -> Floats:
        """From (rows, trials, coordinates) to (rows, trials, points), in errors, padded by 0."""
        places, result = (
            [self.places[row] for row in rows],
            np.zeros((*trials.shape[:2], self.width)),
        )
        alike = [(p.age, isinstance(p, Core) and p.layers[:, p.used].tobytes()) for p in places]
        for same in rows_by(alike).values():
            measured = np.array([_values(places[k]) for k in same])[:, None]
            found = self.predict(places[same[0]], trials[same].reshape(-1, trials.shape[2]))
            misses = found.reshape(len(same), trials.shape[1], -1) - measured
            result[same, :, : misses.shape[2]] = misses / self.errors[rows[same], None, None]
        return result


def _likeliest(
    misses: _Misses, start: Floats, centres: Floats, precision: Floats, free: Integers
) -> tuple[Floats, Floats, Floats]:
    """Gauss and Newton's search, for all places at once: the points, and the slopes (places,
    points, coordinates) and the misses there."""
    count, size = start.shape
    offsets = _STEP * np.vstack([np.zeros(size), np.eye(size)[free], -np.eye(size)[free]])
    best, tried, costs, reach = start.copy(), start.copy(), np.full(count, np.inf), np.ones(count)
    slopes, residuals = np.zeros((count, misses.width, size)), np.zeros((count, misses.width))
    active = np.arange(count)
    for _ in range(_MOST_STRIDES if count else 0):
        found, away = misses(active, tried[active, None] + offsets), (tried - centres)[active]
        cost = (found[:, 0] ** 2).sum(axis=1) + ((away @ precision) * away).sum(axis=1)
        is_better = (cost < costs[active]) & np.isfinite(found).all(axis=(1, 2))
        rows, found = active[is_better], found[is_better]
        best[rows], costs[rows], residuals[rows] = tried[rows], cost[is_better], found[:, 0]
        rises = (found[:, 1 : 1 + len(free)] - found[:, 1 + len(free) :]) / (2 * _STEP)
        slopes[np.ix_(rows, np.arange(misses.width), free)] = rises.swapaxes(1, 2)
        reach[active] = np.where(is_better, np.minimum(2 * reach[active], 1), reach[active] / 4)
        pull = np.einsum("npc,np->nc", slopes, residuals) + (best - centres) @ precision
        strides = -np.linalg.solve(slopes.swapaxes(1, 2) @ slopes + precision, pull[..., None])[
            ..., 0
        ]
        lengths = np.maximum(np.linalg.norm(strides, axis=1), _LONGEST_STRIDE)
        strides *= (reach * _LONGEST_STRIDE / lengths)[:, None]
        tried, gains = best + strides, -(strides * pull).sum(axis=1)
        if not len(active := np.flatnonzero(gains > 0.01)):
            break
    if not np.isfinite(costs).all():
        name = misses.places[int(np.argmax(costs))].name
        raise SolveError(f'the model could not be solved for "{name}"; bound its distributions')
    return best, slopes, residuals


def _error_factors(
    places: Sequence[Measured], slopes: Floats, residuals: Floats
) -> tuple[Floats, float, int]:
    """By how much each core's error differs from the first guess, from the part of its misses that
    no coordinate can remove; and the misfit of all, with its degrees of freedom."""
    is_core = np.array([isinstance(place, Core) for place in places], dtype=bool)
    directions, strengths, _ = np.linalg.svd(slopes, full_matrices=False)
    removable = np.einsum("npr,np->nr", directions, residuals) * (strengths > 0.3)
    squares = ((residuals**2).sum(axis=1) - (removable**2).sum(axis=1)) * is_core
    freedom = np.array([len(_values(p)) for p in places]) - (strengths > 0.3).sum(axis=1)
    total = int((freedom * is_core).sum())
    pooled = (1 + squares.sum()) / (1 + total)
    own = np.sqrt((_POOLED_POINTS * pooled + squares) / (_POOLED_POINTS + freedom))
    factors = np.where(is_core, np.maximum(own, _LEAST_ERROR / USUAL_ERROR), 1.0)
    return factors, float(np.sqrt(max(squares.sum(), 0) / max(total, 1))), total


def _condensed(
    slopes: Floats, residuals: Floats, modes: Floats, factors: Floats, heights: Floats
) -> Evidence:
    """Each place's points as the few sums of them that tell anything."""
    directions, strengths, axes = np.linalg.svd(slopes / factors[:, None, None], False)
    condensed = strengths[:, :, None] * axes
    values = np.einsum("nrc,nc->nr", condensed, modes)
    values -= np.einsum("npr,np->nr", directions, residuals / factors[:, None])
    rank = int((strengths > 0.03).any(axis=0).sum())
    return Evidence(condensed[:, :rank], values[:, :rank], heights)


def _with_unseen(
    found: Members | None, seen: Integers, prior: Prior, most: int, generator: np.random.Generator
) -> Members:
    """Coordinates that nothing was observed of keep their prior's mean and variance."""
    count, size = most, len(prior.scatter)
    means, trends = (
        prior.mean_sd * generator.standard_normal((count, size)),
        np.zeros((count, size)),
    )
    roots = np.tile(np.diag(prior.scatter), (count, 1, 1))
    if found is not None:
        found = found.take(np.arange(count) % len(found))
        means[:, seen], trends[:, seen] = found.means, found.trends
        roots[np.ix_(np.arange(count), seen, seen)] = found.roots
    return Members(means, roots, trends)
