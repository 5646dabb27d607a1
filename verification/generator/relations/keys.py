"""Every key that a case states changes the result, or is reported."""

import re
from collections.abc import Iterator
from fnmatch import fnmatch
from typing import Any

import covercrete
from covercrete.values.keys import walk
from verification.generator.comparing import (
    Runner,
    are_the_same,
    computed_numbers,
    names_key,
    records,
)
from verification.generator.draft import Dice, Trait, magnitude, scaled
from verification.generator.relations import NotApplicableError, Relation
from verification.generator.relations.closed_forms import is_refused

_KEYS_IN_A_CASE = 5
_NUMBER = re.compile(r"-?[\d.]+(e[-+]?\d+)?( .*)?")
_ALTERNATIVES = (
    ("apparent", "instantaneous"),
    ("kinetic", "sharp"),
    ("hold", "linear"),
    ("uniform", "pitting"),
    ("liu-weyers", "alonso"),
    ("bazant-najjar", "van-genuchten"),
)
_OTHER_CHOICE = {a: b for pair in _ALTERNATIVES for a, b in (pair, pair[::-1])}
_NOT_INPUTS = ("format", "analysis.duration", "analysis.report_at.*", "analysis.accuracy")
# These act only once corrosion has started, which the result says that it has not.
_AFTER_INITIATION = ("propagation.*", "cost.*")


def _other_value(key: str, value: Any) -> Any:
    if key.endswith("rain.value"):  # all that counts is which side of its threshold it lies
        return scaled(value, 0.1)
    if isinstance(value, bool):
        return not value
    if isinstance(value, int):
        return value + 1
    if isinstance(value, float | str) and _NUMBER.fullmatch(str(value)):
        return scaled(value, 0.9) if magnitude(value) else None
    return _OTHER_CHOICE.get(value) if isinstance(value, str) and "isotherm" not in key else None


def _idle_keys(case: Runner, dice: Dice) -> Iterator[str]:
    plain = case.run()
    has_started = all(plain.summary.get(k, 0) is not None for k in ("initiation_yr", "cracking_yr"))
    skipped = _NOT_INPUTS + (() if has_started else _AFTER_INITIATION)
    if plain.summary.get("governed_by") != "carbonation":
        skipped += ("reinforcement.critical_ph",)  # the result says that it is not what is reached
    if case.get("analysis.model"):
        skipped += ("geometry.*",)  # a size counts only once the far side is reached
    if case.get("analysis.model") == "leonovich" and names_key(
        records(plain.summary), "carbonation.diffusivity"
    ):
        skipped += ("chloride.*",)  # its zone, in which nothing diffuses, then fills the member
    others = [
        (key, other)
        for key, value in walk(case.document)
        if not any(fnmatch(key, pattern) for pattern in skipped)
        and (other := _other_value(key, value)) is not None
    ]
    before = computed_numbers(plain)
    for key, other in dice.some_of(others, _KEYS_IN_A_CASE):
        try:
            result = case.run({key: other})
        except covercrete.InputError:
            continue  # a refusal reports it
        is_named = any(names_key(records(own.summary), key) for own in (plain, result))
        if case.fails(are_the_same(before, computed_numbers(result)) and not is_named):
            yield f"{key} = {other!r} in place of {case.get(key)!r} changes nothing, in silence"


@Relation(4)
def every_key_acts_or_is_reported(case: Runner, dice: Dice) -> Iterator[str]:
    yield from _idle_keys(case, dice)


@Relation(4, ("slab", "slab", "circle", "rectangle"), keeps=(Trait.FORMULA,))
def every_key_acts_on_a_closed_form_or_is_reported(case: Runner, dice: Dice) -> Iterator[str]:
    has_both = case.get("chloride") and case.get("carbonation")
    models = ["erf", "erf", "erf-1d", "val"]
    if has_both:
        models += ["leonovich"] * 3
    model = dice.one_of(*models)
    if is_refused(case, model):
        raise NotApplicableError
    case.change({"analysis.model": model})
    yield from _idle_keys(case, dice)
