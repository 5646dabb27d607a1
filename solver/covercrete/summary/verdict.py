"""These records hold the one verdict on a case, and the design point that its pictures show."""

from collections.abc import Mapping
from typing import ClassVar, Literal

from covercrete.summary.records import Numbers, Unbounded, record
from covercrete.summary.state import SteelLocation


@record
class Verdict:
    """This is the verdict over the design life, by the limit state that is furthest short."""

    indivisible: ClassVar[bool] = True  # a later verdict owes nothing to an earlier one
    meets_target: bool | None
    """Whether every target that is judged holds to the end; null if the samples are too few."""
    method: Literal["reliability", "partial factors"]
    limit_state: str
    """The limit state that decides."""
    location: str | None
    """The location that decides; null if no steel comes near enough to tell."""
    age_yr: float
    """The age that decides: the design life, unless only a stricter target at an earlier age is
    missed."""
    beta: Unbounded
    """The reliability index at that age; null where Pf is 0 or 1, and by partial factors."""
    target_beta: Unbounded
    pf: Unbounded
    beta_limits: Numbers | None = None
    """The lower and upper 95 % confidence limits of β, if it was sampled."""
    reserve: float
    """How far it is from failing: β less its target, within ±6, or the margin with the factors."""
    service_life_yr: Unbounded
    """When the limit state's target is first missed. Damage that is repaired by today is left
    out."""
    uses_observations: bool
    group: str | None = None
    """The group of a survey that decides."""


@record
class FactoredState:
    """This is the worst steel at the design life, with the partial factors applied."""

    cover_mm: float
    """Its cover, less the margin."""
    steel: SteelLocation
    """Its lists have one entry."""


@record
class DesignPointState:
    """This is the likeliest set of inputs under which corrosion just starts by an age."""

    age_yr: float
    distance: float
    """How far it lies from the inputs' medians, in standard deviations. It is close to β."""
    uses_observations: bool
    inputs: Mapping[str, str]
    """Each random input's value, with its unit."""
    worst_location: str
    cover_mm: float | None = None
    threshold: Mapping[str, float] | None = None
    worst_point_mm: Numbers | None = None
    profile_covers_mm: Mapping[str, float] | None = None
