"""This module defines `[propagation]`, `[beam]` and `[cost]`, and their features."""

import math
from functools import cached_property
from typing import Annotated, Any, Literal, Self

from pydantic import Field, model_validator

from covercrete.laws import corrosion
from covercrete.laws.constants import YEAR
from covercrete.laws.law import LIFE_365, OWN, Law
from covercrete.laws.probability import Gamma
from covercrete.laws.resistance import RESISTANCE
from covercrete.values import units
from covercrete.values.features import Condition, Feature, strict_need, table_keys
from covercrete.values.fixed import Fixed
from covercrete.values.forms import NOT_NEGATIVE, POSITIVE, PROPER_FRACTION, Range, Value
from covercrete.values.quantity import Age, Factor, FixedDuration, Length, Quantity, Ratio, Stress
from covercrete.values.section import Section, Switch
from covercrete.values.stated import StatedKey
from covercrete.values.units import Kind
from covercrete.values.user_laws import OR_FROM_PYTHON, AnyLaw, FactorLaw

CURRENT = Kind("corrosion current density", "A/m2", "uA/cm2")
LINE_LOAD = Kind("load per length", "N/m", "kN/m")
Load = Annotated[Value, Quantity(LINE_LOAD, NOT_NEGATIVE)]
Current = Annotated[Value, Quantity(CURRENT, NOT_NEGATIVE)]
Money = Annotated[float, Fixed(units.NUMBER, NOT_NEGATIVE)]
_LIU_WEYERS = ("tensile_strength", "elastic_modulus", "creep", "rust_ratio", "rust_rate")
# The reduced Gumbel variable, from which a pit factor follows for any bar surface.
_REDUCED_GUMBEL = {"dist": "gumbel", "mean": 0.5772156649, "sd": 1.2825498302}


class Propagation(Section):
    """What follows initiation: cracking, spalling and loss of steel."""

    start: Literal["ingress", "initiation"] = "ingress"
    """Whether time runs from first exposure ("ingress") or from initiation, with no transport."""
    period: Age | None = None
    """A fixed time from initiation to cracking, as in Life-365, in place of the keys below."""
    bar_diameter: Length | None = None
    """Diameter of the corroding bar; that of `[beam]` or `reinforcement.bars` if left out."""
    rate: Annotated[Value, Quantity(CURRENT, NOT_NEGATIVE), OR_FROM_PYTHON] | None = None
    """Corrosion current by any cause, or a law from Python; if left out, each cause has its own."""
    chloride_rate: Current | None = None
    """Corrosion current by chloride; if left out, fib's for the exposure class, or without a class
    Vu and Stewart's, by cover and w/c."""
    carbonation_rate: Current | None = None
    """Corrosion current of carbonated steel that chloride has not reached; fib's if left out."""
    rate_factor: FactorLaw | None = None
    """Your own factor on the rate, by the state at the steel: a table, or a law from Python."""
    rate_error: Ratio = 1.0
    """The model error that multiplies Vu and Stewart's rate; normal (1, 0.2) if left out. Stating
    it chooses their rate for each cause that the case gives no other."""
    attack: Literal["uniform", "pitting"] = "uniform"
    """How the section is lost. Cracks follow the mean loss in both cases."""
    pit_length: Length = 0.5
    """Without a beam: the length of bar whose deepest pit counts."""
    pit_variate: Annotated[Value, Quantity(units.NUMBER)] = 0.0
    """Without a beam: the reduced Gumbel variable of the deepest pit; standard if left out."""
    first_crack: Literal["liu-weyers", "alonso"] = "liu-weyers"
    """The model for the time to the first crack."""
    cracking: Literal["first", "severe"] = "first"
    """Which cracks count for the level `cracking`; severe ones take ten times as long."""
    tensile_strength: Stress = 3.3e6
    """Liu–Weyers: the concrete's tensile strength."""
    elastic_modulus: Stress = 27e9
    """Liu–Weyers: the concrete's elastic modulus."""
    creep: Ratio = 2.0
    """Liu–Weyers: the creep coefficient."""
    rust_ratio: Annotated[Value, Quantity(units.NUMBER, Range(0.4, 0.8))] = 0.57
    """Liu–Weyers: mass of steel in a mass of rust, from 0.523 to 0.622."""
    rust_rate: Factor = 0.091
    """Liu–Weyers: the constant of k_p, for millimetres, years and µA/cm²."""
    spalling_width: Length = 1e-3
    """The crack width that counts as spalling."""
    section_loss: Annotated[Value, Quantity(units.NUMBER, PROPER_FRACTION)] = 0.25
    """Without a beam: the share of the bar whose loss is the level `collapse`."""

    @property
    def laws(self) -> dict[str, AnyLaw]:
        """Return the user's own laws, by key."""
        stated = {"rate": self.rate, "rate_factor": self.rate_factor}
        return {key: law for key, law in stated.items() if isinstance(law, AnyLaw)}

    def rate_of(self, cause: str) -> Value | None:
        """Return the corrosion current of a cause, or None if it is Vu and Stewart's."""
        own = self.chloride_rate if cause == "chloride" else self.carbonation_rate
        return own if self.rate is None else self.rate

    def defaults_in_use(self) -> tuple[str, ...]:
        if self.period is not None:
            return ()
        constants = _LIU_WEYERS if self.first_crack == "liu-weyers" else ()
        return ("attack", "first_crack", *constants, "cracking", "spalling_width", "section_loss")

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.period is not None:
            self.refuse('beside "period"', *(type(self).model_fields.keys() - {"period"}))
        if self.first_crack == "alonso":
            self.refuse("by Alonso's model", *_LIU_WEYERS)
        if self.attack == "uniform":
            self.refuse("with uniform attack", "pit_length", "pit_variate")
        self.at_most_one("rate", "rate_error", "chloride_rate")
        self.at_most_one("rate", "carbonation_rate")
        return self


def default_scatter(document: dict[str, Any]) -> dict[str, tuple[Any, str]]:
    """Return the random inputs that a case gets without stating them, with their sources."""
    stated, defaults = document.get("propagation"), {}
    if isinstance(stated, dict) and stated.get("attack") == "pitting" and "beam" not in document:
        defaults["propagation.pit_variate"] = _REDUCED_GUMBEL, "Val 2004"
    return defaults


class RenewedLoad(Section):
    """A gamma-distributed load that is drawn anew at intervals."""

    mean: Annotated[float, Fixed(LINE_LOAD, POSITIVE)]
    """Mean of the load."""
    cov: Annotated[float, Fixed(units.NUMBER, Range(0.01, 2.0))]
    """Coefficient of variation of the load."""
    every: FixedDuration = YEAR
    """How long each value lasts, in whole years."""

    @cached_property
    def distribution(self) -> Gamma:
        return Gamma(self.mean, self.cov * self.mean)

    @model_validator(mode="after")
    def _check(self) -> Self:
        if abs(self.every / YEAR - round(self.every / YEAR)) > 1e-6 or self.every < YEAR / 2:
            raise ValueError(
                '"every" must be whole years; give the yearly maximum of a shorter load'
            )
        return self


class Beam(Section):
    """A simply supported beam under uniform loads, with the unfactored resistances of EN
    1992-1-1."""

    span: Annotated[float, Fixed(units.LENGTH, Range(0.5, 100.0))]
    """Distance between the supports."""
    width: Length
    """Width of the section."""
    effective_depth: Length
    """Distance from the top to the bars."""
    bars: Annotated[int, Field(strict=True, ge=1, le=50)]
    """The number of bars in tension."""
    bar_diameter: Length
    """Diameter of each bar."""
    stirrup_diameter: Length
    """Diameter of the stirrups."""
    stirrup_spacing: Annotated[float, Fixed(units.LENGTH, Range(0.02, 2.0))]
    """Distance between stirrups."""
    stirrup_legs: Annotated[int, Field(strict=True, ge=1, le=8)] = 2
    """The number of legs of each stirrup."""
    yield_strength: Stress
    """Yield strength of the bars and stirrups."""
    dead_load: Load
    """The load that stays constant through the whole life."""
    live_loads: tuple[RenewedLoad, ...] = Field((), max_length=10)
    """Loads that are renewed in time."""
    segments: Annotated[int, Field(strict=True, ge=2, le=100)] = 12
    """The number of equal parts of the span, each with its own pits."""
    concrete_shear: Switch = False
    """Let the concrete alone carry the shear once it is stronger than the stirrups."""

    def noise_sizes(self, duration: float, is_pitted: bool) -> dict[str, int]:
        sizes = {
            f"beam.live_loads.{position}": math.ceil(duration / load.every - 1e-9)
            for position, load in enumerate(self.live_loads, 1)
        }
        if is_pitted:
            sizes["beam.bar_pits"] = self.segments * self.bars
            sizes["beam.stirrup_pits"] = self.segments * self.legs_in_a_segment
        return sizes

    @property
    def legs_in_a_segment(self) -> int:
        return self.stirrup_legs * max(round(self.span / self.segments / self.stirrup_spacing), 1)


class Cost(Section):
    """Life-cycle cost over the duration, in any one currency."""

    first: Money
    """The cost of building; or, with `[observations]`, of the planned works."""
    first_at: FixedDuration | None = None
    """The age at which `first` is paid, if that is later than today."""
    repair: Money
    """The cost of each repair, at today's prices."""
    discount_rate: Annotated[float, Fixed(units.NUMBER, Range(0.0, 0.5))]
    """The real discount rate per year."""
    repair_at: Literal["initiation", "cracking", "spalling"] | None = None
    """The level that calls for a repair; if left out, cracking with `[propagation]`, or else
    initiation."""
    repair_life: FixedDuration | None = None
    """The time between repairs; if left out, a repair makes the member as new."""


def _by_rate(key: StatedKey) -> bool:
    return key.value.period is None


def _is_a_cause(cause: str) -> Condition:
    return lambda key: cause in key.case.causes_of_corrosion


PROPAGATION = Feature(
    "the damage after initiation",
    table_keys(
        "propagation",
        "start period bar_diameter rate rate_error attack pit_length pit_variate first_crack"
        " cracking tensile_strength elastic_modulus creep rust_ratio rust_rate spalling_width"
        " section_loss chloride_rate carbonation_rate",
    ),
    looks_at=("propagation",),
    needs=(
        strict_need(
            "propagation.pit_length propagation.pit_variate propagation.section_loss"
            " propagation.bar_diameter",
            lambda key: key.case.beam is None,
            "with [beam]",
        ),
        *(
            strict_need(
                f"propagation.{cause}_rate", _is_a_cause(cause), f"as {cause} is not judged"
            )
            for cause in ("chloride", "carbonation")
        ),
        strict_need(
            "propagation.rate_error",
            lambda key: key.case.causes_by_vu_stewart,
            "as each cause has a rate of its own",
        ),
    ),
    laws=(
        Law("Cracking", "a fixed period after initiation", LIFE_365).used_if(
            lambda key: not _by_rate(key)
        ),
        corrosion.VU_STEWART.used_if(lambda key: key.case.causes_by_vu_stewart),
        corrosion.RATE_BY_CLASS.used_if(
            lambda key: any(
                key.case.is_filled_in(f"propagation.{cause}_rate") for cause in key.case.mechanisms
            )
        ),
        corrosion.PENETRATION.used_if(_by_rate),
        corrosion.PITS.used_if(lambda key: key.value.attack == "pitting"),
        corrosion.ALONSO.used_if(lambda key: key.value.first_crack == "alonso"),
        corrosion.LIU_WEYERS.used_if(
            lambda key: _by_rate(key) and key.value.first_crack != "alonso"
        ),
        corrosion.VIDAL.used_if(_by_rate),
        corrosion.BOND.used_if(_by_rate),
    ),
    is_modelled=False,
)
RATE_LAW = Feature(
    "a corrosion rate that follows the state at the steel",
    table_keys("propagation.rate_factor", "of at values"),
    looks_at=("propagation.rate", "propagation.rate_factor"),
    only_if=lambda key: isinstance(key.value, AnyLaw),
    laws=(
        Law(
            "A corrosion rate that varies",
            "i t stands for ∫ i dt, at each point of the steel from its own initiation",
            OWN,
        ),
    ),
)
BEAM = Feature("the beam", ("beam.*",), laws=(RESISTANCE,), is_modelled=False)
COST = Feature(
    "the life-cycle cost",
    ("cost.*",),
    laws=(
        Law(
            "Life-cycle cost",
            "the first cost, and each expected repair at its time t over (1 + r)^t",
            LIFE_365,
        ),
    ),
    is_modelled=False,
)
