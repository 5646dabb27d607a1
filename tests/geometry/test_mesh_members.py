import meshio
import numpy as np
import pytest
from scipy.optimize import brentq
from verification.rows import YEAR

from covercrete.geometry.assembly.balancing import tetrahedra_operators
from covercrete.geometry.reading.mesh_file import read_mesh
from covercrete.geometry.shapes.adaptation import Refiner
from helpers import summary
from meshing import at_zero, drawn, on_mesh, under_faces


def one_bar(file, as_cells):
    with drawn(file, 25, MeshSizeFromCurvature=48) as model:
        section, bar = (
            model.occ.addRectangle(0, 0, 0, 400, 300),
            model.occ.addDisk(112.5, 150, 0, 12.5, 12.5),
        )
        (model.occ.fragment if as_cells else model.occ.cut)([(2, section)], [(2, bar)])
        model.occ.synchronize()
        model.addPhysicalGroup(1, at_zero(model, 0, 1), name="sea")
        steel = model.getEntitiesInBoundingBox(99, 130, -1, 126, 170, 1, 1 + as_cells)
        model.addPhysicalGroup(1 + as_cells, [tag for _, tag in steel], name="bar")
        model.addPhysicalGroup(2, [e[1] for e in model.getEntities(2) if e not in steel], name="c")
    return on_mesh(file, groups=["bar"], critical_chloride="1 kg/m3")


def test_a_bar_as_cells_acts_as_a_hole_and_has_kranc_and_sagues_factor(tmp_path):
    cells, hole = (
        summary(one_bar(tmp_path / f"{k}.msh", k), {"analysis.duration": "70 yr"})
        for k in (True, False)
    )
    without = brentq(lambda years: under_faces(100, years=years) - 1, 1, 100)
    assert cells["initiation_yr"] == pytest.approx(hole["initiation_yr"], rel=0.003)
    assert cells["initiation_yr"] / without == pytest.approx(0.83, abs=0.01)
    assert cells["worst_point_mm"] == pytest.approx([100, 150], abs=2)


def corner(file, has_prisms):
    """A cube exposed on three faces, with a bar as a line into its corner."""
    with drawn(file, 70, 3) as model:
        occ = model.occ
        if has_prisms:
            layer = occ.extrude(
                [(2, occ.addRectangle(0, 0, 0, 250, 250))], 0, 0, 60, [4], recombine=True
            )
            occ.fragment([layer[1]], [(3, occ.addBox(0, 0, 60, 250, 250, 190))])
        else:
            occ.addBox(0, 0, 0, 250, 250, 250)
        bar = occ.addLine(occ.addPoint(50, 50, 50), occ.addPoint(50, 50, 200))
        occ.synchronize()
        model.addPhysicalGroup(
            2, [t for axis in range(3) for t in at_zero(model, axis, 2)], name="sea"
        )
        model.addPhysicalGroup(3, [tag for _, tag in model.getEntities(3)], name="concrete")
        model.addPhysicalGroup(1, [bar], name="bar")
    return on_mesh(file, groups=["bar"])


@pytest.mark.parametrize("has_prisms", [False, True], ids=["tetrahedra", "prisms"])
def test_a_coarse_solid_is_refined_at_its_steel_and_does_not_undershoot(has_prisms, tmp_path):
    found = summary(corner(tmp_path / "m.msh", has_prisms), {"analysis.accuracy": 0.02})
    assert found["steel"]["bar"]["chloride_kg_m3"] == pytest.approx(
        [under_faces(50, 50, 50)], rel=0.02
    )
    exact = brentq(lambda years: under_faces(50, 50, 50, years=years) - 2.4, 1, 50)
    assert found["initiation_yr"] == pytest.approx(exact, rel=0.05)
    assert found["worst_point_mm"] == pytest.approx([50, 50, 50])
    assert found["solver"]["nodes"] < 25_000 and found["solver"]["undershoot_kg_m3"] < 0.1


@pytest.mark.parametrize(("stretch", "size"), [(1, 25), (2, 25), (5, 25), (3, 15)])
def test_balanced_weights_stay_stable_and_keep_the_diffusion_tensor(stretch, size, tmp_path):
    with drawn(tmp_path / "m.msh", size, 3, MshFileVersion=4.1) as model:  # meshio's newest
        model.occ.addBox(0, 0, 0, 200, 200, 200)
        model.occ.synchronize()
    source = meshio.read(tmp_path / "m.msh")
    source.points[:, 2] *= stretch
    meshio.write_points_cells(
        tmp_path / "m.vtu", source.points, [("tetra", source.cells_dict["tetra"])]
    )
    mesh = read_mesh(tmp_path / "m.vtu", 1e-3).mesh
    everywhere = np.ones(len(mesh.cells), dtype=bool)
    volumes, (tails, heads, weights) = tetrahedra_operators(
        mesh, everywhere, np.flatnonzero(everywhere)
    )
    vectors = mesh.points[heads] - mesh.points[tails]
    assert vectors.T @ (weights[:, None] * vectors) / volumes.sum() == pytest.approx(
        np.eye(3), abs=0.03
    )
    matrix = np.zeros((len(volumes),) * 2)
    matrix[tails, heads] = matrix[heads, tails] = -weights
    assert np.linalg.eigvalsh(matrix - np.diag(matrix.sum(axis=1)))[0] > -1e-12
    assert stretch > 1 or weights.min() > 0


def test_a_mesh_that_cannot_be_refined_is_warned_of_with_its_error(tmp_path, monkeypatch):
    monkeypatch.setattr(Refiner, "refined", lambda self, *_: self.mesh)
    found = summary(corner(tmp_path / "m.msh", has_prisms=False))
    true = found["steel"]["bar"]["chloride_kg_m3"][-1] / under_faces(50, 50, 50) - 1
    estimate = found["solver"]["error_estimate"]["state"]
    assert estimate > abs(true) / 2 > 0.01
    assert any(f"is {estimate:.1%} at the steel" in text for text in found["warnings"])


def test_the_worst_point_of_a_plate_is_found_between_its_nodes(tmp_path):
    """A wide plate is a sealed back to its cover, so its middle has the series for a slab."""
    with drawn(tmp_path / "m.msh", 400) as model:
        occ = model.occ
        concrete, plate = occ.addRectangle(0, 0, 0, 80, 400), occ.addRectangle(10, 150, 0, 10, 100)
        occ.fragment([(2, concrete)], [(2, plate)])
        occ.synchronize()
        for _, side in model.getEntities(1):
            model.mesh.setTransfiniteCurve(side, 2)
        model.addPhysicalGroup(1, at_zero(model, 0, 1), name="sea")
        model.addPhysicalGroup(2, [plate], name="plate")
        model.addPhysicalGroup(2, [t for _, t in model.getEntities(2) if t != plate], name="rest")
    found = summary(
        on_mesh(tmp_path / "m.msh", groups=["plate"]),
        {"reinforcement.critical_chloride": "7 kg/m3", "analysis.duration": "5 yr"},
        {"analysis.report_at": None},
    )
    exact = 0.01**2 / 1e-12 * 4 / np.pi**2 * np.log(4 / np.pi / 0.3) / YEAR
    assert found["initiation_yr"] == pytest.approx(exact, rel=0.01)
    assert abs(found["worst_point_mm"][1] - 200) < 40
