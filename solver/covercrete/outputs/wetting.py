"""This module reports what wetting and drying add: envelopes and the crust."""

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

_LEAST_CRUST = 1e-3  # g/m²


def is_wetted_and_dried(case: Case) -> bool:
    signals = (signal for exposure in case.exposure for signal in (exposure.wet, exposure.rain))
    is_solved = case.timing.model == "numerical" and case.moisture is not None
    return is_solved and any(isinstance(signal, History) for signal in signals)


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


def surface_findings(case: Case, solution: Solution, times: Floats, reported: Integers) -> Findings:
    findings = Findings()
    if solution.crust is not None:
        findings = _crust(case, solution.crust, times, reported)
    if not is_wetted_and_dried(case):
        return findings
    instants = "Profiles, fields and probes at a report time are at that instant of the cycle."
    return findings | Findings(assumptions=(instants,))
