import meshio
import numpy as np
import pytest
from scipy.special import erfc
from verification.exact import ROOT_SPREAD
from verification.rows import probed

import covercrete
from covercrete.geometry.meshing.grid import grid_mesh
from helpers import BOX, RECTANGLE, STEEL, case, summary

EXACT = 10 * erfc(30 / (2 * ROOT_SPREAD))
_KUHN = [(0, a, b, 7) for a, b in ((1, 3), (1, 5), (2, 3), (2, 6), (4, 5), (4, 6))]


def strip(kind, shaken=0.0):
    """300 mm long and exposed at x = 0, in millimetres, as points, cells and exposed facets."""
    axes = [
        300 * np.linspace(0, 1, 31) ** 2,
        *[np.linspace(0, 10, 3)] * (1 + (kind in ("tetra", "hexahedron"))),
    ]
    mesh = grid_mesh(axes, [("sea", None)] + [(None, None)] * (len(axes) - 1))
    points, cells, facets = (
        np.pad(mesh.points, ((0, 0), (0, 3 - len(axes)))),
        mesh.cells,
        mesh.faces["sea"],
    )
    points[:, 0] *= 1 + shaken * np.random.default_rng(0).uniform(-1, 1, len(points)) * (
        points[:, 0] < 300
    )
    if kind == "triangle":
        return points, (kind, cells[:, [(0, 1, 3), (0, 3, 2)]].reshape(-1, 3)), ("line", facets)
    if kind == "tetra":
        return (
            points,
            (kind, cells[:, _KUHN].reshape(-1, 4)),
            ("triangle", facets[:, [(0, 1, 3), (0, 2, 3)]].reshape(-1, 3)),
        )
    order = list(mesh.cell_type.vtk_order)
    return (
        points,
        (kind, cells[:, order]),
        ("line", facets) if kind == "quad" else ("quad", facets[:, order[:4]]),
    )


def meshed(folder, points, cells, facets, unit="mm"):
    tags = [np.full(len(cells[1]), 1), np.full(len(facets[1]), 2)]
    dimension = 2 if facets[0] == "line" else 3
    names = {"concrete": [1, dimension], "sea": [2, dimension - 1]}
    mesh = meshio.Mesh(
        points,
        [cells, facets],
        cell_data={"gmsh:physical": tags, "gmsh:geometrical": tags},
        field_data=names,
    )
    meshio.gmsh.write(folder / "strip.msh", mesh, "2.2", binary=False)
    return {
        "geometry": {"shape": "mesh", "file": folder / "strip.msh", "length_unit": unit},
        "exposure.faces": "sea",
    }


@pytest.mark.parametrize("kind", ["triangle", "quad", "tetra", "hexahedron"])
@pytest.mark.parametrize(
    "engine", [pytest.param("dolfinx", marks=pytest.mark.needs("dolfinx")), "scipy"]
)
def test_each_cell_type_gives_erfc_on_a_distorted_mesh(kind, engine, tmp_path):
    changes = meshed(tmp_path, *strip(kind, shaken=0.02))
    point = (30, 4, 6)[: 2 + (kind in ("tetra", "hexahedron"))]
    assert probed(case(changes, {"analysis.engine": engine}), [point])[0] == pytest.approx(
        EXACT, rel=0.005
    )


def test_a_wrong_length_unit_is_caught(tmp_path):
    with pytest.raises(covercrete.InputError, match=r"300 m across; correct geometry\.length_unit"):
        summary(meshed(tmp_path, *strip("quad"), unit="m"))


@pytest.mark.parametrize("kind", ["triangle", "quad", "tetra", "hexahedron"])
def test_inverted_cells_are_caught(kind, tmp_path):
    points, cells, facets = strip(kind)
    points[31 + 20, 0] += 40
    with pytest.raises(covercrete.InputError, match="inverted"):
        summary(meshed(tmp_path, points, cells, facets))


def test_a_missing_group_is_answered_with_those_that_exist(tmp_path):
    with pytest.raises(covercrete.InputError, match='no face "ocean"; the faces are: sea, all'):
        summary(meshed(tmp_path, *strip("quad")), {"exposure.faces": "ocean"})


def test_a_damaged_mesh_file_is_refused(tmp_path):
    changes = meshed(tmp_path, *strip("quad"))
    (tmp_path / "strip.msh").write_bytes((tmp_path / "strip.msh").read_bytes()[:900])
    with pytest.raises(covercrete.InputError, match=r"strip\.msh: meshio cannot read it"):
        summary(changes)


def test_a_circle_by_gmsh_agrees_with_the_bessel_series():
    circle = {"geometry": {"shape": "circle", "diameter": "300 mm"}, "exposure.faces": "all"}
    halves = [
        {"faces": "all", "band": {end: "40 mm"}, "chloride": "10 kg/m3"} for end in ("from", "to")
    ]
    banded = summary(STEEL, circle, {"exposure": halves})
    assert banded["solver"]["dimension"] == 2
    assert banded["initiation_yr"] == pytest.approx(
        summary(STEEL, circle, {"analysis.model": "erf"})["initiation_yr"], rel=0.01
    )


@pytest.mark.parametrize("shape", ["t-section", "i-section"])
def test_a_flanged_section_has_the_corner_and_side_of_the_formula(shape):
    sizes = {
        "width": "1200 mm",
        "height": "1600 mm",
        "web_thickness": "400 mm",
        "flange_thickness": "400 mm",
    }
    got = summary(
        STEEL,
        {"geometry": {"shape": shape, **sizes}, "exposure.faces": "all", "analysis.accuracy": 0.01},
    )["steel"]
    exact = summary(STEEL, RECTANGLE, {"analysis.model": "erf"})["steel"]
    for place in ("corner", "side"):
        assert got[place]["initiation_yr"] == pytest.approx(
            exact[place]["initiation_yr"], rel=0.015
        )


def test_bars_placed_by_the_cover_match_the_independent_solution_of_a_meshed_one():
    found = summary(
        STEEL,
        RECTANGLE,
        {"reinforcement.cover": "40 mm", "reinforcement.bars": {"diameter": "25 mm"}},
    )
    assert found["steel"]["corner"]["initiation_yr"] == pytest.approx(
        10.1214, rel=0.01
    )  # scikit-fem


def test_each_band_far_from_its_ends_has_its_own_exposure():
    bands = [
        {"name": "low", "faces": "left", "band": {"to": "600 mm"}, "chloride": "10 kg/m3"},
        {"name": "high", "faces": "left", "band": {"from": "600 mm"}, "chloride": "5 kg/m3"},
    ]
    tall = case(
        STEEL, BOX, {"geometry.length": "1200 mm", "geometry.width": "400 mm", "exposure": bands}
    )
    assert probed(tall, [(30, 100, 100), (30, 100, 1100)]).ravel() == pytest.approx(
        [EXACT, EXACT / 2], rel=0.005
    )
    assert covercrete.run(tall).summary["worst_location"] == "side, low"


@pytest.mark.parametrize("shape", ["rectangle", "box", "polygon"])
def test_a_wide_open_crack_acts_as_an_exposed_face(shape):
    crack = {
        "face": "bottom",
        "at": ["300 mm", "0 mm"],
        "width": "1 mm",
        "depth": "500 mm",
        "diffusivity": "1e-4 m2/s",
    }
    geometry, point = {"shape": shape, "width": "600 mm", "height": "600 mm"}, (330, 250)
    if shape == "box":
        geometry["length"], point = "50 mm", (*point, 20)
        crack |= {"at": [*crack["at"], "0 mm"], "across": "x"}
    if shape == "polygon":
        corners = [
            [f"{x} mm" for x in corner] for corner in ((0, 0), (600, 0), (600, 600), (0, 600))
        ]
        geometry = {"shape": shape, "points": corners, "faces": ["bottom", "right", "top", "left"]}
    changes = {
        "geometry": geometry,
        "cracks": [crack],
        "exposure.faces": "bottom",
        "concrete.porosity": 0.1,
    }
    assert probed(case(changes), [point])[0] == pytest.approx(EXACT, rel=0.005)


@pytest.mark.parametrize("geometry", [{}, {"geometry.chamfer": "20 mm"}], ids=["grid", "gmsh"])
def test_a_layer_and_a_repair_in_2d_agree_with_the_slab(geometry):
    member = {
        "materials.skin.chloride": {"diffusivity": "4e-12 m2/s", "initial": "1 kg/m3"},
        "layers": [{"material": "skin", "thickness": "15 mm"}],
        "repairs": [{"age": "30 yr", "depth": "25 mm"}],
    }
    wide = {
        "geometry": {"shape": "rectangle", "width": "300 mm", "height": "700 mm"},
        "exposure.faces": "left",
    }
    assert probed(case(member, wide, geometry), [(40, 350)]) == pytest.approx(
        probed(case(member), [40]), rel=0.005
    )
