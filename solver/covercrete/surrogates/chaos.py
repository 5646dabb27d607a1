"""This module puts a trained polynomial chaos expansion behind the model interface."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np

from covercrete.arrays import Floats, Integers
from covercrete.case.batch import Batch
from covercrete.geometry.shapes.covers import depths_by_label
from covercrete.limit_states.initiation import starting_level, threshold_key
from covercrete.model import SteelState
from covercrete.sections.concrete_features import FACE_COVERS
from covercrete.surrogates.interpolation import along_time, bracket
from covercrete.surrogates.polynomials import hermite_terms
from covercrete.surrogates.positions import position_of_cover
from covercrete.surrogates.time_scaling import scaled_times

TRAINED_RANGE = 4.75  # standard deviations to which it is trained
NORMAL_GRID = np.linspace(-TRAINED_RANGE, TRAINED_RANGE, 951)
CONTENTS = ("content", "profile")  # the responses that are not depths


def threshold_rise(batch: Batch) -> Floats:
    """Return how far each sample's threshold lies above its initial content."""
    return np.broadcast_to(batch(threshold_key(batch.case)) - starting_level(batch), batch.size)


@dataclass(frozen=True)
class ChaosModel:
    """This expansion gives each response as `scale * sinh(polynomial)`.

    That grows like an exponential, but may be negative.
    """

    names: tuple[str, ...]
    quantiles: Floats  # (inputs, NORMAL_GRID): the distributions that it was trained on
    labels: tuple[str, ...]
    levels: Floats  # thresholds, less the initial content; or the positions of a profile
    times: Floats
    is_time_scaled: bool  # whether `times` are those of the time-scaled case
    exponents: Integers
    coefficients: Mapping[str, Floats]  # (terms, levels or 1, labels, times)
    scales: Mapping[str, Floats]  # (labels, times)
    residuals: Mapping[str, Floats]  # of the held-out runs, on the polynomial's scale
    restarts: tuple[int, ...] = ()  # of `times`: where a repair lets the responses fall
    noise = 2e-4
    batch_size = 2048

    def normals(self, batch: Batch) -> tuple[Floats, np.ndarray]:
        """Return the samples as standard normal points, and which lie outside the trained range."""
        points = np.zeros((batch.size, len(self.names)))
        outside = np.zeros(batch.size, dtype=bool)
        for column, (name, grid) in enumerate(zip(self.names, self.quantiles, strict=True)):
            values = batch(batch.case.random_inputs.get(name, name))
            slack = 1e-3 * np.ptp(grid)
            points[:, column] = np.interp(values, grid, NORMAL_GRID)
            outside |= (values < grid[0] - slack) | (values > grid[-1] + slack)
        return points, outside

    def shifted(self, held_out: int) -> "ChaosModel":
        """Return the model as it would be if every run had the error of one held-out run."""
        coefficients = {name: values.copy() for name, values in self.coefficients.items()}
        for name, values in coefficients.items():
            values[0] += self.residuals[name][held_out]
        return replace(self, coefficients=coefficients)

    def level_of(self, batch: Batch) -> Floats:
        """Return each sample's position or threshold, as (samples or 1, labels or 1)."""
        if "profile" in self.coefficients:
            return position_of_cover(batch, self.labels)
        is_a_depth = "chloride_depth" in self.coefficients
        return threshold_rise(batch)[:, None] if is_a_depth else np.zeros((1, 1))

    def at_steel(self, batch: Batch, times: Floats) -> SteelState:
        points, outside = self.normals(batch)
        own_times = scaled_times(batch, times) if self.is_time_scaled else times[None]
        outside |= own_times[:, -1] > self.times[-1] * (1 + 1e-9)
        terms = hermite_terms(points, self.exponents)
        level = self.level_of(batch)
        values = {}
        for name, coefficients in self.coefficients.items():
            polynomial = self._at_level(level, terms, coefficients)
            curves = self.scales[name] * np.sinh(np.clip(polynomial, -20, 20))
            # No response falls with time, so the rougher early ones cannot raise a false alarm.
            for part in np.split(curves, self.restarts, axis=2):
                part[..., ::-1] = np.minimum.accumulate(part[..., ::-1], axis=2)
            # A depth starts from zero, and a content from what the concrete already holds.
            start = curves[..., :1] if name in CONTENTS else 0.0 * curves[..., :1]
            curves = np.concatenate([start, curves], axis=2)
            values[name] = along_time(curves, np.r_[0, self.times], own_times)
        if "chloride_depth" in values:
            outside |= level[:, 0] > self.levels[-1] * (1 + 1e-9)
            values["chloride_depth"][level[:, 0] <= 0] = 1.0
        for content in [values.pop(name) for name in CONTENTS if name in values]:
            values |= {"chloride": content, "free_chloride": content}  # only the judged one is read
        depth = values.pop("chloride_depth", None)
        covers = depths_by_label(batch, self.labels) if FACE_COVERS.is_in(batch.case) else None
        state = SteelState(
            times, self.labels, chloride_depth=depth, covers=covers, extrapolated=outside
        )
        return state.with_fields(values)

    def _at_level(self, level: Floats, terms: Floats, coefficients: Floats) -> Floats:
        if coefficients.shape[1] == 1:
            return np.tensordot(terms, coefficients[:, 0], 1)
        if level.shape[1] > 1:
            parts = zip(level.T, np.split(coefficients, level.shape[1], axis=2), strict=True)
            return np.hstack([self._at_level(own[:, None], terms, part) for own, part in parts])
        lower, share = bracket(np.sqrt(self.levels), np.sqrt(np.maximum(level[:, 0], 0)))
        result = np.empty((len(terms), *coefficients.shape[2:]))
        for index in np.unique(lower):
            rows = lower == index
            pair = np.tensordot(terms[rows], coefficients[:, index : index + 2], 1)
            result[rows] = pair[:, 0] + share[rows, None, None] * (pair[:, 1] - pair[:, 0])
        return result
