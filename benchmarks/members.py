"""These benchmarks measure the error on a user's solid mesh, and the time that `design` takes."""

import tempfile
from collections.abc import Iterator
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from scipy.optimize import brentq
from scipy.special import erf

import covercrete
from benchmarks.common import ROOT, YEAR, Row, timed

_COVER = 50


class Block(NamedTuple):
    """This block has a bent bar under three exposed faces. Its lengths are in millimetres."""

    sides: tuple[int, ...]
    size: float  # of the cells
    stretch: tuple[int, ...] = (1, 1, 1)  # of the cells, by axis
    cover: float = _COVER
    is_optimised: bool = True
    has_prisms: bool = False


_MESHES = {
    "Coarse tetrahedra": Block((400, 400, 400), 150),
    "Unoptimised tetrahedra": Block((400, 400, 400), 25, is_optimised=False),
    "Prisms under one face": Block((400, 400, 400), 40, has_prisms=True),
    "Tetrahedra stretched 4 and 6 times": Block((400, 400, 400), 14, (1, 4, 6)),
    "A 3 m pier in 50 mm tetrahedra": Block((1200, 1200, 3000), 50),
}
_PROBE = (40, 300, 300)


def write_mesh(block: Block, file: Path) -> None:
    import gmsh

    sides, size, stretch, cover = block[:4]
    gmsh.initialize(readConfigFiles=False)
    model, occ = gmsh.model, gmsh.model.occ
    options = {"MeshSizeMin": size, "MeshSizeMax": size, "Optimize": block.is_optimised}
    gmsh.option.setNumber("General.Terminal", 0)
    for key, value in options.items():
        gmsh.option.setNumber(f"Mesh.{key}", value)
    if block.has_prisms:
        base = occ.addRectangle(0, 0, 0, 400, 400)
        layer = occ.extrude([(2, base)], 0, 0, 80, [8], recombine=True)
        occ.fragment([layer[1]], [(3, occ.addBox(0, 0, 80, 400, 400, 320))])
    else:
        occ.addBox(0, 0, 0, *np.divide(sides, stretch))
    steel = (cover, cover, cover), (cover, cover, 350), (350, cover, cover)
    corner, *ends = (occ.addPoint(*np.divide(point, stretch)) for point in steel)
    bars = [occ.addLine(corner, end) for end in ends]
    occ.synchronize()
    boxes = (
        model.getEntitiesInBoundingBox(-1, -1, -1, *high, 2) for high in 1e4 - 9999 * np.eye(3)
    )
    model.addPhysicalGroup(2, [tag for faces in boxes for _, tag in faces], name="sea")
    model.addPhysicalGroup(3, [tag for _, tag in model.getEntities(3)], name="concrete")
    model.addPhysicalGroup(1, bars, name="steel")
    model.mesh.generate(3)
    model.mesh.affineTransform(np.c_[np.diag(stretch), np.zeros(3)].ravel())
    gmsh.write(str(file))
    gmsh.finalize()


def _exact(depths: tuple[int, ...], years: float) -> float:
    return 10 * (1 - np.prod(erf(np.array(depths) / 2000 / np.sqrt(1e-12 * years * YEAR))))


def meshes() -> Iterator[Row]:
    started = brentq(lambda years: _exact((_COVER,) * 3, years) - 2.4, 1, 50)
    for name, block in _MESHES.items():
        with tempfile.TemporaryDirectory() as scratch:
            write_mesh(block, file := Path(scratch) / "block.msh")
            case = {
                "format": 1,
                "geometry": {"shape": "mesh", "file": file, "length_unit": "mm"},
                "chloride": {"diffusivity": "1e-12 m2/s"},
                "reinforcement": {"groups": ["steel"], "critical_chloride": "2.4 kg/m3"},
                "exposure": [{"faces": "sea", "chloride": "10 kg/m3"}],
                "analysis": {"duration": "50 yr", "report_at": ["20 yr", "50 yr"]},
                "probes": {"p": [f"{x} mm" for x in _PROBE]},
            }
            found = covercrete.run(case).summary
        probed = found["probes"]["p"]["chloride_kg_m3"][0] / _exact(_PROBE, 20) - 1
        yield Row(
            f"Your own mesh: {name[0].lower()}{name[1:]}",
            f"{found['solver']['nodes']:,} nodes after refinement",
            "Exact solution",
            f"initiation {found['initiation_yr'] / started - 1:+.1%}; probe {probed:+.1%}; "
            f"undershoot {found['solver']['undershoot_kg_m3'] / 10:.1%}",
        )


def design() -> Iterator[Row]:
    demo = ROOT / "cases" / "pier.toml"
    round_pier = {"shape": "circle", "diameter": "1200 mm"}
    variants: dict[str, dict[str, Any]] = {
        "by the closed form": {"analysis.model": "erf"},
        "with bars": {"reinforcement.bars": {"diameter": "25 mm", "spacing": "150 mm"}},
    }
    with tempfile.TemporaryDirectory() as scratch:
        out = Path(scratch) / "out"
        usual = timed(lambda: covercrete.run(demo, out), 2)[0]
        for name, changes in variants.items():
            case = covercrete.load_case(demo, {"geometry": round_pier, **changes})
            seconds = timed(partial(covercrete.design, case, out))[0]
            yield Row(
                f"`design` of a round pier {name}, with its report",
                f"{seconds:.1f} s",
                f"The demo's `run`: {usual:.1f} s",
                f"{seconds / usual:.1f} times as long",
            )
