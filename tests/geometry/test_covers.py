"""Covers by face and deviations of the cover put the steel where a drawing would."""

import numpy as np
import pytest
from scipy import special, stats
from verification.rows import ROOT

import covercrete
from covercrete.case.batch import Batch
from covercrete.geometry.shapes.choice import shape_of
from covercrete.laws.constants import YEAR
from helpers import ERF, STEEL, case, initiation, lognormal, normal, summary

PLAIN = {
    "probes": None,
    "chloride": {"diffusivity": "1e-12 m2/s"},
    "exposure": [{"faces": "all", "chloride": "8 kg/m3"}],
    "analysis": {"duration": "60 yr"},
}
SQUARE = {"shape": "rectangle", "width": "600 mm", "height": "700 mm"}
BARS = {"diameter": "20 mm", "spacing": "200 mm"}
CAGE = {"reinforcement.bars": BARS, "reinforcement.stirrups": {"diameter": "10 mm"}}
SIDES = {"left": "30 mm", "top": "65 mm"}
MEMBERS = {
    "slab": ({"shape": "slab", "thickness": "300 mm"}, {"front": "30 mm"}, {}),
    "rectangle": (SQUARE, SIDES, {}),
    "chamfered": (SQUARE | {"chamfer": "120 mm"}, SIDES, {}),
    "bars": (SQUARE, SIDES, CAGE),
    "box": (SQUARE | {"shape": "box", "length": "500 mm"}, SIDES | {"back": "40 mm"}, {}),
    "cage": (
        SQUARE | {"shape": "box", "length": "500 mm"},
        SIDES,
        CAGE | {"reinforcement.stirrups.spacing": "150 mm"},
    ),
    "tube": (
        {"shape": "hollow-circle", "diameter": "900 mm", "inner_diameter": "400 mm"},
        {"inner": "30 mm"},
        {},
    ),
    "tee": (
        SQUARE | {"shape": "t-section", "web_thickness": "300 mm", "flange_thickness": "250 mm"},
        SIDES,
        {},
    ),
}


def years_under(cover, surface=8.0):
    return (cover / 2 / special.erfcinv(2.4 / surface)) ** 2 / 1e-12 / YEAR


@pytest.mark.parametrize("name", MEMBERS)
def test_the_steel_has_the_cover_of_each_face(name):
    geometry, covers, steel = MEMBERS[name]
    changes = {"geometry": geometry, "reinforcement.face_covers": covers}
    shape = shape_of(Batch(covercrete.load_case(case(STEEL, PLAIN, changes, steel))))
    lines = shape.steel_lines()
    judged = lines.at(shape.steel_depths(lines))
    for points in [judged, shape.steel_map().points] if shape.dimension > 1 else [judged]:
        for face in shape.face_names:
            drawn = float(covers.get(face, "50 mm").split()[0]) / 1000
            assert shape.distance(face, points).min() == pytest.approx(drawn, abs=2e-4), face


@pytest.mark.parametrize("model", ["numerical", "erf", "erf-1d"])
def test_each_face_of_a_slab_starts_as_erfc_says(model):
    changes = {
        "reinforcement.cover": "30 mm",
        "reinforcement.face_covers.front": "55 mm",
        "exposure": [
            {"faces": "front", "chloride": "10 kg/m3"},
            {"faces": "back", "chloride": "5 kg/m3"},
        ],
        "analysis.model": model,
    }
    found = summary(STEEL, PLAIN, changes)["steel"]
    assert found["side (front)"]["initiation_yr"] == pytest.approx(years_under(0.055, 10), 0.005)
    assert found["side (back)"]["initiation_yr"] == pytest.approx(years_under(0.03, 5), 0.005)


def test_a_corner_between_two_covers_has_the_product_of_two_erfs():
    changes = {"geometry": SQUARE, "reinforcement.face_covers": SIDES}
    found = summary(STEEL, PLAIN, changes)["steel"]["corner (left, top)"]["chloride_kg_m3"]
    reach = 2 * np.sqrt(1e-12 * 60 * YEAR)
    exact = 8 * (1 - special.erf(0.03 / reach) * special.erf(0.065 / reach))
    assert found == pytest.approx([exact], rel=0.01)


@pytest.mark.parametrize("surrogate", ["none", "chaos"])
def test_carbonation_is_judged_and_shown_in_real_depths_under_each_cover(surrogate):
    changes = {
        "probes": None,
        "chloride": None,
        "carbonation": {"front": "sharp", "capacity": "80 kg/m3", "diffusivity": "1e-8 m2/s"},
        "exposure": [{"faces": "all", "co2": "0.001 kg/m3"}],
        "reinforcement.face_covers": {
            "front": normal("24 mm", "2 mm"),
            "back": normal("32 mm", "8 mm"),
        },
        "analysis": {"duration": "60 yr"},
        "reliability": {"samples": 600, "surrogate": surrogate},
    }
    found, front = summary(changes), 1000 * np.sqrt(2 * 1e-8 * 0.001 * 60 * YEAR / 80)
    for place in found["steel"].values():
        assert place["carbonation_depth_mm"] == pytest.approx([front], rel=0.01)
    exact = 1 - stats.norm.sf(front, 24, 2) * stats.norm.sf(front, 32, 8)
    assert found["reliability"]["initiation"]["pf"] == pytest.approx([exact], abs=0.03)


@pytest.mark.parametrize("model", ["numerical", "erf"])
def test_a_deviation_scatters_the_cover_of_a_built_in_member(model):
    changes = {
        "exposure.1.faces": "front",
        "reinforcement.cover": "75 mm",
        "reinforcement.cover_deviation": normal("-5 mm", "8 mm"),
        "analysis.model": model,
        "reliability.samples": 4000,
    }
    reach = 2000 * np.sqrt(1e-12 * 60 * YEAR) * special.erfcinv(0.3)
    exact = stats.norm.cdf(reach, 70, 8)
    assert initiation(STEEL, PLAIN, changes)["pf"] == pytest.approx([exact], abs=0.01)


ON_A_MESH = {
    "geometry": {
        "shape": "mesh",
        "file": str(ROOT / "meshes" / "chamfered-corner.msh"),
        "length_unit": "mm",
    },
    "exposure.1.faces": "sea",
    "reinforcement": {"groups": ["steel"], "critical_chloride": "2.4 kg/m3"},
}
PLACED = {
    "geometry": SQUARE | {"bars": [{"at": ["60 mm", "70 mm"], "diameter": "20 mm"}]},
    "reinforcement": {"critical_chloride": "2.4 kg/m3"},
}


@pytest.mark.parametrize("member", [ON_A_MESH, PLACED], ids=["mesh", "placed bar"])
@pytest.mark.parametrize("deviation", [-0.025, 0.015])
def test_a_deviation_changes_the_cover_of_fixed_steel_to_every_face(member, deviation):
    drawn, built = (
        shape_of(Batch(covercrete.load_case(case(PLAIN, member, changes))))
        for changes in ({}, {"reinforcement.cover_deviation": f"{deviation} m"})
    )
    gain = built.steel_lines().covers.min() - drawn.steel_lines().covers.min()
    assert gain == pytest.approx(deviation, abs=2e-4)
    points = drawn.steel_map().points
    gains = [own.depth_below(own.exposed_faces(), points) for own in (built, drawn)]
    assert np.subtract(*gains) == pytest.approx(deviation, abs=5e-4)


def test_a_placed_bar_with_a_deviation_is_a_bar_placed_elsewhere():
    moved = summary(PLAIN, PLACED, {"reinforcement.cover_deviation": "-12 mm"})
    there = summary(PLAIN, PLACED, {"geometry.bars.1.at": ["48 mm", "58 mm"]})
    assert moved["initiation_yr"] == pytest.approx(there["initiation_yr"], rel=0.01)


def test_a_random_deviation_on_a_mesh_has_the_pf_of_its_fixed_values():
    """At the age at which a deviation of one sd starts corrosion, β is 1."""
    one_sd = summary(PLAIN, ON_A_MESH, {"reinforcement.cover_deviation": "-8 mm"})["initiation_yr"]
    changes = {
        "reinforcement.cover_deviation": normal("0 mm", "8 mm"),
        "analysis.duration": f"{one_sd} yr",
        "reliability.samples": 4000,
    }
    assert initiation(PLAIN, ON_A_MESH, changes)["beta"] == pytest.approx([1.0], abs=0.04)


def test_a_class_scatters_each_cover_and_the_deviation_on_a_mesh():
    by_class = {"exposure.1.class": "XS3", "exposure.1.temperature": "12 degC", "reliability": {}}
    on_a_mesh = covercrete.load_case(case(PLAIN, ON_A_MESH, by_class)).random_inputs
    assert on_a_mesh["reinforcement.cover_deviation"].distribution.sd == pytest.approx(0.008)
    by_face = {"reinforcement.face_covers.front": "30 mm"}
    inputs = covercrete.load_case(case(STEEL, PLAIN, by_class, by_face)).random_inputs
    assert inputs["reinforcement.face_covers.front"].distribution.sd == pytest.approx(0.008)
    assert "reinforcement.cover_deviation" not in inputs


def test_readings_update_only_the_cover_of_their_face():
    changes = {
        "reinforcement.cover": normal("90 mm", "8 mm"),
        "reinforcement.face_covers.front": normal("90 mm", "8 mm"),
        "observations": {"age": "1 yr", "face_covers": {"front": ["70 mm", "74 mm", "66 mm"] * 9}},
        "reliability.samples": 4000,
    }
    found = summary(STEEL, PLAIN, ERF, changes)
    after = found["updating"]["after"]["inputs"]
    assert after["reinforcement.face_covers.front"]["mean"] == pytest.approx(70, abs=0.7)
    assert after["reinforcement.cover"]["mean"] == pytest.approx(90, abs=0.7)
    assert found["verdict"]["location"] == "side (front)"


def test_the_cover_of_one_face_is_designed():
    changes = {
        "chloride.diffusivity": lognormal("1e-12 m2/s", 0.2),
        "reinforcement.cover": "150 mm",
        "design.find": "reinforcement.face_covers.back",
        "reliability.samples": 20000,
    }
    found = covercrete.design(case(STEEL, PLAIN, ERF, changes)).summary
    sigma = np.sqrt(np.log1p(0.04))
    worst = 1e-12 * np.exp(1.3 * sigma - sigma**2 / 2)
    exact = 2000 * np.sqrt(worst * 60 * YEAR) * special.erfcinv(0.3)
    assert found["required_cover_mm"] == pytest.approx(exact, rel=0.005)


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"reinforcement.face_covers.top": "30 mm"}, 'there is no face "top"'),
        ({"reinforcement.face_covers.back": "30 mm", "exposure.1.faces": "front"}, "is sealed"),
        (
            {"reinforcement.face_covers.back": "30 mm", "reinforcement.cover": None},
            "front: is miss",
        ),
        ({"reinforcement.face_covers.back": "900 mm"}, "back: 900 mm is deeper"),
    ],
)
def test_a_cover_that_fits_no_face_is_refused(changes, words):
    with pytest.raises(covercrete.InputError, match=words):
        covercrete.check(case(STEEL, PLAIN, changes))
