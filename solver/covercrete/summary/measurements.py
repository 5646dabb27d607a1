"""These records hold fits to measurements, comparisons with them, and updated forecasts."""

from collections.abc import Mapping, Sequence

from covercrete.summary.records import Inline, Numbers, Unbounded, record

Interval = tuple[Unbounded, Unbounded]


@record
class WrittenUnits:
    """These are the units of the user's tables, so that the report can show them."""

    depth: str | None = None
    depth_mm: float | None = None
    """The size of the unit of depth."""
    chloride: str | None = None
    chloride_kg_m3: float | None = None
    """The size of the unit of chloride."""


@record
class MeasuredTables:
    units: WrittenUnits
    trend: str | None = None
    """The header of the number, such as a height, with which the cores change steadily."""


@record
class FittedValues:
    """These are the parameters of the formula that were fitted."""

    surface_chloride_kg_m3: float | None = None
    """The surface content; at 1 year, if it grows."""
    diffusivity_m2_s: float | None = None
    """The apparent diffusivity; at 1 year, if it ages."""
    ageing_exponent: float | None = None
    growth_exponent: float | None = None
    """The exponent with which the surface content grows."""
    initial_kg_m3: float | None = None
    carbonation_rate_mm_per_root_yr: float | None = None


@record
class CoreFit:
    """This is the fit of one core by itself."""

    name: str
    group: str
    age_yr: float
    height: float | None
    """The core's value of `trend`."""
    points_used: int
    from_depth_mm: float
    values: Inline[FittedValues]
    intervals: Mapping[str, Interval | None]
    """The interval of each parameter; null where the data do not determine it."""
    rms_residual_kg_m3: float
    is_poor_fit: bool
    is_outlier: bool


@record
class ParameterScatter:
    """This describes how one parameter scatters over the places of a group."""

    median: float
    median_interval: Interval
    scatter_cov: float
    """The coefficient of variation from place to place."""
    new_place_interval: Interval
    """The interval for a place that was not measured."""
    trend_factor: float | None = None
    """The factor on the median for each unit of `trend`."""
    trend_interval: Numbers | None = None


@record
class GroupFit:
    name: str
    count: int
    """The number of places in the group."""
    height: float | None
    """The value of `trend` for which the figures hold."""
    spreads: Inline[Mapping[str, ParameterScatter]]
    correlation: Unbounded | None = None
    """The correlation of the logarithms of the surface content and the diffusivity."""
    initial_kg_m3: float | None = None
    joint_fit: FittedValues | None = None


@record
class FittedKey:
    """This is a key of the case that was fitted with the case's own model."""

    value: float
    unit: str
    interval: Numbers | None
    """The confidence interval; null if the data do not determine the value."""
    scatter_cov: float | None = None


@record
class DepthForecast:
    depth_mm: Numbers
    lower_mm: Numbers
    """The lower limit; null for least squares, which gives no limits."""
    upper_mm: Numbers


@record
class Exponent:
    mean: float
    interval: Numbers


@record
class FitForecast:
    """This forecasts the depth that one chloride content reaches."""

    method: str
    """The method whose fit the fitted case holds."""
    content_kg_m3: float
    times_yr: Numbers
    methods: Mapping[str, DepthForecast]
    exponents: Mapping[str, Exponent]
    """The exponents of ageing and growth, with the field priors."""


@record
class FitResult:
    """This is the answer of `fit`. With several groups, it has the values of the governing one."""

    confidence: float | None = None
    """The level of every interval."""
    tables: Inline[MeasuredTables | None] = None
    values: Inline[FittedValues | None] = None
    intervals: Mapping[str, Interval | None] | None = None
    """The interval of each parameter; null where the data do not determine it."""
    surface_chloride_percent_binder: float | None = None
    carbonation_rate_in_air_mm_per_root_yr: float | None = None
    """The rate in ordinary air that an accelerated test stands for."""
    parameters: Mapping[str, FittedKey] | None = None
    """The keys that `fit.parameters` asks to fit."""
    rms_residual_kg_m3: float | None = None
    profiles: Sequence[CoreFit] | None = None
    groups: Sequence[GroupFit] | None = None
    governing_group: str | None = None
    carbonation_groups: Sequence[GroupFit] | None = None
    governing_carbonation_group: str | None = None
    forecast: FitForecast | None = None


@record
class ChlorideErrors:
    """Each error is the model less the measurements."""

    rms_error_kg_m3: float
    mean_error_kg_m3: float
    relative_error: float
    """The rms error over the mean measurement."""


@record
class ProfileErrors:
    name: str
    group: str
    age_yr: float
    errors: Inline[ChlorideErrors]


@record
class MeasuredChloride:
    errors: Inline[ChlorideErrors]
    profiles: Sequence[ProfileErrors]


@record
class MeasuredCarbonation:
    """Each error is the model less the measurements."""

    rms_error_mm: float
    mean_error_mm: float
    relative_error: float
    """The rms error over the mean measurement."""


@record
class BesideMeasurements:
    """This compares the run at the means with the case's `[[profiles]]`."""

    tables: Inline[MeasuredTables]
    chloride: MeasuredChloride | None = None
    carbonation: MeasuredCarbonation | None = None


@record
class FieldComparison:
    data: str
    forecast_over_measured: float
    rms_error: float
    unit: str
    share_in_band: float | None
    """The share of the measurements within the 80 % band; null for a set without scatter."""


@record
class FieldError:
    """This says how well a parameter set of the case has forecast measured structures."""

    source: str
    process: str
    comparisons: Sequence[FieldComparison]
    is_under_road_salt: bool
    """Whether the case is under road salt, which none of the measured structures was."""


@record
class InputMoments:
    mean: float
    sd: float
    unit: str


@record
class RemainingLife:
    """This is the forecast for one limit state."""

    pf: Numbers
    beta: Numbers
    pf_today: float
    service_life_yr: Unbounded
    """When Pf first passes the target; null also without a target."""
    remaining_life_yr: Unbounded
    """The time from today to the end of the service life."""
    median_remaining_yr: Unbounded
    """The time from today until Pf is one half."""


@record
class ForecastFigures:
    samples: int
    inputs: Mapping[str, InputMoments]
    limit_states: Inline[Mapping[str, RemainingLife]]


@record
class Updating:
    """This holds the forecast before and after `[observations]`."""

    age_yr: float
    """The age of the structure today."""
    before: ForecastFigures
    after: ForecastFigures
    """The updated forecast; with several groups, that of the governing one."""
    governing_group: str | None = None
    groups: Mapping[str, ForecastFigures] | None = None
