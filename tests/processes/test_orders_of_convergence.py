"""Each process is second order in space and in time. Chloride's orders are in its own tests."""

import numpy as np
import pytest
from scipy import integrate, optimize, special
from verification.own_laws import CORRODING
from verification.rows import YEAR

from convergence import order_in_space, order_in_time, order_over_steps
from covercrete import law
from covercrete.case.batch import Batch
from covercrete.transport.resolution import Spacing
from covercrete.transport.solving import Problem
from helpers import case

DEPTHS = np.array([4, 7, 11, 15, 20, 26, 33, 40])


def heat():
    changes = {
        "heat": {"conductivity": "2 W/(m*K)", "initial": "10 degC"},
        "exposure": [{"faces": "front", "temperature": "30 degC"}],
        "analysis.duration": "1000 s",
    }
    spread = 2 / (2350 * 900) * 1000
    return changes, "temperature", 283.15 + 20 * special.erfc(DEPTHS / 2000 / np.sqrt(spread))


def moisture():
    """Drying by Bažant and Najjar's law has Boltzmann's similarity solution, in x / √(D t)."""
    keys = {"law": "bazant-najjar", "isotherm": "linear", "diffusivity": "3e-11 m2/s"}
    keys |= {"dry_ratio": 0.2, "critical_humidity": 0.75, "exponent": 4, "initial": 0.95}
    changes = {
        "moisture": keys,
        "exposure": [{"faces": "front", "humidity": 0.6}],
        "analysis.duration": "1 yr",
    }

    def slopes(depth, state):
        humidity, flux = state
        gradient = flux / (0.2 + 0.8 / (1 + ((1 - humidity) / 0.25) ** 4))
        return [gradient, -depth / 2 * gradient]

    def profile(flux):
        return integrate.solve_ivp(
            slopes, (0, 12), [0.6, flux], rtol=1e-11, atol=1e-13, dense_output=True
        )

    flux = optimize.brentq(lambda flux: profile(flux).y[0, -1] - 0.95, 0.05, 0.2, xtol=1e-14)
    return changes, "humidity", profile(flux).sol(DEPTHS / 1000 / np.sqrt(3e-11 * YEAR))[0]


def carbonation():
    """With θ = ∫k g dt, the degree is 1 − exp(−θ), and θ′² = 2 (θ − 1 + exp(−θ)) C k / D.

    That leaves out the gas in the pores, which here is a hundred-millionth of the capacity.
    """
    keys = {"diffusivity": "1e-8 m2/s", "capacity": "80 kg/m3", "csh_share": 0}
    changes = {
        "concrete.porosity": 1e-3,
        "carbonation": keys | {"portlandite_rate": "2e-6 m3/(kg*s)"},
        "exposure": [{"faces": "front", "co2": "0.001 kg/m3"}],
    }

    def slope(depth, dose):
        return -np.sqrt(2 * (dose + np.expm1(-dose)) * 80 * 2e-6 / 1e-8)

    depths, at_the_face = DEPTHS / 1000, 2e-6 * 0.001 * 50 * YEAR
    doses = integrate.solve_ivp(
        slope, (0, depths[-1]), [at_the_face], t_eval=depths, rtol=1e-11, atol=1e-13
    )
    return changes, "carbonation_degree", -np.expm1(-doses.y[0])


@pytest.mark.parametrize("process", [heat, moisture, carbonation])
def test_second_order_in_space(process):
    changes, field, exact = process()
    built = case({"chloride": None}, changes)
    assert order_in_space(built, DEPTHS, field, exact) == pytest.approx(2, abs=0.25)


@pytest.mark.parametrize("process", [heat, moisture, carbonation])
def test_second_order_in_time(process):
    changes, field, exact = process()
    built = case({"chloride": None}, changes)
    assert order_in_time(built, DEPTHS, field, exact) == pytest.approx(2, abs=0.25)


def quickening(age):
    return np.exp(age / (20 * YEAR))


def test_the_corrosion_clock_is_second_order_in_time():
    """It has no fluxes, and so no order in space."""
    built = case(
        CORRODING, {"propagation.rate_factor": law(quickening), "propagation.rate": "1 uA/cm2"}
    )
    exact, errors, counts = 20 * YEAR * np.expm1(50 / 20), [], []
    for halvings in range(4):
        problem = Problem.of(Batch(built), Spacing(2.0, 0.8 / 2**halvings))
        solution = problem.solve(np.array([0, 50 * YEAR]), np.zeros((0, 1)), None)
        errors.append(abs(solution.steel.corrosion_clock[0, 0, -1] - exact))
        counts.append(solution.findings.summary.solver.discretisation.steps)
    assert order_over_steps(counts, errors) == pytest.approx(2, abs=0.25)
