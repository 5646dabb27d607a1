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
