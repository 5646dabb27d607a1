"""The rows of a sweep share the solves that serve them, and no others."""

import threading

import numpy as np
import pytest
from scipy.special import erfcinv, ndtr
from verification.rows import YEAR

import covercrete
from covercrete.runtime.interruption import interrupts_held
from covercrete.runtime.spare_cores import meanwhile, using_cores
from covercrete.surrogates.training import Trainer
from covercrete.transport.likeness import digest_of_solution
from helpers import LANGMUIR, STEEL, case, lognormal, summary

SAMPLED = {
    **STEEL,
    "chloride.diffusivity": lognormal("5e-13 m2/s", 0.3),
    "reliability.samples": 20_000,
}


def test_rows_of_a_reduction_have_their_exact_probabilities():
    values = {
        "reinforcement.cover": ["20 mm", "45 mm", "60 mm"],
        "chloride.diffusivity.mean": ["1e-13 m2/s", "6e-13 m2/s"],
    }
    sigma = np.sqrt(np.log(1.09))
    for row in summary(SAMPLED, {"sweep": {"values": values}})["sweep"]["rows"]:
        cover, mean = (float(row[key].split()[0]) for key in values)
        needed = (cover / 2000 / erfcinv(0.24)) ** 2 / (50 * YEAR)
        exact = ndtr(np.log(mean / needed) / sigma - sigma / 2)
        assert row["initiation_pf"] == pytest.approx(exact, abs=0.008)


def test_an_expansion_is_trained_again_only_for_a_row_with_another_solution(monkeypatch):
    first_runs, original = [], Trainer._first_runs
    monkeypatch.setattr(Trainer, "_first_runs", lambda own: first_runs.append(1) or original(own))
    curved = {
        **LANGMUIR,
        "exposure.chloride": lognormal("4 kg/m3", 0.1),
        "chloride.diffusivity.mean": "2.5e-12 m2/s",
        "reinforcement.critical_chloride": "1.4 kg/m3",
    }
    rows = {
        "thinner": {"reinforcement.cover": "45 mm"},
        "weaker": {"reinforcement.critical_chloride": "1.2 kg/m3"},
        "more porous": {"concrete.porosity": 0.1},
    }
    swept = {"reliability.surrogate": "chaos", "sweep": {"alternatives": rows}}
    found = summary(SAMPLED, curved, swept)["sweep"]["rows"]
    assert len(first_runs) == 2
    for row, changes in zip(found, rows.values(), strict=True):
        alone = summary(SAMPLED, curved, changes, {"reliability.surrogate": "none"})
        assert 0.02 < (pf := alone["reliability"]["initiation"]["pf"][0]) < 0.98
        assert row["initiation_pf"] == pytest.approx(pf, abs=0.015)


@pytest.mark.parametrize(
    "changes",
    [
        {"chloride.diffusivity.cov": 0.31},
        {"chloride.initial": "0.1 kg/m3"},
        {"exposure.chloride": {"law": "ramp", "value": "10 kg/m3", "over": "1 yr"}},
        {"geometry.thickness": "299 mm"},
        {"analysis.accuracy": 0.004},
    ],
    ids=lambda changes: next(iter(changes)),
)
def test_a_change_of_the_solution_changes_its_digest(changes):
    assert digest_of_solution(case(SAMPLED, changes)) != digest_of_solution(case(SAMPLED))


def test_two_laws_from_one_factory_are_told_apart():
    def with_factor(factor):
        law = covercrete.law(lambda age: factor[0])
        return case(SAMPLED, {"chloride.diffusivity_factor": law})

    one, other = with_factor({0: 1.0}), with_factor({0: 4.0})
    assert digest_of_solution(one) != digest_of_solution(other)


def test_work_on_a_spare_core_stops_when_the_main_work_fails():
    has_begun, ended = threading.Event(), []

    def endless():
        with interrupts_held() as raise_if_interrupted:
            has_begun.set()
            try:
                while True:
                    raise_if_interrupted()
            finally:
                ended.append(True)

    with pytest.raises(KeyboardInterrupt), using_cores(2), meanwhile(endless):
        has_begun.wait(10)
        raise KeyboardInterrupt
    assert ended
    with using_cores(1), meanwhile(ended.clear):
        pass
    assert ended
