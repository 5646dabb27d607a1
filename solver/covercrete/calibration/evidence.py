"""This module infers the inputs at each place from its cores or carbonation depths, for any model.

The model is linearised about each place's likeliest coordinates (Laplace's approximation). That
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
_DIFFERENCE_STEP = 0.05
_LONGEST_STEP = 1.5
_MOST_ITERATIONS = 30
_LEAST_GAIN = 0.01  # in the cost, below which a place's search has converged
_RESOLVED = 0.3  # a direction with a larger singular value uses up a degree of freedom
_INFORMATIVE = 0.03  # and one with a smaller than this is dropped from the evidence
_PILOT_MEMBERS = 500


@dataclass(frozen=True)
class Errors:
    """Errors are standard deviations. That of the chloride follows from residuals if it is None."""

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
    """Infer the members that could have given the measurements at these places.

    `about_means` is another observation: the coordinates that it bears on, and its log-likelihood
    from the members' means.
    """
    size = len(prior.scatter)
    written = np.array([place.height or 0.0 for place in places])
    has_heights = len(set(written)) > 1
    scale = (float(written.mean()), float(written.std())) if has_heights else (0.0, 1.0)
    heights = (written - scale[0]) / scale[1] if has_heights else np.zeros(len(written))
    prior = prior if heights.any() else replace(prior, trend_sd=0.0)
    residuals_at = _Residuals(places, predict, np.array([_first_error(p, errors) for p in places]))
    wide = np.diag(1 / (4 * (prior.mean_sd**2 + prior.scatter**2)))
    start = np.zeros((len(places), size))
    modes, slopes, residuals = _find_modes(residuals_at, start, start, wide, np.arange(size))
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
        residuals_at = replace(residuals_at, errors=residuals_at.errors * factors)
        precision = np.linalg.inv(covariance + 1e-8 * np.eye(size))
        modes, slopes, residuals = _find_modes(residuals_at, modes, centres, precision, by_places)
    found = sampled(np.ones(len(places)), most_members) if len(seen) else None
    members = _with_unobserved(found, seen, prior, most_members, generator)
    return Survey(members, seen, scale, misfit, freedom)


def _first_error(place: Measured, errors: Errors) -> float:
    if isinstance(place, Front):
        return errors.front
    return errors.chloride or USUAL_ERROR * max(float(place.contents.max()), 1e-3)


def _values(place: Measured) -> Floats:
    return np.array([place.depth]) if isinstance(place, Front) else place.contents[place.used]


@dataclass(frozen=True)
class _Residuals:
    places: Sequence[Measured]
    predict: Predict
    errors: Floats

    @property
    def width(self) -> int:
        return max((len(_values(place)) for place in self.places), default=1)

    def __call__(self, rows: Integers, trials: Floats) -> Floats:
        """Map (rows, trials, coordinates) to (rows, trials, points), in errors and padded by 0."""
        places = [self.places[row] for row in rows]
        result = np.zeros((*trials.shape[:2], self.width))
        alike = [(p.age, isinstance(p, Core) and p.layers[:, p.used].tobytes()) for p in places]
        for same in rows_by(alike).values():
            measured = np.array([_values(places[k]) for k in same])[:, None]
            found = self.predict(places[same[0]], trials[same].reshape(-1, trials.shape[2]))
            errors = self.errors[rows[same], None, None]
            raw = found.reshape(len(same), trials.shape[1], -1) - measured
            result[same, :, : raw.shape[2]] = raw / errors
        return result


def _find_modes(
    residuals_at: _Residuals, start: Floats, centres: Floats, precision: Floats, free: Integers
) -> tuple[Floats, Floats, Floats]:
    """Find every place's likeliest coordinates at once, by the Gauss–Newton method.

    Return those, the slopes there as (places, points, coordinates), and the residuals there.
    """
    count, size = start.shape
    units = np.eye(size)[free]
    offsets = _DIFFERENCE_STEP * np.vstack([np.zeros(size), units, -units])
    best, tried = start.copy(), start.copy()
    costs = np.full(count, np.inf)
    damping = np.ones(count)
    slopes = np.zeros((count, residuals_at.width, size))
    residuals = np.zeros((count, residuals_at.width))
    active = np.arange(count)
    for _ in range(_MOST_ITERATIONS if count else 0):
        found = residuals_at(active, tried[active, None] + offsets)
        away = (tried - centres)[active]
        cost = (found[:, 0] ** 2).sum(axis=1) + ((away @ precision) * away).sum(axis=1)
        is_better = (cost < costs[active]) & np.isfinite(found).all(axis=(1, 2))
        rows, found = active[is_better], found[is_better]
        best[rows], costs[rows], residuals[rows] = tried[rows], cost[is_better], found[:, 0]
        rises = (found[:, 1 : 1 + len(free)] - found[:, 1 + len(free) :]) / (2 * _DIFFERENCE_STEP)
        slopes[np.ix_(rows, np.arange(residuals_at.width), free)] = rises.swapaxes(1, 2)
        factors = damping[active]
        damping[active] = np.where(is_better, np.minimum(2 * factors, 1), factors / 4)
        gradient = np.einsum("npc,np->nc", slopes, residuals) + (best - centres) @ precision
        hessian = slopes.swapaxes(1, 2) @ slopes + precision
        steps = -np.linalg.solve(hessian, gradient[..., None])[..., 0]
        lengths = np.maximum(np.linalg.norm(steps, axis=1), _LONGEST_STEP)
        steps *= (damping * _LONGEST_STEP / lengths)[:, None]
        tried = best + steps
        gains = -(steps * gradient).sum(axis=1)
        if not len(active := np.flatnonzero(gains > _LEAST_GAIN)):
            break
    if not np.isfinite(costs).all():
        name = residuals_at.places[int(np.argmax(costs))].name
        raise SolveError(f'the model could not be solved for "{name}"; bound its distributions')
    return best, slopes, residuals


def _error_factors(
    places: Sequence[Measured], slopes: Floats, residuals: Floats
) -> tuple[Floats, float, int]:
    """Return factors on the cores' first guessed errors, the misfit, and its degrees of freedom.

    They follow from the part of the residuals that no coordinate can remove.
    """
    is_core = np.array([isinstance(place, Core) for place in places], dtype=bool)
    directions, singular_values, _ = np.linalg.svd(slopes, full_matrices=False)
    is_resolved = singular_values > _RESOLVED
    removable = np.einsum("npr,np->nr", directions, residuals) * is_resolved
    squares = ((residuals**2).sum(axis=1) - (removable**2).sum(axis=1)) * is_core
    freedom = np.array([len(_values(p)) for p in places]) - is_resolved.sum(axis=1)
    total = int((freedom * is_core).sum())
    pooled = (1 + squares.sum()) / (1 + total)
    own = np.sqrt((_POOLED_POINTS * pooled + squares) / (_POOLED_POINTS + freedom))
    factors = np.where(is_core, np.maximum(own, _LEAST_ERROR / USUAL_ERROR), 1.0)
    return factors, float(np.sqrt(max(squares.sum(), 0) / max(total, 1))), total


def _condensed(
    slopes: Floats, residuals: Floats, modes: Floats, factors: Floats, heights: Floats
) -> Evidence:
    """Reduce each place's points to the few linear combinations that carry information."""
    directions, singular_values, axes = np.linalg.svd(
        slopes / factors[:, None, None], full_matrices=False
    )
    condensed = singular_values[:, :, None] * axes
    values = np.einsum("nrc,nc->nr", condensed, modes)
    values -= np.einsum("npr,np->nr", directions, residuals / factors[:, None])
    rank = int((singular_values > _INFORMATIVE).any(axis=0).sum())
    return Evidence(condensed[:, :rank], values[:, :rank], heights)


def _with_unobserved(
    found: Members | None, seen: Integers, prior: Prior, most: int, generator: np.random.Generator
) -> Members:
    """Add the coordinates that were not observed, which keep their prior's mean and variance."""
    count, size = most, len(prior.scatter)
    means = prior.mean_sd * generator.standard_normal((count, size))
    trends = np.zeros((count, size))
    roots = np.tile(np.diag(prior.scatter), (count, 1, 1))
    if found is not None:
        found = found.take(np.arange(count) % len(found))
        means[:, seen], trends[:, seen] = found.means, found.trends
        roots[np.ix_(np.arange(count), seen, seen)] = found.roots
    return Members(means, roots, trends)
