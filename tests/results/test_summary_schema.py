"""These tests hold summary.json to its published schema, as conftest.py does for every result."""

import json

import jsonschema
import pytest
from verification.rows import ROOT

from covercrete.values.keys import changed
from helpers import ERF, STEEL, normal, summary


@pytest.fixture(scope="module")
def published():
    schema = json.loads((ROOT / "docs" / "summary.schema.json").read_text("utf-8"))
    jsonschema.Draft202012Validator.check_schema(schema)
    return jsonschema.Draft202012Validator(schema)


@pytest.fixture(scope="module")
def sampled():
    scatter = {"reinforcement.cover": normal("50 mm", "7 mm"), "reliability.samples": 1000}
    return summary(STEEL, ERF, scatter)


def test_a_summary_of_version_1_0_0_follows_the_schema(published):
    (path,) = (ROOT / "tests" / "format-1").rglob("summary.json")
    published.validate(json.loads(path.read_text("utf-8")))


@pytest.mark.parametrize(
    "fault",
    [
        {"initiation_yr": "soon"},
        {"reliability.initiation.bta": [1.0]},
        {"reliability.initiation.pf": None},
        {"reliability.initiation.pf_lower": None},
        {"sampling.samples": 0.5},
        {"warnings": None},
    ],
    ids=str,
)
def test_the_schema_refuses_a_wrong_type_and_a_misspelt_or_missing_key(published, sampled, fault):
    published.validate(sampled)
    assert not published.is_valid(changed(sampled, fault))
