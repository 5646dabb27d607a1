"""This module writes the few sentences that open the report, which the terminal prints too."""

from collections.abc import Iterator
from dataclasses import dataclass

from covercrete_readout.converting import measurements_in_report_units
from covercrete_readout.folder import Summary
from covercrete_readout.forecast_words import forecast_sentences
from covercrete_readout.formula import is_formula_asked_for
from covercrete_readout.quantities import label, quantity
from covercrete_readout.report_units import ReportUnits, worst_point
from covercrete_readout.survey_verdicts import fit_sentences, measured_sentences, updating_sentences
from covercrete_readout.words import (
    beta,
    beta_at,
    number,
    numerical_error,
    pf_at,
    signed,
    time_or_over,
    time_text,
)

_MOST_PLACES = 4
_TRACE_SHARE = 1e-3  # of the threshold; a relative error in less chloride means nothing
_LEAST_FORMULA_ERROR = 0.01  # that is worth a sentence
_NEVER_YR = 1e9
_CAUSES = {"combined": "chloride and carbonation together"}


@dataclass(frozen=True)
class Verdict:
    text: str
    passed: bool | None = None


def verdicts(summary: Summary) -> list[Verdict]:
    makers = (
        _design,
        _comparison,
        _updating,
        _reliability,
        _at_the_means,
        _measured,
        _formula,
        _fit,
        _cost,
    )
    summary = measurements_in_report_units(summary)
    found = [verdict for maker in makers for verdict in maker(summary)] or [
        Verdict(f"Solved to {time_text(summary['duration_yr'])}. The case has no steel to judge.")
    ]
    return [*found, *_accuracy(summary)]


def _design(summary: Summary) -> Iterator[Verdict]:
    if design := summary.get("design"):
        units = ReportUnits.of(summary)
        life = f"{time_text(summary['duration_yr'])} without {design['limit_state']}"
        yield Verdict(
            f"A cover of {units.cover(summary['required_cover_mm'])} is needed for {life}, by"
            f" {design['method']}.",
            True,
        )
        if "nominal_cover_mm" in design:
            keys = ("minimum_cover_mm", "allowance_mm", "mean_cover_mm")
            minimum, allowance, mean = (units.cover(design[key]) for key in keys)
            cause = _CAUSES.get(design["governed_by"], design["governed_by"])
            yield Verdict(
                f"Specify a nominal cover of {units.length.text(design['nominal_cover_mm'], 4)}: a"
                f" minimum of {minimum} and {allowance} for deviation make a mean of {mean}, which"
                " is rounded up." + (f" It is governed by {cause}." if cause else "")
            )


def _with_bounds(text: str) -> str:
    """Write "β = > 3" as "β > 3"."""
    return text.replace("= <", "<").replace("= >", ">")


def _reliability(summary: Summary) -> Iterator[Verdict]:
    for name, found in summary.get("reliability", {}).items():
        state = f"{label(name)} before updating" if "updating" in summary else label(name)
        end = time_text(summary["times_yr"][-1])
        figures = _with_bounds(f"β = {beta_at(found, -1)}, Pf = {pf_at(found, -1)} at {end}")
        if "meets_target" not in found or summary.get("design", {}).get("limit_state") == name:
            yield Verdict(f"{state}: {figures}.")
            continue
        outcome = {True: "meets", False: "does not meet", None: "has too few samples to be held to"}
        text = (
            f"{state} {outcome[found['meets_target']]} the target β ="
            f" {beta(found['target_beta'][-1])}: {figures}."
        )
        if found["meets_target"] is not None:
            text += f" The service life is {time_or_over(found['service_life_yr'], summary)}."
        yield Verdict(text, None if "updating" in summary else found["meets_target"])
        yield from _places(found.get("by_location", {}), summary)
    if share := summary.get("corroded_share"):
        yield Verdict(
            f"On average {share['expected'][-1]:.1%} of the surface corrodes by"
            f" {time_text(summary['times_yr'][-1])}."
        )


def _places(found: Summary, summary: Summary) -> Iterator[Verdict]:
    if not 1 < len(found) <= _MOST_PLACES:
        return
    worst, *others = sorted(found, key=lambda name: -found[name]["pf"][-1])
    if found[worst]["pf"][-1] == 0:
        return
    text = f"Governing place: {worst}."
    for name in others:
        own = found[name]
        if own.get("meets_target") is not None:
            figures = (
                f"β = {beta_at(own, -1)}, life {time_or_over(own['service_life_yr'], summary)}"
            )
            outcome = "passes" if own["meets_target"] else "fails too"
            text += f" Taken alone, {name} {outcome} ({figures})."
    yield Verdict(_with_bounds(text))


def _at_the_means(summary: Summary) -> Iterator[Verdict]:
    if "updating" in summary:  # its means are those that were expected before the observations
        return
    opening = "With every input at its mean, " if "reliability" in summary else ""

    if "steel" in summary:
        text = f"corrosion does not start within {time_text(summary['duration_yr'])}"
        if summary["initiation_yr"] is not None:
            cause = _CAUSES.get(summary["governed_by"], summary["governed_by"])
            text = f"corrosion starts after {time_text(summary['initiation_yr'])}, by {cause}"
            places = [
                f"{name}: {time_or_over(own['initiation_yr'], summary)}"
                for name, own in summary["steel"].items()
            ]
            if len(places) > 1:
                text += f" ({'; '.join(places[:3])})"
            if "worst_point_mm" in summary:
                text += f", first at {worst_point(summary)}"
        yield Verdict(f"{opening}{text}." if opening else f"{text[0].upper()}{text[1:]}.")
    levels = [
        name
        for name in ("cracking", "spalling", "collapse")
        if summary.get(f"{name}_yr") is not None
    ]
    if levels:
        times = ", ".join(f"{name} after {time_text(summary[f'{name}_yr'])}" for name in levels)
        yield Verdict(f"{opening}there is {times}." if opening else f"There is {times}.")
    if "carbonation_depth_mm" in summary:
        length = ReportUnits.of(summary).length
        depth = length.text(summary["carbonation_depth_mm"][-1])
        text = f"Carbonation is {depth} deep at {time_text(summary['times_yr'][-1])}"
        if limits := summary.get("prediction_band", {}).get("carbonation_depth_mm"):
            lower, upper = (number(length.of(limits[end][-1])) for end in ("lower", "upper"))
            level = summary["prediction_band"]["level"]
            text += f" ({level:.0%} band: {lower} to {upper} {length.name})"
        yield Verdict(f"{text}.")


def _formula(summary: Summary) -> Iterator[Verdict]:
    if not ((formula := summary.get("erf_1d")) and is_formula_asked_for(summary)):
        return
    place = summary["worst_location"]
    key = next(key for key in formula if "chloride" in key)
    at_steel = summary["steel"][place]
    exact = at_steel[key][-1]
    error = None
    claims = []
    if exact > _TRACE_SHARE * at_steel["threshold"][0]:
        error = formula[key][-1] / exact - 1
        claims.append(
            f"is off by {signed(100 * error, 2)} % in chloride at the steel ({place}) at"
            f" {time_text(summary['times_yr'][-1])}"
        )
    if formula["initiation_yr"] is not None or summary["initiation_yr"] is not None:
        claims.append(f"puts initiation at {time_or_over(formula['initiation_yr'], summary)}")
    if "service_life_yr" in formula:
        claims.append(
            f"gives a service life of {time_or_over(formula['service_life_yr'], summary)}"
        )
    if claims and (error is None or abs(error) > _LEAST_FORMULA_ERROR):
        latest = (1 + _LEAST_FORMULA_ERROR) * (summary["initiation_yr"] or _NEVER_YR)
        is_late = (formula["initiation_yr"] or _NEVER_YR) > latest
        side = " That is on the unsafe side." if is_late or (error or 0) < 0 else ""
        yield Verdict(f"The 1D erf formula {_listed(claims)}.{side}")


def _listed(items: list[str]) -> str:
    *others, last = items
    return f"{', '.join(others)} and {last}" if others else last


def _comparison(summary: Summary) -> Iterator[Verdict]:
    if compared := summary.get("compare"):
        errors = compared["error"]
        parts = [
            f"{signed(errors['value_percent'][-1], 2)} % in"
            f" {quantity(compared['measure']).name.lower()}"
        ]
        if errors["initiation_percent"] is not None:
            parts.append(f"{signed(errors['initiation_percent'], 2)} % in initiation time")
        if errors.get("beta", [None])[-1] is not None:
            parts.append(f"{signed(errors['beta'][-1], 2)} in β")
        side = "on the safe side" if compared["is_safe"] else "NOT on the safe side"
        text = (
            f'The closed form "{compared["closed_form"]}" is {side}. It is off by'
            f" {', '.join(parts)}."
        )
        yield Verdict(text, compared["is_safe"])


def _updating(summary: Summary) -> Iterator[Verdict]:
    if "updating" in summary:
        yield from map(Verdict, updating_sentences(summary))


def _measured(summary: Summary) -> Iterator[Verdict]:
    if "measured" in summary:
        yield from map(Verdict, measured_sentences(summary))


def _fit(summary: Summary) -> Iterator[Verdict]:
    for text, passed in fit_sentences(summary.get("fit", {})):
        yield Verdict(text, passed)
    yield from map(Verdict, forecast_sentences(summary.get("fit", {})))


def _cost(summary: Summary) -> Iterator[Verdict]:
    if cost := summary.get("cost"):
        yield Verdict(
            f"The life-cycle cost is {number(cost['total'], 4)}, with"
            f" {number(cost['expected_repairs'], 2)} repairs expected."
        )


def sweep_verdicts(summary: Summary) -> Iterator[Verdict]:
    sweep = summary.get("sweep", {"rows": []})
    lives = [row for row in sweep["rows"] if "initiation_service_life_yr" in row]
    own = summary.get("reliability", {}).get("initiation", {})
    if lives and own.get("meets_target") is not None:
        lasting = [row for row in lives if row["initiation_service_life_yr"] is None]
        names = [", ".join(number(row[key]) for key in sweep["keys"]) for row in lasting]
        are_few = 0 < len(names) <= _MOST_PLACES and len(names) < len(lives)
        listed = f": {'; '.join(names)}" if are_few else ""
        yield Verdict(
            f"The target for initiation holds to the end in"
            f" {len(lasting) or 'none'} of the {len(sweep['rows'])} cases{listed}."
        )
    if costed := [row for row in sweep["rows"] if "life_cycle_cost" in row]:
        best = min(costed, key=lambda row: row["life_cycle_cost"])
        name = ", ".join(str(best[key]) for key in sweep["keys"])
        yield Verdict(
            f"The cheapest alternative over its life is {name}, at"
            f" {number(best['life_cycle_cost'], 4)}."
        )
    if judged := [row["formula_is_safe"] for row in sweep["rows"] if "formula_is_safe" in row]:
        yield Verdict(
            f"The formula is on the safe side in {judged.count('yes')} of the sweep's {len(judged)}"
            " cases."
        )


_VERIFIED = {
    "carbonation_depth_mm": "the carbonation depth",
    "initiation_yr": "the time of initiation",
    "probes": "the probes",
    "profiles": "the profiles",
    "steel": "the state at the steel",
}


def _accuracy(summary: Summary) -> Iterator[Verdict]:
    if checked := summary.get("verification"):
        kinds = dict.fromkeys(key.partition(".")[0] for key in checked["errors"])
        figures = _listed([_VERIFIED.get(kind, kind) for kind in kinds])
        error = checked["estimated_error"]
        size = f"{error:.2%}" if error >= 1e-4 else "under 0.01%"
        text = f"Halving the cells and steps puts the numerical error at {size}, in {figures}."
        if (averaging := checked.get("averaging_error")) is not None:
            text += f" Of that, {averaging:.2%} is the solver's own estimate for averaging cycles."
        yield Verdict(text)
    elif found := summary.get("solver", {}).get("error_estimate"):
        yield Verdict(f"The estimated numerical error is {numerical_error(found)}.")
