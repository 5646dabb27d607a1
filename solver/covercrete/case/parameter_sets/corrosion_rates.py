"""This module fills in the corrosion rate of each cause, where a case states none."""

from collections.abc import Iterator
from typing import Any

from covercrete.case.parameter_sets.base import spread
from covercrete.case.parameter_sets.stated import Stated
from covercrete.laws import corrosion
from covercrete.laws.constants import YEAR

_SOURCE = "fib Model Code 2020"
_MICROMETRE_A_YEAR = 1e-6 / YEAR / corrosion.penetration_rate(corrosion.MICROAMP_PER_CM2)


def default_rates(stated: Stated) -> Iterator[tuple[str, tuple[Any, str]]]:
    """Yield each key with its value and its source. A stated rate or law is for every cause."""
    table = stated.get("propagation")
    if not isinstance(table, dict) or table.keys() & {"rate", "period"}:
        return
    criterion = stated.get("reinforcement.criterion")
    is_carbonated = stated.has("carbonation") and criterion != "chloride"
    is_salted = not is_carbonated or (stated.has("chloride") and criterion != "carbonation")
    asks_for_vu_stewart = "rate_error" in table
    if is_carbonated and ("carbonation_rate" in table or not asks_for_vu_stewart):
        yield "propagation.carbonation_rate", _fastest(_carbonating(stated))
    classes = {name: name for site in stated.sites.values() for name in site.of_kind("XD", "XS")}
    is_vals = asks_for_vu_stewart or stated.has("parameters.val")
    if is_salted and classes and not is_vals:
        yield "propagation.chloride_rate", _fastest(classes)
    elif asks_for_vu_stewart or (is_salted and "chloride_rate" not in table):
        yield "propagation.rate_error", (spread("normal", 1.0, sd=0.2), "Vu and Stewart")


def _carbonating(stated: Stated) -> dict[str, str]:
    """Return the class of each face that carbonates, with the words that say why."""
    found = {name: name for site in stated.sites.values() for name in site.of_kind("XC")}
    unclassed = [
        stated.exposure(number)
        for number in stated.sites_with("co2")
        if not stated.sites[number].of_kind("XC")
    ]
    is_rained_on = stated.get("carbonation.fib.time_of_wetness") not in (None, 0)
    if any(is_rained_on or table.keys() & {"rain", "wet"} for table in unclassed):
        return {"XC4": "as the case has rain or wetting"} | found
    if unclassed or not found:
        return {"XC3": "as the case has no class and no rain"} | found
    return found


def _fastest(classes: dict[str, str]) -> tuple[Any, str]:
    name = max(classes, key=lambda name: corrosion.RATES_BY_CLASS[name].mean)
    rate = corrosion.RATES_BY_CLASS[name]
    mean = f"{rate.mean * _MICROMETRE_A_YEAR:.6g} uA/cm2"
    value = spread("lognormal", mean, cov=rate.sd / rate.mean)
    return value, f"{_SOURCE} ({rate.exposure}, {classes[name]})"
