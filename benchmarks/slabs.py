"""These benchmarks sample ordinary slabs without a surrogate, against SciPy's LSODA."""

import itertools
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
from scipy.integrate import odeint, solve_ivp

import covercrete
from benchmarks.common import ACCURACY, CASES, YEAR, Row, timed
from covercrete.arrays import Floats
from covercrete.case.batch import Batch
from covercrete.case.case import Case
from covercrete.limit_states.judge import Judge
from covercrete.processes.chloride.diffusion_time import diffusion_time
from covercrete.reliability.inputs import InputSpace
from covercrete.surrogates.choice import direct_model
from covercrete.values.histories import signal_at


def _lognormal(mean: object, cov: float) -> dict[str, Any]:
    return {"dist": "lognormal", "mean": mean, "cov": cov}


_STEEL = {
    "reinforcement.cover": {"dist": "normal", "mean": "60 mm", "sd": "8 mm"},
    "reinforcement.critical_chloride": _lognormal("1.4 kg/m3", 0.25),
}
SUITE: dict[str, dict[str, Any]] = {
    "Langmuir binding, 20 % scatter": {},
    "wide scatter, also of the steel": {
        **_STEEL,
        "chloride.diffusivity": _lognormal("1.5e-12 m2/s", 0.6),
        "exposure.solution": _lognormal("17.7 g/L", 0.4),
    },
    "six report times, from one year": {
        **_STEEL,
        "analysis.report_at": [f"{years} yr" for years in (1, 5, 10, 25, 50, 100)],
    },
    "ageing": {
        **_STEEL,
        "chloride.diffusivity": _lognormal("1.2e-11 m2/s", 0.2),
        "chloride.ageing": {
            "kind": "apparent",
            "reference_age": "28 d",
            "exponent": {"dist": "beta", "mean": 0.3, "sd": 0.12, "lower": 0, "upper": 1},
        },
    },
    "Freundlich binding": {
        **_STEEL,
        "chloride.binding": {
            "isotherm": "freundlich",
            "alpha": _lognormal("1.05 kg/m3", 0.2),
            "beta": 0.36,
        },
    },
    "a solution that rises for 20 years": {
        **_STEEL,
        "exposure.solution": {
            "law": "table",
            "times": ["0 yr", "20 yr"],
            "values": ["0 g/L", "17.7 g/L"],
        },
    },
    "the mix and an exposure class": {
        "parameters.mix.cement": "CEM II/B-V",
        "concrete": {"water_cement": 0.45, "binder_content": "360 kg/m3"},
        "reinforcement": {"cover": _STEEL["reinforcement.cover"]},
        "chloride": None,
        "exposure": [{"faces": "front", "class": "XS3", "temperature": "12 degC"}],
        "analysis.prediction_band": False,
    },
}
THICKNESS = 0.3
_TIMES = 100 * YEAR * np.linspace(0, 1, 101) ** 2
_CHECKED = 24  # samples that corrode
_ROUNDS = 3
_CELLS = (10, 14, 20, 28, 40, 56, 80, 112, 160)
_TOLERANCES = (1e-1, 1e-2, 1e-3, 1e-4)


@dataclass(frozen=True)
class Slab:
    """This is one sample as a peer sees it: ∂total/∂τ = water · ∂²free/∂x², with τ = ∫D dt."""

    taus: Floats  # at `_TIMES`
    surface: Floats  # the same
    water: float
    total: Callable[[Floats], Floats]
    slope: Callable[[Floats], Floats]
    initial: float
    cover: float
    threshold: float

    @classmethod
    def of(cls, sample: Batch) -> "Slab":
        case, number = sample.case, sample.scalar
        exposure, binding = case.exposure[0], case.needed(case.chloride, "chloride").binding
        water, total, slope = 1.0, np.positive, np.ones_like
        if binding:
            water = number("concrete.porosity")
            parameters = number("chloride.binding.alpha"), number("chloride.binding.beta")
            laws = _ISOTHERMS[getattr(binding, "isotherm", "")]
            total, slope = (partial(law, water, *parameters) for law in laws)
        surface = signal_at(sample, case.needed(exposure.solution or exposure.chloride, ""), _TIMES)
        return cls(
            diffusion_time(sample, exposure, _TIMES)[0],
            surface[0] + 0 * _TIMES,
            water,
            total,
            slope,
            *map(number, ("chloride.initial", *_STEEL)),
        )


_ISOTHERMS: dict[str, Any] = {
    "langmuir": (
        lambda water, alpha, beta, free: water * free + alpha * free / (1 + beta * free),
        lambda water, alpha, beta, free: water + alpha / (1 + beta * free) ** 2,
    ),
    "freundlich": (
        lambda water, alpha, beta, free: water * free + alpha * np.abs(free) ** beta,
        lambda water, alpha, beta, free: water + alpha * beta * (np.abs(free) + 1e-6) ** (beta - 1),
    ),
}


def lsoda(slab: Slab, x: Floats, tolerance: float, by_odeint: bool = True) -> float:
    """Return the time of initiation, by the method of lines with a banded Jacobian."""
    conductances = slab.water / np.diff(x)
    volumes = (np.r_[x[2:], x[-1]] - x[:-1]) / 2
    free, flux = np.full(len(x), slab.surface[0]), np.zeros(len(x))
    is_steady = np.ptp(slab.surface) == 0

    def rate(tau: float, inner: Floats) -> Floats:
        if not is_steady:
            free[0] = np.interp(tau, slab.taus, slab.surface)
        free[1:] = inner
        flux[:-1] = conductances * (free[:-1] - inner)
        return (flux[:-1] - flux[1:]) / (volumes * slab.slope(inner))

    start = np.full(len(volumes), slab.initial)
    if by_odeint:
        within = {"rtol": tolerance, "atol": tolerance}
        found = odeint(rate, start, slab.taus, ml=1, mu=1, mxstep=10**5, tfirst=True, **within).T
    else:
        span = 0, slab.taus[-1]
        found = solve_ivp(rate, span, start, "LSODA", slab.taus, lband=1, uband=1, rtol=tolerance).y
    # A cubic through the nearest four nodes lets it do with far fewer cells.
    first = max(int(np.searchsorted(x[1:], slab.cover)) - 2, 0)
    near = (x[1:][first : first + 4] - slab.cover) / slab.cover
    contents = slab.total(np.linalg.inv(np.vander(near))[-1] @ found[first : first + 4])
    return float(np.interp(slab.threshold, np.maximum.accumulate(contents), _TIMES))


def graded(cells: int) -> Floats:
    """Return nodes that are close together in the cover, and far apart where little arrives."""
    share = np.linspace(0, 1, cells + 1)
    return 0.11 * share + (THICKNESS - 0.11) * share**12


def case_of(changes: dict[str, Any]) -> Case:
    return covercrete.load_case(CASES / "langmuir.toml", changes)


def corroding_samples(case: Case) -> tuple[list[Slab], Floats]:
    """Return some samples that corrode in time, and when they do by Covercrete's own study."""
    space, model = InputSpace(case), direct_model(case)
    batch = space.batch(np.random.default_rng(0).standard_normal((6250, space.dimension)))
    times = Judge(case, model).verdicts(batch).times["initiation"]
    rows = np.flatnonzero((times > YEAR) & (times < 95 * YEAR))[:_CHECKED]
    return [Slab.of(batch.take(slice(row, row + 1))) for row in rows], times[rows]


def _compared(case: Case) -> tuple[float, float, float, float]:
    """Return Covercrete's seconds for a sample and its error, and the same of the best peer."""
    slabs, own = corroding_samples(case)
    reference = np.array([lsoda(slab, graded(600), 1e-6) for slab in slabs])

    def error(times: Any) -> float:
        return float(np.sqrt(np.mean((times / reference - 1) ** 2)))

    def trial(cells: int, tolerance: float) -> tuple[float, float]:
        x = graded(cells)
        seconds, times = timed(lambda: np.array([lsoda(slab, x, tolerance) for slab in slabs]))
        return seconds / len(slabs), error(times)

    accurate = (s for s in itertools.product(_CELLS, _TOLERANCES) if trial(*s)[1] <= ACCURACY)
    best = min(itertools.islice(accurate, 6), key=lambda setting: trial(*setting)[0])
    count = case.needed(case.reliability, "reliability").sample_count
    # They take turns, so that a busy spell slows no side alone.
    rounds = [(timed(lambda: covercrete.run(case))[0], trial(*best)[0]) for _ in range(_ROUNDS)]
    seconds, peer_seconds = np.min(rounds, axis=0)
    return seconds / count, error(own), peer_seconds, trial(*best)[1]


def rows() -> Iterator[Row]:
    costs, ratios = [], []
    for name, changes in SUITE.items():
        seconds, error, peer_seconds, peer_error = _compared(case_of(changes))
        costs.append(1e6 * seconds)
        ratios.append(peer_seconds / seconds)
        yield Row(
            f"A 1D sample: {name}",
            f"{costs[-1]:.1f} µs, error {error:.2%}",
            f"LSODA: {1e3 * peer_seconds:.1f} ms, error {peer_error:.2%}",
            f"{ratios[-1]:,.0f} times faster",
        )
    yield Row(
        f"The median and the worst of those {len(SUITE)}",
        f"{np.median(costs):.1f} and {max(costs):.1f} µs",
        "",
        f"{np.median(ratios):,.0f} and {min(ratios):,.0f} times faster",
    )
