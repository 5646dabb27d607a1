import h5py
import meshio
import numpy as np
import pytest

import covercrete
from covercrete.geometry.reading.mesh_file import read_mesh
from helpers import case, command_in_process, summary, write_case
from meshing import at_zero, drawn, on_mesh, under_faces

PROBE = {"probes": {"p": ["30 mm", "10 mm"]}}


def groups(changes):
    return {
        g["name"]: (g["kind"], g["size"], g["role"])
        for g in covercrete.check(case(changes))["groups"]
    }


def strip(file, sign=1, **options):
    with drawn(file, 20, **options) as model:
        model.occ.addRectangle(0, 0, 0, 300, 20)
        model.occ.synchronize()
        model.addPhysicalGroup(1, [sign * tag for tag in at_zero(model, 0, 1)], name="sea")
        model.addPhysicalGroup(2, [1], name="concrete")
    return file


@pytest.mark.parametrize(
    ("name", "options"),
    [
        ("reversed.msh", {"sign": -1}),
        ("binary.msh", {"Binary": 1, "sign": -1}),
        ("old.msh", {"MshFileVersion": 2.2}),
        ("before-gmsh-5.msh", {"MshFileVersion": 4.1}),
        ("before-gmsh-5-binary.msh", {"MshFileVersion": 4.1, "Binary": 1}),
        ("curved.msh", {"ElementOrder": 2}),
        ("mixed.msh", {"RecombineAll": 1, "RecombinationAlgorithm": 0}),
        ("salome.med", {}),
        ("gmsh.inp", {"SaveGroupsOfNodes": 1}),
    ],
)
def test_each_format_keeps_its_groups_and_gives_erfc(name, options, tmp_path):
    found = summary(on_mesh(strip(tmp_path / name, **options)), PROBE)
    assert found["probes"]["p"]["chloride_kg_m3"] == pytest.approx([under_faces(30)], rel=0.005)


@pytest.mark.parametrize("binary", [0, 1])
def test_gmsh_s_newest_format_keeps_the_groups_after_an_embedded_bar(binary, tmp_path):
    with drawn(tmp_path / "m.msh", 1000, Binary=binary) as model:
        shapes = model.occ
        plates = shapes.addRectangle(0, 0, 0, 100, 100), shapes.addRectangle(200, 0, 0, 50, 50)
        bar = shapes.addLine(shapes.addPoint(30, 30, 0), shapes.addPoint(30, 70, 0))
        shapes.synchronize()
        model.mesh.embed(1, [bar], 2, plates[0])
        for tag, name in zip(plates, ("large", "small"), strict=True):
            model.addPhysicalGroup(2, [tag], name=name)
        model.mesh.generate(2)
        counts = [len(model.mesh.getElements(2, tag)[1][0]) for tag in plates]
    groups = read_mesh(tmp_path / "m.msh", 1e-3).mesh.groups
    assert [len(groups["large"]), len(groups["small"])] == counts


def test_a_format_of_gmsh_that_is_newer_than_the_reader_is_refused(tmp_path):
    file = strip(tmp_path / "m.msh", MshFileVersion=4.1)
    file.write_text(file.read_text().replace("4.1 0 8", "4.3 0 8"))
    with pytest.raises(covercrete.InputError, match="too new; save it with"):
        read_mesh(file, 1e-3)


def test_med_before_version_6_is_stored_by_column(tmp_path):
    source = meshio.read(strip(tmp_path / "strip.msh", MshFileVersion=4.1))
    meshio.write(tmp_path / "m.med", meshio.Mesh(source.points, [source.cells[-1]]))
    mesh = read_mesh(tmp_path / "m.med", 1.0 / 1000).mesh
    assert np.ptp(mesh.points, axis=0) == pytest.approx([0.3, 0.02])
    assert len(mesh.cells) == len(source.cells[-1].data)


def test_xdmf_has_numbered_groups_and_its_result_can_be_run_again(tmp_path):
    source = meshio.read(strip(tmp_path / "strip.msh", MshFileVersion=4.1))  # meshio's newest
    tags = {"tags": source.cell_data["gmsh:physical"]}
    meshio.write(tmp_path / "strip.xdmf", meshio.Mesh(source.points, source.cells, cell_data=tags))
    covercrete.run(case(on_mesh(tmp_path / "strip.xdmf", "1"), PROBE), tmp_path / "out")
    (tmp_path / "strip.h5").unlink()
    again = covercrete.run(tmp_path / "out" / "case.toml").summary
    assert again["probes"]["p"]["chloride_kg_m3"] == pytest.approx([under_faces(30)], rel=0.005)


DECK = """*Heading
*Part, name=Half
*INCLUDE, INPUT=parts\\nodes.inp
*Element, type=DC2D4
11, 1, 2, 5, 4
*Element, type=DC2D3
7, 2, 3, 6
3, 2, 6, 5
*Elset, elset=Wedges
7
*Elset, elset=Wedges
3
*End Part
*Assembly, name=A
*Instance, name=One, part=Half
*End Instance
*Instance, name=Two, part=Half
0., 100., 0.
0., 100., 0., 0., 100., 1., 90.
*End Instance
*Elset, elset=_first, internal, instance=Two
11,
*Surface, type=ELEMENT, name=sea
_first, S4
*End Assembly
"""


def test_an_abaqus_deck_has_its_instances_sets_and_surfaces(tmp_path):
    (tmp_path / "parts").mkdir()
    nodes = "*Node\n1,0,0\n2,100,0\n3,300,0\n4,0,20\n5,100,20\n6,300,20\n"
    (tmp_path / "parts" / "nodes.inp").write_text(nodes)
    (tmp_path / "deck.inp").write_text(DECK)
    mesh = read_mesh(tmp_path / "deck.inp", 1e-3).mesh
    ends = 1000 * mesh.points[mesh.faces["sea"][0]]
    assert np.sort(ends, axis=0) == pytest.approx(np.array([[-20, 100], [0, 100]]))
    found = groups(on_mesh(tmp_path / "deck.inp"))
    assert (found["Wedges"][1], found["Two.Wedges"][1]) == ("0.008 m²", "0.004 m²")
    assert found["sea"] == ("facets", "0.02 m", "exposure.1")


def two_regions(file, gap, is_joined=False):
    with drawn(file, 20) as model:
        model.occ.addRectangle(0, 0, 0, 20, 40)
        model.occ.addRectangle(20 + gap, 0, 0, 100, 40)
        if is_joined:
            model.occ.fragment([(2, 1)], [(2, 2)])
        bar = model.occ.addPoint(60, 20, 0)
        model.occ.synchronize()
        model.addPhysicalGroup(1, at_zero(model, 0, 1), name="sea")
        model.addPhysicalGroup(1, at_zero(model, 0, 1) + at_zero(model, 1, 1), name="outside")
        model.addPhysicalGroup(2, [1], name="skin")
        model.addPhysicalGroup(2, [2], name="core")
        model.addPhysicalGroup(0, [bar], name="bar")
    return on_mesh(file, groups=["bar"])


@pytest.mark.parametrize("gap", [0, -5], ids=["touching", "overlapping"])
def test_regions_without_shared_nodes_are_refused_with_the_place(gap, tmp_path):
    with pytest.raises(covercrete.InputError, match=r"touch or overlap at \(\d+.*share no nodes"):
        covercrete.check(case(two_regions(tmp_path / "m.msh", gap)))


def test_steel_out_of_reach_and_cells_that_became_concrete_are_warned_of(tmp_path):
    warnings = " ".join(covercrete.check(case(two_regions(tmp_path / "m.msh", 5)))["warnings"])
    assert 'No exposure can reach the steel "bar" at (60, 20) mm' in warnings
    assert '"skin", "core" are taken as the main concrete' in warnings


def test_two_exposures_may_not_share_facets_under_two_names(tmp_path):
    both = [{"faces": name, "chloride": "5 kg/m3"} for name in ("sea", "outside")]
    with pytest.raises(covercrete.InputError, match='"outside" already has such a condition'):
        covercrete.check(case(two_regions(tmp_path / "m.msh", 0, True), {"exposure": both}))


def test_check_lists_and_draws_the_groups(tmp_path):
    changes = two_regions(tmp_path / "m.msh", 0, True) | {"materials.skin": {}}
    changes["geometry"]["file"] = "m.msh"
    shown = command_in_process(
        "check", write_case(tmp_path, changes), "--picture", tmp_path / "groups.svg"
    )
    rows = {" ".join(line.split()[:1] + line.split()[3:]) for line in shown.stdout.splitlines()}
    assert {"skin 0.0008 m² materials.skin", "core 0.004 m² main concrete", "bar steel"} <= rows
    assert "outside 0.16 m partly sealed" in rows
    assert "materials.skin" in (tmp_path / "groups.svg").read_text()


def test_an_hdf5_file_that_links_to_another_is_refused(tmp_path):
    with h5py.File(tmp_path / "linked.med", "w") as file:
        file["ENS_MAA"] = h5py.ExternalLink("other.med", "ENS_MAA")
    with pytest.raises(covercrete.InputError, match=r"linked\.med.*another file"):
        covercrete.check(case(on_mesh(tmp_path / "linked.med", "1"), PROBE))
