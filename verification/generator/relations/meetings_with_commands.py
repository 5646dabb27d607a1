"""Under any command, a feature must act, or be named in a warning, or be clearly refused."""

from collections.abc import Iterator

import covercrete
from covercrete.checks.support import COMMANDS
from verification.generator.comparing import Runner, names_key, records
from verification.generator.draft import Dice, magnitude, scaled
from verification.generator.pairs import Meeting, Pair
from verification.generator.relations import NotApplicableError
from verification.generator.relations.meetings import measured
from verification.generator.relations.sampling import aimed_threshold

_FIT_TOLERANCE = 0.08  # in the diffusivity, to which a profile is half as sensitive


def _acts_or_is_named(case: Runner, pair: Pair, result: covercrete.Result) -> Iterator[str]:
    loaded = covercrete.load_case(case.variant())
    said = records(result.summary)
    keys = loaded.features.get(pair.feature.name, ())
    case.warnings = []
    is_named = any(names_key(said, key) for key in keys)
    if pair.feature.is_modelled or pair.feature in COMMANDS[pair.target]:
        shown = {equation["name"] for equation in result.summary["equations"]}
        is_used = loaded.model == "numerical" and pair.feature.is_modelled
        missing = {law.name for law in pair.feature.laws_in(loaded) if is_used} - shown
        if case.fails(missing and not is_named and pair.target != "compare"):
            yield f"{pair}: the equations lack {missing}"
    elif case.fails(not is_named):
        yield f"{pair}: it is left out in silence"


@Meeting(is_random=None).of("run", "compare", "design")
def _forecast(case: Runner, dice: Dice, pair: Pair) -> Iterator[str]:
    if case.get("reliability") and case.get("geometry.shape") not in ("slab", "circle"):
        case.change({"reliability.samples": 200})
    if pair.target == "design" and not case.get("reliability"):
        case.change({"partial_factors.cover_margin": "5 mm"})
    elif pair.target == "design":
        case.change({"reliability.target_pf": 0.2})
    if pair.target == "design":
        case.change(aimed_threshold(case, 1.2))
    try:
        result = case.run(command=pair.target)
    except covercrete.CovercreteError:
        if pair.target == "run":
            raise
        raise NotApplicableError from None  # it has said what it cannot take, or cannot reach
    yield from _acts_or_is_named(case, pair, result)


@Meeting(("slab", "slab", "circle", "rectangle"), is_random=None, processes=("chloride",)).of("fit")
def _fit(case: Runner, dice: Dice, pair: Pair) -> Iterator[str]:
    """The case's own model finds the diffusivity that the measurements were made with."""
    key = "chloride.diffusivity"
    if not isinstance(true := case.get(key), str):
        true = None
    with measured(case):
        if true and not case.get("fit"):
            case.change({"fit.parameters": [key], key: scaled(true, 1.5)})
        result = case.run(command="fit")
        if "parameters" not in result.summary["fit"] and pair.feature.is_modelled:
            raise NotApplicableError
        yield from _acts_or_is_named(case, pair, result)
    is_flat = case.get("geometry.shape") in ("slab", "circle")
    found = result.summary["fit"].get("parameters")
    if (
        is_flat
        and found
        and case.fails(abs(found[key]["value"] / magnitude(true) - 1) > _FIT_TOLERANCE)
    ):
        yield f"{pair}: the fit gives {found[key]['value']:.4g} for {true}"
