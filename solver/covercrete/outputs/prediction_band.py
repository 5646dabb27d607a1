"""This module finds the band in which a measurement is expected.

The band comes from the inputs' scatter and the model error.
"""

from dataclasses import replace
from typing import Any

import numpy as np
import scipy

from covercrete.analytical.forms import BAND_BY_FORMULA
from covercrete.analytical.model import ClosedFormModel
from covercrete.arrays import Floats
from covercrete.case.batch import Batch
from covercrete.case.case import Case
from covercrete.errors import CovercreteError
from covercrete.geometry.shapes.choice import shape_of
from covercrete.laws.constants import MILLIMETRE, YEAR
from covercrete.model import PhysicalModel, curve_times
from covercrete.model_choice import physical_model
from covercrete.outputs.nominal import Nominal
from covercrete.outputs.profiles import ProfileLines
from covercrete.reliability.inputs import InputSpace
from covercrete.runtime.progress import listening
from covercrete.shortcuts.shortcut import listed
from covercrete.summary.caution import Caution, Code
from covercrete.summary.findings import Findings
from covercrete.summary.records import present
from covercrete.summary.state import Band, PredictionBand
from covercrete.summary.whole import Summary

LEVEL = 0.8
_FORMULA_SAMPLES = 1024
_PDE_SAMPLES = 128
_VALUES_AT_ONCE = 2_000_000
_MOST_SECONDS = 10.0  # if the PDE's samples would take longer, the band must be asked for
_CURVE_POINTS = 25
_KEY = "analysis.prediction_band"

Limits = tuple[Floats, Floats]


def band(model: PhysicalModel, case: Case, times: Floats, points: Floats) -> dict[str, Limits]:
    """Return the limits of "chloride", as (points, times), and "carbonation_depth", as (times,)."""
    space = InputSpace(case)
    is_formula = isinstance(model, ClosedFormModel)
    count = _FORMULA_SAMPLES if is_formula else _PDE_SAMPLES
    shares = scipy.stats.qmc.Sobol(max(space.dimension, 1), seed=1).random(count)
    generator = np.random.default_rng(1)
    duration = case.timing.duration
    noise = {
        name: generator.standard_normal((count, path.step_count(duration)))
        for name, path in case.random_processes.items()
    }
    batch = replace(space.batch(scipy.special.ndtri(np.clip(shares, 1e-9, 1 - 1e-9))), noise=noise)
    # A formula costs no more in parts, and all its samples at many times would fill the memory.
    parts = len(points) * len(times) * count // _VALUES_AT_ONCE if is_formula else 0
    found: dict[str, list[Floats]] = {}
    for some in np.array_split(points, max(min(parts, len(points)), 1)):
        with listening(None):
            solution = model.solve(batch, times, some)
        if "chloride" in solution.at_points:
            found.setdefault("chloride", []).append(_limits(solution.at_points["chloride"]))
    if solution.carbonation_depth is not None:
        found["carbonation_depth"] = [_limits(solution.carbonation_depth)]
    return {name: tuple(np.concatenate(own, axis=1)) for name, own in found.items()}


def _limits(samples: Floats) -> Floats:
    return np.quantile(samples, [(1 - LEVEL) / 2, (1 + LEVEL) / 2], axis=0)


def prediction_band(case: Case, nominal: Nominal) -> Findings:
    if not case.wants_prediction_band:
        return Findings()
    if not (case.random_inputs or case.random_processes) or not (case.chloride or case.carbonation):
        if not case.timing.prediction_band:
            return Findings()
        return _no_band(Code.NO_EFFECT, "no chloride or carbonation depends on a random input")
    shape = shape_of(Batch(case))
    reported = np.array(case.timing.report_times)
    lines = nominal.lines or ProfileLines.of(shape)
    labels = lines.labels
    depths = lines.depths
    points = lines.points
    probes = np.array(list(case.probes.values())).reshape(-1, shape.dimension)
    times = curve_times(case, _CURVE_POINTS if case.carbonation else 2)
    try:
        if (model := _affordable_model(case, nominal)) is None:
            others = listed(BAND_BY_FORMULA.unsupported(case), case)
            cure = f" (set {_KEY} = true to wait for them)" if shape.is_chain else ""
            why = f"it would take {_PDE_SAMPLES} slow solves{cure}. A formula lacks {others}"
            return _no_band(Code.NOT_COMPUTED, why)
        limits = band(model, case, times, np.vstack([probes, points]) if case.chloride else probes)
    except CovercreteError:
        return _no_band(Code.NOT_COMPUTED, "a sample could not be solved")
    columns = np.searchsorted(times, reported)
    of_front = at_probes = None
    tables: dict[str, Any] = {}
    if "carbonation_depth" in limits:
        lower, upper = (limit / MILLIMETRE for limit in limits["carbonation_depth"])
        of_front = Band(lower=lower[columns], upper=upper[columns])
        tables["carbonation_band"] = {"time_yr": times / YEAR, "lower_mm": lower, "upper_mm": upper}
    if "chloride" in limits:
        lower, upper = (limit[:, columns] for limit in limits["chloride"])
        at_probes = {
            name: {"chloride_kg_m3": Band(lower=lower[k], upper=upper[k])}
            for k, name in enumerate(case.probes)
        }
        tables["profile_band"] = {
            "location": np.repeat(labels, depths.shape[1] * len(reported)).tolist(),
            "time_yr": np.tile(reported / YEAR, depths.size),
            "depth_mm": np.repeat(depths.ravel() / MILLIMETRE, len(reported)),
            "lower_kg_m3": lower[len(probes) :].ravel(),
            "upper_kg_m3": upper[len(probes) :].ravel(),
        }
    found = PredictionBand(level=LEVEL, carbonation_depth_mm=of_front, probes=at_probes)
    return Findings(Summary(prediction_band=found), tables)


def _no_band(code: Code, reason: str) -> Findings:
    return Findings(warnings=(Caution(code, _KEY, f"There is no prediction band, as {reason}."),))


def _affordable_model(case: Case, nominal: Nominal) -> PhysicalModel | None:
    """Return the case's model, or a closed form that gives the same, or None if neither will do.

    A band from a formula that leaves something out would not belong to the profiles inside it.
    """
    if case.timing.model != "numerical":
        return physical_model(case)
    from covercrete.transport.error_estimate import SOURCES
    from covercrete.transport.model import NumericalModel
    from covercrete.transport.resolution import Spacing

    has_source = any(e.brings_chloride or e.co2 is not None for e in case.exposure)
    if has_source and BAND_BY_FORMULA.serves(case):
        # What only judges the steel has no part in the band.
        steel = case.reinforcement and case.reinforcement.but(critical_ph=None)
        return ClosedFormModel(case.but(reinforcement=steel, propagation=None), "erf")
    solver = NumericalModel(case).unmeasured()
    is_asked = case.timing.prediction_band and solver.is_chain
    if not is_asked:
        return solver if _PDE_SAMPLES * solver.seconds_per_sample() < _MOST_SECONDS else None
    estimate = present(nominal.findings.summary.solver).error_estimate
    if solver.given and estimate and estimate.spacing:  # that of the profiles inside the band
        knobs = {knob: estimate.spacing[name] for knob, name in SOURCES.items()}
        solver = replace(
            solver, given=Spacing(knobs["cells"], knobs["steps"], samples=knobs["samples"])
        )
    return solver
