"""This module builds the case file that a fit writes."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from itertools import combinations
from typing import Any

import numpy as np
import scipy
import tomli_w

from covercrete.calibration import profile_fits as fits
from covercrete.calibration.carbonation_test import CAPACITY
from covercrete.calibration.field_priors import WithPriors
from covercrete.calibration.groups import CoreGroup, FrontGroup, Scatter
from covercrete.calibration.least_squares import CONFIDENCE
from covercrete.calibration.output.fitted_exposures import fitted_exposures
from covercrete.case.case import Case
from covercrete.case.reading.loading import checked_case
from covercrete.case.reading.variants import readable_variants
from covercrete.errors import InputError
from covercrete.laws.probability import lognormal_cov
from covercrete.results.inputs import portable_toml
from covercrete.sections.measurements import ExponentPrior
from covercrete.summary.caution import Caution, Code
from covercrete.summary.findings import Findings
from covercrete.values.keys import changed
from covercrete.values.units import CONTENT, DIFFUSIVITY, TIME, Kind, show

_WIDEST_SPREAD = 1.8  # of a logarithm; it gives the largest cov that a case accepts
_LEAST_CORRELATION = 0.05
_KEPT = (
    *("format", "title", "concrete", "geometry", "reinforcement", "probes", "analysis"),
    *("reliability", "cracks", "repairs", "propagation", "beam", "report"),
)
# If the fitted case is not valid, these are left out in turn.
_OPTIONAL = ("beam", "propagation", "reliability", "reinforcement", "probes")


def formula_case(
    case: Case, values: dict[str, float], cores: CoreGroup | None, fronts: FrontGroup | None
) -> dict[str, Any]:
    """Return the case's own member, or a slab, with the fitted formulas as its physics."""
    written, filled = case.origin.document, case.origin.filled
    document = {key: written[key] for key in _KEPT if key in written}
    # These come with what a set or a class has filled in, such as a threshold and a scatter.
    document |= {key: filled[key] for key in ("reinforcement", "propagation") if key in document}
    document.setdefault("geometry", {"shape": "slab", "thickness": "1 m"})
    document.setdefault(
        "analysis", {"model": "erf", "duration": "100 yr", "report_at": ["50 yr", "100 yr"]}
    )
    document["exposure"] = fitted_exposures(case, cores, fronts)
    changes: dict[str, Any] = {}
    if cores:
        changes |= _chloride(values, cores.initial)
    if fronts:
        changes["carbonation"] = _carbonation(case, fronts, document["exposure"])
    if case.materials:
        own = {"concrete", *changes}
        changes["materials"] = {
            name: {part: table for part, table in material.items() if part in own}
            for name, material in written["materials"].items()
        }
    for key, unit in (("binder_content", " kg/m3"), ("porosity", "")):
        is_needed = key != "porosity" or case.cracks or case.judges_free_chloride
        if is_needed and f"concrete.{key}" in case.origin.sources:
            value = getattr(case.concrete, key)
            changes[f"concrete.{key}"] = f"{value}{unit}" if unit else value
    if "reinforcement" in document and not (cores and fronts):
        changes |= _steel_without_the_other_process(document["reinforcement"], bool(cores))
    if case.model == "leonovich" and not (cores and fronts):
        changes["analysis.model"] = "erf-1d"
    return changed(document, changes)


def _steel_without_the_other_process(steel: Mapping[str, Any], has_cores: bool) -> dict[str, None]:
    """Return changes that drop the criteria of whichever process was not measured."""
    keys = ["critical_ph"] if has_cores else ["critical_chloride", "critical_free_chloride"]
    if steel.get("criterion") not in ("chloride", "carbonation"):
        keys.append("criterion")
    return {f"reinforcement.{key}": None for key in keys if key in steel}


def _chloride(values: dict[str, float], initial: float) -> dict[str, Any]:
    surface = f"{values[fits.SURFACE]:.6g} kg/m3"
    changes: dict[str, Any] = {
        "exposure.1.chloride": surface,
        "chloride": {
            "diffusivity": f"{values[fits.DIFFUSIVITY]:.6g} m2/s",
            "coefficient": "apparent",
            "initial": f"{initial:.6g} kg/m3",
        },
    }
    if fits.AGEING in values:
        growth, ageing = (round(values[name], 6) for name in (fits.GROWTH, fits.AGEING))
        changes["exposure.1.chloride"] = {"law": "power", "value": surface, "exponent": growth}
        changes["chloride.ageing"] = {
            "kind": "apparent",
            "exponent": ageing,
            "reference_age": "1 yr",
        }
    return changes


def _carbonation(case: Case, group: FrontGroup, exposures: list[dict[str, Any]]) -> dict[str, Any]:
    diffusivity = group.test.diffusivity(group.fitted.values[fits.CARBONATION_RATE])
    table: dict[str, Any] = {
        "front": "sharp",
        "diffusivity": f"{diffusivity:.6g} m2/s",
        "capacity": f"{CAPACITY} kg/m3",
    }
    # The rate was measured at the site's humidity, so another one must scale it from there.
    if any("humidity" in exposure for exposure in exposures):
        table["reference_humidity"] = group.test.humidity
        table["humidity_law"] = case.carbonation and case.carbonation.humidity_law
    return table


def with_formula_scatter(
    document: dict[str, Any], chloride: Scatter | None, fronts: FrontGroup | None
) -> dict[str, Any]:
    """Add the scatter between places to a document from `formula_case`."""
    if chloride:
        grows = isinstance(document["exposure"][0]["chloride"], dict)
        inputs = {
            fits.SURFACE: (
                "exposure.1.chloride.value" if grows else "exposure.1.chloride",
                CONTENT,
            ),
            fits.DIFFUSIVITY: ("chloride.diffusivity", DIFFUSIVITY),
        }
        document = with_scatter(document, chloride, inputs)
    if fronts and fronts.scatter:
        middle, spread = fronts.scatter.spreads[fits.CARBONATION_RATE].lognormal
        table = _lognormal(np.log(fronts.test.diffusivity(np.exp(middle))), 2 * spread, DIFFUSIVITY)
        document = _with_reliability(changed(document, {"carbonation.diffusivity": table}), [], ())
    return document


def with_priors_scatter(document: dict[str, Any], priors: WithPriors) -> dict[str, Any]:
    """Replace the chloride's inputs by `priors`, in a `formula_case` that has exponents."""
    keys = {fits.AGEING: "chloride.ageing.exponent", fits.GROWTH: "exposure.1.chloride.exponent"}
    changes: dict[str, Any] = {
        keys[name]: {
            "dist": "beta",
            "mean": round(float(values.mean()), 4),
            "sd": float(f"{values.std():.3g}"),
            "lower": 0,
            "upper": ExponentPrior.HIGHEST,
        }
        for name, values in priors.exponents.items()
    }
    ages = ("chloride.ageing.reference_age", "exposure.1.chloride.at")
    changes |= dict.fromkeys(ages, show(priors.age, TIME, 5)) | {"analysis.prediction_band": True}
    return with_formula_scatter(changed(document, changes), priors.scatter, None)


def with_scatter(
    document: dict[str, Any], scatter: Scatter, inputs: Mapping[str, tuple[str, Kind]]
) -> dict[str, Any]:
    """Give the document a new place's distributions. `inputs` has each parameter's key and kind."""
    tables = {
        inputs[name][0]: _lognormal(*spread.lognormal, inputs[name][1])
        for name, spread in scatter.spreads.items()
    }
    pairs = []
    for (row, first), (column, second) in combinations(enumerate(tables), 2):
        covs = np.array([tables[first]["cov"], tables[second]["cov"]])
        normal = scatter.correlations[row, column]
        pearson = np.expm1(normal * np.sqrt(np.log1p(covs**2).prod())) / covs.prod()
        if abs(normal) > _LEAST_CORRELATION:
            pairs.append({"between": [first, second], "value": round(float(pearson), 3)})
    return _with_reliability(changed(document, tables), pairs, tuple(tables))


def _lognormal(middle: float, spread: float, kind: Kind) -> dict[str, Any]:
    """Return a distribution's table from the mean and the sd of the logarithm.

    One that is too wide is narrowed, and keeps its upper quantile.
    """
    kept = float(np.clip(spread, 1e-3, _WIDEST_SPREAD))
    middle += (spread - kept) * scipy.special.ndtri((1 + CONFIDENCE) / 2)
    mean = np.exp(middle + kept**2 / 2)
    cov = lognormal_cov(kept)
    return {"dist": "lognormal", "mean": show(mean, kind, 4), "cov": float(f"{cov:.3g}")}


def _with_reliability(
    document: dict[str, Any], pairs: list[dict[str, Any]], replaced: tuple[str, ...]
) -> dict[str, Any]:
    """Add the correlations `pairs`, and drop the case's own that involve `replaced` keys."""
    settings = dict(document.get("reliability", {}))
    plain = {key.replace(".1.", ".") for key in replaced}
    kept = [
        pair
        for pair in settings.pop("correlations", ())
        if not plain & {key.replace(".1.", ".") for key in pair["between"]}
    ]
    if kept or pairs:
        settings["correlations"] = kept + pairs
    return document | {"reliability": settings}


def fitted_case_file(
    case: Case, document: dict[str, Any], check: Callable[[Case], None], name: str = "fitted.toml"
) -> Findings:
    """Write the fitted case. Tables that make `check` refuse it are dropped, and named."""
    dropped: list[Caution] = []
    advice = b""
    whole, document = document, dict(document)
    if "reinforcement" not in document and "reliability" in document:
        lines = tomli_w.dumps({"reliability": document.pop("reliability")}).splitlines()
        lines.insert(0, "For a service life with this scatter, add [reinforcement], and:")
        advice = ("\n" + "".join(f"# {line}\n" for line in lines if line)).encode()
    try:
        kept, reason = _valid_part(case, document, check)
    except InputError as error:
        if document.get("analysis", {}).get("model", "numerical") != "numerical":
            text = f'{name} has model = "numerical", as its closed form cannot take all of it.'
            numerical = changed(whole, {"analysis.model": "numerical"})
            found = fitted_case_file(case, numerical, check, name)
            said = (Caution(Code.OVERRULED, "analysis.model", text),) if found.files else ()
            return found | Findings(warnings=said)
        text = f"There is no {name}, as it would not be a valid case: {error}."
        return Findings(warnings=(Caution(Code.NOT_COMPUTED, "", text),))
    for table in document.keys() - kept.keys():
        text = f"{name} leaves out [{table}], to get past this: {reason}."
        dropped.append(Caution(Code.LEFT_OUT, table, text))
    files = {name: portable_toml(case, kept, readable_variants(case)) + advice}
    return Findings(files=files, warnings=tuple(sorted(dropped, key=lambda own: own.key)))


def _valid_part(
    case: Case, document: dict[str, Any], check: Callable[[Case], None]
) -> tuple[dict[str, Any], str]:
    """Return the document less the fewest optional tables, and why it is not valid with them."""
    optional = [name for name in _OPTIONAL if name in document]
    reason = ""
    choices = (own for count in range(len(optional) + 1) for own in combinations(optional, count))
    for left_out in choices:
        kept = {name: table for name, table in document.items() if name not in left_out}
        try:
            check(checked_case(replace(case.origin, document=kept, text=None)))
        except InputError as error:
            reason = reason or case.origin.reason_of(error)
        else:
            return kept, reason
    raise InputError(reason)
