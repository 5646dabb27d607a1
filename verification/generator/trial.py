"""This module turns a seed into a relation and a case, and checks the one on the other."""

import time
import traceback
from dataclasses import dataclass
from itertools import count, islice
from typing import Literal

import tomli_w

import covercrete
import verification.generator.features  # noqa: F401 (it lists the features)
from verification.generator.comparing import Runner
from verification.generator.draft import CHAINS, Dice, Draft, Trait, add_features
from verification.generator.pairs import Pair, draft_for, pairs
from verification.generator.relations import RELATIONS, NotApplicableError
from verification.generator.relations.meetings import feature_meets_shortcut_or_command

Verdict = Literal["holds", "holds when refined", "warned", "not applicable", "finding"]
# The accuracy is an aim, not a bound. A disagreement that goes away on this much finer a solve is
# counted apart, as it shows a coarse mesh and not a wrong model.
_REFINEMENT = 5.0


@dataclass(frozen=True)
class Outcome:
    seed: int
    relation: str
    draft: Draft | None
    verdict: Verdict
    messages: tuple[str, ...]
    cpu_seconds: float

    def __str__(self) -> str:
        heading = f"seed {self.seed}, {pair_of(self.seed) or self.relation}: {self.verdict}"
        lines = [heading, *"\n".join(self.messages).splitlines()]
        lines += [f"features: {', '.join(self.draft.features)}"] if self.draft else []
        case = tomli_w.dumps(self.draft.document) if self.draft else ""
        return "".join(f"# {line}\n" for line in lines) + case


def _round() -> list[str]:
    """Return the order in which seeds take the relations, so that a short range has them all."""
    most = max(relation.weight for relation, _ in RELATIONS.values())
    return [
        name
        for turn in range(most)
        for name, (relation, _) in sorted(RELATIONS.items())
        if relation.weight > turn
    ]


def relation_of(seed: int) -> str:
    return _round()[seed % len(_round())]


def pair_of(seed: int) -> Pair | None:
    """Return the seed's pair, if its relation is that for pairs. Such seeds take each in turn."""
    if relation_of(seed) != feature_meets_shortcut_or_command.__name__:
        return None
    rounds, place = divmod(seed, len(names := _round()))
    earlier = rounds * names.count(names[place]) + names[:place].count(names[place])
    return pairs()[earlier % len(pairs())]


def seeds_of_all_pairs() -> list[int]:
    return list(islice(filter(pair_of, count()), len(pairs())))


def draft_of(seed: int) -> Draft | None:
    if pair := pair_of(seed):
        return draft_for(pair, seed)
    relation = RELATIONS[relation_of(seed)][0]
    if relation.draw:
        return relation.draw(seed)
    dice = Dice(seed, "draft")
    shape = dice.one_of(*relation.shapes)
    processes = dice.one_of(*relation.processes)
    draft = Draft(shape, processes, dice.between(20, 40), dice.between(3, 8), relation.is_random)
    kept = set(relation.keeps)
    if shape not in CHAINS:
        kept.add(Trait.FEW_STEPS)
    add_features(draft, seed, kept)
    return draft


def _judge(seed: int, draft: Draft | None) -> tuple[Verdict, list[str]]:
    if draft is None:
        raise NotApplicableError
    relation, check = RELATIONS[relation_of(seed)]
    runner = Runner(draft.document, pair=draft.pair)
    if not (messages := list(check(runner, Dice(seed, "relation")))):
        return "holds" if runner.comparisons else "not applicable", []
    if excuses := [warning for warning in runner.warnings if warning.code in relation.excuses]:
        return "warned", [*messages, excuses[0].text]
    if not relation.may_refine:
        return "finding", messages
    finer = Runner(draft.document, _REFINEMENT, draft.pair)
    if refined := list(check(finer, Dice(seed, "relation"))):
        return "finding", refined
    return "holds when refined", messages


def try_seed(seed: int) -> Outcome:
    start, draft = time.process_time(), draft_of(seed)
    verdict: Verdict
    try:
        verdict, messages = _judge(seed, draft)
    except NotApplicableError:
        verdict, messages = "not applicable", []
    except covercrete.CovercreteError as error:
        verdict, messages = "finding", [f"{type(error).__name__}: {error}"]
    except Exception:  # noqa: BLE001 (a traceback is what is being looked for)
        verdict, messages = "finding", [traceback.format_exc()]
    seconds = time.process_time() - start
    return Outcome(seed, relation_of(seed), draft, verdict, tuple(messages), seconds)
