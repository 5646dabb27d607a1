"""This module represents a case's random inputs as independent standard normal variables."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cache, cached_property

import numpy as np
import scipy

from covercrete.arrays import Floats
from covercrete.case.batch import Batch
from covercrete.case.case import Case
from covercrete.geometry.shapes.choice import shape_of
from covercrete.limit_states.repairs import replacements
from covercrete.values.forms import Random

_QUADRATURE_POINTS = 48
_FEW_SAMPLES = 1e-3  # as a share of all


@dataclass(frozen=True)
class InputSpace:
    """A point has one coordinate for each named input, and then those of the noise blocks."""

    case: Case
    noise_sizes: Mapping[str, int] = field(default_factory=dict)

    @property
    def names(self) -> list[str]:
        return list(self.case.random_inputs)

    @property
    def dimension(self) -> int:
        return len(self.names) + sum(self.noise_sizes.values())

    @cached_property
    def mixing(self) -> Floats | None:
        """Return the Cholesky factor of the Nataf model, or None if the inputs are independent."""
        case = self.case
        pairs = case.reliability.correlations if case.reliability else ()
        matrix, seen = np.eye(len(self.names)), set()
        for position, pair in enumerate(pairs, 1):
            key = f"reliability.correlations.{position}"
            first, second = (case.random_input(name, key) for name in pair.between)
            places = tuple(sorted(self.names.index(random.name) for random in (first, second)))
            if first is second or places in seen:
                raise case.error(key, "name two different inputs, and each pair only once")
            seen.add(places)
            matrix[places] = matrix[places[::-1]] = _normal_correlation(
                case, key, first, second, pair.value
            )
        if np.linalg.eigvalsh(matrix).min(initial=1) < 1e-10:
            message = (
                "these contradict each other (the matrix is not positive definite); weaken some"
            )
            raise case.error("reliability.correlations", message)
        return np.linalg.cholesky(matrix) if pairs else None

    def points_in_order(self, independent: Floats, order: Sequence[int]) -> Floats:
        """Return points with the same distribution, in which the inputs are conditioned in `order`.

        Each named input depends only on its own coordinate of `independent`, and on those of the
        inputs before it.
        """
        if self.mixing is None:
            return independent
        rows, points = list(order), independent.copy()
        factor = np.linalg.cholesky((self.mixing @ self.mixing.T)[np.ix_(rows, rows)])
        normals = (factor @ independent[:, rows].T)[np.argsort(rows)]
        points[:, : len(rows)] = np.linalg.solve(self.mixing, normals).T
        return points

    def draw(self, points: Floats) -> tuple[Batch, dict[str, int]]:
        """Return the samples, and how many of each input were clipped to its physical range."""
        named = points[:, : len(self.names)].T
        normals = named if self.mixing is None else self.mixing @ named
        columns, moved = {}, {}
        for (name, random), normal in zip(self.case.random_inputs.items(), normals, strict=True):
            values = random.distribution.from_normal(normal)
            columns[name] = np.clip(values, *random.bounds)
            moved[name] = int(np.count_nonzero(columns[name] != values))
        ends = len(self.names) + np.cumsum([0, *self.noise_sizes.values()])
        noise = {name: points[:, ends[k] : ends[k + 1]] for k, name in enumerate(self.noise_sizes)}
        return Batch(self.case, len(points), columns, noise), moved

    def batch(self, points: Floats) -> Batch:
        return self.draw(points)[0]


def frees_the_steel(case: Case) -> bool:
    """Tell whether a repair gets behind the steel in enough samples to matter."""
    return bool(np.any(_freed_shares(case) > _FEW_SAMPLES))


def always_frees_the_steel(case: Case) -> bool:
    return bool(np.all(_freed_shares(case) > 1 - _FEW_SAMPLES))


def _freed_shares(case: Case) -> Floats:
    """Return the share of samples that each repair frees, if more than first initiation counts."""
    if not (case.modelled_repairs and (case.propagation or case.cost or case.today)):
        return np.zeros(1)
    space = InputSpace(case)
    batch = space.batch(np.random.default_rng(0).standard_normal((2000, space.dimension)))
    found = replacements(batch, shape_of(Batch(case)).steel_lines().labels)
    return found.is_behind_the_bar.any(axis=1).mean(axis=0)


@cache
def _quadrature() -> tuple[Floats, Floats]:
    return np.polynomial.hermite_e.hermegauss(_QUADRATURE_POINTS)


def pearson_correlation(first: Random, second: Random, normal: float) -> float:
    """Return the correlation of two inputs whose normal variables correlate by `normal`."""
    nodes, weights = _quadrature()
    one, other = (grid.ravel() for grid in np.meshgrid(nodes, nodes))
    partner = normal * one + np.sqrt(1 - normal**2) * other
    values = first.distribution.from_normal(one), second.distribution.from_normal(partner)
    covariance = np.cov(*values, aweights=np.outer(weights, weights).ravel(), ddof=0)
    return float(covariance[0, 1] / np.sqrt(covariance[0, 0] * covariance[1, 1]))


def _normal_correlation(
    case: Case, key: str, first: Random, second: Random, wanted: float
) -> float:
    def excess(normal: float) -> float:
        return pearson_correlation(first, second, normal) - wanted

    low, high = excess(-1.0), excess(1.0)
    if not low < 0 < high:
        message = (
            f"these distributions allow only {low + wanted:.2f} to {high + wanted:.2f}; weaken it"
        )
        raise case.error(f"{key}.value", message)
    return float(scipy.optimize.brentq(excess, -1, 1))
