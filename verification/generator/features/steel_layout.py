"""These features add stirrups, cages, rings of bars, and a cover for each face."""

from verification.generator.draft import Dice, Draft, Stage, Trait, feature, quantity


@feature(Stage.STEEL, 0.15, spoils=[Trait.FALLING, Trait.ONE_DIMENSIONAL, Trait.ONE_MESH])
def cage(draft: Draft, dice: Dice) -> None:
    is_plain = draft.processes == ("chloride",) and not draft.has("cracks", "layers", "repairs")
    if draft.shape not in ("circle", "rectangle", "box") or not is_plain:
        return
    if draft.shape == "circle" and draft.is_random:  # direct samples would each need a mesh
        return
    draft.set({"reinforcement.bars.diameter": quantity(0.4 * draft.cover, "mm")})
    if dice.chance(0.6):
        stirrups = {"diameter": quantity(0.2 * draft.cover, "mm")}
        spacing = {"spacing": quantity(2 * draft.cover, "mm")} if draft.shape == "box" else {}
        draft.set({"reinforcement.stirrups": stirrups | spacing})


@feature(Stage.SCATTER, 0.2, needs=["reliability"], spoils=[Trait.SMOOTH, Trait.ONE_MESH])
def independent_covers(draft: Draft, dice: Dice) -> None:
    is_plain = not draft.has("reinforcement.bars", "reliability.correlations")
    if draft.shape == "rectangle" and draft.processes == ("chloride",) and is_plain:
        draft.set({"reinforcement.independent_covers": True})


@feature(Stage.STEEL, 0.12, spoils=[Trait.ONE_DIMENSIONAL, Trait.FALLING, Trait.SMOOTH])
def cover_of_one_face(draft: Draft, dice: Dice) -> None:
    """Give one of several exposed faces a greater cover, so that the others still govern."""
    face = {"slab": "back", "rectangle": "left", "box": "top"}.get(draft.shape)
    if face and draft.get("exposure.1.faces") == "all" and not draft.has("reinforcement.bars"):
        cover = quantity(dice.between(1.05, 1.3) * draft.cover, "mm")
        draft.set({f"reinforcement.face_covers.{face}": cover})


@feature(Stage.STEEL, 0.1, spoils=[Trait.FALLING])
def cover_deviation(draft: Draft, dice: Dice) -> None:
    deviation = quantity(dice.between(-0.15, -0.03) * draft.cover, "mm")
    draft.set({"reinforcement.cover_deviation": deviation})
