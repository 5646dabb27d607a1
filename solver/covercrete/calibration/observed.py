"""This module updates a member's inputs by its cores, carbonation, covers and corroding share."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import numpy as np
import scipy

from covercrete.arrays import Floats, Integers
from covercrete.calibration.cover_readings import measured_covers, measured_inputs
from covercrete.calibration.evidence import Errors, Measured, Survey, survey_of
from covercrete.calibration.points import (
    Points,
    cored_case,
    cores_of,
    fronts_of,
    predicted,
    predicted_fronts,
    with_smooth_slopes,
)
from covercrete.calibration.scatter import Members, Prior
from covercrete.case.batch import Batch
from covercrete.case.case import Case
from covercrete.errors import SolveError
from covercrete.model import PhysicalModel
from covercrete.reliability.inputs import InputSpace
from covercrete.sections.measurements import Observations
from covercrete.sections.profiles import Core

_SHARE_BETWEEN_PLACES = 0.5  # of each input's variance, unless the case states its scatter
_LEAST_SHARE_OF_MEAN = 0.25
_SHARE_MEMBERS, _SHARE_PLACES = 2000, 100
_FEWEST_MEMBERS_LEFT = 30


def check_observations(case: Case) -> None:
    observed = case.observations
    if observed is None:
        return
    if not (
        case.profiles
        or observed.has_covers
        or observed.given("no_corrosion_until", "corroding_share")
    ):
        raise case.error(
            "observations",
            'nothing is observed; add "covers", "no_corrosion_until", "corroding_share" or'
            " [[profiles]]",
        )
    if observed.age >= case.timing.duration:
        raise case.error("observations.age", "is not before the duration; lengthen that")
    measured = measured_inputs(case)
    for process, places in (("chloride", cores_of(case)), ("carbonation", fronts_of(case))):
        if places and getattr(case, process) is None:
            raise case.error(
                "profiles", f"their {process} needs [{process}]; add it, or remove them"
            )
        if not places and observed.given(f"{process}_error"):
            message = f"would not be used without [[profiles]] of {process}; remove it"
            raise case.error(f"observations.{process}_error", message)
    if observed.scatter and not (case.profiles or observed.given("corroding_share")):
        message = 'would not be used without [[profiles]] or "corroding_share"; remove it'
        raise case.error("observations.scatter", message)
    for key in observed.scatter:
        if case.random_input(key, "observations.scatter").name in measured:
            raise case.error("observations.scatter", 'beside "covers", give it as "cover_scatter"')
    if case.random_processes:
        raise case.error(
            "observations", "cannot update a random process; give that exposure its mean history"
        )


@dataclass(frozen=True)
class ObservedMember:
    """This is the member at one height of one group, in the coordinates of `InputSpace`."""

    case: Case
    survey: Survey
    height: float | None

    @property
    def members(self) -> Members:
        return self.survey.members

    def new_places(self, count: int, generator: np.random.Generator) -> Batch:
        """Sample unmeasured places, from each of `members` in turn."""
        case = self.case
        whole = InputSpace(case, case.noise_sizes)
        normals = self.members.new_places(count, generator, self.survey.standard(self.height))
        noise = generator.standard_normal((count, whole.dimension - normals.shape[1]))
        batch = whole.batch(np.c_[normals, noise])
        columns = dict(batch.columns)
        for own in (own for own in measured_covers(case) if own.scatter):
            values = batch(own.scattered) + own.scatter * generator.standard_normal(count)
            columns[own.scattered.name] = np.clip(values, *own.scattered.bounds)
        return replace(batch, columns=columns)

    def with_members(self, rows: Integers) -> "ObservedMember":
        return replace(self, survey=replace(self.survey, members=self.members.take(rows)))


def surveyed(
    case: Case,
    places: Sequence[Measured],
    model_of: Callable[[Case], PhysicalModel],
    generator: np.random.Generator,
) -> Survey:
    """Return what some of the case's places, and its cover readings, say of the member."""
    observed = case.needed(case.observations, "observations")
    space = InputSpace(case)
    cored = with_smooth_slopes(cored_case(case) if places else case)
    model = model_of(cored) if places else None

    def predict(place: Measured, normals: Floats) -> Floats:
        assert model is not None
        parts = [
            space.batch(normals[k : k + model.batch_size])
            for k in range(0, len(normals), model.batch_size)
        ]
        if isinstance(place, Core):
            return np.vstack([predicted(model, cored, b, Points.used_in([place])) for b in parts])
        return np.vstack([predicted_fronts(model, cored, b, [place]) for b in parts])

    def cover_log_likelihood(means: Floats) -> Floats:
        batch = space.batch(means)
        return np.sum([own.log_likelihood(batch) for own in covers], axis=0)

    about_means = None
    if covers := measured_covers(case):
        mixing = np.eye(space.dimension) if space.mixing is None else space.mixing
        rows = np.isin(space.names, [*measured_inputs(case)])
        about_means = np.flatnonzero(mixing[rows].any(axis=0)), cover_log_likelihood
    errors = Errors(observed.chloride_error, observed.carbonation_error)
    return survey_of(places, predict, _prior(case, observed), errors, generator, about_means)


def _prior(case: Case, observed: Observations) -> Prior:
    """Return the prior, taking the case's distributions as those of a place picked at random.

    With readings, though, its cover is the member's mean cover, to which their own scatter is
    added.
    """
    names = list(case.random_inputs)
    scatter = np.full(len(names), np.sqrt(_SHARE_BETWEEN_PLACES))
    for key, cov in observed.scatter.items():
        random = case.random_input(key, "observations.scatter")
        own = random.distribution.sd / max(abs(random.distribution.mean), 1e-300)
        scatter[names.index(random.name)] = np.sqrt(np.log1p(cov**2) / np.log1p(min(own, 1e9) ** 2))
    scatter[np.isin(names, [*measured_inputs(case)])] = 0.0
    mean_sd = np.sqrt(np.maximum(1 - scatter**2, _LEAST_SHARE_OF_MEAN))
    return Prior(mean_sd, scatter, trend_sd=1.0)


def given_corroding_share(
    member: ObservedMember, initiation: Callable[[Batch], Floats], generator: np.random.Generator
) -> ObservedMember:
    """Each possible member is weighed by how near its own share comes to the one that was found."""
    case = member.case
    observed = case.needed(case.observations, "observations")
    found = observed.corroding_share or 0.0
    error = observed.corroding_share_error
    member = member.with_members(generator.permutation(len(member.members))[:_SHARE_MEMBERS])
    # Enough places that their count's own error is well within the inspection's.
    places = int(np.clip(2 * found * (1 - found) / error**2, _SHARE_PLACES, 5 * _SHARE_PLACES))
    times = initiation(member.new_places(places * _SHARE_MEMBERS, generator)).reshape(places, -1)
    is_possible = times > (observed.no_corrosion_until or -1.0)
    corroding = (is_possible & (times <= observed.age)).sum(axis=0)
    shares = corroding / np.maximum(is_possible.sum(axis=0), 1)
    variance = max(error**2 - found * (1 - found) / places, error**2 / 2)
    log_likelihoods = -((shares - found) ** 2) / (2 * variance)
    weights = scipy.special.softmax(log_likelihoods)
    if log_likelihoods.max() < -2 or 1 / np.sum(weights**2) < _FEWEST_MEMBERS_LEFT:
        low, high = np.quantile(shares, (0.05, 0.95))
        ages = [repair.age for repair in case.repairs]
        ages += [e.coating.age or 0.0 for e in case.exposure if e.coating]
        hint = ""
        if any(case.at_the_means(age) < observed.age * (1 - 1e-9) for age in ages):
            hint = (
                ". The case has a repair or a coating in the past: if it is planned, give it an"
                ' "age" of observations.age or more, as ages count from first exposure'
            )
        raise SolveError(
            f"{case.origin.name}: the case and the other observations make {low:.0%} to {high:.0%}"
            f" of the surface corrode, and hardly ever the {found:.0%} that was found; widen the"
            f" threshold's distribution, or allow a larger observations.corroding_share_error{hint}"
        )
    steps = (np.arange(_SHARE_MEMBERS) + generator.random()) / _SHARE_MEMBERS
    return member.with_members(np.searchsorted(np.cumsum(weights)[:-1], steps))
