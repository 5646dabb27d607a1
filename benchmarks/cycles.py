"""These benchmarks set `cycles = "auto"` against following every cycle of wetting and drying."""

import time
from collections.abc import Iterator
from functools import partial
from typing import Any, NamedTuple

import numpy as np
from scipy import special
from scipy.stats import qmc

import covercrete
from benchmarks.common import ACCURACY, ROOT, YEAR, Row, timed
from covercrete.arrays import Floats
from covercrete.case.batch import Batch
from covercrete.case.case import Case
from covercrete.geometry.shapes.choice import shape_of
from covercrete.model import curve_times
from covercrete.reliability.workers import Workers
from covercrete.summary.records import present
from covercrete.transport.error_estimate import SOURCES
from covercrete.transport.model import NumericalModel
from covercrete.transport.resolution import Spacing
from covercrete.transport.solving import Problem

Changes = dict[str, Any]
_TIDES = {"exposure.wet": {"law": "cycle", "period": "12.42 h", "fraction": 0.3}}
_PLAIN = {
    "moisture.salt_effect": None,
    "moisture.hysteresis": None,
    "probes": {},
    "analysis.accuracy": ACCURACY,
}
_SLAB = {"geometry": {"shape": "slab", "thickness": "400 mm"}, "exposure.faces": ["front", "back"]}
_SQUARE = {
    "geometry": {"shape": "rectangle", "width": "400 mm", "height": "400 mm"},
    "exposure.faces": "all",
}
_MONTHLY = {
    "exposure.wet": {"law": "cycle", "period": "28 d", "fraction": 0.25},
    "exposure.humidity": 0.8,
    **dict.fromkeys(("carbonation", "heat", "moisture.absorption", "chloride.activation_energy")),
    **{f"exposure.{key}": None for key in ("rain", "co2", "temperature", "heat_transfer")},
}
_RESOLVED = {"analysis.cycles": "resolved"}
_SCATTER = {
    "reinforcement.cover": {"dist": "normal", "mean": "100 mm", "sd": "7 mm"},
    "reinforcement.critical_chloride": {"dist": "lognormal", "mean": "0.6 %binder", "cov": 0.25},
    "chloride.diffusivity": {"dist": "lognormal", "mean": "2e-12 m2/s", "cov": 0.25},
    "chloride.binding.alpha": {"dist": "lognormal", "mean": 0.98, "cov": 0.15},
    "exposure.solution": {"dist": "lognormal", "mean": "19 g/L", "cov": 0.1},
    "reliability": {"target_beta": 1.3},
}
WEATHERED_CORNER = {**_PLAIN, **_SQUARE, **_TIDES, "analysis.report_at": None}
_SLAB_ROW = "1D, tides and daily weather, four processes"
_MONTHLY_ROW = "2D corner, 28-day cycles"
_CORNER_ROW = "2D corner, tides and daily weather, four processes"
_PIER_ROW = "The 3D `tidal-pier` example"
_COVER = "reinforcement.cover"
_THRESHOLD = "reinforcement.critical_chloride"
_WARM_UP_YEARS = 1e-5  # A solve this short only loads the compiled code.


def _case(name: str, years: float, *changes: Changes) -> Case:
    timing = {"analysis.duration": f"{years} yr", "analysis.report_at": None}
    merged = {key: value for change in (timing, *changes) for key, value in change.items()}
    return covercrete.load_case(ROOT / "cases" / f"{name}.toml", merged)


def _coast(years: float, *changes: Changes) -> Case:
    return _case("wetting-and-drying", years, _PLAIN, *changes)


class _Solved(NamedTuple):
    seconds: float  # of the CPU
    contents: Floats  # the last chloride at each kind of location, highest first
    spacing: Spacing
    estimate: float  # of the relative error of those contents


def _solve(case: Case, spacing: Spacing | None = None) -> _Solved:
    """Solve at a given spacing, or else as a run does, with all the solves that choose one."""
    batch = Batch(case)
    points = np.zeros((0, shape_of(batch).dimension))
    Problem.of(batch, Spacing(2, 2)).at_steel(np.array([0, _WARM_UP_YEARS * YEAR]))
    start = time.process_time()
    solution = NumericalModel(case, spacing).solve(batch, curve_times(case), points)
    seconds, state = time.process_time() - start, present(solution.steel)
    last, labels = present(state.chloride)[0, :, -1], np.array(state.labels)
    contents = -np.sort([-last[labels == label].max() for label in set(state.labels)])
    if spacing:
        return _Solved(seconds, contents, spacing, np.nan)
    found = present(present(solution.findings.summary.solver).error_estimate)
    chosen = Spacing(1, 1).scaled(*(found.spacing[source] for source in SOURCES.values()))
    return _Solved(seconds, contents, chosen, found.state)


def _gap(found: _Solved, reference: _Solved, factor: float = 1.0) -> str:
    gaps = factor * (found.contents / reference.contents - 1)
    return f"{gaps[np.abs(gaps).argmax()]:+.1%}"


def _estimated(found: _Solved) -> str:
    return f"The default, with an estimate of {found.estimate:.1%}"


def speeds() -> Iterator[Row]:
    """Time both ways over the whole century, on the same mesh."""
    for name, changes in ((_SLAB_ROW, (_SLAB, _TIDES)), (_MONTHLY_ROW, (_SQUARE, _MONTHLY))):
        own = _solve(_coast(100, *changes))
        peer = _solve(_coast(100, *changes, _RESOLVED), own.spacing)
        yield Row(
            f"{name}, 100 years",
            f"Averaged cycles: {own.seconds:.1f} s; chloride differs by {_gap(own, peer)}",
            f"Every cycle: {peer.seconds:.0f} s",
            f"{peer.seconds / own.seconds:.0f} times faster",
        )


def long_run() -> Iterator[Row]:
    """Time a case for which following every cycle of a century would take too long."""
    seconds = _solve(_case("tidal-pier", 100)).seconds
    yield Row(f"{_PIER_ROW}, 100 years", f"Averaged cycles: {seconds:.0f} s", "Not run", "")


def errors() -> Iterator[Row]:
    for name, changes, years in (
        (_SLAB_ROW, (_SLAB, _TIDES), 100),
        (_MONTHLY_ROW, (_SQUARE, _MONTHLY), 25),
    ):
        own = _solve(_coast(years, *changes))
        gap = _gap(own, _solve(_coast(years, *changes, _RESOLVED), own.spacing.scaled(0.5, 0.5)))
        yield Row(f"{name}, {years} years", _estimated(own), "Every cycle, twice as fine", gap)
    short = partial(_case, "tidal-pier", 0.07, {_COVER: "3 mm"})
    gap = _gap(_solve(short(), Spacing(3, 1)), _solve(short(_RESOLVED), Spacing(3, 1)))
    problem = f"{_PIER_ROW}, 50 tides, 3 mm of cover"
    yield Row(problem, "Averaged cycles", "Every cycle, on the same coarse mesh", gap)


def corner_error() -> Iterator[Row]:
    """Extrapolate the error: a spacing that is √2 times finer leaves half of it."""
    own = _solve(case := _coast(100, _SQUARE, _TIDES))
    gap = _gap(own, _solve(case, own.spacing.scaled(*[0.5**0.5] * 3)), 2)
    reference = "Extrapolated from a run √2 times as fine"
    yield Row(f"{_CORNER_ROW}, 100 years", _estimated(own), reference, gap)


def _direct_betas(case: Case, count: int) -> Floats:
    """Return β from solves at Sobol points. The cover and the threshold are integrated over."""
    names = [name for name in case.random_inputs if name not in (_COVER, _THRESHOLD)]
    normals = special.ndtri(qmc.Sobol(len(names), rng=0).random(count))
    even = special.ndtri((np.arange(200) + 0.5) / 200)

    def values(name: str, normal: Floats) -> Floats:
        return case.random_inputs[name].distribution.from_normal(normal)

    batch = Batch(
        case, count, {name: values(name, z) for name, z in zip(names, normals.T, strict=True)}
    )
    model = NumericalModel(NumericalModel(case).for_a_study()[0])
    times = curve_times(case)
    covers = values(_COVER, even)
    thresholds = values(_THRESHOLD, even)

    def failed_share(part: Batch) -> Floats:
        states = model.at_covers(part, times, covers)
        contents = np.array([case.needed(s.chloride, "chloride").max(axis=1) for s in states])
        peaks = np.maximum.accumulate(contents, axis=2)[
            ..., np.isin(times, case.timing.report_times)
        ]
        return np.mean(np.searchsorted(thresholds, peaks), axis=(0, 1)) / len(thresholds)

    parts = [batch.take(slice(k, k + model.batch_size)) for k in range(0, count, model.batch_size)]
    with Workers() as workers:
        return -special.ndtri(np.mean(workers.map(failed_share, parts, "Solving"), axis=0))


def reliability() -> Iterator[Row]:
    corner = covercrete.load_case(ROOT / "cases" / "tidal-corner.toml")
    for name, case, count in (
        ("the 1D case with tides", _coast(100, _SLAB, _TIDES, _SCATTER), 64),
        ("the `tidal-corner` example", corner, 32),
    ):
        seconds, result = timed(partial(covercrete.run, case))
        betas = result.summary["reliability"]["initiation"]["beta"]
        direct = _direct_betas(case, count)
        yield Row(
            f"Reliability of {name}, five random inputs",
            f"{seconds:.0f} s, {result.summary['surrogate']['pde_solves']} PDE solves, "
            f"β = {betas[-1]:.2f}",
            f"{count} direct solves: β = {direct[-1]:.2f}",
            f"{abs(betas[-1] - direct[-1]):.2f} in β",
        )
