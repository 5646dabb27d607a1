"""This feature replaces stated values with `[parameters.mix]` and exposure classes."""

from verification.generator.draft import Dice, Draft, Stage, Trait, feature

_OWN_LAWS = ("chloride.binding", "chloride.ageing", "chloride.transfer_factor")


@feature(Stage.STEEL, 0.1, spoils=[Trait.FALLING])
def mix_and_class(draft: Draft, dice: Dice) -> None:
    """Add a mix, which brings an initial content. Its w/b is high, so that the steel is reached."""
    is_plain = not isinstance(draft.get("exposure.1.chloride"), dict)
    if not is_plain or draft.has("parameters", "materials", "exposure.1.solution", *_OWN_LAWS):
        return
    classes, changes = [], {}
    if draft.has("exposure.1.chloride"):
        classes.append(dice.one_of("XS1", "XS3", "XD1"))
        changes |= dict.fromkeys(("exposure.1.chloride", "chloride.diffusivity"))
    if draft.has("exposure.1.co2"):
        classes.append(dice.one_of("XC3", "XC4"))
        changes |= dict.fromkeys(("carbonation.diffusivity", "carbonation.capacity"))
    if classes:
        draft.set(changes)
        draft.set(
            {
                "parameters.mix.cement": dice.one_of("CEM I", "CEM II/B-S", "CEM II/A-V"),
                "concrete.water_cement": dice.between(0.5, 0.6),
                "concrete.binder_content": "350 kg/m3",
                "exposure.1.class": classes,
                "exposure.1.temperature": draft.get("exposure.1.temperature") or "15 degC",
            }
        )
