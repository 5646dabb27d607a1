"""A result and a surrogate of 1.1.0, from a case with a parameter set, in this version."""

import json

import pytest
from verification.rows import ROOT

import covercrete

KEPT = ROOT / "tests" / "release-1.1.0"
SAVED = json.loads((KEPT / "result" / "summary.json").read_text("utf-8"))


def test_its_result_opens_whole(tmp_path):
    result = covercrete.load_result(KEPT / "result")
    assert result.summary == SAVED and result.fields().sizes["time_yr"] == 2
    result.save(tmp_path / "again")
    before, after = (
        {path.relative_to(folder) for path in folder.rglob("*")}
        for folder in (KEPT / "result", tmp_path / "again")
    )
    assert before == after


def test_its_surrogate_is_still_used_and_no_key_of_its_summary_is_lost():
    saved = {"samples": 4000, "surrogate_file": "result/surrogate.npz"}
    found = covercrete.run(covercrete.load_case(KEPT / "case.toml", {"reliability": saved})).summary
    assert found["surrogate"]["pde_solves"] == 0 and SAVED.keys() <= found.keys()
    pf, saved_pf = (own["reliability"]["initiation"]["pf"] for own in (found, SAVED))
    assert pf == pytest.approx(saved_pf, abs=0.002)
