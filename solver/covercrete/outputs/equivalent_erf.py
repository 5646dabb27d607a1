"""This module fits the inputs of fib's erf formula to a run with wetting and drying."""

import re
from dataclasses import dataclass
from typing import Any

import numpy as np
import scipy
import tomli_w

from covercrete.analytical.solutions import flat_faces
from covercrete.arrays import Floats
from covercrete.case.batch import Batch
from covercrete.case.case import Case, Origin
from covercrete.case.reading.loading import checked_case
from covercrete.geometry.shapes.choice import shape_of
from covercrete.laws.constants import MILLIMETRE, YEAR
from covercrete.limit_states.initiation import threshold_key
from covercrete.model_choice import physical_model, plain_judge
from covercrete.outputs.nominal import Nominal, at_the_means
from covercrete.outputs.wetting import is_wetted_and_dried
from covercrete.summary.caution import Caution, Code
from covercrete.summary.equivalent import EquivalentErf
from covercrete.summary.findings import Columns, Findings
from covercrete.summary.records import present
from covercrete.summary.whole import Summary
from covercrete.values.fields import result_key

_SKIN = 0.2  # within this share of the cover, a profile depends on its instant in the cycle
_DEEPEST_CONVECTION = 0.8  # of the cover
_TRACE = 0.05  # of the threshold; a smaller rise at the steel is neither fitted nor compared
# These weights are relative to that of the profiles. With binding no erf fits everything; they keep
# the wetting-and-drying example's time within 1 %.
_STEEL_WEIGHT = 10.0  # the steel at initiation
_CURVE_WEIGHT = 3.0  # the steel's whole curve
_FRONT_WEIGHT = 0.1  # the depths that the threshold has reached
_LEAST_PEAK = 0.02  # a peak's prominence, over the highest content
_HIGHEST_EXPONENT = 0.9
_WORTH_AGEING = 0.8  # an exponent must bring the misfit below this share of that without one
_EXACT = 1e-3  # a misfit that needs no exponent
_POOR_PERCENT = 10.0
_POROSITY = 0.1  # for a free concentration, which does not depend on it
_NOTE = (
    "The equivalent erf inputs are fitted at the means. They hold for this concrete, exposure and"
    " duration, near this cover, and leave out what carbonation does to the threshold."
)
_NONE = (
    "The {} has no equivalent erf formula, as its steel gets only a trace of chloride, or corrodes"
    " from the start."
)


@dataclass(frozen=True)
class Formula:
    """The formula is C_0 + (C_Δx − C_0) erfc[(x − Δx) / (2 √(D t))], with D ∝ t^(−m)."""

    convection_depth: float
    content: float
    diffusivity: float  # at the reference age
    exponent: float
    reference_age: float
    initial: float

    def at(self, depths: Floats, times: Floats) -> Floats:
        age = self.reference_age
        tau = self.diffusivity * age * (times / age) ** (1 - self.exponent)
        reached = flat_faces([depths - self.convection_depth], tau)
        return self.initial + (self.content - self.initial) * reached


@dataclass(frozen=True)
class Target:
    """A target holds what the PDE gave at one location.

    The profiles are rows of depth, time and content.
    """

    cover: float
    threshold: float
    times: Floats
    at_steel: Floats
    profiles: Floats

    def _decisive_points(self) -> Floats:
        """Return the rows of depth, time and content that the fit must match best.

        The first is the steel as it starts to corrode, or else at its highest content. The others
        are the depths that the threshold has reached in each profile.
        """
        level = min(self.threshold, self.at_steel.max())
        so_far = np.maximum.accumulate(self.at_steel)
        reached = int(np.searchsorted(so_far, level))
        around = slice(max(reached - 1, 0), reached + 1)
        time = np.interp(level, so_far[around], self.times[around])
        points = [(self.cover, time, level)]
        for time in np.unique(self.profiles[:, 1]):
            depths, _, contents = self.profiles[self.profiles[:, 1] == time].T
            above = np.flatnonzero(contents >= self.threshold)
            if len(above) and above[-1] + 1 < len(depths):
                pair = [above[-1] + 1, above[-1]]
                depth = np.interp(self.threshold, contents[pair], depths[pair])
                if depth > _SKIN * self.cover:
                    points.append((depth, time, self.threshold))
        return np.array(points)

    def _depth_of_the_peak(self) -> float:
        """Return the median depth of the profiles' deepest peaks, which is 0 without a peak."""
        found = []
        for time in np.unique(self.profiles[:, 1]):
            depths, _, contents = self.profiles[self.profiles[:, 1] == time].T
            peaks = scipy.signal.find_peaks(contents, prominence=_LEAST_PEAK * contents.max())[0]
            found.append(depths[peaks][depths[peaks] < self.cover].max(initial=0.0))
        return float(np.median(found))

    def fitted(self) -> Formula | None:
        """Fit the formula. Return None if only a trace arrives, or the steel corrodes at once."""
        initial = float(self.at_steel[0])
        age = float(self.times[-1])
        depths, times, contents = self.profiles[self.profiles[:, 0] >= _SKIN * self.cover].T
        rise = contents.max(initial=initial) - initial
        arrived = self.at_steel.max() - initial
        is_a_trace = arrived < min(_TRACE * self.threshold, self.threshold - initial)
        if is_a_trace or rise <= 0 or initial >= self.threshold:
            return None
        scale = initial + rise
        highest = max(self.at_steel.max(), _TRACE * self.threshold)
        curve_weight = _CURVE_WEIGHT / (highest * np.sqrt(len(self.times)))
        *decisive, levels = self._decisive_points().T
        weights = np.r_[_STEEL_WEIGHT, np.full(len(levels) - 1, _FRONT_WEIGHT)]
        weights /= np.maximum(levels, _TRACE * self.threshold)

        def formula(x: Floats) -> Formula:
            diffusivity = np.exp(x[2]) * self.cover**2 / age
            exponent = x[3] if len(x) > 3 else 0.0
            content = initial + x[1] * rise
            return Formula(x[0] * self.cover, content, diffusivity, exponent, age, initial)

        def misfits(x: Floats) -> Floats:
            trial = formula(x)
            return np.r_[
                weights * (trial.at(*decisive) - levels),
                (trial.at(depths, times) - contents) / scale / np.sqrt(len(depths)),
                curve_weight * (trial.at(np.array(self.cover), self.times) - self.at_steel),
            ]

        peak = min(self._depth_of_the_peak() / self.cover, 0.9 * _DEEPEST_CONVECTION)
        lower = [peak, 0, -12, 0]
        upper = [_DEEPEST_CONVECTION, 10, 8, _HIGHEST_EXPONENT]
        tries = (
            scipy.optimize.least_squares(misfits, [share, 1, -1], bounds=(lower[:3], upper[:3]))
            for share in np.linspace(peak, _DEEPEST_CONVECTION, 4)[1:3]
        )
        steady = min(tries, key=lambda found: found.cost)
        ageing = scipy.optimize.least_squares(misfits, [*steady.x, 0.2], bounds=(lower, upper))
        without = np.linalg.norm(steady.fun)
        with_ageing = np.linalg.norm(ageing.fun)
        ages = without > _EXACT and with_ageing < _WORTH_AGEING * without
        return formula(ageing.x if ages else steady.x)


def _rows_at(table: Columns, location: str, *keys: str) -> Floats:
    rows = np.array([table[key] for key in keys], dtype=float).T
    return rows[np.array(table["location"]) == location]


def _targets(case: Case, nominal: Nominal) -> dict[str, Target]:
    batch, findings, lines = Batch(case), nominal.findings, present(nominal.lines).lines
    key = result_key(case.judged_variable)
    targets = {}
    for location, cover in zip(
        lines.labels, lines.real_depths(shape_of(batch).steel_depths(lines)), strict=True
    ):
        profiles = _rows_at(findings.tables["profiles"], location, "depth_mm", "time_yr", key)
        years, at_steel = _rows_at(findings.tables["steel"], location, "time_yr", key).T
        targets[location] = Target(
            float(cover),
            batch.scalar(threshold_key(case)),
            YEAR * years,
            at_steel,
            profiles * [MILLIMETRE, YEAR, 1.0],
        )
    return targets


def _document(case: Case, location: str, target: Target, formula: Formula) -> dict[str, Any]:
    """Return the formula's case. It is a slab, as the fit includes any corner or curve."""
    is_free = case.judges_free_chloride
    unit, per_unit = ("g/L", _POROSITY) if is_free else ("kg/m3", 1.0)
    chloride: dict[str, Any] = {
        "diffusivity": f"{formula.diffusivity:.5g} m2/s",
        "coefficient": "apparent",
        "initial": f"{formula.initial * per_unit:.5g} kg/m3",
    }
    if formula.exponent:
        chloride["ageing"] = {
            "kind": "apparent",
            "exponent": round(float(formula.exponent), 4),
            "reference_age": f"{formula.reference_age / YEAR:.15g} yr",
        }
    exposure = {
        "faces": ["front"],
        "solution" if is_free else "chloride": f"{formula.content:.5g} {unit}",
        "convection_depth": f"{formula.convection_depth / MILLIMETRE:.2f} mm",
    }
    return {
        "format": 1,
        "title": f"The equivalent erf formula at the {location}",
        "geometry": {"shape": "slab", "thickness": f"{max(1.0, 20 * target.cover):.3g} m"},
        **({"concrete": {"porosity": _POROSITY}} if is_free else {}),
        "reinforcement": {
            "cover": f"{target.cover / MILLIMETRE:.6g} mm",
            f"critical_{case.judged_variable}": f"{target.threshold:.6g} {unit}",
        },
        "chloride": chloride,
        "exposure": [exposure],
        "analysis": {
            "model": "erf",
            "duration": f"{case.timing.duration / YEAR:.15g} yr",
            "report_at": [f"{time / YEAR:.15g} yr" for time in case.timing.report_times],
        },
    }


def _file_name(location: str, taken: dict[str, bytes]) -> str:
    stem = "equivalent-erf-" + "-".join(re.findall("[a-z0-9]+", location.lower()))[:60]
    return f"{stem}.toml" if f"{stem}.toml" not in taken else f"{stem}-{len(taken) + 1}.toml"


def _poor_fit_warnings(
    location: str, found: EquivalentErf, starts_in_the_pde: bool
) -> tuple[Caution, ...]:
    errors = np.abs([found.initiation_error_percent, found.steel_error_percent[-1]])
    is_missed = starts_in_the_pde and np.isinf(found.initiation_yr)
    warning = Caution(
        Code.POOR_FIT,
        "",
        f"At the {location}, the equivalent erf formula is more than {_POOR_PERCENT:g} % off in the"
        f" time of initiation or the last content; look at its errors before you use {found.file}.",
    )
    return (warning,) if is_missed or (errors > _POOR_PERCENT).any() else ()


def equivalent_erf(case: Case, nominal: Nominal) -> Findings:
    """Fit the formula at each location, from the run at the means.

    The errors that it reports are those of the case file as it is written.
    """
    findings = nominal.findings
    is_wanted = is_wetted_and_dried(case) and "chloride" in case.mechanisms
    if not (is_wanted and {"profiles", "steel"} <= findings.tables.keys()):
        return Findings()
    key = result_key(case.judged_variable)
    total = Findings()
    for location, target in _targets(case, nominal).items():
        if (formula := target.fitted()) is None:
            total |= Findings(assumptions=(_NONE.format(location),))
            continue
        document = _document(case, location, target, formula)
        name = _file_name(location, dict(total.files))
        judge = plain_judge(checked_case(Origin(name, document=document)))
        answer = at_the_means(judge, physical_model, pictures=False).findings
        (by_formula,) = present(answer.summary.at_steel).steel.values()
        by_pde = present(findings.summary.at_steel).steel[location]
        has_arrived = by_pde.curves[key] - formula.initial > _TRACE * target.threshold
        exact = np.where(has_arrived, by_pde.curves[key], np.nan)
        start = by_pde.initiation_yr if 0 < by_pde.initiation_yr < np.inf else np.nan
        found = EquivalentErf(
            convection_depth_mm=round(formula.convection_depth / MILLIMETRE, 2),
            diffusivity_m2_s=formula.diffusivity,
            ageing_exponent=formula.exponent,
            reference_age_yr=formula.reference_age / YEAR,
            initiation_yr=by_formula.initiation_yr,
            steel_error_percent=100 * (by_formula.curves[key] / exact - 1),
            initiation_error_percent=100 * (by_formula.initiation_yr / start - 1),
            file=name,
            **{key: formula.content},
        )
        total |= Findings(
            Summary(equivalent_erf={location: found}),
            files={name: tomli_w.dumps(document).encode()},
            warnings=_poor_fit_warnings(location, found, np.isfinite(by_pde.initiation_yr)),
            assumptions=(_NOTE,),
        )
    return total
