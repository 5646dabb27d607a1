import meshio
import numpy as np
import pytest
from scipy.special import ndtr

import covercrete
from covercrete_post.cuts import cut_field
from helpers import (
    BOX,
    ERF,
    LANGMUIR,
    RECTANGLE,
    STEEL,
    case,
    lognormal,
    normal,
    summary,
)
from meshing import under_faces

WIDE = {"geometry.width": "600 mm", "geometry.height": "800 mm"}


def mapped(folder, *changes):
    result = covercrete.run(case(*changes))
    result._write_data(folder)
    return result, meshio.read(folder / "steel.vtu")


def years_to(content, *depths):
    years = np.geomspace(1, 500, 2000)
    return np.interp(content, under_faces(*depths, years=years), years)


def depths_of(steel, sizes):
    points = steel.points[:, : len(sizes)]
    return np.minimum(points, sizes - points)


@pytest.mark.parametrize("model", [{}, ERF], ids=["numerical", "erf"])
def test_each_point_of_a_section_has_its_exact_time_and_pf(model, tmp_path):
    scatter = {
        "chloride.diffusivity": lognormal("1e-12 m2/s", 0.4),
        "analysis.report_at": ["10 yr", "20 yr"],
        "reliability.samples": 20_000,
    }
    result, steel = mapped(tmp_path, STEEL, RECTANGLE, WIDE, scatter, model)
    exact = np.array([years_to(2.4, *depths) for depths in depths_of(steel, np.array([600, 800]))])
    assert steel.point_data["initiation_yr"] == pytest.approx(exact, rel=0.012)
    sigma = np.sqrt(np.log(1 + 0.4**2))
    assert steel.point_data["pf"] == pytest.approx(
        ndtr(np.log(20 / exact) / sigma - sigma / 2), abs=0.015
    )
    assert np.minimum(
        result.summary["worst_point_mm"],
        [550, 750] - np.array(result.summary["worst_point_mm"]) + 50,
    ) == pytest.approx([50, 50])
    along = np.linspace(50, 350, 3001)
    reach = np.interp(20, [years_to(2.4, 50, x) for x in along[:600]], along[:600]) - 50
    assert result.summary["steel_started_share"] == pytest.approx([0, 8 * reach / 2400], abs=0.04)


def test_a_trained_map_of_pf_agrees_with_the_pf_of_the_corner_and_the_side(tmp_path):
    scatter = {
        "exposure.chloride": lognormal("10 kg/m3", 0.3),
        "analysis": {"duration": "25 yr", "accuracy": 0.02},
        "reliability.samples": 5000,
    }
    result, steel = mapped(
        tmp_path, STEEL, RECTANGLE, LANGMUIR, scatter, {"reinforcement.cover": "40 mm"}
    )
    found, pf = result.summary["reliability"]["initiation"]["by_location"], steel.point_data["pf"]
    assert result.summary["surrogate"]["kind"] == "polynomial chaos"
    assert 0.05 < found["side"]["pf"][-1] < 0.95
    assert [pf.max(), pf.min()] == pytest.approx(
        [found[k]["pf"][-1] for k in ("corner", "side")], abs=0.04
    )


def test_a_box_has_a_cage_and_fields_of_the_whole_member(tmp_path):
    cage = {
        "geometry": {"shape": "box", "width": "400 mm", "height": "400 mm", "length": "500 mm"},
        "reinforcement.bars": {"diameter": "20 mm"},
        "reinforcement.stirrups": {"diameter": "10 mm", "spacing": "150 mm"},
        "analysis.accuracy": 0.02,
    }
    result, steel = mapped(tmp_path, STEEL, BOX, cage)
    exact = [years_to(2.4, *depths) for depths in depths_of(steel, np.array([400, 400, 500]))]
    assert steel.point_data["initiation_yr"] == pytest.approx(exact, rel=0.04)
    assert {50, 60} <= set(steel.point_data["cover_mm"].round(6))
    assert result.summary["worst_location"].startswith("stirrup")
    field = meshio.read(tmp_path / "fields" / "step_000.vtu")
    corners = field.points[field.cells[0].data].astype(float)
    volumes = np.linalg.det(corners[:, [1, 3, 4]] - corners[:, :1])
    assert volumes.min() > 0 and volumes.sum() == pytest.approx(400 * 400 * 500, rel=1e-5)
    grid, values = cut_field(
        field.points, field.cells[0].data, field.point_data["chloride_kg_m3"], 2, 431.0
    )
    depths = np.minimum([grid.x, grid.y], 400 - np.array([grid.x, grid.y]))
    assert values == pytest.approx(under_faces(*depths, 69 + 0 * grid.x), abs=0.15)


def test_one_sector_of_a_round_pier_gives_what_its_quarter_does():
    angles = np.arange(12) * np.pi / 6
    bars = [
        {"at": [f"{237.5 * f(a)} mm" for f in (np.cos, np.sin)], "diameter": "25 mm"}
        for a in angles
    ]
    pier = {
        "geometry": {"shape": "circle", "diameter": "600 mm"},
        "exposure.faces": "all",
        "analysis.accuracy": 0.01,
    }
    sector = covercrete.run(
        case(STEEL, pier, {"reinforcement.bars": {"diameter": "25 mm", "spacing": "125 mm"}})
    )
    quarter = covercrete.run(
        case(STEEL, pier, {"geometry.bars": bars, "reinforcement.cover": None})
    ).summary
    assert sector.summary["initiation_yr"] == pytest.approx(quarter["initiation_yr"], rel=0.005)
    assert sector.summary["solver"]["nodes"] < quarter["solver"]["nodes"] / 4
    assert float(sector.fields()["y_mm"].min()) == pytest.approx(-300)


def test_a_closed_form_judges_each_bar_by_its_own_cover(tmp_path):
    bars = [
        {"at": [f"{x} mm", f"{y} mm"], "diameter": "20 mm", "name": f"{y}"}
        for x, y in ((80, 20), (200, 30))
    ]
    changes = {
        "geometry.bars": bars,
        "chloride": None,
        "concrete.porosity": 0.1,
        "carbonation": {"diffusivity": "2e-8 m2/s", "capacity": "80 kg/m3"},
        "exposure": [{"faces": "bottom", "co2": "400 ppm"}],
        "reinforcement": {"criterion": "carbonation"},
        "analysis": {"duration": "200 yr", "model": "erf-1d"},
    }
    steel = mapped(tmp_path, RECTANGLE, changes)[0].summary["steel"]
    assert steel["30"]["initiation_yr"] / steel["20"]["initiation_yr"] == pytest.approx(4, rel=0.01)


def test_a_map_of_pf_is_made_where_every_sample_is_solved():
    """Both faces of a wide ring are all but flat, so all its steel has the Pf of a wall."""
    ring = {
        "geometry": {"shape": "hollow-circle", "diameter": "4 m", "inner_diameter": "3 m"},
        "exposure.faces": "all",
    }
    scatter = {"reinforcement.cover": normal("65 mm", "8 mm"), "reliability.samples": 512}
    found = summary(STEEL, scatter, ring, {"reliability.surrogate": "none"})
    wall = summary(STEEL, scatter, ERF)["reliability"]["initiation"]["pf"][-1]
    assert 0.1 < wall < 0.9
    assert found["steel_pf"]["expected_share"] == pytest.approx(wall, abs=0.05)


def test_a_band_that_ends_near_a_face_puts_no_steel_in_front_of_the_cover():
    bands = [{"faces": "all", "band": {k: "30 mm"}, "chloride": "10 kg/m3"} for k in ("from", "to")]
    found = covercrete.run(case(STEEL, RECTANGLE, {"exposure": bands})).summary
    assert found["initiation_yr"] == pytest.approx(years_to(2.4, 50, 50), rel=0.01)
