"""The units of published constants, against first principles and measurements."""

import numpy as np
import pytest

from covercrete.case.batch import Batch
from covercrete.laws import corrosion, mix
from covercrete.laws.constants import PURE_CO2_DENSITY, YEAR
from helpers import ERF, case, summary

AIR = {
    "chloride": None,
    "exposure": [{"faces": "front", "co2": "420 ppm", "humidity": 0.65}],
    "concrete": {"water_cement": 0.5, "binder_content": "350 kg/m3"},
}


def test_papadakis_depth_is_that_of_his_formula_in_moles():
    reactants = 350 * (0.26 / 0.07409 + 3 * 0.61 / 0.3424)  # Ca(OH)₂, and 3CaO·2SiO₂·3H₂O
    gas = 420e-6 * 101325 / (8.3145 * 293.15)
    diffusivity = 1.64e-6 * ((3.15 * 0.5 - 0.85) / (1 + 3.15 * 0.5)) ** 1.8 * 0.35**2.2
    depth = summary(AIR, ERF, {"carbonation.front": "sharp"})["carbonation_depth_mm"][0]
    assert depth == pytest.approx(
        1000 * np.sqrt(2 * diffusivity * gas * 50 * YEAR / reactants), 0.002
    )


def test_the_capacity_is_most_of_what_the_lime_in_cement_could_bind():
    assert 0.7 < mix.co2_capacity(1.0) / (0.64 * 44.01 / 56.08) < 1


def test_fibs_test_constant_is_28_days_in_2_percent_co2():
    resistance = Batch(case(AIR, ERF, {"carbonation.fib.test_depth": "5 mm"})).scalar(
        "carbonation.fib.inverse_resistance"
    )
    assert np.sqrt(2 * resistance * 0.02 * PURE_CO2_DENSITY * 28 * 86400) == pytest.approx(
        0.005, 0.005
    )


def test_the_loss_of_steel_follows_faraday():
    assert corrosion.penetration_rate(1.0) * YEAR == pytest.approx(
        0.055845 / (2 * 96485 * 7850) * YEAR, 0.005
    )
