"""This module sets a case's own profiles and carbonation depths beside the measured ones."""

from typing import Any

import numpy as np

from covercrete.arrays import Floats
from covercrete.calibration.output.findings import written_units
from covercrete.calibration.points import (
    Points,
    cored_case,
    cores_of,
    fronts_of,
    predicted,
    predicted_fronts,
)
from covercrete.case.batch import Batch
from covercrete.case.case import Case
from covercrete.errors import CovercreteError
from covercrete.laws.constants import MILLIMETRE, YEAR
from covercrete.model_choice import physical_model
from covercrete.summary.caution import Caution, Code
from covercrete.summary.findings import Findings
from covercrete.summary.measurements import (
    BesideMeasurements,
    ChlorideErrors,
    MeasuredCarbonation,
    MeasuredChloride,
    ProfileErrors,
)
from covercrete.summary.whole import Summary

_CURVE_POINTS = 60


def beside_measurements(case: Case) -> Findings:
    """Compare with every input at its mean. A comparison that fails gives only a warning."""
    findings = Findings()
    for process, places, compare in (
        ("chloride", cores_of(case), _profiles),
        ("carbonation", fronts_of(case), _fronts),
    ):
        try:
            if places:
                case.needed(getattr(case, process), process)
                findings |= compare(cored_case(case))
        except CovercreteError as error:
            reason = case.origin.reason_of(error)
            text = f"The measured {process} is not drawn: {reason}."
            findings |= Findings(warnings=(Caution(Code.NOT_COMPUTED, "profiles", text),))
    return findings


def _errors(model: Floats, measured: Floats) -> tuple[float, float, float]:
    """Return the rms error, the mean error, and the rms error over the mean measurement."""
    rms = float(np.sqrt(np.mean((model - measured) ** 2)))
    return rms, float(np.mean(model - measured)), rms / max(float(np.mean(measured)), 1e-300)


def _chloride_errors(model: Floats, measured: Floats) -> ChlorideErrors:
    rms, mean, relative = _errors(model, measured)
    return ChlorideErrors(rms_error_kg_m3=rms, mean_error_kg_m3=mean, relative_error=relative)


def _profiles(case: Case) -> Findings:
    cores = cores_of(case)
    sizes = [len(core.contents) for core in cores]
    ages = np.unique([core.age for core in cores])
    layers = np.hstack([c.layers for c in cores])
    measured = np.concatenate([c.contents for c in cores])
    smooth = np.tile(np.linspace(0, 1, _CURVE_POINTS) ** 1.5 * layers.max(), len(ages))
    when = np.r_[np.repeat([core.age for core in cores], sizes), np.repeat(ages, _CURVE_POINTS)]
    points = Points(np.hstack([layers, [smooth, smooth]]), when, 0 * when)
    found = predicted(physical_model(case), case, Batch(case), points)[0]
    own, curve = np.split(found, [len(measured)])
    rows = [
        ProfileErrors(
            name=core.name,
            group=core.group,
            age_yr=core.age / YEAR,
            errors=_chloride_errors(values, core.contents),
        )
        for core, values in zip(cores, np.split(own, np.cumsum(sizes)[:-1]), strict=True)
    ]
    tables: dict[str, Any] = {
        "measured_points": {
            "profile": np.repeat([core.name for core in cores], sizes),
            "group": np.repeat([core.group for core in cores], sizes),
            "age_yr": when[: len(own)] / YEAR,
            "depth_mm": layers.mean(axis=0) / MILLIMETRE,
            "measured_kg_m3": measured,
            "model_kg_m3": own,
        },
        "measured_curves": {
            "age_yr": when[len(own) :] / YEAR,
            "depth_mm": smooth / MILLIMETRE,
            "model_kg_m3": curve,
        },
    }
    chloride = MeasuredChloride(errors=_chloride_errors(own, measured), profiles=rows)
    summary = Summary(measured=BesideMeasurements(tables=written_units(case), chloride=chloride))
    note = "Measured profiles are compared with the model under a flat, uncracked face."
    return Findings(summary, tables, assumptions=(note,))


def _fronts(case: Case) -> Findings:
    fronts = fronts_of(case)
    ages, measured = np.array([(front.age, front.depth / MILLIMETRE) for front in fronts]).T
    own = predicted_fronts(physical_model(case), case, Batch(case), fronts)[0] / MILLIMETRE
    table = {"age_yr": ages / YEAR, "measured_mm": measured, "model_mm": own}
    rms, mean, relative = _errors(own, measured)
    errors = MeasuredCarbonation(rms_error_mm=rms, mean_error_mm=mean, relative_error=relative)
    summary = Summary(measured=BesideMeasurements(tables=written_units(case), carbonation=errors))
    return Findings(summary, {"measured_carbonation": table})
