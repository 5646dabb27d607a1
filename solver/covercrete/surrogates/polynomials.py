"""This module fits a polynomial chaos expansion to thousands of outputs that share their runs."""

import math
from collections.abc import Iterator

import numpy as np

from covercrete.arrays import Floats, Integers

_HIGHEST_DEGREE = 7
_RUNS_PER_TERM = 1.6


def hermite_terms(points: Floats, exponents: Integers) -> Floats:
    """Return the orthonormal Hermite terms at standard normal points, as (points, terms)."""
    degree = int(exponents.max(initial=0))
    terms = np.ones((len(exponents), len(points)))
    norms = np.sqrt([float(math.factorial(k)) for k in range(degree + 1)])
    for column, powers in zip(points.T, exponents.T, strict=True):
        values = (np.polynomial.hermite_e.hermevander(column, degree) / norms).T
        terms[powers > 0] *= values[powers[powers > 0]]
    return terms.T


def _exponents(dimension: int, budget: float, sparsity: float) -> Iterator[tuple[int, ...]]:
    """Yield the multi-indices whose powers, each raised to `sparsity`, sum to at most `budget`."""
    if dimension == 0:
        yield ()
        return
    for power in range(int(max(budget + 1e-9, 0) ** (1 / sparsity)) + 1):
        for rest in _exponents(dimension - 1, budget - power**sparsity, sparsity):
            yield (power, *rest)


def _candidates(dimension: int, runs: int) -> Iterator[tuple[tuple[int, ...], ...]]:
    """Yield the bases, by hyperbolic truncation, that so many runs can determine."""
    for sparsity in (1.0, 0.75, 0.5):
        for degree in range(1, _HIGHEST_DEGREE + 1):
            exponents = tuple(_exponents(dimension, degree**sparsity, sparsity))
            if degree > 1 and _RUNS_PER_TERM * len(exponents) > runs:
                break
            yield exponents


def fit_chaos(
    points: Floats, blocks: list[Floats], weights: Floats
) -> tuple[Integers, list[Floats]]:
    """Fit each (runs, outputs) block by least squares.

    The answer is the exponents, and each block's (terms, outputs) coefficients.

    Each block uses the terms that give it the least leave-one-out error, so that a response with a
    kink does not hold a smooth one to a low degree.
    """
    weighted = [weights[:, None] * block for block in blocks]
    candidates = []
    for exponents in dict.fromkeys(_candidates(points.shape[1], len(points))):
        terms = weights[:, None] * hermite_terms(points, np.array(exponents, dtype=int))
        basis = np.linalg.qr(terms)[0]
        left_out = np.maximum(1 - (basis**2).sum(axis=1, keepdims=True), 1e-3)
        errors = [np.mean(np.abs(w - basis @ (basis.T @ w)) / left_out) for w in weighted]
        candidates.append((errors, exponents, terms))
    chosen = [candidates[k] for k in np.argmin([errors for errors, *_ in candidates], axis=0)]
    used = sorted({powers for _, exponents, _ in chosen for powers in exponents})
    solutions = [np.zeros((len(used), block.shape[1])) for block in blocks]
    for solution, block, (_, exponents, terms) in zip(solutions, weighted, chosen, strict=True):
        solution[[used.index(powers) for powers in exponents]] = np.linalg.lstsq(terms, block)[0]
    return np.array(used, dtype=int), solutions
