"""Several exposures by superposition, bars across covers, and a cover for each face."""

import numpy as np
import pytest
from scipy.special import erfc
from verification.exact import ROOT_SPREAD

import covercrete
from covercrete.analytical.solutions import cylinder, tau_for, tau_reaching
from covercrete.case.batch import Batch
from covercrete.surrogates import reduction
from covercrete.transport.model import NumericalModel
from helpers import ERF, RECTANGLE, STEEL, case, lognormal, normal, summary
from meshing import at_zero, drawn, on_mesh, under_faces


def drawn_lognormal(mean, cov, seed):
    sigma = np.sqrt(np.log(1 + cov**2))
    return mean * np.random.default_rng(seed).lognormal(-(sigma**2) / 2, sigma, 400_000)


@pytest.mark.parametrize("temperatures", [(20, 20), (30, 20)])
def test_two_exposures_of_a_mesh_take_two_solves(temperatures, tmp_path):
    with drawn(tmp_path / "m.msh", 20) as model:
        model.occ.addRectangle(0, 0, 0, 600, 20)
        bars = [model.occ.addPoint(x, 10, 0) for x in (60, 550)]
        model.occ.synchronize()
        model.addPhysicalGroup(1, at_zero(model, 0, 1), name="sea")
        model.addPhysicalGroup(1, [2], name="road")
        model.addPhysicalGroup(2, [1], name="concrete")
        model.addPhysicalGroup(0, bars, name="bars")
    exposures = [
        {"faces": face, "chloride": lognormal(f"{mean} kg/m3", 0.4), "temperature": f"{t} degC"}
        for face, mean, t in zip(("sea", "road"), (6, 5), temperatures, strict=True)
    ]
    changes = {
        "exposure": exposures,
        "chloride.diffusivity": lognormal("1e-12 m2/s", 0.3),
        "chloride.initial": "0.3 kg/m3",
        "chloride.activation_temperature": "4000 K",
        "chloride.reference_temperature": "20 degC",
        "reliability.samples": 40_000,
    }
    found = summary(on_mesh(tmp_path / "m.msh", groups=["bars"]), changes)
    root, started = 2 * ROOT_SPREAD * np.sqrt(drawn_lognormal(1, 0.3, 0)), False
    for cover, mean, celsius in zip((60, 50), (6, 5), temperatures, strict=True):
        pace = np.exp(2000 * (1 / 293.15 - 1 / (273.15 + celsius)))
        started |= 0.3 + (drawn_lognormal(mean, 0.4, cover) - 0.3) * erfc(cover / root / pace) > 2.4
    assert (found["surrogate"]["kind"], found["surrogate"]["pde_solves"]) == ("exact reduction", 2)
    assert found["reliability"]["initiation"]["pf"] == pytest.approx([started.mean()], abs=0.008)


def test_a_few_solves_of_a_pier_with_bars_serve_every_cover_and_convection_depth():
    pier = {
        "geometry": {"shape": "circle", "diameter": "900 mm"},
        "exposure.faces": "all",
        "exposure.convection_depth": normal("8 mm", "2 mm"),
        "reinforcement.cover": normal("55 mm", "8 mm"),
        "reinforcement.bars": {"diameter": "25 mm", "spacing": "150 mm"},
        "reliability.samples": 1000,
    }
    built, times = case(STEEL, pier), np.array([0, 10, 50]) * 3.15576e7
    model = reduction.reduce(built)
    columns = {
        "reinforcement.cover": [0.03, 0.045, 0.07],
        "exposure.1.convection_depth": [0.004, 0.012, 0.008],
    }
    batch = Batch(built, 3, {key: np.array(values) for key, values in columns.items()})
    solved = NumericalModel(built).at_steel(batch, times).chloride.max(axis=1)
    assert model.at_steel(batch, times).chloride.max(axis=1) == pytest.approx(solved, abs=0.04)
    assert model.solves <= 5
    started = model.time_to_reach(batch, solved[:, 2])[1].min(axis=1)
    assert started == pytest.approx(times[2], rel=0.02)


def test_the_time_to_reach_a_content_in_a_cylinder_inverts_the_series():
    depth, spread = np.array([[0.01], [0.05], [0.12]]), np.geomspace(1e-3, 3e-2, 9)[None]
    radius = np.full((1, 1), 0.15)
    share = cylinder(depth, radius, spread)
    found = tau_reaching(lambda s: cylinder(depth, radius, s), share, tau_for(depth, 1, share))
    assert found == pytest.approx(spread + 0 * depth, rel=1e-4)


COVERS = {
    "geometry": {"shape": "rectangle", "width": "600 mm", "height": "800 mm"},
    "reinforcement.cover": normal("60 mm", "8 mm"),
    "reinforcement.independent_covers": True,
    "analysis.duration": "20 yr",
    "reliability.samples": 40_000,
}


@pytest.mark.parametrize("model", [ERF, {}], ids=["erf", "reduction"])
def test_any_of_four_corners_is_likelier_to_start_than_one(model):
    found = summary(STEEL, RECTANGLE, COVERS, model)["reliability"]["initiation"]
    left, right, bottom, top = np.random.default_rng(0).normal(60, 8, (4, 400_000))
    worst = np.minimum(left, right), np.minimum(bottom, top)
    one, any_ = ((under_faces(*pair, years=20) > 2.4).mean() for pair in ((left, bottom), worst))
    assert found["by_location"]["corner"]["pf"] == pytest.approx([one], abs=0.01)
    assert found["by_location"]["any corner"]["pf"] == pytest.approx([any_], abs=0.01)
    assert found["pf"] == pytest.approx([any_], abs=0.01)


def test_design_moves_the_covers_of_all_the_faces():
    cover = covercrete.design(case(STEEL, RECTANGLE, COVERS)).summary["required_cover_mm"]
    worst = np.random.default_rng(0).normal(cover, 8, (2, 2, 400_000)).min(axis=0)
    assert (under_faces(*worst, years=20) > 2.4).mean() == pytest.approx(0.0968, abs=0.006)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"reinforcement.cover": "50 mm"}, "the cover has no scatter"),
        ({"geometry.chamfer": "20 mm"}, "without bars or chamfers"),
        ({"reliability": {"method": "form"}}, "would find only one"),
    ],
)
def test_independent_covers_are_refused_where_they_would_not_count(changes, message):
    with pytest.raises(covercrete.InputError, match=message):
        case(STEEL, RECTANGLE, COVERS, changes)
