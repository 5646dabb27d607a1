"""Every key that the report, the terminal and the workbench ask a summary for is in its schema."""

import dataclasses
import re

import jinja2
import pytest
from docs.summary_schema import summary_schema
from verification.rows import ROOT

from covercrete.summary.measurements import FittedValues
from summary_look_ups import OTHER, LookUps

SCHEMA = summary_schema()
SUMMARY = {"$ref": "#"}
CHECKED = [SUMMARY, {"properties": {"groups": OTHER, "shortcuts": OTHER}}]
# Whatever has one of these names is no part of a summary. Any other holder of keys must be traced.
NOT_SUMMARIES = (
    *("table", "formula_table", "rows_of", "table_names", "fields", "point_data", "attrib"),
    *("document", "figures", "figure", "layout", "line", "colormaps", "outer", "join"),
    *("draft", "props", "field_map"),
)
KNOWN = {
    "summary": [SUMMARY],
    "check": CHECKED,
    "checked": CHECKED,
    "inputs": [SCHEMA["properties"]["inputs"]],
    **{name: [OTHER] for name in NOT_SUMMARIES},
}
SOURCES = {
    ".".join(path.relative_to(ROOT).with_suffix("").parts[1:]): text
    for path in (*ROOT.glob("postprocess/**/*.py"), ROOT / "solver/covercrete/cli/terminal.py")
    for text in [path.read_text("utf-8")]
    if "covercrete_workbench" not in path.parts or re.search(r"summary|checked\.inputs", text)
}
LIMIT_STATE = "(initiation|cracking|spalling|collapse)"
SWEEP_ROW = SCHEMA["$defs"]["Sweep"]["properties"]["rows"]["items"]
SWEEP_COLUMN = (
    rf"{LIMIT_STATE}_(yr|pf|pf_below|beta|service_life_yr|remaining_life_yr)"
    r"|(required|minimum|nominal|code|adopted)_cover_mm|carbonation_depth_mm|governed_by|status"
    r"|error_(value|initiation)_percent|formula_is_safe|life_cycle_cost"
    r"|at_cover_mm|adopted_by|find|bound|limit|characteristic|meets_target|life_ratio"
)
VARIABLE = "chloride_kg_m3|carbonation_degree"


def is_entry(key, mapping):
    """The schema leaves some keys open. Of those, code may name only the ones listed here."""
    if mapping is SWEEP_ROW:
        return bool(re.fullmatch(SWEEP_COLUMN, key))
    fitted = [field.name for field in dataclasses.fields(FittedValues)]
    return key in fitted or bool(re.fullmatch(rf"{LIMIT_STATE}(_yr)?|{VARIABLE}", key))


def look_ups(sources):
    return LookUps(SCHEMA, sources, KNOWN, is_entry).check()


def test_every_key_that_is_looked_up_is_in_the_schema():
    found = look_ups(SOURCES)
    assert found.mistakes == []
    assert len(found.checked) > 400


def test_every_key_that_the_template_looks_up_is_in_the_schema():
    text = (ROOT / "postprocess/covercrete_post/report.html.jinja").read_text("utf-8")
    records = {"summary": SCHEMA, "report": SCHEMA["$defs"]["ReportRecord"]}
    asked = [
        (node.node.name, node.attr)
        for node in jinja2.Environment().parse(text).find_all(jinja2.nodes.Getattr)
        if getattr(node.node, "name", None) in records
    ]
    assert {name for name, _ in asked} == records.keys()
    assert [(name, key) for name, key in asked if key not in records[name]["properties"]] == []


@pytest.mark.parametrize(
    ("code", "key"),
    [
        ('summary["titel"]', "titel"),
        ('summary.get("desing")', "desing"),
        ('"updatng" in summary', "updatng"),
        ('summary.get("duraton_yr")', "duraton_yr"),
        ('summary.get("design", {}).get("limitstate")', "limitstate"),
        ('summary["design"].get("seed")', "seed"),  # it is a key, but of another record
        ('[own.get("bta") for own in summary["reliability"].values()]', "bta"),
        ('[summary["cost"][key] for key in ("first", "totl")]', "totl"),
        ('[summary["design"][f"{k}_cover_mm"] for k in ("mean", "least")]', "least_cover_mm"),
        ('[row.get("life_cycle_costs") for row in summary["sweep"]["rows"]]', "life_cycle_costs"),
        ('summary["fit"]["groups"][0].get("hieght")', "hieght"),
        ('(lambda found: found.get("ranks") or found.get("rank"))(summary["solver"])', "rank"),
    ],
)
def test_a_misspelt_key_is_caught(code, key):
    assert look_ups({"m": code}).mistakes == [f'm:1: "{key}" is not in the schema']


def test_a_key_of_something_that_cannot_be_traced_is_not_passed_over():
    assert look_ups({"m": 'unknown.get("pf")'}).mistakes == [
        'm:1: "pf" is read from something unknown'
    ]


def test_a_misspelt_key_is_caught_in_the_real_code_in_another_module_than_the_summary():
    module = "covercrete_readout.words"
    misspelt = SOURCES[module].replace('"beta_lower" in', '"beta_lowr" in')
    (mistake,) = look_ups(SOURCES | {module: misspelt}).mistakes
    assert re.fullmatch(rf'{module}:\d+: "beta_lowr" is not in the schema', mistake)
