"""These records hold probabilities, sensitivities and costs. Their lists follow `times_yr`."""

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
    """Whether the target holds over the whole duration; null if the samples are too few."""
    service_life_limits_yr: Numbers | None = None
    """The lower and upper confidence limits of the service life."""


@record
class Probability:
    """This is the probability that a limit state has been reached.

    In an observed structure, what a repair has mended by today no longer counts.
    """

    pf: Numbers
    beta: Numbers
    """The reliability index; null where Pf is 0 or 1."""
    limits: Inline[ConfidenceLimits | None] = None
    target: Inline[AgainstTarget | None] = None

    @property
    def service_life_yr(self) -> float | None:
        """Return the service life, or None without a target."""
        return self.target.service_life_yr if self.target else None


@record
class DesignPoints:
    form_beta: Sequence[Unbounded]
    """The distance of the design point from the origin; null at a time when nothing can fail."""
    distance_to_surface: Sequence[float]
    """The distance to the limit surface in standard deviations: how well the search converged."""
    factors: Sequence[Mapping[str, float]]
    """FORM's sensitivity factors, by input."""
    design_point: Sequence[Mapping[str, str]]
    """Each input's value at the design point, with its unit."""


@record
class MethodDetails:
    method: str
    model_runs: int
    share_by_cause: Mapping[str, float] | None = None
    """The share of each cause among the samples that start to corrode."""
    share_in_shear: float | None = None
    """The share of the collapsed samples that failed in shear."""
    design_points: Inline[DesignPoints | None] = None
    levels: Sequence[int] | None = None
    """The number of levels of subset simulation."""
    cov: Sequence[Unbounded] | None = None
    """The coefficient of variation of the estimate of Pf."""


@record
class LimitStateReliability:
    """This is the reliability against one limit state."""

    probability: Inline[Probability]
    details: Inline[MethodDetails]
    is_before_updating: bool | None = None
    """True if the case has `[observations]`, which these figures do not use; `verdict` does."""
    by_location: Mapping[str, Probability] | None = None
    annual_pf: Numbers | None = None
    """The probability of collapse within the year, for a beam that has stood so far."""


@record
class OneAtATime:
    """One input is set to its 16 % and 84 % quantiles, with the others at their means."""

    margin_change: Numbers
    """The change from the margin at the means, with each quantile."""
    reached_yr: Numbers
    """When the limit state is reached, with each quantile."""


@record
class FormFactor:
    factor: float
    share: float
    """The square of the factor."""


@record
class SobolIndices:
    """These indices are of the event that the limit state is reached.

    Each error is half the 95 % interval.
    """

    first: float
    first_error: float
    total: float
    total_error: float


Sensitivity = OneAtATime | FormFactor | SobolIndices


@record
class CorrodedShare:
    """This describes the share of a member's length that corrodes."""

    expected: Numbers
    standard_error: Numbers
    quantile_05: Numbers
    quantile_95: Numbers
    pf_anywhere: Numbers
    pf_over_critical: Numbers
    """The probability that the share passes `critical_share`."""
    members: int
    points: int
    """The number of points along each member."""
    critical_share: float
    unsolved: int
    extrapolated: int


@record
class SteelPf:
    """This describes the map of Pf over the steel, at the last report time."""

    sampled_points: int
    """The number of points between which the map is interpolated."""
    beta_shift: Unbounded
    """The shift of β that made the map agree with the result at the worst steel."""
    expected_share: float
    """The share of the steel that is expected to have started to corrode."""


@record
class LifeCycleCost:
    """These costs are in the currency of `[cost]`."""

    repair_at: str
    """The limit state that calls for a repair."""
    first: float
    expected_repairs: float
    repairs_present_value: float
    total: float
