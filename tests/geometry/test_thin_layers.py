"""A grid that is coarsened along its faces, against the whole grid."""

import numpy as np
import pytest

from covercrete.case.batch import Batch
from covercrete.model import curve_times
from covercrete.transport import solving
from covercrete.transport.resolution import Spacing
from helpers import BOX, LANGMUIR, RECTANGLE, STEEL, case

WETTED = {
    **STEEL,
    **LANGMUIR,
    "reinforcement.cover": "12 mm",
    "chloride.diffusivity": "4e-12 m2/s",
    "moisture": {"law": "van-genuchten", "initial": 0.95},
    "exposure.chloride": None,
    "exposure.solution": "19 g/L",
    "exposure.wet": {"law": "cycle", "period": "7 d", "fraction": 0.3},
    "exposure.humidity": 0.8,
    "analysis.duration": "3 yr",
    "analysis.report_at": None,
}
SHAPES = {
    "rectangle": RECTANGLE,
    "box": BOX,
    "three faces and a repair": RECTANGLE
    | {
        "exposure.faces": ["left", "right", "top"],
        "repairs": [{"age": "1 yr", "depth": "5 mm", "faces": "left"}],
    },
    "tide": BOX
    | {
        "exposure.faces": ["left", "right", "bottom", "top"],
        "exposure.wet": {"law": "tide", "low": "50 mm", "high": "250 mm"},
        "analysis.duration": "5 d",
        "reinforcement.cover": "1 mm",
    },
}


@pytest.mark.parametrize("shape", SHAPES)
def test_it_has_far_fewer_sites_and_adds_little_to_the_error_of_the_mesh(shape, monkeypatch):
    built = case(WETTED, SHAPES[shape])
    spacing = Spacing(2.0 if built.geometry.shape == "box" else 1.0, 1.0)
    coarsened = solving.Problem.of(Batch(built), spacing)
    monkeypatch.setattr(solving, "coarsened_along_faces", lambda domain, *_: domain)
    whole = solving.Problem.of(Batch(built), spacing)
    coarser = solving.Problem.of(Batch(built), spacing.scaled(cells=2**0.5))  # twice the error
    few, many = (own.domain.operators for own in (coarsened, whole))
    # Under 1 mm of cover, little lies far enough above the steel.
    assert len(few.volumes) < (0.9 if shape == "tide" else 0.75) * len(many.volumes)
    assert few.volumes.sum() == pytest.approx(many.volumes.sum())
    assert few.surfaces[0].areas.sum() == pytest.approx(many.surfaces[0].areas.sum())
    found, expected, rough = (
        own.at_steel(curve_times(built, 5))[0].chloride[0, :, -1]
        for own in (coarsened, whole, coarser)
    )
    assert found == pytest.approx(expected, abs=0.55 * np.abs(rough - expected).max())
