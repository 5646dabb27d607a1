"""Any chamfer works with bars, stirrups and a random cover."""

import numpy as np
import pytest

import covercrete
from covercrete.geometry.shapes.choice import shape_of
from covercrete.reliability.inputs import InputSpace
from helpers import STEEL, case, normal, summary

PIER = {
    **STEEL,
    "geometry": {"shape": "rectangle", "width": "700 mm", "height": "500 mm"},
    "exposure.faces": "all",
    "reinforcement.cover": normal("50 mm", "8 mm"),
    "analysis.accuracy": 0.05,
}
BARS = {"reinforcement.bars": {"diameter": "25 mm", "spacing": "200 mm"}}
STIRRUPS = BARS | {"reinforcement.stirrups.diameter": "10 mm"}


@pytest.mark.parametrize("steel", [{}, BARS, STIRRUPS], ids=["cover", "bars", "stirrups"])
@pytest.mark.parametrize("chamfer", [10, 25, 40, 50, 70, 100, 180])
def test_every_sample_has_the_same_steel_and_keeps_its_cover(chamfer, steel):
    built = case(PIER, steel, {"geometry.chamfer": f"{chamfer} mm"})
    labels = set()
    for score in (-3.0, -1.0, 0.0, 1.0, 3.0):
        shape = shape_of(InputSpace(built).batch(np.array([[score]])))
        lines = shape.steel_lines()
        covers = shape.depth_below(shape.exposed_faces(), lines.at(shape.steel_depths(lines)))
        assert covers.min() == pytest.approx(0.05 + 0.008 * score, rel=0.01)
        labels.add(lines.labels)
    assert len(labels) == 1


def test_the_designed_cover_of_a_chamfered_cage_meets_its_target():
    pier = PIER, STIRRUPS, {"geometry.chamfer": "50 mm", "reliability.target_beta": 1.3}
    cover = covercrete.design(case(*pier)).summary["required_cover_mm"]
    found = summary(*pier, {"reinforcement.cover": normal(f"{cover} mm", "8 mm")})
    assert found["reliability"]["initiation"]["beta"][-1] == pytest.approx(1.3, abs=0.15)


def test_a_small_chamfer_does_not_help_the_corner_bar_but_a_round_pier_does():
    """This is the advice of the how-to for a pier."""
    members = (
        {},
        {"geometry.chamfer": "25 mm"},
        {"geometry.chamfer": "100 mm"},
        {"geometry": {"shape": "circle", "diameter": "700 mm"}},
    )
    square, small, large, round_one = (
        summary(PIER, {"analysis.accuracy": 0.005}, member)["initiation_yr"] for member in members
    )
    assert small < 1.01 * square and 1.1 * square < large < round_one
