"""Fits to measurements, comparisons with them, and forecasts that they have updated."""

from collections.abc import Mapping, Sequence

from covercrete.summary.records import Inline, Numbers, Unbounded, record

Interval = tuple[Unbounded, Unbounded]


@record
class WrittenUnits:
    """Of the user's tables, so that the report can show them."""

    depth: str | None = None
    depth_mm: float | None = None
    """The size of that unit."""
    chloride: str | None = None
    chloride_kg_m3: float | None = None
    """The size of that unit."""


@record
class Tables:
    units: WrittenUnits
    trend: str | None = None
    """The header of the number, such as a height, with which the cores change steadily."""


@record
class FittedValues:
    """Those of the formula's parameters that were fitted."""

    surface_chloride_kg_m3: float | None = None
    """At 1 year, if it grows."""
    diffusivity_m2_s: float | None = None
    """Apparent; at 1 year, if it ages."""
    ageing_exponent: float | None = None
    growth_exponent: float | None = None
    """Of the surface content."""
    initial_kg_m3: float | None = None
    carbonation_rate_mm_per_root_yr: float | None = None


@record
class CoreFit:
    """One core by itself."""

    name: str
    group: str
    age_yr: float
    height: float | None
    """Its value of `trend`."""
    points_used: int
    from_depth_mm: float
    values: Inline[FittedValues]
    intervals: Mapping[str, Interval | None]
    """By parameter; null where the data do not determine it."""
    rms_residual_kg_m3: float
    is_poor_fit: bool
    is_outlier: bool


@record
class ParameterScatter:
    """Of one parameter over the places of a group."""

    median: float
    median_interval: Interval
    scatter_cov: float
    """From place to place."""
    new_place_interval: Interval
    """For a place that was not measured."""
    trend_factor: float | None = None
    """For each unit of `trend`."""
    trend_interval: Numbers | None = None


@record
class GroupFit:
    name: str
    count: int
    """Of its places."""
    height: float | None
    """The value of `trend` for which the figures hold."""
    spreads: Inline[Mapping[str, ParameterScatter]]
    correlation: Unbounded | None = None
    """Between the logarithms of the surface content and the diffusivity."""
    initial_kg_m3: float | None = None
    joint_fit: FittedValues | None = None


@record
class FittedKey:
    """A key of the case, fitted with the case's own model."""

    value: float
    unit: str
    interval: Numbers | None
    """Null if the data do not determine it."""
    scatter_cov: float | None = None


@record
class DepthForecast:
    depth_mm: Numbers
    lower_mm: Numbers
    """Null for least squares, which gives no limits."""
    upper_mm: Numbers


@record
class Exponent:
    mean: float
    interval: Numbers


@record
class FitForecast:
    """The depth that one content reaches."""

    method: str
    """The one that the fitted case holds."""
    content_kg_m3: float
    times_yr: Numbers
    methods: Mapping[str, DepthForecast]
    exponents: Mapping[str, Exponent]
    """Of ageing and growth, with the field priors."""


@record
class FitResult:
    """From `fit`. With several groups, the values are those of the one that governs."""

    confidence: float | None = None
    """The level of every interval."""
    tables: Inline[Tables | None] = None
    values: Inline[FittedValues | None] = None
    intervals: Mapping[str, Interval | None] | None = None
    """By parameter; null where the data do not determine it."""
    surface_chloride_percent_binder: float | None = None
    carbonation_rate_in_air_mm_per_root_yr: float | None = None
    """After an accelerated test: the rate that it stands for in ordinary air."""
    parameters: Mapping[str, FittedKey] | None = None
    """Those of `fit.parameters`."""
    rms_residual_kg_m3: float | None = None
    profiles: Sequence[CoreFit] | None = None
    groups: Sequence[GroupFit] | None = None
    governing_group: str | None = None
    carbonation_groups: Sequence[GroupFit] | None = None
    governing_carbonation_group: str | None = None
    forecast: FitForecast | None = None


@record
class ChlorideErrors:
    """The model less the measurements."""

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
    """The model less the measurements."""

    rms_error_mm: float
    mean_error_mm: float
    relative_error: float
    """The rms error over the mean measurement."""


@record
class BesideMeasurements:
    """The run at the means, against the case's `[[profiles]]`."""

    tables: Inline[Tables]
    chloride: MeasuredChloride | None = None
    carbonation: MeasuredCarbonation | None = None


@record
class FieldComparison:
    data: str
    forecast_over_measured: float
    rms_error: float
    unit: str
    share_in_band: float | None
    """Of the measurements, within the 80 % band; null for a set without scatter."""


@record
class FieldError:
    """How a parameter set that the case uses has fared against measured structures."""

    source: str
    process: str
    comparisons: Sequence[FieldComparison]
    is_under_road_salt: bool
    """No such structure was among those measured."""


@record
class InputMoments:
    mean: float
    sd: float
    unit: str


@record
class RemainingLife:
    """Of one limit state."""

    pf: Numbers
    beta: Numbers
    pf_today: float
    service_life_yr: Unbounded
    """Null also without a target."""
    remaining_life_yr: Unbounded
    """From today to the service life."""
    median_remaining_yr: Unbounded
    """From today until Pf is one half."""


@record
class ForecastFigures:
    samples: int
    inputs: Mapping[str, InputMoments]
    limit_states: Inline[Mapping[str, RemainingLife]]


@record
class Updating:
    """The forecast before and after `[observations]`."""

    age_yr: float
    """Today."""
    before: ForecastFigures
    after: ForecastFigures
    """With several groups, of the one that governs."""
    governing_group: str | None = None
    groups: Mapping[str, ForecastFigures] | None = None
