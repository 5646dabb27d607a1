"""This module gives what `fit` reports of its cores, its carbonation depths and their groups."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from covercrete.arrays import Floats
from covercrete.calibration import groups
from covercrete.calibration import profile_fits as fits
from covercrete.calibration.groups import CoreGroup, FrontGroup, Scatter
from covercrete.calibration.least_squares import Fitted
from covercrete.calibration.points import Points
from covercrete.case.batch import Batch
from covercrete.case.case import Case
from covercrete.laws.constants import MILLIMETRE, MOST_CO2_IN_AIR, YEAR
from covercrete.sections.profiles import Core, Place
from covercrete.summary.caution import Caution, Code
from covercrete.summary.findings import Findings
from covercrete.summary.measurements import (
    CoreFit,
    FitResult,
    FittedValues,
    GroupFit,
    MeasuredTables,
    ParameterScatter,
    WrittenUnits,
)
from covercrete.summary.records import as_json
from covercrete.summary.whole import Summary

Curve = Callable[[Points], Floats]
_CURVE_POINTS = 60
_POOR_FIT = 0.1  # the rms residual, as a share of the highest point that was fitted
_MOST_NAMED = 8


def written_units(case: Case) -> MeasuredTables:
    """Return the units of the user's tables, for the report, and the column of any trend."""
    units: dict[str, Any] = {}
    for profile in case.profiles[::-1]:
        for role, (unit, size) in profile.written_units.items():
            in_results = {"depth": ("mm", size / MILLIMETRE), "chloride": ("kg_m3", size)}[role]
            units |= {role: unit, f"{role}_{in_results[0]}": in_results[1]}
    trend = next((profile.trend_header for profile in case.profiles if profile.trend), None)
    return MeasuredTables(units=WrittenUnits(**units), trend=trend)


def fit_warnings(fitted: Fitted, whose: str) -> tuple[Caution, ...]:
    unknown = [name for name, found in fitted.intervals.items() if found is None]
    return (
        *(
            Caution(
                Code.POOR_FIT,
                "profiles",
                f"The data do not determine {name}{whose}; do not rely on it.",
            )
            for name in unknown
        ),
        *(
            Caution(Code.POOR_FIT, "profiles", f"The best {name}{whose} lies on its bound.")
            for name in fitted.at_bounds
            if name not in unknown
        ),
    )


def _named(places: Sequence[Place]) -> str:
    names = [f'"{p.name}" ({p.group})' if p.group else f'"{p.name}"' for p in places]
    more = f" and {len(names) - _MOST_NAMED} more" if len(names) > _MOST_NAMED else ""
    return ", ".join(names[:_MOST_NAMED]) + more


def left_out(cores: list[Core]) -> Findings:
    warning = Caution(
        Code.LEFT_OUT,
        "profiles",
        f"Left out, with no two points to fit beyond the peak or from_depth: {_named(cores)}. A"
        " profile that rises inwards may be the worst of the survey.",
    )
    return Findings(warnings=(warning,) if cores else ())


def _headline(fitted: Fitted, places: Sequence[Place], scatter: Scatter | None) -> FitResult:
    if scatter and groups.has_repeats(places) and fits.AGEING not in fitted.values:
        fitted = groups.with_scatter_in_intervals(fitted, scatter)
    return FitResult(values=FittedValues(**fitted.values), intervals=fitted.intervals)


def _statistics(name: str, places: Sequence[Place], scatter: Scatter) -> GroupFit:
    spreads = {
        key: ParameterScatter(
            median=spread.median,
            median_interval=spread.median_interval,
            scatter_cov=spread.cov,
            new_place_interval=spread.new_interval,
            trend_factor=np.exp(spread.trend[0]) if spread.trend else None,
            trend_interval=np.exp(spread.trend[1:]) if spread.trend else None,
        )
        for key, spread in scatter.spreads.items()
    }
    return GroupFit(
        name=name,
        count=len(places),
        height=scatter.height,
        spreads=spreads,
        correlation=scatter.correlations[0, 1] if len(spreads) == 2 else None,
    )


def _scatter_notes(sizes: list[int]) -> Iterator[str]:
    if sizes:
        yield (
            "The fitted case is for a place picked at random: its distributions hold the scatter"
            " between places, and the uncertainty about their mean."
        )
    if min(sizes, default=3) < 3:
        yield (
            "One or two places do not show a scatter; there it is fit.scatter, or else that which"
            " is usual within one structure."
        )


def of_fronts(every: list[FrontGroup], worst: FrontGroup) -> Findings:
    fronts = [(group, front) for group in every for front in group.fronts]
    table = {
        "age_yr": [front.age / YEAR for _, front in fronts],
        "measured_mm": [front.depth / MILLIMETRE for _, front in fronts],
        "fitted_mm": np.concatenate([group.fitted.predicted for group in every]) / MILLIMETRE,
        "group": [group.name for group, _ in fronts],
    }
    rows = [_statistics(g.name, g.fronts, g.scatter) for g in every if g.scatter]
    rate = worst.fitted.values[fits.CARBONATION_RATE]
    is_a_test = worst.test.co2 > MOST_CO2_IN_AIR
    result = replace(
        _headline(worst.fitted, worst.fronts, worst.scatter),
        carbonation_rate_in_air_mm_per_root_yr=worst.test.rate_in_air(rate) if is_a_test else None,
        carbonation_groups=rows or None,
        governing_carbonation_group=worst.name if len(every) > 1 else None,
    )
    return Findings(
        Summary(fit=result),
        {"fit_carbonation": table},
        warnings=fit_warnings(worst.fitted, "") if len(worst.fronts) > 1 or not rows else (),
        assumptions=tuple(_scatter_notes([row.count for row in rows])),
    )


def of_cores(case: Case, every: list[CoreGroup], worst: CoreGroup) -> Findings:
    rows = [row for group in every for row in _core_rows(group)]
    by_binder = None
    if case.concrete.binder_content is not None:
        by_binder = 100 * worst.best[fits.SURFACE] / Batch(case).scalar("concrete.binder_content")
    statistics = [
        replace(
            _statistics(g.name, g.cores, g.scatter),
            initial_kg_m3=g.initial,
            joint_fit=FittedValues(**g.best),
        )
        for g in every
        if g.scatter
    ]
    result = replace(
        _headline(worst.joint, worst.cores, worst.scatter),
        values=FittedValues(**worst.best, initial_kg_m3=worst.initial),
        surface_chloride_percent_binder=by_binder,
        rms_residual_kg_m3=worst.joint.rms_residual,
        profiles=rows,
        groups=statistics or None,
        governing_group=worst.name if len(every) > 1 else None,
    )
    cells = as_json(rows)
    curves = [
        (core, group.name, group.content, partial(_own_curve, group, alone))
        for group in every
        for core, alone in zip(group.cores, group.alone, strict=True)
    ]
    listed: dict[str, Any] = {
        "profile" if key == "name" else key: [_cell(row.get(key)) for row in cells]
        for key in cells[0]
        if key != "intervals"
    }
    notes = (*_age_notes(every), *_scatter_notes([len(g.cores) for g in every if g.scatter]))
    own = Findings(
        Summary(fit=result), {"fit_cores": listed}, {}, tuple(_warnings(every, rows)), notes
    )
    return own | profile_tables(curves)


def _cell(value: Any) -> Any:
    return ("yes" if value else "no") if isinstance(value, bool) else value


def _own_curve(group: CoreGroup, alone: Fitted, points: Points) -> Floats:
    values = [alone.values[name] for name in (fits.SURFACE, fits.DIFFUSIVITY)]
    return fits.formula(values, points, group.initial, "erf", group.face.start)


def _core_rows(group: CoreGroup) -> Iterator[CoreFit]:
    values = np.array([[f.values[fits.SURFACE], f.values[fits.DIFFUSIVITY]] for f in group.alone])
    years = np.array([[(core.age - group.face.start) / YEAR] for core in group.cores])
    powers = np.array([group.best.get(fits.GROWTH, 0), -group.best.get(fits.AGEING, 0)])
    is_outlier = groups.outliers(np.log(values / years**powers), [c.height for c in group.cores])
    for core, fitted, outlier in zip(group.cores, group.alone, is_outlier.tolist(), strict=True):
        yield CoreFit(
            name=core.name,
            group=group.name,
            age_yr=core.age / YEAR,
            height=core.height,
            points_used=int(core.used.sum()),
            from_depth_mm=core.layers[0, core.used][0] / MILLIMETRE,
            values=FittedValues(**fitted.values),
            intervals=fitted.intervals,
            rms_residual_kg_m3=fitted.rms_residual,
            is_poor_fit=bool(fitted.rms_residual > _POOR_FIT * core.contents[core.used].max()),
            is_outlier=outlier,
        )


def _warnings(every: list[CoreGroup], rows: list[CoreFit]) -> Iterator[Caution]:
    cores = [core for group in every for core in group.cores]
    for group in every:
        if len(group.cores) > 1 or len(every) == 1:
            yield from fit_warnings(group.joint, f' of "{group.name}"' if len(every) > 1 else "")
        own = np.sqrt(np.mean([fit.rms_residual**2 for fit in group.alone]))
        highest = max(core.contents.max() for core in group.cores)
        tolerated = max(2 * own, _POOR_FIT * highest)
        if fits.AGEING in group.best and group.joint.rms_residual > tolerated:
            yield Caution(
                Code.POOR_FIT,
                "fit.ages",
                f"{group.name + ': the' if group.name else 'The'} cores of several ages do not"
                " fit as one concrete. If they are of different structures or zones, name"
                ' that column with "group_by", or set fit.ages = "apart".',
            )
        if group.cores[0].height is not None and group.scatter and group.scatter.height is None:
            yield Caution(
                Code.NO_EFFECT,
                "profiles",
                f"{group.name or 'The survey'} has one height only, and so no trend.",
            )
    faults = {
        "The erfc formula fits poorly, missing by over a tenth of the highest point: {}. Look for a"
        " crack, a skin or a wrong value.": [row.is_poor_fit for row in rows],
        "Outliers in their groups, which were kept: {}.": [row.is_outlier for row in rows],
        "The data do not determine the own fit of {}; do not rely on it.": [
            len(cores) > 1 and None in row.intervals.values() for row in rows
        ],
    }
    for text, flags in faults.items():
        if any(flags):
            named = _named([core for core, flag in zip(cores, flags, strict=True) if flag])
            yield Caution(Code.POOR_FIT, "profiles", text.format(named))


def _age_notes(every: list[CoreGroup]) -> Iterator[str]:
    if any(fits.AGEING not in group.best for group in every):
        yield (
            "One age shows neither ageing nor a growing surface content. The fitted case has"
            ' neither, unless fit.forecast = "field priors" gives it those of the field.'
        )
    if any(fits.AGEING in group.best for group in every):
        yield (
            "Cores of several ages are taken as of one concrete in one exposure; the surface"
            " content and the apparent diffusivity are then those at 1 year."
        )


def profile_tables(cores: Sequence[tuple[Core, str, Curve, Curve | None]]) -> Findings:
    """Tabulate each core, given with its group's name, the joint fit and any fit of its own."""
    points: dict[str, list[Any]] = {}
    curves: dict[str, list[Any]] = {}
    for core, group, joint, own in cores:
        smooth = np.tile(np.linspace(0, core.layers.max(), _CURVE_POINTS), (2, 1))
        for table, layers in ((points, core.layers), (curves, smooth)):
            ages = np.full(layers.shape[1], core.age)
            at = Points(layers, ages, 0 * ages)
            fitted = joint(at)
            columns: dict[str, Any] = {
                "profile": [core.name] * len(ages),
                "age_yr": ages / YEAR,
                "depth_mm": at.depths[:, 1] / MILLIMETRE,
                **({"measured_kg_m3": core.contents} if table is points else {}),
                "fitted_kg_m3": fitted,
            }
            if table is points:
                columns["residual_kg_m3"] = core.contents - fitted
                columns["used"] = ["yes" if used else "no" for used in core.used]
            columns |= {"group": [group] * len(ages), **({"own_fit_kg_m3": own(at)} if own else {})}
            for key, values in columns.items():
                table.setdefault(key, []).extend(values)
    return Findings(tables={"fit_points": points, "fit_curves": curves})
