"""This module fits by least squares, with intervals, and flags undetermined parameters."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
import scipy

from covercrete.arrays import Floats
from covercrete.errors import SolveError

CONFIDENCE = 0.9
_WIDEST_FACTOR = 10.0  # each way; a wider interval says nothing
_LOG_RANGE = 14  # how far a logarithm may move from its start, each way


@dataclass(frozen=True)
class Parameter:
    """A parameter that must be positive is fitted as its logarithm."""

    name: str
    start: float
    lower: float = 0.0
    upper: float = np.inf
    is_logarithmic: bool = True


@dataclass(frozen=True)
class Fitted:
    values: dict[str, float]
    intervals: dict[str, tuple[float, float] | None]  # None: the data do not determine it
    at_bounds: tuple[str, ...]
    predicted: Floats
    rms_residual: float


def fit(
    predict: Callable[[Floats], Floats],
    parameters: list[Parameter],
    measured: Floats,
    step: float = 1e-5,
) -> Fitted:
    """Fit the parameters to the measured values by least squares.

    `predict` maps (trials, parameters) to (trials, points), so one call gives a Jacobian.
    """
    is_log = np.array([p.is_logarithmic for p in parameters])
    ranges = np.array([(p.start, p.lower, p.upper) for p in parameters]).T
    widths = ranges[2] - ranges[1]
    unit = np.where(np.isfinite(widths), widths, np.abs(ranges[0]) + (ranges[0] == 0))
    size = max(float(np.abs(measured).max()), 1e-300)

    def natural(x: Floats) -> Floats:
        return np.where(is_log, ranges[0] * np.exp(np.minimum(x, 200)), x * unit)

    with np.errstate(divide="ignore", invalid="ignore"):
        start, low, high = np.where(is_log, np.log(ranges / ranges[0]), ranges / unit)
    low = np.where(is_log, np.maximum(low, -_LOG_RANGE), low)
    high = np.where(is_log, np.minimum(high, _LOG_RANGE), high)

    def jacobian(x: Floats) -> Floats:
        ahead, behind = (np.clip(x + s * np.eye(len(x)), low, high) for s in (step, -step))
        values = predict(natural(np.vstack([ahead, behind]))) / size
        return (values[: len(x)] - values[len(x) :]).T / np.diag(ahead - behind)

    def residuals(x: Floats) -> Floats:
        return (predict(natural(x[None]))[0] - measured) / size

    found = scipy.optimize.least_squares(
        residuals,
        start,
        jacobian,
        (low, high),
        xtol=step / 100,
        gtol=1e-12,
        ftol=1e-12,
        max_nfev=500,
    )
    if not found.success:
        raise SolveError(
            "the fit did not converge; start nearer the answer, or fit fewer parameters"
        )
    freedom = len(measured) - len(start)
    room = np.minimum(found.x - low, high - found.x)
    # A direction that changes nothing has an infinite interval, even where the fit is perfect.
    _, singular_values, directions = np.linalg.svd(
        np.vstack([found.jac, np.zeros((len(start), len(start)))]), full_matrices=False
    )
    is_singular = singular_values < max(step**2, 1e-7) * max(singular_values[0], 1e-3)
    spread = np.sqrt(((directions / np.maximum(singular_values, 1e-12)[:, None]) ** 2).sum(axis=0))
    half_widths = (
        scipy.special.stdtrit(max(freedom, 1), (1 + CONFIDENCE) / 2)
        * np.sqrt(2 * found.cost / max(freedom, 1))
        * spread
    )
    is_known = (half_widths < np.where(is_log, np.log(_WIDEST_FACTOR), 1.0)) & (freedom > 0)
    is_known &= np.abs(directions[is_singular]).max(axis=0, initial=0) < 0.05
    ends = natural(np.clip([found.x - half_widths, found.x + half_widths], low, high)).T
    names = [p.name for p in parameters]
    values = natural(np.where(found.x - low < 1e-9, low, found.x)).tolist()
    return Fitted(
        dict(zip(names, values, strict=True)),
        {
            n: (lo, hi) if known else None
            for n, (lo, hi), known in zip(names, ends, is_known, strict=True)
        },
        tuple(name for name, gap in zip(names, room, strict=True) if gap < 1e-4),
        measured + size * found.fun,
        size * float(np.sqrt(np.mean(found.fun**2))),
    )
