"""This module forecasts from a fit: by least squares, field priors and the square-root method."""

from collections.abc import Callable, Iterator, Mapping
from typing import Any

import numpy as np

from covercrete.arrays import Floats
from covercrete.calibration import profile_fits as fits
from covercrete.calibration import square_root
from covercrete.calibration.field_priors import (
    MARINE_GROWTH,
    PORTLAND_AGEING,
    WithPriors,
    fit_with_priors,
)
from covercrete.calibration.groups import CoreGroup
from covercrete.calibration.least_squares import CONFIDENCE
from covercrete.calibration.points import Points
from covercrete.calibration.square_root import RootLine, depth_of
from covercrete.case.batch import Batch
from covercrete.case.case import Case
from covercrete.laws.constants import MILLIMETRE, YEAR
from covercrete.sections.measurements import FORECAST_KEYS, ExponentPrior, Fit
from covercrete.summary.caution import Caution, Code
from covercrete.summary.findings import Findings
from covercrete.summary.measurements import DepthForecast, Exponent, FitForecast, FitResult
from covercrete.summary.whole import Summary
from covercrete.values.forms import Random

LEAST_SQUARES, FIELD_PRIORS, SQUARE_ROOT = "least squares", "field priors", "square root"
_YOUNG = 10 * YEAR
_SETTLED_WIDTH = 0.1  # of an exponent's interval; the priors' are about 0.45 wide
_USUAL_CONTENT_PER_BINDER = 0.004
_USUAL_BINDER = 350.0  # kg/m³
_USUAL_TIMES = (50 * YEAR, 100 * YEAR)
_SAMPLES = 1000
_CURVE_POINTS = 24
_DEPTHS = np.r_[0, np.geomspace(1e-3, 2.0, 90)]
_TAILS = ((1 - CONFIDENCE) / 2, (1 + CONFIDENCE) / 2)


def method_for(group: CoreGroup, settings: Fit) -> str:
    """Return the method whose fit the fitted case holds."""
    ages = {core.age for core in group.cores}
    if settings.forecast or len(ages) == 1 or max(ages) >= _YOUNG:
        return settings.forecast or LEAST_SQUARES
    # Two ages always fit both exponents, however much the places differ.
    intervals = [group.joint.intervals[name] for name in (fits.AGEING, fits.GROWTH)]
    is_settled = len(ages) > 2 and all(ends and np.ptp(ends) < _SETTLED_WIDTH for ends in intervals)
    return LEAST_SQUARES if is_settled else FIELD_PRIORS


def is_compared(group: CoreGroup, settings: Fit) -> bool:
    return fits.AGEING in group.best or bool(settings.given(*FORECAST_KEYS))


def with_priors(
    case: Case, settings: Fit, group: CoreGroup, scatter: Mapping[str, float]
) -> WithPriors:
    ageing = settings.ageing_prior or _own_ageing(case) or PORTLAND_AGEING
    return fit_with_priors(group, ageing, settings.growth_prior or MARINE_GROWTH, scatter)


def _own_ageing(case: Case) -> ExponentPrior | None:
    ageing = case.chloride.ageing if case.chloride else None
    if not (ageing and ageing.kind == "apparent" and isinstance(ageing.exponent, Random)):
        return None
    own = ageing.exponent.distribution
    mean = float(np.clip(own.mean, 0.01, 0.85))
    return ExponentPrior(
        mean=mean, sd=float(np.clip(own.sd, 0.001, min(0.3, ExponentPrior.widest_sd(mean))))
    )


def _binder_content(case: Case) -> float | None:
    stated = case.concrete.binder_content
    return None if stated is None else Batch(case).scalar(stated)


def _followed_content(case: Case, settings: Fit) -> float:
    threshold = case.reinforcement.critical_chloride if case.reinforcement else None
    if settings.content or threshold is not None:
        return settings.content or Batch(case).scalar("reinforcement.critical_chloride")
    return _USUAL_CONTENT_PER_BINDER * (_binder_content(case) or _USUAL_BINDER)


def _reached(content: float, times: Floats, profiles: Callable[[Points], Floats]) -> Floats:
    """Return the depth at which the profiles have this content, as (..., times)."""
    layers, unused = np.tile(_DEPTHS, (2, 1)), 0 * _DEPTHS
    each = (profiles(Points(layers, unused + time, unused)) for time in times)
    depths = np.stack([depth_of(content, _DEPTHS, profile) for profile in each], axis=-1)
    return np.minimum(depths, _DEPTHS[-1])


def forecasts(case: Case, settings: Fit, priors: WithPriors) -> Findings:
    """Compare the methods by the depth that one content reaches.

    That depth is all that the square-root method gives.
    """
    group, content = priors.group, _followed_content(case, settings)
    method = method_for(group, settings)
    if content <= group.initial:
        text = Caution(
            Code.NOT_COMPUTED,
            "fit.content",
            "No forecasts are compared, as the background content is above fit.content.",
        )
        return Findings(warnings=(text,))
    reported = np.array(case.timing.report_times if case.analysis else _USUAL_TIMES)
    first = min(reported[0], *(core.age for core in group.cores))
    times = np.union1d(np.geomspace(first, reported[-1], _CURVE_POINTS)[:-1], reported)
    some = {name: values[:_SAMPLES] for name, values in priors.samples.items()}
    at_the_means = _reached(content, times, lambda at: priors.content(at, priors.means))[0]
    limits = np.quantile(_reached(content, times, lambda at: priors.content(at, some)), _TAILS, 0)
    curves = {
        LEAST_SQUARES: (_reached(content, times, group.content), *np.nan * limits),
        FIELD_PRIORS: (at_the_means, *limits),
    }
    line = RootLine.through(group.cores, content, group.face.start)
    if line.advances:
        curves[SQUARE_ROOT] = line.forecast(times)
    names = ("depth_mm", "lower_mm", "upper_mm")
    columns = np.searchsorted(times, reported)
    in_mm = np.array(list(curves.values())) / MILLIMETRE  # (methods, names, times)
    forecast = FitForecast(
        method=method,
        content_kg_m3=content,
        times_yr=reported / YEAR,
        methods={
            name: DepthForecast(depth_mm=depth, lower_mm=lower, upper_mm=upper)
            for name, (depth, lower, upper) in zip(curves, in_mm[..., columns], strict=True)
        },
        exponents={
            name: Exponent(mean=values.mean(), interval=np.quantile(values, _TAILS))
            for name, values in priors.exponents.items()
        },
    )
    tables: dict[str, Any] = {
        "fit_forecast": {
            "method": np.repeat(list(curves), len(times)).tolist(),
            "time_yr": np.tile(times / YEAR, len(curves)),
            **{name: in_mm[:, k].ravel() for k, name in enumerate(names)},
        }
    }
    if len(line.ages):
        tables["fit_reached"] = {"age_yr": line.ages / YEAR, "depth_mm": line.depths / MILLIMETRE}
    warnings = tuple(_warnings(case, group, line, content))
    return Findings(Summary(fit=FitResult(forecast=forecast)), tables, warnings=warnings)


def _warnings(case: Case, group: CoreGroup, line: RootLine, content: float) -> Iterator[Caution]:
    if len({core.age for core in group.cores}) == 1:
        return
    share = content / (_binder_content(case) or _USUAL_BINDER)
    if not line.advances:
        yield Caution(
            Code.NOT_COMPUTED,
            "fit.content",
            "The square-root method gives no forecast: it needs profiles of two ages that pass"
            " through fit.content, and a depth that grows.",
        )
    elif not square_root.LEAST_CONTENT <= share <= square_root.MOST_CONTENT:
        yield Caution(
            Code.OUT_OF_RANGE,
            "fit.content",
            "The square-root method is known to hold only from 0.1 to 1.8 % of the binder.",
        )
    elif len(line.ages) < len(group.cores):
        yield Caution(
            Code.LEFT_OUT,
            "fit.content",
            f"The square-root method leaves out {len(group.cores) - len(line.ages)} of the"
            " profiles, which do not pass through fit.content.",
        )
