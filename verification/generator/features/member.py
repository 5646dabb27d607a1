"""These features add shapes, other materials, layers, repairs and cracks."""

from typing import Any

from verification.generator.draft import (
    CHAINS,
    Dice,
    Draft,
    Stage,
    Trait,
    feature,
    quantity,
    scaled,
)


@feature(Stage.BASE, 1.0)
def geometry(draft: Draft, dice: Dice) -> None:
    def size(factor: float = 1.0) -> str:
        return quantity(factor * draft.size, "mm")

    block = {"width": size(), "height": size(dice.one_of(1, 1.3))}
    flanged = {"width": size(1.6), "height": size(2.4), "web_thickness": size(0.7)}
    corners = [[size(x), size(y)] for x, y in ((0, 0), (1.2, 0), (1, 1), (0, 1))]
    tables: dict[str, dict[str, Any]] = {
        "slab": {"thickness": size()},
        "circle": {"diameter": size()},
        "hollow-circle": {"diameter": size(2), "inner_diameter": size(0.7)},
        "rectangle": block,
        "chamfered": {**block, "shape": "rectangle", "chamfer": size(dice.one_of(0.03, 0.1, 0.25))},
        "box": {**block, "length": size()},
        "t-section": {**flanged, "flange_thickness": size(0.7)},
        "i-section": {**flanged, "flange_thickness": size(0.7)},
        "polygon": {"points": corners, "faces": ["bottom", "right", "top", "left"]},
    }
    draft.set({"geometry": {"shape": draft.shape} | tables[draft.shape]})


def _add_material(draft: Draft, dice: Dice, name: str) -> None:
    """Add a material that differs only in its diffusivities."""
    for process in ("chloride", "carbonation"):
        if draft.has(process):
            own = scaled(draft.get(f"{process}.diffusivity"), dice.between(0.4, 2))
            draft.set({f"materials.{name}.{process}.diffusivity": own})


@feature(Stage.MEMBER, 0.35)
def layer(draft: Draft, dice: Dice) -> None:
    _add_material(draft, dice, "overlay")
    thickness = quantity(dice.between(0.3, 1.4) * draft.cover, "mm")
    draft.append("layers", {"material": "overlay", "thickness": thickness})


@feature(Stage.MEMBER, 0.25, spoils=[Trait.FALLING, Trait.CLOSED, Trait.SMOOTH])
def repair(draft: Draft, dice: Dice) -> None:
    table = {
        "age": quantity(dice.between(0.2, 0.7) * draft.years, "yr"),
        "depth": quantity(dice.between(0.4, 1.3) * draft.cover, "mm"),
    }
    if dice.chance(0.7):
        _add_material(draft, dice, "mortar")
        table["material"] = "mortar"
    draft.append("repairs", table)


@feature(Stage.MEMBER, 0.7, needs=["materials", "chloride"], spoils=[Trait.FALLING, Trait.SMOOTH])
def materials_hold_other_amounts(draft: Draft, dice: Dice) -> None:
    for name in draft.get("materials"):
        changes: list[dict[str, Any]] = [{"chloride.initial": "0.7 kg/m3"}]
        if draft.has("chloride.initial"):
            changes += [{"chloride.initial": "0 kg/m3"}] * 3
        if draft.has("concrete.porosity"):
            changes.append({"concrete.porosity": dice.between(0.05, 0.18)})
            linear = {"isotherm": "linear", "alpha": dice.one_of(0.02, 0.4)}
            changes.append({"chloride.binding": linear})
        for change in dice.some_of(changes, 2):
            draft.set({f"materials.{name}.{key}": value for key, value in change.items()})


@feature(Stage.MEMBER, 0.15, needs=["concrete.porosity"], spoils=[Trait.ONE_DIMENSIONAL])
def crack(draft: Draft, dice: Dice) -> None:
    table: dict[str, Any] = {
        "face": draft.face,
        "width": quantity(dice.between(0.05, 0.3), "mm"),
        "depth": quantity(dice.between(0.3, 1.3) * draft.cover, "mm"),
    }
    if draft.shape in CHAINS:
        draft.append("cracks", table | {"spacing": quantity(dice.between(150, 400), "mm")})
    elif draft.shape in ("rectangle", "polygon"):
        draft.append("cracks", table | {"at": [quantity(0.45 * draft.size, "mm"), "0 mm"]})


@feature(Stage.MEMBER, 0.25, spoils=[Trait.FALLING])
def bars_as_obstacles(draft: Draft, dice: Dice) -> None:
    if draft.shape in ("rectangle", "chamfered") and not draft.has("cracks"):
        draft.set({"reinforcement.bars.diameter": quantity(0.5 * draft.cover, "mm")})
        if dice.chance(0.5):
            draft.set({"reinforcement.stirrups.diameter": quantity(0.25 * draft.cover, "mm")})
