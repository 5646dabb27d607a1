"""This benchmark times one 1D sample with Langmuir binding, against LSODA and FiPy."""

import itertools
import math
from collections.abc import Callable, Iterator
from functools import partial

import numpy as np
from scipy.integrate import odeint, solve_ivp

from benchmarks import common
from benchmarks.common import ACCURACY, ALPHA, BETA, POROSITY, YEAR, Row, cheapest, timed
from covercrete import load_case
from covercrete.arrays import Floats
from covercrete.case.case import Case
from covercrete.limit_states.judge import Judge
from covercrete.model import curve_times
from covercrete.reliability.assessment import assess
from covercrete.reliability.inputs import InputSpace
from covercrete.reliability.workers import Workers
from covercrete.transport.model import NumericalModel

THICKNESS = 0.3
END = 100 * YEAR
SAMPLES = 131_072
CHECKED = 32
ROUNDS = 15
_CELLS = (10, 12, 14, 17, 20, 25, 30, 40)
_TOLERANCES = (0.1, 3e-2, 1e-2, 3e-3, 1e-3)
Solver = Callable[[float, float, float], float]


def _case() -> Case:
    document = common.langmuir_case(
        {"shape": "slab", "thickness": f"{THICKNESS} m"}, ["front"], [100]
    )
    changes = {
        "chloride.diffusivity": {"dist": "lognormal", "mean": "1.5e-12 m2/s", "cov": 0.15},
        "exposure.solution": {"dist": "lognormal", "mean": "17.7 g/L", "cov": 0.15},
        "reinforcement.cover": {"dist": "normal", "mean": "45 mm", "sd": "3 mm"},
        "reliability": {"samples": SAMPLES, "surrogate": "none", "method": "monte-carlo"},
    }
    return load_case(document, changes)


def _grid(cells: int) -> Floats:
    """Return nodes that are close together in the cover, and far apart where nothing arrives."""
    share = np.linspace(0, 1, cells + 1)
    return 0.09 * share + (THICKNESS - 0.09) * share**12


def _at_cover(cover: float, x: Floats, values: Floats) -> float:
    """Interpolate by a cubic through the nearest four points, so a peer needs far fewer cells."""
    first = int(np.searchsorted(x, cover)) - 2
    near = x[first : first + 4].tolist()
    found = values[first : first + 4].tolist()
    return sum(
        value * math.prod((cover - other) / (own - other) for other in near if other != own)
        for own, value in zip(near, found, strict=True)
    )


def lsoda(
    by_odeint: bool, cells: int, tolerance: float, diffusivity: float, solution: float, cover: float
) -> float:
    """Solve by the method of lines with a banded Jacobian, through `odeint` or `solve_ivp`."""
    x = _grid(cells)
    conductances = POROSITY * diffusivity / np.diff(x)
    volumes = (np.r_[x[2:], x[-1]] - x[:-1]) / 2
    free = np.full(cells + 1, solution)
    flux = np.zeros(cells + 1)

    def rate(_: float, inner: Floats) -> Floats:
        free[1:] = inner
        flux[:-1] = conductances * (free[:-1] - inner)
        return (flux[:-1] - flux[1:]) / (volumes * (POROSITY + ALPHA / (1 + BETA * inner) ** 2))

    start = np.zeros(cells)
    within = {"rtol": tolerance, "atol": tolerance}
    if by_odeint:
        final = odeint(rate, start, [0, END], ml=1, mu=1, mxstep=10**5, tfirst=True, **within)[-1]
    else:
        final = solve_ivp(rate, (0, END), start, "LSODA", lband=1, uband=1, **within).y[:, -1]
    return _at_cover(cover, x[1:], common.total_content(final))


def fipy(cells: int, steps: int, diffusivity: float, solution: float, cover: float) -> float:
    """Solve by backward Euler, with two conservative Newton sweeps a step."""
    import fipy as fp

    mesh = fp.Grid1D(dx=np.diff(_grid(cells)))
    free, gain, slope = (fp.CellVariable(mesh=mesh, value=0.0) for _ in range(3))
    free.constrain(solution, mesh.facesLeft)
    equation = fp.ImplicitSourceTerm(slope) + gain == fp.DiffusionTerm(
        POROSITY * diffusivity * YEAR
    )
    solver = fp.LinearLUSolver(tolerance=1e-12)
    for step in np.diff(100 * np.linspace(0, 1, steps + 1) ** 2):
        before = common.total_content(free.value)
        for _ in range(2):
            slope.value = (POROSITY + ALPHA / (1 + BETA * free.value) ** 2) / step
            gain.value = (
                common.total_content(free.value) - before
            ) / step - slope.value * free.value
            equation.solve(free, solver=solver)
    return _at_cover(cover, mesh.cellCenters.value[0], common.total_content(free.value))


def rows() -> Iterator[Row]:
    # A whole batch is solved, as its mesh depends on its extremes; the first samples are checked.
    case = _case()
    normals = np.random.default_rng(0).standard_normal((NumericalModel(case).batch_size, 3))
    batch = InputSpace(case).batch(normals)
    keys = ("chloride.diffusivity", "exposure.solution", "reinforcement.cover")
    inputs = np.array([batch(key) for key in keys]).T[:CHECKED]
    reference = np.array([lsoda(True, 1000, 1e-8, *row) for row in inputs])

    def error(values: Floats, count: int = CHECKED) -> float:
        return float(np.abs(values / reference[:count] - 1).max())

    def trial(solver: Solver, count: int = CHECKED) -> tuple[float, float]:
        seconds, values = timed(lambda: np.array([solver(*row) for row in inputs[:count]]))
        return seconds / count, error(values, count)

    def own_error(model: NumericalModel) -> float:
        state = model.at_steel(batch, curve_times(case))
        return error(case.needed(state.chloride, "chloride")[:CHECKED, 0, -1])

    def best_lsoda(by_odeint: bool) -> Solver:
        settings = itertools.product(_CELLS, _TOLERANCES)
        solvers = (partial(lsoda, by_odeint, *setting) for setting in settings)
        accurate = [solver for solver in solvers if trial(solver)[1] <= ACCURACY]
        return min(accurate, key=lambda solver: min(trial(solver)[0] for _ in range(3)))

    def study(model: NumericalModel) -> float:
        return timed(lambda: assess(Judge(case, model), workers))[0] / SAMPLES

    peers = {"`odeint`": best_lsoda(True), "`solve_ivp`": best_lsoda(False)}
    with Workers() as workers:  # They take turns, so that a busy spell slows no side alone.
        rounds = [
            [study(NumericalModel(case)), *(trial(peer)[0] for peer in peers.values())]
            for _ in range(ROUNDS)
        ]
    own, *peer_seconds = np.min(rounds, axis=0)
    measured = {
        f"SciPy's {name}": (seconds, trial(peer)[1])
        for (name, peer), seconds in zip(peers.items(), peer_seconds, strict=True)
    }
    steps = cheapest((25, 50, 100, 200, 400), lambda n: trial(partial(fipy, 50, n), 2)[1])[0]
    measured["FiPy"] = trial(partial(fipy, 50, steps), 2)
    own_miss = own_error(NumericalModel(case))
    yield Row(
        "One 1D sample with Langmuir binding, 100 years",
        f"{own * 1e6:.1f} µs on {workers.count} threads, error {own_miss:.2%}",
        "; ".join(
            f"{name}: {seconds * 1e3:,.2f} ms, error {miss:.2%}"
            for name, (seconds, miss) in measured.items()
        ),
        "; ".join(f"{seconds / own:,.0f}" for seconds, _ in measured.values()) + " times faster",
    )
