"""These relations check covers by face, the verdict, deep repairs and the design of any input."""

from collections.abc import Iterator

import numpy as np

import covercrete
from covercrete.case.batch import Batch
from covercrete.geometry.shapes.choice import shape_of
from covercrete.summary.caution import Code
from verification.generator.comparing import Runner, shown
from verification.generator.draft import CHAINS, SECTIONS, Dice, Trait, magnitude, quantity
from verification.generator.relations import CHLORIDE, NotApplicableError, Relation
from verification.generator.relations.sampling import aimed_threshold

_SAMPLED_PF_TOLERANCE = 0.07


@Relation(2, (*CHAINS, *SECTIONS), keeps=(Trait.FEW_STEPS,), excuses=(Code.DISCRETISATION_ERROR,))
def covers_by_face_with_a_deviation_equal_one_cover(case: Runner, dice: Dice) -> Iterator[str]:
    """The lines to the steel are then slanted, as they are measured by the drawn cover."""
    if case.get("reinforcement.face_covers"):
        raise NotApplicableError
    cover = magnitude(case.get("reinforcement.cover"))
    drawn = dice.between(0.6, 1.4) * cover
    deviation = magnitude(case.get("reinforcement.cover_deviation") or 0) + cover - drawn
    faces = shape_of(Batch(covercrete.load_case(case.variant()))).exposed_faces()
    changes = {
        "reinforcement.cover": None,
        "reinforcement.face_covers": dict.fromkeys(faces, f"{drawn!r} mm"),
        "reinforcement.cover_deviation": f"{deviation!r} mm",
    }
    plain, by_face = (own.summary for own in (case.run(), case.run(changes)))
    end = plain["duration_yr"]
    for key in ("initiation_yr", "cracking_yr"):
        times = [own.get(key) or end for own in (plain, by_face)]
        if case.fails(abs(times[0] - times[1]) > 2 * case.tolerance * end):
            yield f"{key} is {times[0]:.4g} with one cover, and {times[1]:.4g} with {changes}"


@Relation(1, keeps=(Trait.FEW_STEPS,), excuses=(Code.DISCRETISATION_ERROR,))
def a_deep_repair_keeps_the_section_that_is_lost(case: Runner, dice: Dice) -> Iterator[str]:
    years = magnitude(case.get("analysis.duration"))
    if case.get("reinforcement.face_covers") or not case.get("analysis.duration").endswith("yr"):
        raise NotApplicableError
    cover, age = magnitude(case.get("reinforcement.cover")), dice.between(0.6, 0.9) * years
    corroding = {
        "propagation": {"bar_diameter": quantity(0.1 * cover, "mm"), "rate": "0.5 uA/cm2"},
        "analysis.report_at": [f"{age!r} yr", f"{age * 1.001!r} yr"],
    }
    repairs = [*(case.get("repairs") or ()), {"age": f"{age!r} yr", "depth": f"{1.8 * cover} mm"}]
    left, mended = (
        case.run(corroding, own).summary["damage"] for own in ({}, {"repairs": repairs})
    )
    lost = 1 - np.array([left["section_left"][0], *mended["section_left"]])
    if case.fails(np.ptp(lost) > 0.1 * lost.max() + 2e-3 * years * case.tolerance):
        yield f"the loss is {shown(lost)}: without a repair at {age:.3g} yr, before it and after"
    if case.fails(mended["crack_width_mm"][1] > 1.01 * left["crack_width_mm"][1] + 0.01):
        yield f"a repair at {age:.3g} yr widens the cracks"


@Relation(
    1,
    processes=CHLORIDE,
    keeps=(Trait.FALLING, Trait.FEW_STEPS, Trait.ONE_MESH),
    is_random=True,
    excuses=(Code.SURROGATE_ERROR,),
)
def designed_threshold_gives_the_verdict_at_the_design_life(
    case: Runner, dice: Dice
) -> Iterator[str]:
    target = dice.between(0.1, 0.3)
    changes = aimed_threshold(case, 1.0) | {"reliability.target_pf": target, "propagation": None}
    changes |= {"reliability.samples": 512, "cost": None}
    key = "reinforcement.critical_chloride"
    if "mean" not in (
        written := case.variant(changes)["reinforcement"].get("critical_chloride", "")
    ):
        raise NotApplicableError
    changes[key] = {"dist": "lognormal", "mean": written["mean"], "cov": 0.2}
    try:
        found = case.run(changes, {"design.find": key}, command="design").summary["required_value"]
    except covercrete.SolveError as error:
        if "design.find" in str(error):
            raise NotApplicableError from None
        raise
    early = [quantity(magnitude(case.get("analysis.duration")) / 4, "yr")]
    built = {f"{key}.mean": f"{found!r} kg/m3", "analysis.report_at": early}
    verdict = case.run(changes, built, {"reliability.surrogate": "none"}).summary["verdict"]
    if case.fails(abs(verdict["pf"] - target) > _SAMPLED_PF_TOLERANCE):
        yield f"with {changes}, design gives {found:.4g} kg/m3, and Pf is then {verdict['pf']:.3g}"
