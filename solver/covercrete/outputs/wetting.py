"""This module reports what wetting and drying add: envelopes, the crust and a looser accuracy."""

import numpy as np

from covercrete.arrays import Floats, Integers
from covercrete.case.case import Case
from covercrete.laws.constants import YEAR
from covercrete.model import Envelope, Solution
from covercrete.summary.caution import Caution, Code
from covercrete.summary.findings import Columns, Findings
from covercrete.summary.whole import Summary
from covercrete.values.fields import FIELDS, result_key
from covercrete.values.histories import History

# By dimension, the error that the skin's cells and steps reach, over `analysis.accuracy`.
_ERROR_OVER_ACCURACY = {1: 4.0, 2: 6.0, 3: 10.0}
_LEAST_CRUST = 1e-3  # g/m²


def is_wetted_and_dried(case: Case) -> bool:
    signals = (signal for exposure in case.exposure for signal in (exposure.wet, exposure.rain))
    is_solved = case.timing.model == "numerical" and case.moisture is not None
    return is_solved and any(isinstance(signal, History) for signal in signals)


def expected_error(case: Case, dimension: int) -> float:
    factor = _ERROR_OVER_ACCURACY[dimension] if is_wetted_and_dried(case) else 1.0
    return factor * case.timing.accuracy


def envelope_columns(variable: str, envelope: Envelope) -> dict[str, Floats]:
    key = result_key(variable)
    shown = FIELDS[variable].in_results
    names = (f"{limit}_{key}" for limit in ("lowest", "mean", "highest"))
    return {name: shown(values) for name, values in zip(names, envelope, strict=True)}


def _crust(case: Case, crust: Floats, times: Floats, reported: Integers) -> Findings:
    grams: dict[str, Floats] = {}
    warnings: tuple[Caution, ...] = ()
    for position, (exposure, own) in enumerate(zip(case.exposure, 1000 * crust, strict=True), 1):
        if own.max() > _LEAST_CRUST:
            is_named = exposure.name and exposure.name not in grams
            grams[str(exposure.name) if is_named else f"exposure {position}"] = own
        elif exposure.given("crust_half_life"):
            warnings += (
                Caution(
                    Code.NO_EFFECT,
                    f"exposure.{position}.crust_half_life",
                    f"exposure.{position}.crust_half_life does nothing, as no crust forms there.",
                ),
            )
    if not grams:
        return Findings(warnings=warnings)
    table: Columns = {
        "location": [name for name in grams for _ in times],
        "time_yr": np.tile(times / YEAR, len(grams)),
        "crust_g_m2": np.ravel(list(grams.values())),
    }
    summary = Summary(crust_g_m2={name: own[reported] for name, own in grams.items()})
    return Findings(summary, {"crust": table}, warnings=warnings)


def surface_findings(
    case: Case, solution: Solution, dimension: int, times: Floats, reported: Integers
) -> Findings:
    findings = Findings()
    if solution.crust is not None:
        findings = _crust(case, solution.crust, times, reported)
    if not is_wetted_and_dried(case):
        return findings
    accuracy = (
        "Under wetting and drying, the chloride at the steel is accurate to about"
        f" {100 * expected_error(case, dimension):.2g} % in {dimension}D. That is in proportion to"
        " analysis.accuracy, whose default gives 2 % in 1D, 3 % in 2D and 5 % in 3D."
    )
    instants = "Profiles, fields and probes at a report time are at that instant of the cycle."
    return findings | Findings(assumptions=(accuracy, instants))
