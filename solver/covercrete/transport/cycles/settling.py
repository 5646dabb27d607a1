"""This module finds the state from which a sample of cycles must start.

A sample gives means and a fluctuation, and those give the state at its own start. The right start
is therefore a fixed point. Repeating the sample closes only a third of the gap each time under
tides, so the repeats are extrapolated by Anderson's method. One sample responds much as the last
did, so what is learnt of that is kept.
"""

import numpy as np

from covercrete.arrays import Floats
from covercrete.transport.packing import Packed

_MOST_KEPT = 4  # earlier repeats
_DAMPING = 1e-3  # of the least squares, as the repeats are nearly parallel
_USUAL_GAIN = 3.0  # the error over the last change, until that has been measured
_MOST_GAIN = 10.0
_WORSE = 3.0  # an extrapolation that raises the residual by this factor is taken back


class Settling:
    """This extrapolates the starts of samples.

    A start is shaped (2, values, lanes). It holds the averaged values and their fluctuation, for
    all the processes whose values are smooth.
    """

    def __init__(self, packed: Packed) -> None:
        self._domain = packed.domain
        self._works = [work for work in packed.works if work.state.is_smooth]
        self._changes: list[tuple[Floats, Floats]] = []  # of the residual, and of the result
        self._last: tuple[Floats, Floats] | None = None
        self._gain: Floats | float = _USUAL_GAIN
        self._size, self._is_extrapolated = (
            np.inf,
            False,
        )  # of the last residual, and the next start

    def begin(self) -> None:
        """Turn to another sample."""
        self._last = None

    def _weights(self, start: Floats) -> Floats:
        """Return weights that make the values relative. A crust, which never moves, has none."""
        parts = np.split(start.sum(axis=0), len(self._works)) if self._works else []
        weights = [
            (values <= work.state.ceiling) / np.maximum(np.abs(values), work.state.typical_value)
            if work.state.is_proportional
            else np.ones_like(values) / max(self._domain.largest(values.max()), 1e-9)
            for work, values in zip(self._works, parts, strict=True)
        ]
        return np.concatenate(weights) if weights else start[0]

    def improved(self, tried: Floats, result: Floats) -> tuple[Floats, float]:
        """Return the next start to try, and the relative error that is left in `result`."""
        weights = self._weights(result)
        residual = (result - tried).sum(axis=0)
        size = self._domain.largest(np.abs(weights * residual).max(initial=0.0))
        if self._last and self._is_extrapolated and size > _WORSE * self._size:
            self._changes, self._is_extrapolated = [], False  # as when a crust begins to form
            return self._last[1], np.inf
        self._size = size
        if self._last:
            change = residual - self._last[0], result - self._last[1]
            self._changes = [*self._changes[1 - _MOST_KEPT :], change]
            moved = np.array([change[0], change[1].sum(axis=0)]) * weights
            sizes = np.sqrt(self._domain.total(np.square(moved).sum(axis=1)))
            self._gain = np.minimum(sizes[1] / np.maximum(sizes[0], 1e-300), _MOST_GAIN)
        self._last = residual, result
        error = self._domain.largest(np.abs(self._gain * weights * residual).max(initial=0.0))
        self._is_extrapolated = bool(self._changes)
        if not self._changes:
            return result, float(error)
        columns = np.array([*(own for own, _ in self._changes), residual]) * weights
        products = self._domain.total(np.einsum("ivl,jvl->lij", columns, columns))
        matrix = products[:, :-1, :-1] * (1 + _DAMPING * np.eye(len(self._changes)))
        matrix += 1e-24 * np.eye(len(self._changes))
        shares = np.linalg.solve(matrix, products[:, :-1, -1:])[..., 0]
        step = sum(own * share for (_, own), share in zip(self._changes, shares.T, strict=True))
        return result - step, float(error)
