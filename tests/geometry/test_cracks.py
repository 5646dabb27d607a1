"""Singular points: a crack's tip and the end of an exposure's band."""

import numpy as np
import pytest
from scipy.special import erfc
from verification.rows import probed

from covercrete.outputs.discretisation_error import extrapolated
from helpers import case, summary

# Finite differences in the Laplace domain on 1 and 0.5 mm grids, extrapolated.
UNDER_THE_TIP, INITIATION = 1.890, 14.52
CRACK = {"face": "bottom", "at": ["100 mm", "0 mm"], "width": "0.2 mm", "depth": "30 mm"}
SIZES = {"width": "200 mm", "height": "150 mm"}
CRACKED = {
    "concrete.porosity": 0.12,
    "chloride.diffusivity": "1e-12 m2/s",
    "cracks": [CRACK],
    "reinforcement": {"cover": "50 mm", "critical_chloride": "1.5 kg/m3"},
    "exposure": [{"faces": "bottom", "chloride": "6 kg/m3"}],
    "analysis.duration": "20 yr",
}
SHAPES = {
    "grid": {"geometry": {"shape": "rectangle", **SIZES}},
    "gmsh": {
        "geometry": {
            "shape": "polygon",
            "points": [[f"{x} mm" for x in p] for p in ((0, 0), (200, 0), (200, 150), (0, 150))],
            "faces": ["bottom", "right", "top", "left"],
        }
    },
    "box": {
        "geometry": {"shape": "box", **SIZES, "length": "50 mm"},
        "cracks": [CRACK | {"at": [*CRACK["at"], "0 mm"], "across": "x"}],
    },
}


@pytest.mark.parametrize("shape", SHAPES)
def test_the_default_accuracy_is_met_under_a_cracks_tip(shape):
    found = summary(CRACKED, SHAPES[shape])["steel"]["at a crack"]
    assert found["chloride_kg_m3"] == pytest.approx([UNDER_THE_TIP], rel=0.005)
    assert found["initiation_yr"] == pytest.approx(INITIATION, rel=0.01)


def test_verify_finds_the_true_error_and_the_low_order_under_a_tip():
    found = summary(CRACKED, SHAPES["grid"], {"analysis.accuracy": 0.02}, verify=True)
    true = abs(found["steel"]["at a crack"]["chloride_kg_m3"][0] / UNDER_THE_TIP - 1)
    checked = found["verification"]
    assert checked["errors"]["steel.at a crack.chloride_kg_m3"] == pytest.approx(true, rel=0.2)
    assert checked["observed_order"] < 1.7


@pytest.mark.parametrize("order", [0.5, 1, 4 / 3, 2])
def test_extrapolation_recovers_the_limit_and_the_order(order):
    limit, observed = extrapolated([np.array([7 + 3 * h**order]) for h in (1, 0.5, 0.25)])
    assert (limit[0], observed[0]) == pytest.approx((7, order))


@pytest.mark.parametrize("shape", ["grid", "gmsh"])
def test_under_the_step_between_two_bands_is_the_mean_of_both(shape):
    bands = [
        {"faces": "bottom", "band": {"along": "x", end: "100 mm"}, "chloride": content}
        for end, content in (("to", "10 kg/m3"), ("from", "2 kg/m3"))
    ]
    early = {"exposure": bands, "analysis.duration": "50 yr", "chloride.diffusivity": "2e-13 m2/s"}
    exact = 6 * erfc(20 / (2 * np.sqrt(2e-7 * 50 * 31_557_600)))
    assert probed(case(SHAPES[shape], early), [(100, 20)])[0] == pytest.approx(exact, rel=0.005)
