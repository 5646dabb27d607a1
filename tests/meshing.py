"""This module makes small meshes with gmsh, in millimetres, and cases that use them."""

from contextlib import contextmanager

import numpy as np
from scipy.special import erf
from verification.exact import ROOT_SPREAD

from covercrete.geometry.shapes.gmsh_session import load_gmsh


@contextmanager
def drawn(file, size, dimension=2, **options):
    """Yield gmsh's model to draw in, and then mesh it and write the file."""
    gmsh = load_gmsh()
    gmsh.initialize(readConfigFiles=False, interruptible=False)
    try:
        gmsh.option.setNumber("General.Terminal", 0)
        yield gmsh.model
        for key, value in {"MeshSizeMax": size, **options}.items():
            gmsh.option.setNumber(f"Mesh.{key}", value)
        gmsh.model.mesh.generate(dimension)
        gmsh.write(str(file))
    finally:
        gmsh.finalize()


def at_zero(model, axis, dimension):
    """Return the curves or surfaces on which one coordinate is zero."""
    high = [0.1 if k == axis else 1e4 for k in range(3)]
    return [tag for _, tag in model.getEntitiesInBoundingBox(-1, -1, -1, *high, dimension)]


def on_mesh(file, faces="sea", **steel):
    changes = {
        "geometry": {"shape": "mesh", "file": file, "length_unit": "mm"},
        "exposure.faces": faces,
    }
    return changes | (
        {"reinforcement": {"critical_chloride": "2.4 kg/m3", **steel}} if steel else {}
    )


def under_faces(*depths, years=50):
    """Return the exact chloride of the tests' concrete, at depths below faces at right angles."""
    spread = 2 * ROOT_SPREAD * np.sqrt(years / 50)
    return 10 * (1 - np.prod([erf(depth / spread) for depth in depths], axis=0))
