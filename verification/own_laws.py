"""These checks compare each kind of user's law with an exact solution or with SciPy."""

from collections.abc import Callable, Iterator
from typing import Any

import numpy as np
from scipy import integrate, optimize, special

import covercrete
from covercrete import law
from verification.rows import YEAR, Row, probed, slab

ACCURACY = 0.005
SPREAD = 1e-12 * 50 * YEAR * 1e6  # D t of the slab, in mm²
IN_SOLUTION = {
    "concrete.porosity": 0.1,
    "exposure": [{"faces": "front", "solution": "20 g/L"}],
}
FASTER_IN_BRINE = {"chloride.diffusivity_factor": law(lambda free_chloride: 1 + free_chloride / 10)}
CARBONATING = {
    "chloride": None,
    "carbonation": {"front": "sharp", "diffusivity": "3e-8 m2/s", "capacity": "80 kg/m3"},
    "exposure": [{"faces": "front", "co2": "0.0008 kg/m3"}],
}
CORRODING = {
    "reinforcement": {"cover": "30 mm", "critical_chloride": "2.4 kg/m3"},
    "propagation": {"bar_diameter": "16 mm", "first_crack": "alonso", "section_loss": 0.1},
    "concrete.porosity": 0.1,
}


def method_of_lines(
    potential: Callable[[Any], Any], capacity: Callable[[Any], Any], points: Any, cell: float
) -> np.ndarray:
    """Solve capacity(c) ∂c/∂(Dt) = ∇² potential(c) on a uniform grid, with lengths in mm.

    The near faces are held at c = 20.
    """
    places = np.rint(np.reshape(points, (len(points), -1)) / cell).astype(int) - 1
    shape = (round(260 / cell),) * places.shape[1]

    def rates(_: float, values: np.ndarray) -> np.ndarray:
        field = values.reshape(shape)
        padded = potential(np.pad(np.pad(field, (0, 1), "edge"), (1, 0), constant_values=20.0))
        inner = (slice(1, -1),) * field.ndim
        laplacian = sum(
            np.diff(padded[(*inner[:axis], slice(None), *inner[axis + 1 :])], 2, axis)
            for axis in range(field.ndim)
        )
        return (laplacian / cell**2 / capacity(field)).ravel()

    start = np.zeros(shape).ravel()
    solved = integrate.solve_ivp(rates, (0, SPREAD), start, "RK23", [SPREAD], rtol=1e-5, atol=1e-6)
    return solved.y.reshape(shape)[tuple(places.T)]


def _in_brine(points: Any, cell: float) -> np.ndarray:
    return method_of_lines(lambda free: free + free**2 / 20, np.ones_like, points, cell)


def chloride_factor() -> Iterator[Row]:
    depths = [10, 30, 60, 90]
    points = [(20, 20), (50, 50), (30, 90), (90, 90)]
    found = probed(slab(IN_SOLUTION | FASTER_IN_BRINE), depths, "free_chloride_g_l")
    yield Row("D (1 + c/10), slab (g/L)", _in_brine(depths, 2.0), found[:, -1], ACCURACY)
    square = {
        "geometry": {"shape": "rectangle", "width": "520 mm", "height": "520 mm"},
        "exposure.faces": "all",
    }
    found = probed(slab(IN_SOLUTION | FASTER_IN_BRINE | square), points, "free_chloride_g_l")
    yield Row("D (1 + c/10), corner (g/L)", _in_brine(points, 10 / 3), found[:, -1], ACCURACY)
    table = {"of": "free_chloride", "at": ["0 g/L", "5 g/L", "30 g/L"], "values": [1, 1.5, 4]}
    case = slab(IN_SOLUTION | {"chloride.diffusivity_factor": table})
    found = probed(case, depths, "free_chloride_g_l")
    yield Row("The same as a table, slab (g/L)", _in_brine(depths, 2.0), found[:, -1], ACCURACY)


def binding() -> Iterator[Row]:
    def colder_binds_more(free_chloride: float, temperature: float) -> float:
        return 0.4 * (300 / temperature) ** 4 * free_chloride / (1 + 0.1 * free_chloride)

    def capacity(free: np.ndarray) -> np.ndarray:
        return 1 + 4 * (300 / 278.15) ** 4 / (1 + 0.1 * free) ** 2

    changes = {"chloride.binding": law(colder_binds_more), "exposure.temperature": "5 degC"}
    found = probed(slab(IN_SOLUTION | changes), [10, 20, 40], "free_chloride_g_l")[:, -1]
    expected = method_of_lines(lambda free: free, capacity, [10, 20, 40], 1.0)
    yield Row("Binding that follows the temperature (g/L)", expected, found, ACCURACY)


def carbonation_factors() -> Iterator[Row]:
    growing = {"carbonation.diffusivity_factor": law(lambda age: 1 + age / (25 * YEAR))}
    depth = covercrete.run(slab(CARBONATING | growing)).summary["carbonation_depth_mm"]
    expected = 1000 * np.sqrt(2 * 3e-8 * 0.0008 * 100 * YEAR / 80)
    yield Row("Sharp front with D (1 + t / 25 yr) (mm)", expected, depth, ACCURACY)
    reacting = {
        "carbonation.front": "kinetic",
        "carbonation.csh_share": 0.0,
        "carbonation.portlandite_rate": "4e-7 m3/(kg*s)",
        "carbonation.rate_factor": law(lambda age: 1 + age / (25 * YEAR)),
    }
    found = probed(slab(CARBONATING | reacting), [0], "carbonation_degree")[:, -1]
    expected = 1 - np.exp(-4e-7 * 0.0008 * 100 * YEAR)
    yield Row("Degree at the face with a rate k (1 + t / 25 yr)", expected, found, ACCURACY)


def moisture_factor() -> Iterator[Row]:
    drying = {
        "chloride": None,
        "moisture": {"initial": 0.95, "diffusivity": "1e-12 m2/s", "dry_ratio": 1.0},
        "moisture.diffusivity_factor": law(lambda age: 1 + age / (25 * YEAR)),
        "exposure": [{"faces": "front", "humidity": 0.6}],
    }
    depths = np.array([10, 30, 60])
    expected = 0.35 * special.erfc(depths / (2 * np.sqrt(2 * SPREAD)))
    found = 0.95 - probed(slab(drying), depths, "humidity")[:, -1]
    yield Row("Drying with D (1 + t / 25 yr), fall in humidity", expected, found, ACCURACY)


def free_at_the_steel(years: float) -> float:
    return 100 * special.erfc(30 / (2 * np.sqrt(SPREAD * years / 50)))


def years_to_lose(radius_mm: float, current: Callable[[float], float]) -> float:
    """Return the age at which the steel of CORRODING has lost this radius, by Faraday's law.

    `current` gives the current density in µA/cm² at an age in years.
    """
    start = optimize.brentq(lambda years: free_at_the_steel(years) - 24, 1, 50)

    def radius_left(years: float) -> float:
        return radius_mm - 0.0116 * integrate.quad(current, start, years)[0]

    return float(optimize.brentq(radius_left, start, 500))


def corrosion_rate() -> Iterator[Row]:
    rate = {"propagation.rate": law(lambda free_chloride: (free_chloride / 30) ** 2)}
    summary = covercrete.run(slab(CORRODING | rate)).summary
    radii = (7.53 + 9.32 * 30 / 16) / 1000, 8 * (1 - np.sqrt(0.9))
    expected = [years_to_lose(r, lambda t: (free_at_the_steel(t) / 30) ** 2) for r in radii]
    found = summary["cracking_yr"], summary["collapse_yr"]
    yield Row("Cracking and 10 % loss at i = (c/30)² (yr)", expected, found, ACCURACY)
