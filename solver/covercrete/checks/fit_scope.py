"""This module finds what the formulas of `fit` can take of a case, and what they leave out."""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
import scipy

from covercrete.analytical.solutions import similarity
from covercrete.calibration.carbonation_test import carbonation_test
from covercrete.calibration.groups import CoreGroup, grouped
from covercrete.calibration.measured_face import MeasuredFace, measured_face
from covercrete.calibration.points import cores_of, fronts_of, without_works_from
from covercrete.calibration.profile_fits import DIFFUSIVITY
from covercrete.case.batch import Batch
from covercrete.case.case import PROBES, Case
from covercrete.checks.fit_air import about_the_air
from covercrete.geometry.shapes.choice import shape_of
from covercrete.laws.law import CRANK, FIB, OWN, Law
from covercrete.processes.carbonation import features as carbonation
from covercrete.processes.chloride import features as chloride
from covercrete.processes.heat.features import HEAT
from covercrete.processes.moisture import features as moisture
from covercrete.sections import concrete_features as steel
from covercrete.sections import exposure_features as exposure
from covercrete.sections import geometry, member
from covercrete.sections.analysis import ANALYSIS
from covercrete.sections.measurements import Fit
from covercrete.sections.profiles import Place
from covercrete.sections.propagation import RATE_LAW
from covercrete.shortcuts.feature_sets import ANY_SHAPE, SEVERAL_FACES
from covercrete.shortcuts.shortcut import Shortcut, listed
from covercrete.summary.caution import Caution, Code
from covercrete.values.features import Feature

# The far side may add this share of the surface content at a core's deepest point.
_FAR_SIDE_SHARE = 0.02


def fits_by_formula(case: Case) -> bool:
    return not (case.fit and case.fit.parameters)


# It supports the features that it allows for, or hands on to fitted.toml. Apparent values take the
# place of those that it approximates.
FORMULA_FIT = Shortcut(
    "the fit by formulas",
    {
        ANALYSIS,
        PROBES,
        RATE_LAW,
        *ANY_SHAPE,
        *SEVERAL_FACES,
        geometry.MEMBER,
        geometry.CARBONATED_CORNERS,
        geometry.DRYING_FROM_THE_SIDES,
        member.CRACKS,
        steel.CONCRETE,
        steel.STEEL,
        steel.CRITICAL_PH,
        exposure.EXPOSURE,
        exposure.CLIMATE,
        exposure.STAGES,
        exposure.PARTLY_SATURATED,
        exposure.HISTORIES,
        exposure.RANDOM_TIMING,
        exposure.RANDOM_PROCESS,
        exposure.OTHER_THAN_POWER_LAW,
        exposure.COATINGS,
        exposure.CO2_COATING,
        exposure.LATER_COATING,
        chloride.CHLORIDE,
        chloride.CURVED_ISOTHERM,
        carbonation.CARBONATION,
    },
    lambda case: case.profiles and fits_by_formula(case),
    leaves_out=True,
    approximates={
        chloride.AGEING,
        chloride.TEMPERATURE_EFFECT,
        chloride.HUMIDITY_EFFECT,
        chloride.BINDING,
        chloride.OWN_ISOTHERM,
        chloride.CONCENTRATION_EFFECT,
        chloride.OWN_FACTOR,
        chloride.CONVECTION_ZONE,
        chloride.SURFACE_TRANSFER,
        chloride.CRUST,
        exposure.SURFACE_HISTORY,
        exposure.WETTING,
        exposure.TIDE,
        exposure.RISING_SEA,
        carbonation.KINETIC_FRONT,
        carbonation.FIBS_FORMULA,
        carbonation.LEONOVICHS_FITS,
        carbonation.CHANGED_GAS_DIFFUSIVITY,
        carbonation.CHANGED_POROSITY,
        carbonation.ON_CHLORIDE,
        carbonation.ON_MOISTURE,
        carbonation.OWN_FACTORS,
        moisture.MOISTURE,
        moisture.SALT_EFFECT,
        moisture.HYSTERESIS,
        moisture.OWN_FACTOR,
        HEAT,
    },
    laws=(
        Law(
            "A core's profile",
            "C = C_0 + (C_s − C_0) erfc[x / (2 √(D t))], with t the time of exposure",
            CRANK,
        ).used_if(lambda case: cores_of(case) and fits_by_formula(case)),
        Law(
            "Cores of several ages",
            "if of one concrete, C_s ∝ t^γ and D ∝ t^(−m), with Ψ_p in place of erfc",
            "Mejlbro",
        ).used_if(
            lambda case: len({core.age for core in cores_of(case)}) > 1 and fits_by_formula(case)
        ),
        Law(
            "Measured carbonation",
            "x_c = k √t, with t the time in steady conditions that gives the same ∫D_g g dt",
            FIB,
        ).used_if(fronts_of),
        Law("Fit", "least squares; between places, the parameters are lognormal", OWN),
    ),
)


def fit_laws(case: Case) -> list[Law]:
    return [law for law in FORMULA_FIT.laws if law.acts is None or law.acts(case)]


def groups_with_faces(
    case: Case, places: Sequence[Any]
) -> dict[str, tuple[list[Any], MeasuredFace]]:
    named = grouped(places, (case.fit or Fit()).ages)
    return {name: (own, measured_face(case, own)) for name, own in named.items()}


def as_measured(case: Case) -> Case:
    """Return the case without the works after the last measurement, which fitted.toml keeps."""
    places: list[Place] = [*cores_of(case), *fronts_of(case)]
    past = without_works_from(case, max(place.age for place in places))
    is_one_concrete = not (past.layers or past.repairs or member.MESH_MATERIALS.is_in(past))
    return past.but(materials={}) if is_one_concrete else past


def beyond_the_formulas(case: Case) -> list[Feature]:
    """Return the features that acted before the measurements, and that the formulas cannot take."""
    past = as_measured(case)
    found = [f for f in FORMULA_FIT.unsupported(past) if f not in FORMULA_FIT.approximates]
    if not cores_of(case):
        return [feature for feature in found if feature is not exposure.COATING_HISTORY]
    for cores, face in groups_with_faces(case, cores_of(case)).values():
        last = max(core.age for core in cores)
        stages = face.before(last)
        if len(stages) > 1 or any(stage.end < last * (1 - 1e-9) for stage in stages):
            return [*found, exposure.STAGES]
    return found


def far_side_warnings(case: Case, groups: Sequence[CoreGroup]) -> tuple[Caution, ...]:
    """Warn if the fitted chloride has reached the far side, which the formulas leave out."""
    if not (case.geometry and any(e.brings_chloride for e in case.exposure)):
        return ()
    room = shape_of(Batch(case)).deepest_cover()

    def share(group: CoreGroup) -> float:
        """Return the median over the cores, so that one flat core in a survey does not count."""
        paths = np.array([2 * room - min(core.depths.max(), room) for core in group.cores])
        times = np.array([core.age - group.face.start for core in group.cores])
        taus = times * [fitted.values[DIFFUSIVITY] for fitted in group.alone]
        return float(np.median(scipy.special.erfc(similarity(paths, taus))))

    if not any(share(own) > _FAR_SIDE_SHARE for own in groups):
        return ()
    text = (
        "The fit by formulas leaves out the far side of the member, which the chloride of these"
        " cores has reached, so its diffusivity is too high."
    )
    return (Caution(Code.LEFT_OUT, "geometry", text),)


def left_out_of_fit(case: Case) -> Iterator[Caution]:
    cores, fronts = (groups_with_faces(case, own(case)) for own in (cores_of, fronts_of))
    for own, face in fronts.values():
        yield from about_the_air(case, carbonation_test(case, face, own))
    faces = [face for _, face in (*cores.values(), *fronts.values())]
    for face in (face for face in faces if face.alternatives):
        text = (
            f"The measurements are taken to hold on all of the faces {', '.join(face.faces)}, as"
            ' [[profiles]] does not say under which "exposure" they were made.'
        )
        yield Caution(Code.ASSUMED, "profiles", text)
    if beyond := beyond_the_formulas(case):
        text = (
            f"The fit by formulas leaves out {listed(beyond, case)}, so its values describe the"
            " measurements, and are no properties of the concrete."
        )
        yield from _for_each_key(case, beyond, text)
        return
    if apparent := [f for f in FORMULA_FIT.unsupported(case) if f in FORMULA_FIT.approximates]:
        text = (
            "The fit by formulas gives apparent values. They stand in for these, which fitted.toml"
            f" leaves out: {listed(apparent, case)}."
        )
        if cores:
            text += " With fit.parameters they stay."
        yield from _for_each_key(case, apparent, text)
    kept = {number for face in faces for number in (*face.stages, *face.alternatives)}
    lost = [f"exposure.{k}" for k in range(1, len(case.exposure) + 1) if kept and k not in kept]
    lost += [
        name
        for name, own in (("chloride", cores), ("carbonation", fronts))
        if getattr(case, name) and not own
    ]
    text = f"fitted.toml leaves out what was not measured: {', '.join(lost)}."
    yield from (Caution(Code.LEFT_OUT, key, text) for key in lost)


def _for_each_key(case: Case, features: list[Feature], text: str) -> Iterator[Caution]:
    keys = (key for feature in features for key in case.features.get(feature.name) or ("",))
    return (Caution(Code.LEFT_OUT, key, text) for key in keys)
