"""Probabilities, sensitivities and costs. Lists follow `times_yr`."""

from collections.abc import Mapping, Sequence

from covercrete.summary.records import Inline, Numbers, Unbounded, record


@record
class ConfidenceLimits:
    confidence: float
    """The level of the limits, which FORM and SORM do not have."""
    pf_lower: Numbers
    pf_upper: Numbers
    beta_lower: Numbers
    beta_upper: Numbers


@record
class AgainstTarget:
    target_pf: Numbers
    target_beta: Numbers
    service_life_yr: Unbounded
    """When Pf first passes the target."""
    meets_target: bool | None
    """Over the whole duration; null if there are too few samples to tell."""
    service_life_limits_yr: Numbers | None = None
    """Its lower and upper confidence limits."""


@record
class Probability:
    """That a limit state has been reached."""

    pf: Numbers
    beta: Numbers
    """Null where Pf is 0 or 1."""
    limits: Inline[ConfidenceLimits | None] = None
    target: Inline[AgainstTarget | None] = None

    @property
    def service_life_yr(self) -> float | None:
        """None without a target."""
        return self.target.service_life_yr if self.target else None


@record
class DesignPoints:
    form_beta: Sequence[Unbounded]
    """The distance of the design point from the origin; null at a time when nothing can fail."""
    distance_to_surface: Sequence[float]
    """In standard deviations: how well the search converged."""
    factors: Sequence[Mapping[str, float]]
    """FORM's sensitivity factors, by input."""
    design_point: Sequence[Mapping[str, str]]
    """Each input's value there, with its unit."""


@record
class MethodDetails:
    method: str
    model_runs: int
    share_by_cause: Mapping[str, float] | None = None
    """Of the samples that start to corrode."""
    share_in_shear: float | None = None
    """Of the samples that collapse."""
    design_points: Inline[DesignPoints | None] = None
    levels: Sequence[int] | None = None
    """Of subset simulation."""
    cov: Sequence[Unbounded] | None = None
    """The coefficient of variation of the estimate of Pf."""


@record
class LimitStateReliability:
    """Of one limit state."""

    probability: Inline[Probability]
    details: Inline[MethodDetails]
    by_location: Mapping[str, Probability] | None = None
    annual_pf: Numbers | None = None
    """Of collapse within the year, for a beam that has stood so far."""


@record
class OneAtATime:
    """An input at its 16 % and 84 % quantiles, with the others at their means."""

    margin_change: Numbers
    """From the margin at the means."""
    reached_yr: Numbers
    """When the limit state is reached with each."""


@record
class FormFactor:
    factor: float
    share: float
    """Its square."""


@record
class SobolIndices:
    """Of the event that the limit state is reached. The errors are half their 95 % intervals."""

    first: float
    first_error: float
    total: float
    total_error: float


Sensitivity = OneAtATime | FormFactor | SobolIndices


@record
class CorrodedShare:
    """The share of a member's length that corrodes."""

    expected: Numbers
    standard_error: Numbers
    quantile_05: Numbers
    quantile_95: Numbers
    pf_anywhere: Numbers
    pf_over_critical: Numbers
    """The probability that the share passes `critical_share`."""
    members: int
    points: int
    """Along each member."""
    critical_share: float
    unsolved: int
    extrapolated: int


@record
class SteelPf:
    """The map of Pf over the steel, at the end of the duration."""

    sampled_points: int
    """The map is interpolated between these."""
    beta_shift: Unbounded
    """What made the map agree with the result at the worst steel."""
    expected_share: float
    """Of the steel, that has started to corrode."""


@record
class LifeCycleCost:
    """In the currency of `[cost]`."""

    repair_at: str
    """The limit state that calls for a repair."""
    first: float
    expected_repairs: float
    repairs_present_value: float
    total: float
