"""A few dozen of the cases that `make generated-cases` checks thousands of."""

import pytest
from verification.generator.pairs import MEETINGS, Pair, declared_features, draft_for
from verification.generator.relations import RELATIONS
from verification.generator.trial import pair_of, relation_of, seeds_of_all_pairs, try_seed

from covercrete.checks.support import COMMANDS
from covercrete.shortcuts.shortcut import SHORTCUTS

SEEDS, PARTS = range(74), 6


@pytest.mark.parametrize("part", range(PARTS))
def test_generated_cases_are_compared_and_give_no_silent_disagreement(part):
    outcomes = [try_seed(seed) for seed in SEEDS[part::PARTS]]
    findings = [str(outcome) for outcome in outcomes if outcome.verdict == "finding"]
    assert not findings, "\n".join(findings)
    agreed = [outcome for outcome in outcomes if outcome.verdict.startswith("holds")]
    assert len(agreed) > len(outcomes) / 2


def test_these_seeds_try_every_relation():
    assert {relation_of(seed) for seed in SEEDS} == RELATIONS.keys()


def test_every_feature_is_to_meet_every_shortcut_and_command():
    assert MEETINGS.keys() == {*SHORTCUTS, *COMMANDS}
    met = {(pair.feature, pair.target) for pair in map(pair_of, seeds_of_all_pairs())}
    wanted = {(f, name) for f in declared_features() for name in MEETINGS}
    assert met == {(f, name) for f, name in wanted if f.is_modelled or name in COMMANDS}


def test_the_generator_can_make_every_declared_feature():
    features = declared_features()
    makers = {f.name: (draft_for(Pair(f, "run"), seed) for seed in range(5)) for f in features}
    assert [name for name, drafts in makers.items() if not any(drafts)] == []
