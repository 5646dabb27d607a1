"""Polynomial chaos by least squares, for thousands of outputs that share their runs."""

import math
from collections.abc import Iterator

import numpy as np

from covercrete.arrays import Floats, Integers

_HIGHEST_DEGREE = 7
_RUNS_PER_TERM = 1.6


def hermite_terms(points: Floats, exponents: Integers) -> Floats:
    """(points, terms), orthonormal for standard normal points."""
    degree, terms = int(exponents.max(initial=0)), np.ones((len(exponents), len(points)))
    norms = np.sqrt([float(math.factorial(k)) for k in range(degree + 1)])
    for column, powers in zip(points.T, exponents.T, strict=True):
        values = (np.polynomial.hermite_e.hermevander(column, degree) / norms).T
        terms[powers > 0] *= values[powers[powers > 0]]
    return terms.T


def _exponents(dimension: int, budget: float, sparsity: float) -> Iterator[tuple[int, ...]]:
    """Those whose powers, each raised to `sparsity`, sum to no more than the budget."""
    if dimension == 0:
        yield ()
        return
    for power in range(int(max(budget + 1e-9, 0) ** (1 / sparsity)) + 1):
        for rest in _exponents(dimension - 1, budget - power**sparsity, sparsity):
            yield (power, *rest)


def fit_chaos(points: Floats, outputs: Floats, weights: Floats) -> tuple[Integers, Floats]:
    """The exponents with the least leave-one-out error, and their (terms, outputs) coefficients."""
    dimension, candidates = points.shape[1], []
    weighted = weights[:, None] * outputs
    for sparsity in (1.0, 0.75, 0.5):
        for degree in range(1, _HIGHEST_DEGREE + 1):
            exponents = np.array(list(_exponents(dimension, degree**sparsity, sparsity)), dtype=int)
            if degree > 1 and _RUNS_PER_TERM * len(exponents) > len(points):
                break
            basis = np.linalg.qr(weights[:, None] * hermite_terms(points, exponents))[0]
            left_out = np.maximum(1 - (basis**2).sum(axis=1, keepdims=True), 1e-3)
            error = np.mean(np.abs(weighted - basis @ (basis.T @ weighted)) / left_out)
            candidates.append((float(error), exponents))
    exponents = min(candidates, key=lambda candidate: candidate[0])[1]
    return exponents, np.linalg.lstsq(
        weights[:, None] * hermite_terms(points, exponents), weighted
    )[0]
