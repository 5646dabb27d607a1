"""This module declares the shortcuts of the PDE solver and of its surrogates."""

from covercrete.case.batch import Batch
from covercrete.case.case import Case
from covercrete.geometry.shapes.choice import shape_of
from covercrete.processes.carbonation import features as carbonation
from covercrete.sections import concrete_features as steel
from covercrete.sections import exposure_features as exposure
from covercrete.sections import geometry, member
from covercrete.sections.propagation import RATE_LAW
from covercrete.shortcuts.feature_sets import (
    ANY_SHAPE,
    CHLORIDE_ALONE,
    FOUR_PROCESSES,
    LINEAR_DIFFUSION,
    NONLINEAR_DIFFUSION,
    SEVERAL_FACES,
)
from covercrete.shortcuts.shortcut import Shortcut


def _is_solved(case: Case) -> bool:
    return case.model == "numerical" and not case.starts_at_initiation


def _is_solved_in_1d(case: Case) -> bool:
    return _is_solved(case) and shape_of(Batch(case)).is_chain


def _is_sampled(case: Case) -> bool:
    return _is_solved(case) and bool(case.reliability and case.reliability.surrogate != "none")


PILOT_1D = Shortcut("the pilot solve that sizes a 1D mesh", CHLORIDE_ALONE, _is_solved_in_1d)
# At cracks, bars, bands and wetted faces, coarse meshes say little of the error.
FIELD_PILOT = Shortcut(
    "the pilot solve that sizes a 2D or 3D mesh",
    CHLORIDE_ALONE
    - {geometry.IRREGULAR_SHAPE, steel.BARS, steel.FACE_COVERS, member.CRACKS, *SEVERAL_FACES}
    - {exposure.WETTING, exposure.TIDE, exposure.RISING_SEA},
    lambda case: _is_solved(case) and not _is_solved_in_1d(case),
)
AVERAGED_CYCLES = Shortcut(
    "the averaging of cycles",
    FOUR_PROCESSES - {exposure.RANDOM_PROCESS},
    lambda case: (
        _is_solved(case) and exposure.HISTORIES.is_in(case) and case.timing.cycles == "auto"
    ),
)
SMEARING = Shortcut(
    "the smearing of cracks",
    FOUR_PROCESSES,
    lambda case: case.cracks and _is_solved_in_1d(case),
    leaves_out=True,
)
FLAT_FACE = Shortcut(
    "the flat face under which measurements are compared",
    FOUR_PROCESSES
    - {exposure.TIDE, exposure.RISING_SEA, member.MESH_MATERIALS, geometry.DRYING_FROM_THE_SIDES},
    lambda case: case.profiles and _is_solved(case) and not _is_solved_in_1d(case),
    leaves_out=True,
)
TIME_SCALING = Shortcut(
    "the scaling of time by the diffusivity",
    {*LINEAR_DIFFUSION, *NONLINEAR_DIFFUSION, *ANY_SHAPE, *SEVERAL_FACES},
    _is_sampled,
)
SIMILARITY = Shortcut(
    "the similarity solution",
    {*LINEAR_DIFFUSION, *ANY_SHAPE, *SEVERAL_FACES, exposure.SURFACE_HISTORY},
    lambda case: _is_sampled(case) and not case.carbonation,
)
SHARP_FRONT = Shortcut(
    "the reduction of a carbonation front",
    {*LINEAR_DIFFUSION, geometry.CORNERS, geometry.IRREGULAR_SHAPE, exposure.SURFACE_HISTORY}
    - {exposure.RANDOM_PROCESS}
    | {exposure.SEVERAL_EXPOSURES, exposure.SEVERAL_SOURCES}
    | {carbonation.CARBONATION, carbonation.ON_CHLORIDE, geometry.CARBONATED_CORNERS},
    lambda case: _is_sampled(case) and case.carbonation,
)
PRODUCT_OF_SLABS = Shortcut(
    "the reduction to a product of slabs",
    {*LINEAR_DIFFUSION, geometry.CORNERS, steel.FACE_COVERS, exposure.SEVERAL_EXPOSURES}
    | {exposure.SURFACE_HISTORY},
    lambda case: _is_sampled(case) and steel.FACE_COVERS.is_in(case),
)
POLYNOMIAL_CHAOS = Shortcut(
    "the polynomial chaos surrogate",
    FOUR_PROCESSES - {exposure.RANDOM_PROCESS, RATE_LAW, steel.CRITICAL_PH},
    _is_sampled,
)
