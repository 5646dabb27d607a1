"""What the manuals of Nastran, Abaqus, XDMF and Exodus allow, beyond the plainest file."""

import h5py
import meshio
import numpy as np
import pytest
from scipy.io import netcdf_file

import covercrete
from covercrete.geometry.reading.mesh_file import read_mesh
from helpers import case
from meshing import at_zero, drawn, on_mesh, under_faces


def read(folder, name, text):
    (folder / name).write_text(text)
    return read_mesh(folder / name, 1e-3)


SQUARE = """SOL 101
CEND
BEGIN BULK
$ a comment
GRID    1       0       0.      0.      0.
GRID,2,0,2.+2,0.,0.
GRID*   3               0               2.0D+2          200.            *A
*A      0.
GRID\t4\t0\t0.\t200.
CQUAD4  1       7       1       2       3       4
CROD,2,8,1,11
{}
ENDDATA
"""


@pytest.mark.parametrize(
    "cards",
    [
        "GRID,11,,50.,100.,0.",
        "GRID,11,5,80.,100.,0.\nCORD2R,5,0,-30.,0.,0.,-30.,0.,1.\n,0.,0.,0.",
        "GRDSET,,5\nGRID,11,,100.,-50.,0.\nCORD2R,5,,0.,0.,0.,0.,0.,1.,+C\n+C,0.,1.,0.",
        "GRID,11,5,100.,90.,0.\nCORD2C,5,0,50.,0.,0.,50.,0.,1.\n,60.,0.,0.",
        "GRID,11,6,50.,90.,180.\nCORD2S,6,5,0.,100.,0.,0.,100.,1.\n,1.,100.,0.\n"
        "CORD2R,5,0,100.,0.,0.,100.,0.,1.\n,101.,0.,0.",
        "GRID,11,5,100.,0.,50.\nCORD1R,5,1,2,4",
        "include 'more.bdf'",
    ],
)
def test_nastran_places_a_node_through_its_coordinate_systems(cards, tmp_path):
    (tmp_path / "more.bdf").write_text("grid,11,,50.,100.")
    source = read(tmp_path, "m.bdf", SQUARE.format(cards))
    assert 1000 * source.loose["8"][0, 1] == pytest.approx([50, 100])
    assert list(source.mesh.groups) == ["7"] and source.mesh.points.sum() == pytest.approx(0.8)


@pytest.mark.parametrize(
    ("cards", "name"),
    [
        ("GRID,11,5,1.,1.", "coordinate system 5 is not defined"),
        ("GRID,11,5,1.,1.\nCORD3G,5,E313,EQN,1,2,3", "CORD3G"),
        ("GRID,11,,1.,1.\n=,*1,=,*5.", "replication"),
        ("GRID,11,,1.,1.\nCBAR,3,8,1,2,0.,0.,1.\n,,,0.,30.", "offsets"),
        ("GRID,11,,1.,1.\nBEGIN SUPER=2", "BEGIN SUPER"),
        ("GRID,11,,1.,1.\nCTRIAX6,5,1,1,2,3", "CTRIAX6"),
    ],
)
def test_nastran_that_is_not_read_is_refused_by_name(cards, name, tmp_path):
    with pytest.raises(covercrete.InputError, match=rf"m\.bdf, line 1\d.*{name}"):
        read(tmp_path, "m.bdf", SQUARE.format(cards))


@pytest.mark.parametrize(("field_format", "order"), [(0, 1), (1, 2), (2, 1)])
def test_nastran_as_gmsh_writes_it_is_the_same_mesh(field_format, order, tmp_path):
    with drawn(
        tmp_path / "m.bdf",
        20,
        3,
        BdfFieldFormat=field_format,
        ElementOrder=order,
        SaveElementTagType=2,
    ) as model:
        model.occ.addBox(0, 0, 0, 100, 20, 30)
        model.occ.synchronize()
        model.addPhysicalGroup(2, at_zero(model, 0, 2), 5)
        model.addPhysicalGroup(3, [1], 6)
    checked = covercrete.check(case(on_mesh(tmp_path / "m.bdf", "5")))
    assert {g["name"]: g["size"] for g in checked["groups"]} == {"6": "6e-05 m³", "5": "0.0006 m²"}


ROW = (
    "*NODE\n"
    + "".join(f"{2 * k + 1},{20 * k},0\n{2 * k + 2},{20 * k},20\n" for k in range(6))
    + "*ELEM, TY=DC2D4, ELS=all_cells\n"
    + "".join(f"{k + 1},{2 * k + 1},{2 * k + 3},{2 * k + 4},{2 * k + 2}\n" for k in range(5))
    + "*NSET, NSET=sea\n1,2\n"
)


@pytest.mark.parametrize("start", ["*ELSET, ELSET=skin, GEN", "*Els, els=skin,\ngener"])
def test_abaqus_words_may_be_shortened(start, tmp_path):
    assert len(read(tmp_path, "m.inp", f"{ROW}{start}\n1,4,1\n").mesh.groups["skin"]) == 4


def test_a_blank_in_the_place_of_an_instance_is_zero(tmp_path):
    deck = f"*Part, name=P\n{ROW}*End Part\n*Instance, name=A, part=P\n , 100., 0.\n*End Instance\n"
    assert read(tmp_path, "m.inp", deck).mesh.points.min(axis=0) == pytest.approx([0, 0.1])


@pytest.mark.parametrize(
    ("more", "name"),
    [
        ("*NGE\n1,9", "NGEN"),
        ("*IMPERFECTION\n1,0,5", "IMPERFECTION"),
        ("*ELEMENT, TYPE=SC8R, OFFSET=100\n9,1,2,3,4", "OFFSET"),
        ("*NODE, SYS=C\n99,1,90", "rectangular"),
        ("*SYSTEM\n30,0,0", "SYSTEM"),
    ],
)
def test_abaqus_that_moves_or_renumbers_is_refused_by_name(more, name, tmp_path):
    with pytest.raises(covercrete.InputError, match=rf"line \d+.*{name}"):
        read(tmp_path, "m.inp", ROW + more)


@pytest.mark.parametrize(("nodes", "cells", "cover"), [("7,8", "3,4", 60), ("5,6,7,8", "3", 40)])
def test_cells_are_steel_only_if_the_set_was_picked_on_them(nodes, cells, cover, tmp_path):
    (tmp_path / "m.inp").write_text(f"{ROW}*NSET,NSET=bar\n{nodes}\n*ELSET,ELSET=bar\n{cells}\n")
    built = case(
        on_mesh(tmp_path / "m.inp", groups=["bar"]),
        {
            "analysis.duration": "1 yr",
            "analysis.report_at": None,
            "chloride.diffusivity": "1e-11 m2/s",
        },
    )
    assert covercrete.run(built).summary["worst_point_mm"][0] == pytest.approx(cover)


def xdmf(geometry, topology='<Topology Type="Quadrilateral">', nodes="0 1 2 3", more=""):
    return (
        f'<Xdmf><Domain><Grid>{topology}<DataItem Dimensions="4">{nodes}</DataItem></Topology>'
        f"{geometry}{more}</Grid></Domain></Xdmf>"
    )


def geometry(kind, *lists, attributes=""):
    items = (f'<DataItem Dimensions="{len(x.split())}" {attributes}>{x}</DataItem>' for x in lists)
    return f'<Geometry GeometryType="{kind}">{"".join(items)}</Geometry>'


FLAT = geometry("XY", "0 0 90 0 90 40 0 40")
LEFT = '<Set Name="left" SetType="Node"><DataItem Dimensions="2">0 3</DataItem></Set>'


@pytest.mark.parametrize(
    "text",
    [
        xdmf(FLAT, more=LEFT),
        xdmf(geometry("X_Y_Z", "0 90 90 0", "0 0 40 40", "7 7 7 7"), more=LEFT),
        xdmf(FLAT, '<Topology Type="Quadrilateral" BaseOffset="1">', "1 2 3 4", LEFT),
    ],
)
def test_xdmf_in_its_other_layouts(text, tmp_path):
    mesh = read(tmp_path, "m.xdmf", text).mesh
    assert np.ptp(mesh.points, axis=0) == pytest.approx([0.09, 0.04])
    assert mesh.points[mesh.faces["left"], 0] == pytest.approx(np.zeros((1, 2)))


@pytest.mark.parametrize(
    ("name", "text", "cause"),
    [
        ("m.xdmf", xdmf(geometry("VXVYVZ", "0 1")), "VXVYVZ"),
        ("m.xdmf", xdmf(geometry("XY", "0 1", attributes='ItemType="Function"')), "Function"),
        ("m.xdmf", xdmf(FLAT, '<Topology Type="Quadrilateral" Order="0 1 3 2">'), "Order"),
        ("m.xdmf", xdmf(FLAT, '<Topology Type="2DSMesh">'), "2DSMesh"),
        ("m.msh", "(2 3)\n(10 (0 1 8 0 3))\n(13 (0 1 6 0))\n", "Ansys Fluent"),
        ("m.step", "ISO-10303-21;", "no mesh yet"),
        ("m.e", "CDF\x05", "kind of Exodus"),
    ],
)
def test_other_files_are_refused_by_name(name, text, cause, tmp_path):
    with pytest.raises(covercrete.InputError, match=cause):
        read(tmp_path, name, text)


def exodus(file, arrays, is_hdf5):
    if is_hdf5:
        with h5py.File(file, "w") as target:
            target.update(arrays)
            for name in ("connect1", "connect2"):
                target[name].attrs["elem_type"] = np.bytes_("HEX8")
        return
    with netcdf_file(file, "w", version=2) as target:
        for name, array in arrays.items():
            sizes = [f"{name}_{axis}" for axis in range(array.ndim)]
            for size, length in zip(sizes, array.shape, strict=True):
                target.createDimension(size, length)
            variable = target.createVariable(name, array.dtype, sizes)
            variable[:], variable.elem_type = array, "HEX8"


@pytest.mark.parametrize("is_hdf5", [False, True])
def test_exodus_keeps_its_blocks_and_sets(is_hdf5, tmp_path):
    z, y, x = np.mgrid[0:30:2j, 0:20:2j, 0:100:3j].reshape(3, -1)
    first = np.array([[1, 2, 5, 4, 7, 8, 11, 10]], dtype=np.int32)
    whole_numbers = {
        "eb_prop1": [10, 20],
        "ss_prop1": [3],
        "ns_prop1": [4],
        "node_ns1": [1, 4, 7, 10],
        "elem_ss1": [2],
        "side_ss1": [2],
    }
    arrays = {name: np.array(own, dtype=np.int32) for name, own in whole_numbers.items()}
    arrays |= {"coordx": x, "coordy": y, "coordz": z, "connect1": first, "connect2": first + 1}
    arrays["eb_names"] = np.array([b"skin", b""], "S8").view("S1").reshape(2, 8)
    exodus(tmp_path / "m.e", arrays, is_hdf5)
    mesh = read_mesh(tmp_path / "m.e", 1e-3).mesh
    assert list(mesh.groups) == ["skin", "block 20"]
    assert mesh.points[mesh.faces["sideset 3"], 0] == pytest.approx(np.full((1, 4), 0.1))
    assert mesh.points[mesh.faces["nodeset 4"], 0] == pytest.approx(np.zeros((1, 4)))


def test_survey_coordinates_keep_their_millimetres(tmp_path):
    east, north = 512_345_678.0, 5_412_345_678.0
    with drawn(tmp_path / "near.msh", 20, MshFileVersion=4.1) as model:  # meshio's newest
        model.occ.addRectangle(0, 0, 0, 300, 20)
        model.occ.synchronize()
        model.addPhysicalGroup(1, at_zero(model, 0, 1), name="sea")
        model.addPhysicalGroup(2, [1], name="concrete")
    source = meshio.read(tmp_path / "near.msh")
    source.points += [east, north, 0]
    meshio.gmsh.write(tmp_path / "far.msh", source, "2.2")
    probes = {"probes": {"p": [f"{east + 30} mm", f"{north + 10} mm"]}}
    result = covercrete.run(case(on_mesh(tmp_path / "far.msh"), probes))
    assert result.summary["probes"]["p"]["chloride_kg_m3"] == pytest.approx(
        [under_faces(30)], 0.005
    )
    result.save(tmp_path / "out", report=False)
    points = meshio.read(tmp_path / "out" / "fields" / "step_000.vtu").points
    assert len(np.unique(points, axis=0)) == len(points)
    meshio.write_points_cells(tmp_path / "far.vtu", source.points.astype("f4"), source.cells)
    with pytest.raises(covercrete.InputError, match="single precision"):
        read_mesh(tmp_path / "far.vtu", 1e-3)
