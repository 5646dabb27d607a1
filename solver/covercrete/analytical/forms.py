"""This module declares the four closed forms, with their supported features and equations."""

from covercrete.analytical import semi_empirical
from covercrete.laws.law import CRANK, FIB, VAL, Law
from covercrete.processes.carbonation import features as carbonation
from covercrete.processes.chloride import features as chloride
from covercrete.sections import concrete_features as steel
from covercrete.sections import exposure_features as exposure
from covercrete.sections import geometry
from covercrete.sections.propagation import RATE_LAW
from covercrete.shortcuts.feature_sets import LINEAR_DIFFUSION
from covercrete.shortcuts.shortcut import Shortcut
from covercrete.values.features import Feature

_SUPPORTED = {
    *LINEAR_DIFFUSION,
    steel.FACE_COVERS,
    exposure.SEVERAL_EXPOSURES,
    exposure.RANDOM_TIMING,
    exposure.COATINGS,
    exposure.OTHER_THAN_POWER_LAW,
    carbonation.CARBONATION,
    carbonation.FIBS_FORMULA,
}
_APPROXIMATED = {
    geometry.CARBONATED_CORNERS,
    exposure.BANDS,
    exposure.SEVERAL_SOURCES,
    exposure.SEVERAL_CLIMATES,
    exposure.PARTLY_SATURATED,
    exposure.LATER_COATING,
    carbonation.KINETIC_FRONT,
    carbonation.CHANGED_GAS_DIFFUSIVITY,
}
_REFUSED = {
    exposure.STAGES: 'it has no "from" or "until"; give the chloride as a history, law = "table"',
    exposure.CO2_COATING: "remove it",
    steel.CRITICAL_PH: "remove it",
    RATE_LAW: "give a steady rate",
}
_SHAPE = {geometry.CORNERS, geometry.IRREGULAR_SHAPE}
_HISTORY = {exposure.SURFACE_HISTORY, exposure.COATING_HISTORY}
SHAPES_OF_ERF = 'it knows slabs, rectangles, boxes and solid circles; choose "erf-1d"'
_STEADY_OR_POWER = 'it takes only a steady or a power-law chloride; choose "erf"'


def _of_chloride(law: Law, *shapes: str) -> Law:
    """Return the law, used only for chloride in these shapes, or in any if none is named."""
    return law.used_if(lambda case: case.chloride and (not shapes or case.geometry.shape in shapes))


_FLAT_FACE = _of_chloride(
    Law("Chloride under a flat face", "C = C_0 + (C_s − C_0) erfc[(x − Δx) / (2 √τ)]", FIB)
)


def _form(
    model: str,
    supports: set[Feature],
    approximates: set[Feature],
    refuses: dict[Feature, str],
    *laws: Law,
) -> tuple[str, Shortcut]:
    return model, Shortcut(
        f'the closed form "{model}"',
        (_SUPPORTED | supports) - refuses.keys(),
        lambda case: case.model == model and not case.starts_at_initiation,
        leaves_out=True,
        approximates=_APPROXIMATED | approximates,
        refuses=_REFUSED | refuses,
        laws=(_FLAT_FACE, *laws),
    )


CLOSED_FORMS = dict(
    (
        _form(
            "erf",
            {geometry.CORNERS, *_HISTORY},
            set(),
            {geometry.IRREGULAR_SHAPE: SHAPES_OF_ERF},
            _of_chloride(
                Law("The far side", "erfc is summed over the mirror images of the face", CRANK),
                "slab",
                "rectangle",
                "box",
            ),
            _of_chloride(
                Law("At a corner", "1 − erf·erf, one erf for each face", CRANK), "rectangle", "box"
            ),
            _of_chloride(
                Law("In a circle", "the Bessel series, in place of erfc", CRANK), "circle"
            ),
            Law(
                "A changing surface",
                "Duhamel's integral; for C_s ∝ t^γ, Mejlbro's Ψ_p with p = γ/(1 − m)",
                CRANK,
            ).used_if(lambda case: any(feature.is_in(case) for feature in _HISTORY)),
        ),
        _form("erf-1d", set(), _SHAPE | _HISTORY, {}),
        _form(
            "val",
            {exposure.SURFACE_HISTORY},
            _SHAPE,
            dict.fromkeys((exposure.OTHER_THAN_POWER_LAW, exposure.COATINGS), _STEADY_OR_POWER),
            _of_chloride(Law("A growing surface", "C = C_s(t) Ψ_p[x / (2 √τ)], with p = γ", VAL)),
        ),
        _form(
            "leonovich",
            {carbonation.ON_CHLORIDE, carbonation.LEONOVICHS_FITS},
            {*_SHAPE, *_HISTORY, carbonation.CHANGED_POROSITY},
            {chloride.CONVECTION_ZONE: "remove it"},
            *semi_empirical.LAWS,
        ),
    )
)


BAND_BY_FORMULA = Shortcut(
    "the prediction band by a closed form",
    {*CLOSED_FORMS["erf"].supports, steel.CRITICAL_PH, RATE_LAW},  # these only judge the steel
    lambda case: (
        case.model == "numerical" and case.wants_prediction_band and not case.starts_at_initiation
    ),
)
