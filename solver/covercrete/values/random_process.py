"""This module defines `{ law = "random" }`, an exposure value that is a random process in time."""

from typing import Annotated, Any, Literal, Self

import numpy as np
from pydantic import PlainValidator, PrivateAttr, model_validator

from covercrete.arrays import Floats
from covercrete.laws.constants import YEAR
from covercrete.values.forms import Value
from covercrete.values.histories import History, Samples, Swing, signal_at, timeline_of
from covercrete.values.quantity import FixedDuration, Ratio
from covercrete.values.section import scope
from covercrete.values.timeline import Timeline

MOST_STEPS = 50_000
MOST_POINTS = 200_000
_MONTH = YEAR / 12
_TIME_TOLERANCE = 1.0  # seconds
_SMOOTH_STRIDE = 4  # thins out the points of a smooth mean, as each would force a time step
_INSET = 1e-3  # the share of a piece by which it is read inside each end


def _read_mean(raw: object) -> Any:
    read = scope().read_signal
    if read is None or (isinstance(raw, dict) and raw.get("law") == "random"):
        raise ValueError(
            "the mean of a random process cannot itself be a random process; give a plain history"
        )
    return read(raw)


def markov_chain(noise: Floats, spacing: float, correlation_length: float) -> Floats:
    """Turn white noise into standard normal values with the correlation exp(−lag / length).

    The chain runs along the last axis.
    """
    rho = np.exp(-spacing / correlation_length)
    chain = np.array(np.moveaxis(noise, -1, 0))
    for position in range(1, len(chain)):
        chain[position] = rho * chain[position - 1] + np.sqrt(1 - rho**2) * chain[position]
    return np.moveaxis(chain, 0, -1)


class RandomProcess(History):
    """Scatter about a mean, with the correlation exp(−lag / correlation_time)."""

    law: Literal["random"]
    mean: Annotated[Any, PlainValidator(_read_mean, json_schema_input_type=str | float | dict)]
    """The mean: a value, a distribution or a history, such as a seasonal one."""
    sd: Swing | None = None
    """The standard deviation about the mean."""
    cov: Ratio | None = None
    """The coefficient of variation, in place of `sd`. It keeps a salt-free summer free of salt."""
    marginal: Literal["normal", "lognormal"] = "normal"
    """The distribution at one time. A lognormal's correlation is that of its logarithm."""
    correlation_time: FixedDuration
    """The lag at which the correlation has fallen to 1/e."""
    step: FixedDuration | None = None
    """How long each value of the scatter is held; at most half the correlation time if left out."""

    _name: str = PrivateAttr("")

    @model_validator(mode="after")
    def _check(self) -> Self:
        if len(self.given("sd", "cov")) != 1:
            raise ValueError('give either "sd" or "cov"')
        if scope().kind.absolute_temperature and (self.cov or self.marginal == "lognormal"):
            raise ValueError('a temperature takes a normal marginal with "sd", such as "2 K"')
        return self

    @property
    def spacing(self) -> float:
        if self.step is not None:
            return self.step
        if isinstance(self.mean, History) or self.correlation_time < 2 * _MONTH:
            return _MONTH / np.ceil(2 * _MONTH / self.correlation_time)  # in step with the months
        return self.correlation_time / 2

    def step_count(self, duration: float) -> int:
        return int(np.ceil(duration / self.spacing - 1e-9))

    def timing(self) -> tuple[Value, ...]:
        return self.mean.timing() if isinstance(self.mean, History) else ()

    @property
    def follows_the_calendar(self) -> bool:  # type: ignore[override]
        return self.mean.follows_the_calendar if isinstance(self.mean, History) else True

    def _points(self, batch: Samples, duration: float) -> Floats:
        """Return the ends of the scatter's steps, and the points that the mean needs between."""
        ends = np.r_[self.spacing * np.arange(self.step_count(duration)), duration]
        line = timeline_of(batch, self.mean, duration)
        mean_points = line.points_until(duration)
        if not line.has_corners and np.isinf(line.period):
            mean_points = mean_points[::_SMOOTH_STRIDE]
        mean_points = mean_points[np.diff(mean_points, prepend=-np.inf) > _TIME_TOLERANCE]
        from_step = np.abs(mean_points - self.spacing * np.round(mean_points / self.spacing))
        return np.union1d(
            ends, mean_points[np.minimum(from_step, duration - mean_points) > _TIME_TOLERANCE]
        )

    def point_count(self, batch: Samples, duration: float) -> int:
        return len(self._points(batch, duration))

    def _scattered(self, batch: Samples, mean: Floats, times: Floats) -> Floats:
        """Return `mean` with the scatter of the steps that `times` lie in."""
        if (noise := batch.noise.get(self._name)) is None:
            return mean
        steps = np.minimum((times / self.spacing).astype(np.intp), noise.shape[1] - 1)
        chain = markov_chain(noise[:, : steps.max() + 1], self.spacing, self.correlation_time)
        normal = chain[:, steps]
        sd = batch.column(self.sd) if self.sd is not None else mean * batch.column(self.cov or 0.0)
        if self.marginal == "normal":
            return mean + sd * normal
        variance = np.log1p(np.minimum(sd / np.maximum(mean, 1e-100), 1e50) ** 2)
        return mean * np.exp(np.sqrt(variance) * normal - variance / 2)

    def timeline(self, batch: Samples, duration: float) -> Timeline:
        has_a_trend = isinstance(self.mean, History) and self.mean.given("trend")
        if self._name not in batch.noise and not has_a_trend:
            return timeline_of(batch, self.mean, duration)
        points = self._points(batch, max(duration, _TIME_TOLERANCE))
        # Each piece is linear, so it is read just inside its ends, clear of any jump.
        inset = _INSET * np.diff(points)
        inside = np.ravel([points[:-1] + inset, points[1:] - inset], order="F")
        mean = signal_at(batch, self.mean, inside) * np.ones(len(inside))
        values = self._scattered(batch, mean, inside)
        early, late = values[:, ::2], values[:, 1::2]
        extrapolation = (late - early) * _INSET / (1 - 2 * _INSET)
        return Timeline.of_pieces(points, early - extrapolation, late + extrapolation)

    def _steady_mean(self, batch: Samples, times: Floats, longest: float = np.inf) -> Floats:
        if isinstance(self.mean, History):
            return self.mean.without_cycles(batch, times, longest)
        return batch.column(self.mean) * np.ones(len(times))

    def without_cycles(self, batch: Samples, times: Floats, longest: float = np.inf) -> Floats:
        values = self._scattered(batch, self._steady_mean(batch, times, longest), times)
        return values + batch.column(self.trend) * times

    def averaged(self, batch: Samples, times: Floats) -> Floats:
        """Return the mean without its cycles, plus the average of the scatter up to each time."""
        steps = np.maximum(np.ceil(times / self.spacing - 1e-9), 1).astype(np.intp)
        middles = self.spacing * (np.arange(steps.max()) + 0.5)
        mean = self._steady_mean(batch, middles)
        sums = np.cumsum(self._scattered(batch, mean, middles) - mean, axis=1)
        trend = batch.column(self.trend) * times
        return self._steady_mean(batch, times) + sums[:, steps - 1] / steps + trend
