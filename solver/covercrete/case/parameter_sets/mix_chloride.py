"""This module gives `[parameters.mix]` its chloride: fib 34's model, corrected by field data."""

from dataclasses import dataclass
from typing import Any

from covercrete.case.parameter_sets.base import AGEING, DIFFUSIVITY, Noted, spread
from covercrete.case.parameter_sets.stated import Stated
from covercrete.laws import binder as laws
from covercrete.laws.binder import Binder
from covercrete.laws.constants import YEAR
from covercrete.laws.probability import lognormal_cov
from covercrete.values.forms import Derived

# Below fib 34's 4800 K: the calibration is on warm coasts, and fib 34 errs low on cold ones.
ACTIVATION_TEMPERATURE = 3000.0
CURING_EXPONENT = -0.165  # Val's diffusivities after 1, 2 and 7 days, at w/c 0.5
_CORED_AGE = 7 * YEAR  # the median of the bridges
_MOST_AGEING = 0.9  # fib 34 allows 1, at which chloride would enter at once and then stop
_SEA_WATER = 19.0  # g/L


@dataclass(frozen=True)
class Isotherm:
    """This is fib 34's isotherm for Portland cement. Limestone and silica fume bind nothing."""

    binder: Binder
    binder_content: float
    porosity: float

    @property
    def alpha(self) -> float:
        active = 1 - self.binder.limestone - self.binder.silica_fume
        return laws.BINDING_AT_1_G_L * self.binder_content * active

    @property
    def total_per_free(self) -> float:
        """Return total over free chloride under sea water.

        This factor takes binding out of an apparent diffusivity.
        """
        return float(1 + self.alpha * _SEA_WATER ** (laws.BINDING_EXPONENT - 1) / self.porosity)


def _pivoted_at_cored_age(exponent: Any, mean_exponent: Any, diffusivity: Any) -> Any:
    """Scale the diffusivity so that the exponent's scatter has no effect at the cores' age.

    At that age, the model error already holds all of the scatter.
    """
    return diffusivity * (_CORED_AGE / laws.TEST_AGE) ** (exponent - mean_exponent)


def model_error(field: laws.ChlorideField, additions: float, is_in_air: bool) -> dict[str, Any]:
    mean = field.mean_factor(additions) * (field.in_air if is_in_air else 1.0)
    return spread("lognormal", round(float(mean), 4), cov=round(lognormal_cov(field.scatter), 3))


def values(
    stated: Stated, binder: Binder, migration: float, curing: float, isotherm: Isotherm | None
) -> dict[str, Any]:
    diffusivity = migration * laws.curing_factor(curing, CURING_EXPONENT)
    formula = "the migration coefficient at 28 days"
    offered: dict[str, Any] = {}
    if isotherm:
        alpha = f"{isotherm.alpha:.4g} kg/m3"
        curve = {"isotherm": "freundlich", "alpha": alpha, "beta": laws.BINDING_EXPONENT}
        offered["chloride.binding"] = Noted(curve, "fib 34")
    if isotherm and not stated.has("chloride.binding.isotherm", DIFFUSIVITY):
        diffusivity *= isotherm.total_per_free
        formula = f"{formula}, less binding"
        offered |= {"chloride.coefficient": "effective", "chloride.humidity_effect": False}
    mean, sd = laws.ageing_exponent(binder)
    if stated.has(DIFFUSIVITY, AGEING):
        offered |= {DIFFUSIVITY: f"{diffusivity:.6g} m2/s", AGEING: round(mean, 4)}
    else:
        offered[DIFFUSIVITY] = Derived(
            _pivoted_at_cored_age, (AGEING, round(mean, 4), diffusivity), formula
        )
        offered[AGEING] = spread(
            "beta", round(mean, 4), sd=round(sd, 4), lower=0, upper=_MOST_AGEING
        )
    is_in_air = bool(stated.salted) and all(
        site.of_kind("XS", "XD") == ["XS1"] and not site.de_icing for site in stated.salted
    )
    error = model_error(laws.CHLORIDE, laws.additions_factor(binder), is_in_air)
    return {
        "chloride.coefficient": "migration",
        "chloride.transfer_factor": Noted(error, "the model error against structures"),
        "chloride.ageing.kind": "apparent",
        "chloride.ageing.reference_age": "28 d",
        "chloride.ageing.until": Noted("25 yr", "as in Life-365"),
        "chloride.activation_temperature": spread(
            "normal", f"{ACTIVATION_TEMPERATURE} K", sd="700 K"
        ),
        "chloride.initial": Noted(spread("lognormal", "0.2 kg/m3", cov=0.65), "as in the bridges"),
    } | offered
