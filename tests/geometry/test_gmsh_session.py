import numpy as np

from covercrete import load_case
from covercrete.case.batch import Batch
from covercrete.geometry.shapes.gmsh_session import load_gmsh
from covercrete.transport.model import NumericalModel
from helpers import RECTANGLE, STEEL, case

CHAMFERED = {
    **RECTANGLE,
    "geometry.chamfer": "20 mm",
    "analysis": {"duration": "50 yr", "accuracy": 0.05, "engine": "scipy"},
}


def test_a_script_s_gmsh_neither_changes_the_mesh_nor_is_changed():
    gmsh = load_gmsh()
    loaded = load_case(case(STEEL, CHAMFERED))

    def points():
        return NumericalModel(loaded).problem(Batch(loaded)).domain.mesh.points

    alone = points()
    options = {"Mesh.MeshSizeFactor": 8, "Mesh.RecombineAll": 1, "Mesh.MeshSizeFromPoints": 1}
    gmsh.initialize(interruptible=False)
    try:
        gmsh.model.add("mine")
        gmsh.model.occ.addBox(0, 0, 0, 1, 1, 1)
        gmsh.model.occ.synchronize()
        for name, value in options.items():
            gmsh.option.setNumber(name, value)
        before = gmsh.model.list(), gmsh.model.getEntities()
        assert np.array_equal(points(), alone)
        assert gmsh.isInitialized() and gmsh.model.getCurrent() == "mine"
        assert (gmsh.model.list(), gmsh.model.getEntities()) == before
        assert {name: gmsh.option.getNumber(name) for name in options} == options
    finally:
        gmsh.finalize()
    assert np.array_equal(points(), alone)
