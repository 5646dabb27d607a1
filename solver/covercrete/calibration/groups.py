"""This module fits a survey in groups: each core alone, each group jointly, and the scatter."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import TypeVar

import numpy as np
import scipy

from covercrete.arrays import Flags, Floats
from covercrete.calibration import profile_fits as fits
from covercrete.calibration.carbonation_test import CarbonationTest
from covercrete.calibration.evidence import Errors, Measured, Predict, survey_of
from covercrete.calibration.least_squares import CONFIDENCE, Fitted
from covercrete.calibration.measured_face import MeasuredFace
from covercrete.calibration.points import Points
from covercrete.calibration.scatter import Prior
from covercrete.errors import SolveError
from covercrete.laws.constants import MILLIMETRE, YEAR
from covercrete.laws.probability import lognormal_cov
from covercrete.sections.profiles import Core, Front, Place
from covercrete.tables.core_names import rows_by
from covercrete.values.units import TIME, show

# The sd of the logarithm between places that is expected before any are measured: the middle of
# what Sagüés and Kranc found within bridges, and about that of fifty depths on a cooling tower.
USUAL_SCATTER = {fits.SURFACE: 0.35, fits.DIFFUSIVITY: 0.6, fits.CARBONATION_RATE: 0.3}
OTHER_SCATTER = 0.5
_VAGUE_PRIOR_SD = 3.0  # the sd of a mean logarithm about the joint fit's
_NEW_PLACES = 40_000
_FEWEST_FOR_OUTLIERS = 5
_TAILS = ((1 - CONFIDENCE) / 2, (1 + CONFIDENCE) / 2)
_P = TypeVar("_P", bound=Place)


@dataclass(frozen=True)
class Spread:
    """A spread describes one parameter over a group's places. Intervals are at `CONFIDENCE`."""

    median: float
    median_interval: tuple[float, float]
    scatter: float  # the sd of its logarithm from place to place
    new_interval: tuple[float, float]  # for a place that was not measured
    trend: tuple[float, float, float] | None  # of its logarithm, per unit of height, with interval

    @property
    def cov(self) -> float:
        """Return the scatter as a coefficient of variation."""
        return lognormal_cov(self.scatter)

    @property
    def lognormal(self) -> tuple[float, float]:
        """Return the mean and the sd of the logarithm that give `new_interval`."""
        low, high = np.log(self.new_interval)
        return (low + high) / 2, (high - low) / (2 * scipy.special.ndtri(_TAILS[1]))


@dataclass(frozen=True)
class Scatter:
    spreads: Mapping[str, Spread]
    new_places: Mapping[str, Floats]  # samples of each parameter
    height: float | None  # at which all this holds
    common: Floats  # (new places, coordinates): samples of what all places share

    @property
    def correlations(self) -> Floats:
        """Return the correlations of the parameters' logarithms at a new place."""
        return np.atleast_2d(np.corrcoef(np.log(list(self.new_places.values()))))


@dataclass(frozen=True)
class FrontGroup:
    name: str
    test: CarbonationTest
    fitted: Fitted
    scatter: Scatter | None = None

    @property
    def fronts(self) -> list[Front]:
        return self.test.fronts


@dataclass(frozen=True)
class CoreGroup:
    name: str
    cores: list[Core]
    alone: list[Fitted]  # each core by itself, by erfc
    joint: Fitted
    initial: float
    model: str
    face: MeasuredFace
    scatter: Scatter | None = None

    @property
    def best(self) -> dict[str, float]:
        return {name: value for name, value in self.joint.values.items() if name != fits.INITIAL}

    def content(self, points: Points, **others: Floats) -> Floats:
        """Return the content by the joint fit.

        With `others`, which are other surface contents and diffusivities, it is (trials, points).
        """
        values = self.best | {name: trials[:, None, None] for name, trials in others.items()}
        return fits.formula(
            list(values.values()), points, self.initial, self.model, self.face.start
        )


def grouped(places: Sequence[_P], ages: str | None) -> dict[str, list[_P]]:
    """Sort the places into groups, with different `ages` either "together" or "apart".

    If `ages` is None, they are apart in a table of several structures, where one name may stand for
    an old bridge and its replacement.
    """
    groups: dict[str, list[_P]] = {}
    names = [place.group for place in places]
    if len({(type(place), place.exposure) for place in places}) > len({*map(type, places)}):
        faces = (f"exposure {place.exposure}" if place.exposure else "" for place in places)
        names = [", ".join(filter(None, pair)) for pair in zip(names, faces, strict=True)]
    for name, rows in rows_by(names).items():
        own = [places[row] for row in rows]
        is_followed = len({(p.name, p.age) for p in own}) > len({p.name for p in own})
        by_age = ages == "apart" or (ages is None and own[0].structure and not is_followed)
        for place in own:
            age = show(place.age, TIME, 3) if by_age and len({p.age for p in own}) > 1 else ""
            groups.setdefault(", ".join(filter(None, (name, age))), []).append(place)
    return groups


def has_repeats(places: Sequence[Place]) -> bool:
    """Return whether some places were measured at the same age, so that they show a scatter."""
    return len({place.age for place in places}) < len(places)


def fit_group(
    name: str, cores: list[Core], initial: float | None, model: str, face: MeasuredFace
) -> CoreGroup:
    """Fit a group's cores jointly and one by one.

    Without `initial`, that is fitted too: among many cores, as the median of their own.
    """
    if initial is None and has_repeats(cores):
        deep = [_fit_alone(core, None, face.start) for core in cores if core.used.sum() > 3]
        known = [fit.values[fits.INITIAL] for fit in deep if fit.intervals[fits.INITIAL]]
        initial = float(np.median(known)) if known else None
    joint = fits.fit_formula(Points.used_in(cores), initial, model, face.start)
    initial = joint.values.get(fits.INITIAL, initial) or 0.0
    alone = (
        [joint] if len(cores) == 1 else [_fit_alone(core, initial, face.start) for core in cores]
    )
    return CoreGroup(name, cores, alone, joint, initial, model, face)


def _fit_alone(core: Core, initial: float | None, start: float) -> Fitted:
    try:
        return fits.fit_formula(Points.used_in([core]), initial, "erf", start)
    except SolveError as error:
        raise SolveError(f'"{core.name}": {error}; or leave it out with "select"') from None


def scatter_of_cores(
    group: CoreGroup, stated: Mapping[str, float], at: float | None
) -> list[Scatter]:
    names = (fits.SURFACE, fits.DIFFUSIVITY)

    def predict(core: Measured, trials: Floats) -> Floats:
        assert isinstance(core, Core)
        return group.content(Points.used_in([core]), **dict(zip(names, trials.T, strict=True)))

    return scatter_of(group.cores, predict, {name: group.best[name] for name in names}, stated, at)


def scatter_of_fronts(
    group: FrontGroup, stated: Mapping[str, float], at: float | None
) -> list[Scatter]:
    def predict(front: Measured, rates: Floats) -> Floats:
        assert isinstance(front, Front)
        return rates * MILLIMETRE * np.sqrt(front.equivalent_time / YEAR)

    return scatter_of(group.fronts, predict, group.fitted.values, stated, at)


def scatter_of(
    places: Sequence[Measured],
    predict: Predict,
    centre: Mapping[str, float],
    stated: Mapping[str, float],
    at: float | None,
    most_members: int = 4000,
    common: int = 0,
) -> list[Scatter]:
    """Infer the scatter between places of some positive parameters.

    `predict` takes them in the order of `centre`, and then `common` more values, which all places
    share and whose prior is standard normal. `stated` has prior scatters. With a trend there is one
    result at the height `at`, or else one at each end.
    """
    generator = np.random.default_rng(1)
    middle = np.array(list(centre.values()))
    usual = [stated.get(name, USUAL_SCATTER.get(name, OTHER_SCATTER)) for name in centre]
    own = len(middle)
    prior = Prior(
        np.r_[[_VAGUE_PRIOR_SD] * own, [1.0] * common], np.r_[usual, [0.0] * common], trend_sd=1.0
    )

    def natural(coordinates: Floats) -> Floats:
        return np.hstack([middle * np.exp(coordinates[:, :own]), coordinates[:, own:]])

    survey = survey_of(
        places,
        lambda place, coordinates: predict(place, natural(coordinates)),
        prior,
        Errors(),
        generator,
        most_members=most_members,
    )
    members, found = survey.members, []
    for height in judged_heights(places, at):
        new = natural(members.new_places(_NEW_PLACES, generator, survey.standard(height)))
        medians = natural(members.means + survey.standard(height) * members.trends)
        slopes = np.quantile(members.trends / survey.heights[1], (0.5, *_TAILS), axis=0)
        spreads = {
            name: Spread(
                float(np.median(medians[:, k])),
                tuple(np.quantile(medians[:, k], _TAILS)),
                float(np.median(members.scatters[:, k])),
                tuple(np.quantile(new[:, k], _TAILS)),
                None if height is None else tuple(slopes[:, k]),
            )
            for k, name in enumerate(centre)
        }
        found.append(Scatter(spreads, dict(zip(centre, new.T, strict=False)), height, new[:, own:]))
    return found


def judged_heights(places: Sequence[Place], at: float | None) -> list[float | None]:
    heights = {place.height for place in places if place.height is not None}
    if len(heights) < 2:
        return [None]
    return [min(heights), max(heights)] if at is None else [at]


def with_scatter_in_intervals(fitted: Fitted, scatter: Scatter) -> Fitted:
    """Return the fit with intervals that follow from the scatter between places.

    Least squares takes every point for independent, but those of one core err together.
    """
    intervals = dict(fitted.intervals)
    for name, spread in scatter.spreads.items():
        low, high = (fitted.values[name] * end / spread.median for end in spread.median_interval)
        intervals[name] = intervals[name] and (low, high)
    return replace(fitted, intervals=intervals)


def outliers(logarithms: Floats, heights: Sequence[float | None]) -> Flags:
    """Flag outliers by Grubbs's test at 5 % on each column, about the mean or the height trend."""
    count = len(logarithms)
    trend = np.array([height or 0.0 for height in heights])
    design = np.vander(trend - trend.mean(), 2 if np.ptp(trend) else 1)
    if count < _FEWEST_FOR_OUTLIERS:
        return np.zeros(count, dtype=bool)
    hat = design @ np.linalg.pinv(design)
    freedom = count - design.shape[1] - 1
    squares = (logarithms - hat @ logarithms) ** 2
    own = squares / np.maximum(1 - np.diag(hat), 1e-9)[:, None]
    others = np.maximum((squares.sum(axis=0) - own) / freedom, 1e-4)
    return (own / others > scipy.special.stdtrit(freedom, 1 - 0.025 / count) ** 2).any(axis=1)
