"""This module draws ordinary marine members, under tides or under cycles of one to four weeks."""

import verification.generator.features  # noqa: F401 (it lists the features)
from verification.generator.draft import FEATURES, Dice, Draft, Stage, add_features, quantity

_CHANCES = {
    "ageing": 0.5,
    "binding": 0.7,
    "initial_chloride": 0.2,
    "carbonated_concrete_differs": 0.3,
    "residual_binding": 0.7,
    "salt_holds_water": 0.2,
    "hysteresis": 0.3,
    "air_films": 0.6,
    "seasons": 0.5,
    "wind_takes_the_crust": 0.2,
    "layer": 0.15,
    "repair": 0.15,
}
_FILLED_BY_A_MIX = ("diffusivity", "binding", "ageing", "initial", "activation_energy")


def _add_a_mix(draft: Draft, dice: Dice) -> None:
    draft.set({f"chloride.{key}": None for key in _FILLED_BY_A_MIX})
    draft.set(
        {
            "parameters.mix.cement": dice.one_of("CEM I", "CEM II/B-S", "CEM II/A-V"),
            "concrete.water_cement": dice.between(0.42, 0.6),
            "concrete.binder_content": "360 kg/m3",
            "exposure.1.temperature": draft.get("exposure.1.temperature") or "15 degC",
        }
    )


def pier(seed: int) -> Draft:
    """Draw a slab at the default accuracy, which the sea wets for a share of each cycle."""
    dice = Dice(seed, "pier")
    is_tidal = dice.chance(0.5)
    processes = ("chloride", "moisture", *(["carbonation"] if dice.chance(0.2) else []))
    # The reference follows every tide, so those members are younger.
    years = dice.between(6, 14) if is_tidal else dice.between(15, 60)
    cover = dice.between(20, 45 if is_tidal else 75)
    draft = Draft("slab", processes, cover, years, is_random=False)
    others = {own.change.__name__: 0.0 for own in FEATURES if own.stage > Stage.BASE}
    add_features(draft, seed, (), others | _CHANCES)
    period = "12.42 h" if is_tidal else quantity(dice.between(7, 28), "d")
    draft.set(
        {
            "analysis.accuracy": 0.005,
            "geometry.thickness": quantity(dice.between(250, 600), "mm"),
            "moisture.initial": dice.between(0.85, 0.98),
            "reinforcement.critical_chloride": quantity(dice.between(1.7, 3), "kg/m3"),
            "exposure.1.chloride": None,
            "exposure.1.solution": quantity(dice.between(12, 24), "g/L"),
            "exposure.1.humidity": dice.between(0.7, 0.88),
            "exposure.1.wet": {
                "law": "cycle",
                "period": period,
                "fraction": dice.between(0.1, 0.9),
            },
        }
    )
    if dice.chance(0.25):
        _add_a_mix(draft, dice)
    return draft
