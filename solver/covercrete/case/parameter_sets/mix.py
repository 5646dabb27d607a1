"""This module defines `[parameters.mix]`, which estimates properties from the binder and w/b."""

from collections.abc import Iterator
from dataclasses import asdict
from typing import Annotated, Any, ClassVar, Self

import numpy as np
from pydantic import model_validator

from covercrete.case.parameter_sets import mix_carbonation, mix_chloride
from covercrete.case.parameter_sets.base import AGEING, DIFFUSIVITY, Decides, Noted, ParameterSet
from covercrete.case.parameter_sets.cements import cement_binder
from covercrete.case.parameter_sets.stated import Stated, mean_of
from covercrete.laws import binder as laws
from covercrete.laws.binder import Binder
from covercrete.laws.constants import DAY
from covercrete.summary.caution import Caution, Code
from covercrete.values import units
from covercrete.values.fixed import Fixed
from covercrete.values.forms import Random, Range
from covercrete.values.section import Switch
from covercrete.values.units import Kind

Share = Annotated[float, Fixed(units.NUMBER, Range(0.0, 0.95))]
TestedDiffusivity = Annotated[float, Fixed(units.DIFFUSIVITY, Range(1e-14, 1e-9))]
_CHLORIDE_TESTS = ("migration", "bulk_diffusion", "resistivity")
_ADDITIONS = tuple(asdict(Binder()))
_CO2_DIFFUSIVITY = "carbonation.diffusivity"
_RESISTIVITY = Kind("resistivity", "kg*m3/(s3*A2)", "ohm*m")
_MIGRATION_TIMES_RESISTIVITY = 8e-10  # m²/s · Ω·m, a rule of thumb for saturated concrete
_LEAST_PORTLAND = 0.05


class Mix(ParameterSet):
    """Any binder, calibrated on structures. It needs `concrete.water_cement`, as water to binder,
    and `concrete.binder_content`. `concrete.strength`, the 28-day mean, refines carbonation."""

    source: ClassVar[str] = "mix"
    decides: ClassVar[Decides] = {
        **dict.fromkeys(("cement", *_ADDITIONS), (DIFFUSIVITY, AGEING, _CO2_DIFFUSIVITY)),
        **dict.fromkeys((*_CHLORIDE_TESTS, "test_age"), (DIFFUSIVITY,)),
        "curing": (DIFFUSIVITY, _CO2_DIFFUSIVITY),
        "accelerated_carbonation": (_CO2_DIFFUSIVITY,),
        "binding": ("chloride.binding",),
    }
    cement: str | None = None
    """The cement's name in EN 197, such as "CEM III/B" or "CEM II/B-M (S-LL)"; Portland if left
    out."""
    fly_ash: Share = 0.0
    """Fly ash as a share of the whole binder, such as "20 %", besides any in `cement`."""
    slag: Share = 0.0
    """Slag as a share of the binder, besides any in `cement`."""
    silica_fume: Annotated[float, Fixed(units.NUMBER, Range(0.0, 0.25))] = 0.0
    """Silica fume as a share of the binder, besides any in `cement`."""
    limestone: Annotated[float, Fixed(units.NUMBER, Range(0.0, 0.5))] = 0.0
    """Limestone as a share of the binder, besides any in `cement`."""
    pozzolan: Share = 0.0
    """Natural pozzolan or calcined clay as a share of the binder, besides any in `cement`."""
    curing: Annotated[float, Fixed(units.TIME, Range(DAY / 2, 3650 * DAY))] = laws.STANDARD_CURING
    """The time of moist curing. More than 7 days gives no benefit."""
    migration: TestedDiffusivity | None = None
    """The coefficient of a rapid migration test, in place of the estimate from the binder."""
    bulk_diffusion: TestedDiffusivity | None = None
    """The coefficient of an immersion test, in place of `migration`."""
    resistivity: Annotated[float, Fixed(_RESISTIVITY, Range(5.0, 20_000.0))] | None = None
    """The bulk resistivity of saturated concrete, in place of `migration`."""
    test_age: Annotated[float, Fixed(units.TIME, Range(7 * DAY, 3650 * DAY))] = laws.TEST_AGE
    """The age of the concrete in the chloride or resistivity test."""
    accelerated_carbonation: Annotated[float, Fixed(units.LENGTH, Range(1e-4, 0.05))] | None = None
    """The depth in fib 34's test (28 days in 2 % CO₂), in place of the estimate from the binder."""
    binding: Switch = False
    """Fill in an isotherm, and the diffusivity of the pore water. A `solution` or a threshold of
    free chloride switches this on."""

    @model_validator(mode="after")
    def _check(self) -> Self:
        self.at_most_one(*_CHLORIDE_TESTS)
        if not self.given(*_CHLORIDE_TESTS):
            self.refuse("without a test of chloride", "test_age")
        if self.binder.portland < _LEAST_PORTLAND - 1e-9:
            raise ValueError("the additions leave under 5 % of Portland cement; lower their shares")
        return self

    @property
    def binder(self) -> Binder:
        added = {name: getattr(self, name) for name in _ADDITIONS}
        in_cement = asdict(cement_binder(self.cement or "CEM I"))
        rest = 1 - sum(added.values())
        return Binder(**{name: added[name] + max(rest, 0) * in_cement[name] for name in added})

    @property
    def pozzolanic(self) -> float:
        return self.binder.pozzolanic

    @property
    def tested_migration(self) -> float | None:
        """Return the tested migration coefficient converted to 28 days, or None without a test."""
        from_resistivity = self.resistivity and _MIGRATION_TIMES_RESISTIVITY / self.resistivity
        tested = self.migration or self.bulk_diffusion or from_resistivity
        ageing_factor = (self.test_age / laws.TEST_AGE) ** laws.ageing_exponent(self.binder)[0]
        return tested and tested * ageing_factor

    def _uses_binding(self, stated: Stated) -> bool:
        if self.given("binding"):
            return self.binding
        return stated.has("reinforcement.critical_free_chloride") or bool(
            stated.sites_with("solution")
        )

    def values(self, stated: Stated) -> dict[str, Any]:
        if not (stated.has_chloride or stated.has_carbonation):
            raise ValueError(
                'no face has chloride or CO₂; give an [[exposure]] a class, such as "XC4"'
            )
        ratio = stated.water_cement
        content = mean_of(stated.concrete.binder_content)
        if ratio is None or content is None:
            raise ValueError("it needs concrete.water_cement and concrete.binder_content; add them")
        binder = self.binder
        values: dict[str, Any] = {}
        porosity = mean_of(stated.concrete.porosity) or laws.porosity(ratio, content, binder)
        uses_binding = self._uses_binding(stated)
        if stated.has_chloride:
            migration = self.tested_migration or laws.migration(ratio, binder)
            isotherm = mix_chloride.Isotherm(binder, content, porosity) if uses_binding else None
            values |= mix_chloride.values(stated, binder, migration, self.curing, isotherm)
        if stated.has_carbonation and not mix_carbonation.is_by_fibs_formula(stated):
            tested = self.accelerated_carbonation
            values |= mix_carbonation.values(stated, binder, ratio, content, self.curing, tested)
        needs_pores = stated.has("moisture", "cracks", "chloride.binding") or uses_binding
        if (needs_pores or stated.sites_with("solution")) and not stated.has("moisture.table"):
            values["concrete.porosity"] = Noted(round(porosity, 4), "Powers")
        return values | dict(_moisture(stated, ratio))

    def warnings(self, stated: Stated) -> Iterator[Caution]:
        has = {"chloride": stated.has_chloride, "carbonation": stated.has_carbonation}
        options = {
            "chloride": (*_CHLORIDE_TESTS, "binding"),
            "carbonation": ("accelerated_carbonation",),
        }
        for process, is_present in has.items():
            for option in self.given(*options[process]) if not is_present else ():
                yield Caution(
                    Code.NO_EFFECT,
                    f"parameters.mix.{option}",
                    f"parameters.mix.{option} has no effect, as the case has no {process}.",
                )
        if mix_carbonation.is_by_fibs_formula(stated):
            yield Caution(
                Code.OVERRULED,
                "parameters.mix",
                "[carbonation.fib] overrules [parameters.mix] for carbonation; remove one.",
            )
        if stated.has(DIFFUSIVITY) and not stated.has("chloride.transfer_factor"):
            yield (
                Caution(
                    Code.ASSUMED,
                    DIFFUSIVITY,
                    "[parameters.mix] takes chloride.diffusivity for a laboratory's value at 28"
                    " days, which it ages and multiplies by its model error. If it is from the"
                    " structure itself, state chloride.transfer_factor and chloride.ageing too.",
                )
            )
        if stated.has_carbonation and stated.has("moisture") and stated.is_numerical:
            yield (
                Caution(
                    Code.COUNTED_TWICE,
                    "moisture",
                    "The carbonation of [parameters.mix] already includes the drying of its"
                    " concretes. With [moisture], a core that starts wet slows it twice, on the"
                    " unsafe side.",
                )
            )
        if isinstance(stated.concrete.water_cement, Random):
            yield (
                Caution(
                    Code.OVERRULED,
                    "concrete.water_cement",
                    "[parameters.mix] takes concrete.water_cement at its mean, as its model error"
                    " already holds the scatter of real batches.",
                )
            )
        if stated.has_chloride and stated.sites_with("solution") and not self._uses_binding(stated):
            yield Caution(
                Code.ASSUMED,
                "parameters.mix.binding",
                "Without binding, a solution gives too little total chloride, which is unsafe.",
            )
        if stated.has_chloride and self._uses_binding(stated):
            yield (
                Caution(
                    Code.OUT_OF_RANGE,
                    "parameters.mix.binding",
                    "[parameters.mix] was compared with structures only without binding. An"
                    " isotherm steepens the profile, and may give far less chloride at the steel;"
                    " check the design with a class alone.",
                )
            )
        if (
            self._uses_binding(stated)
            and stated.has("moisture")
            and stated.sites_with("wet", "rain")
        ):
            yield (
                Caution(
                    Code.COUNTED_TWICE,
                    "moisture",
                    "The diffusivity of [parameters.mix] already includes the wetting and drying of"
                    " its structures. [moisture] adds their effect a second time.",
                )
            )


def _moisture(stated: Stated, ratio: float) -> Iterator[tuple[str, Any]]:
    """Yield starting values for `[moisture]`. No field data have checked them."""
    if not stated.has("moisture"):
        return
    law = stated.get("moisture.law") or "bazant-najjar"
    if law == "bazant-najjar":
        strength = mean_of(stated.concrete.strength) or 27e6 / ratio - 13.5e6  # Val's
        grade = max(strength / 1e6 - 8, 10)
        yield "moisture.diffusivity", Noted(f"{1e-8 / grade:.4g} m2/s", "fib Model Code 2010")

    def between(dense: float, ordinary: float) -> float:
        return float(np.exp(np.interp(ratio, [0.26, 0.48], np.log([dense, ordinary]))))

    note = "between Baroghel-Bouny's two concretes"
    if law == "van-genuchten":
        yield "moisture.permeability", Noted(f"{between(5.22e-22, 3e-21):.4g} m2", note)
    if "van-genuchten" in (law, stated.get("moisture.isotherm")):
        yield "moisture.pressure", Noted(f"{between(46.9364, 18.6237):.6g} MPa", note)
        yield "moisture.shape", Noted(round(between(2.0601, 2.2748), 4), note)
