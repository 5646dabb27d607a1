"""A surface content that grows as a power of time, by superposition."""

import numpy as np
import pytest
from scipy.integrate import quad
from scipy.optimize import brentq
from scipy.special import erfc

from covercrete.analytical.model import ClosedFormModel
from covercrete.case.batch import Batch
from covercrete.surrogates import reduction
from helpers import RECTANGLE, STEEL, case, lognormal, summary

YEAR = 365.25 * 86400
SURFACE = {"law": "power", "at": "5 yr", "until": "5 yr", "exponent": 0.3}
GROWING = {
    **STEEL,
    **RECTANGLE,
    "geometry": {"shape": "rectangle", "width": "2 m", "height": "2 m"},
    "exposure.chloride": SURFACE | {"value": "12 kg/m3"},
    "chloride.initial": "0.3 kg/m3",
    "chloride.diffusivity": lognormal("5e-12 m2/s", 0.8),
    "chloride.ageing": {"kind": "apparent", "exponent": 0.4, "reference_age": "28 d"},
    "reliability.samples": 1000,
}


def at_the_corner(years, diffusivity):
    """Duhamel's integral, by adaptive quadrature."""

    def response(start):
        tau = diffusivity * YEAR * (28 / 365.25) ** 0.4 * (years**0.6 - start**0.6)
        return 1 - (1 - erfc(0.05 / (2 * np.sqrt(tau)))) ** 2

    entered = quad(lambda s: 12 * 0.3 / 5 * (s / 5) ** -0.7 * response(s), 0, min(years, 5))[0]
    return 0.3 * (1 - response(0)) + entered


@pytest.mark.parametrize(
    ("build", "error"), [(lambda own: ClosedFormModel(own, "erf"), 2e-3), (reduction.reduce, 0.02)]
)
def test_the_time_of_initiation_is_that_of_duhamels_integral(build, error):
    built, diffusivities = case(GROWING), np.array([3e-12, 8e-12, 3e-11])
    batch = Batch(built, 3, {"chloride.diffusivity": diffusivities})
    exact = [brentq(lambda t, d=d: at_the_corner(t, d) - 2.4, 0.01, 500) for d in diffusivities]
    found = build(built).time_to_reach(batch, np.array([2.4]))[1].min(axis=1)
    assert min(exact) < 5 < max(exact) and found / YEAR == pytest.approx(exact, rel=error)


def test_a_content_that_is_there_at_once_or_never_reached():
    built = case(GROWING)
    batch = Batch(built, 2, {"chloride.diffusivity": np.full(2, 5e-12)})
    found = ClosedFormModel(built, "erf").time_to_reach(batch, np.array([0.2, 12.5]))[1]
    assert found.min(axis=1).tolist() == [0, np.inf]


def test_the_pde_stops_the_growth_too_and_one_solve_serves_all_samples():
    found = summary(
        GROWING, {"analysis.duration": "20 yr", "analysis.report_at": ["3 yr", "20 yr"]}
    )
    exact = [at_the_corner(years, 5e-12) for years in (3, 20)]
    assert found["steel"]["corner"]["chloride_kg_m3"] == pytest.approx(exact, abs=0.03)
    assert (found["surrogate"]["kind"], found["surrogate"]["pde_solves"]) == ("exact reduction", 1)
