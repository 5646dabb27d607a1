"""This module estimates the error for `--verify`, from solves that halve the cells and steps."""

from dataclasses import dataclass

import numpy as np

from covercrete.arrays import Floats
from covercrete.case.case import Case
from covercrete.limit_states.judge import Judge
from covercrete.outputs.nominal import Nominal, at_the_means
from covercrete.sections.geometry import MeshFile
from covercrete.summary.caution import Caution, Code
from covercrete.summary.findings import Columns, Findings
from covercrete.summary.numerics import Verification
from covercrete.summary.records import present
from covercrete.summary.whole import Summary
from covercrete.transport.error_estimate import INITIATION, SOURCES, TRACE, Figures, extrapolated
from covercrete.transport.measuring import aimed_error, time_weight
from covercrete.transport.model import NumericalModel
from covercrete.transport.resolution import Spacing

_MOST_NODES_FOR_A_THIRD_SOLVE = 300_000
_PROFILED = ("chloride_kg_m3", "humidity", "temperature_c")  # a front is judged by its depth
_LAYERS = 10


def _needs_profiles(case: Case) -> bool:
    return not (case.reinforcement or case.probes)


def _layer_means(profiles: Columns) -> dict[str, Floats]:
    """Average each profile over layers, as grinding would, so that a front's error stays finite."""
    figures = {}
    locations = np.array(profiles.get("location", []))
    for location in dict.fromkeys(locations.tolist()):
        rows = locations == location
        count = len(np.unique(np.asarray(profiles["time_yr"], float)[rows]))
        for key in (key for key in _PROFILED if key in profiles):
            values = np.asarray(profiles[key], float)[rows].reshape(count, -1)
            layers = np.array_split(values, _LAYERS, axis=1)
            figures[f"profiles.{location}.{key}"] = np.ravel([own.mean(axis=1) for own in layers])
    return figures


@dataclass(frozen=True)
class _Level:
    """A level holds the figures of one solve, and its size."""

    figures: dict[str, Floats]
    nodes: int
    steps: int
    dimension: int
    averaging_error: float | None
    spacing: Spacing | None  # if it was chosen by an estimate of the error

    @classmethod
    def of(cls, case: Case, nominal: Nominal) -> "_Level":
        summary = nominal.findings.summary
        size = present(present(summary.solver).discretisation)
        figures = {
            INITIATION: (summary.reached_yr or {}).get("initiation"),
            "carbonation_depth_mm": summary.carbonation_depth_mm,
        }
        places = {f"probes.{name}": curves for name, curves in (summary.probes or {}).items()}
        if summary.at_steel:
            places |= {f"steel.{name}": own.curves for name, own in summary.at_steel.steel.items()}
        for place, curves in places.items():
            figures |= {f"{place}.{key}": values for key, values in curves.items()}
        arrays = {key: np.atleast_1d(value) for key, value in figures.items() if value is not None}
        if _needs_profiles(case):
            arrays |= _layer_means(nominal.findings.tables.get("profiles", {}))
        averaging = size.cycles.estimated_error if size.cycles else None
        spacing = None
        if estimate := present(summary.solver).error_estimate:
            spacing = Spacing(1, 1).scaled(*(estimate.spacing[name] for name in SOURCES.values()))
        return cls(arrays, size.nodes, size.steps, size.dimension, averaging, spacing)


def _levels(judge: Judge, own: _Level) -> list[_Level]:
    """Solve two or three levels, each with half the cells, steps and gaps of the one before."""
    case = judge.case

    def solved(spacing: Spacing) -> _Level:
        model = NumericalModel(case, spacing)
        return _Level.of(case, at_the_means(judge, lambda _: model, _needs_profiles(case)))

    # A pilot's spacing can be too coarse for the errors to follow any order.
    model = NumericalModel(case)
    usual = own.spacing if model.is_measured and own.spacing else model.usual_spacing(spare=True)
    rough = usual.scaled(2, 2, 2)
    coarse = solved(rough)
    if (
        model.is_piloted
        or coarse.nodes < 0.7 * own.nodes
        or not isinstance(case.geometry, MeshFile)
    ):
        return [coarse, solved(rough.halved(1)), solved(rough.halved(2))]
    # A user's own mesh cannot be made coarser.
    has_room = own.nodes * 4**own.dimension <= _MOST_NODES_FOR_A_THIRD_SOLVE
    return [own, *(solved(usual.halved(times)) for times in ((1, 2) if has_room else (1,)))]


def verify(judge: Judge, nominal: Nominal) -> Findings:
    case = judge.case
    own = _Level.of(judge.case, nominal)
    errors = {}
    orders = {}
    levels = _levels(judge, own)
    profiles = nominal.findings.tables.get("profiles", {})
    for key, value in own.figures.items():
        values = [level.figures.get(key, np.nan * value) for level in levels]
        # An event at the very end of the duration may be missed by the coarsest solve.
        values = values if np.isfinite(values[0]).all() else values[1:]
        if len(values) > 1 and np.isfinite([value, *values]).all():
            limit, order = extrapolated(values)
            peak = np.abs(np.asarray(profiles.get(key.rpartition(".")[2], limit), float)).max()
            figures = Figures.of([(key, limit, max(TRACE * peak, 1e-12))])
            errors[key] = float(figures.errors(value - limit)[key])
            orders[key] = float(order[figures.relative(value - limit).argmax()])
    if not errors:
        raise case.error("probes", "--verify has nothing to compare; add a probe")
    weighed = {
        key: error * (time_weight(case) if key == INITIATION else 1)
        for key, error in errors.items()
    }
    worst = max(weighed, key=weighed.__getitem__)
    total = weighed[worst]
    aim = aimed_error(case)
    found = Verification(
        estimated_error=total,
        averaging_error=own.averaging_error,
        observed_order=orders[worst] if len(levels) > 2 else None,
        errors=dict(sorted(errors.items())),
        nodes=levels[-1].nodes,
        steps=levels[-1].steps,
    )
    warning = Caution(
        Code.DISCRETISATION_ERROR,
        "analysis.accuracy",
        f"--verify finds an estimated error of {total:.2%}, above the {aim:.2%} aimed at, and"
        f" largest in {worst}; tighten analysis.accuracy.",
    )
    return Findings(Summary(verification=found), warnings=(warning,) if total > aim else ())
