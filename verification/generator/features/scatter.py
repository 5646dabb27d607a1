"""These features make inputs random, and choose how they are sampled."""

from fnmatch import fnmatch
from typing import Any

from covercrete.values.keys import walk
from verification.generator.draft import (
    Dice,
    Document,
    Draft,
    Stage,
    Trait,
    feature,
    magnitude,
    scaled,
)

# Keys that may be made random, with their coefficients of variation.
_SCATTERS = {
    "reinforcement.critical*chloride": 0.2,
    "*.diffusivity": 0.25,
    "*chloride.initial": 0.2,
    "*.binding.alpha": 0.2,
    "*.porosity": 0.1,
    "chloride.ageing.exponent": 0.1,
    "carbonation.capacity": 0.15,
    "exposure.?.chloride": 0.25,
    "exposure.?.solution": 0.2,
    "exposure.?.*.value": 0.2,
    "exposure.?.co2": 0.15,
    "exposure.?.convection_depth": 0.3,
    "propagation.rate": 0.3,
}
# With one of these, each sample is solved by itself.
_SHAPING_SCATTERS = {
    "layers.?.thickness": 0.1,
    "repairs.?.age": 0.1,
    "cracks.?.width": 0.2,
    "exposure.?.coating.life": 0.15,
}


def _distribution(dice: Dice, mean: str | float, cov: float) -> dict[str, Any]:
    kind = dice.one_of("lognormal", "lognormal", "gamma", "weibull", "normal", "beta")
    bounds = {"lower": scaled(mean, 1 - 3 * cov), "upper": scaled(mean, 1 + 4 * cov)}
    return {"dist": kind, "mean": mean, "cov": cov} | (bounds if kind in ("normal", "beta") else {})


def plain_values(document: Document) -> list[str]:
    """Return the keys that could be random, and are not."""
    return [key for key, _ in _plain_values(document, _SCATTERS)]


def _plain_values(document: Document, scatters: dict[str, float]) -> list[tuple[str, float]]:
    return [
        (key, cov)
        for key, value in walk(document)
        for pattern, cov in scatters.items()
        if fnmatch(key, pattern) and isinstance(value, str | float) and magnitude(value) > 0
    ]


@feature(Stage.SCATTER, 1.0)
def random_inputs(draft: Draft, dice: Dice) -> None:
    if not draft.is_random:
        return
    chosen = dice.some_of(_plain_values(draft.document, _SCATTERS), 3)
    for key, cov in [("reinforcement.cover", 0.15), *chosen]:
        draft.set({key: _distribution(dice, draft.get(key), cov)})
    method = dice.one_of("latin-hypercube", "monte-carlo", "sobol")
    draft.set({"reliability": {"method": method, "samples": 256}})


@feature(Stage.SCATTER, 0.25, needs=["reliability"], spoils=[Trait.ONE_MESH])
def random_dimension(draft: Draft, dice: Dice) -> None:
    if draft.processes == ("chloride",):
        for key, cov in dice.some_of(_plain_values(draft.document, _SHAPING_SCATTERS), 1):
            draft.set({key: _distribution(dice, draft.get(key), cov), "reliability.samples": 128})


@feature(Stage.SCATTER, 0.2, needs=["reliability", "chloride.diffusivity.dist"])
def correlation(draft: Draft, dice: Dice) -> None:
    keys = ["reinforcement.cover", "chloride.diffusivity"]
    draft.append("reliability.correlations", {"between": keys, "value": dice.between(-0.5, 0.5)})


@feature(Stage.SCATTER, 0.3, needs=["reliability"], spoils=[Trait.SMOOTH, Trait.FEW_STEPS])
def random_process(draft: Draft, dice: Dice) -> None:
    mean = draft.get("exposure.1.chloride")
    if isinstance(mean, str) or (mean and "law" in mean):
        process = {"law": "random", "mean": mean, "cov": 0.2, "correlation_time": "2 yr"}
        draft.set({"exposure.1.chloride": process | ({"step": "1 yr"} if dice.chance(0.5) else {})})
