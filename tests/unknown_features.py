"""What every shortcut must do with a feature that none of them has heard of.

Each check takes the changes that bring the feature, its name, the name of its law, and a folder.
"""

import numpy as np
import pytest
from scipy.special import erfc
from verification.rows import YEAR

import covercrete
from covercrete.analytical.forms import CLOSED_FORMS
from covercrete.shortcuts.shortcut import SHORTCUTS
from covercrete.transport.model import NumericalModel
from helpers import RECTANGLE, STEEL, case, lognormal, normal, summary

SAMPLED = {"chloride.diffusivity": lognormal("1e-12 m2/s", 0.2), "reliability.samples": 64}
CARBONATING = {
    "carbonation": {"diffusivity": "1e-8 m2/s", "capacity": "80 kg/m3"},
    "exposure.co2": "400 ppm",
}
CYCLES = {
    "exposure.chloride": {"law": "cycle", "period": "2 d", "value": "10 kg/m3"},
    "analysis.duration": "20 yr",
}
CRACK = {"face": "front", "width": "0.1 mm", "depth": "10 mm", "spacing": "200 mm"}


def left_out(found, name):
    return [w for w in found["warning_records"] if w["code"] == "left-out" and name in w["text"]]


def cores(folder):
    depths = np.arange(5, 45, 5)
    rows = zip(depths, 10 * erfc(depths / 2000 / np.sqrt(1e-12 * 10 * YEAR)), strict=True)
    (folder / "core.csv").write_text(
        "depth (mm),chloride (kg/m3)\n" + "".join(f"{x},{c}\n" for x, c in rows)
    )
    return {"profiles": [{"file": str(folder / "core.csv"), "age": "10 yr"}]}


def check_names_it_for_every_shortcut(stated, name, law, folder):
    own_covers = {
        "reinforcement.cover": normal("50 mm", "5 mm"),
        "reinforcement.independent_covers": True,
    }
    settings = [
        *({"analysis.model": model} | CARBONATING for model in CLOSED_FORMS),
        {"concrete.porosity": 0.1, "cracks": [CRACK], "analysis.prediction_band": True} | CYCLES,
        RECTANGLE | own_covers | SAMPLED | cores(folder),
        cores(folder) | {"fit": {}},
        CARBONATING | SAMPLED,
    ]
    said = {}
    for changes in settings:
        said |= covercrete.check(case(STEEL, changes, stated))["shortcuts"]
    assert said.keys() == SHORTCUTS.keys()
    assert all(name in str(found) for found in said.values())


def closed_forms_leave_it_out_by_name(stated, name, law, folder):
    for model in CLOSED_FORMS:
        found = summary(STEEL, CARBONATING, {"analysis.model": model}, stated)
        assert left_out(found, name) and law not in [e["name"] for e in found["equations"]]


def compare_has_a_step_for_it(stated, name, law, folder):
    found = covercrete.compare(case(STEEL, stated)).summary
    assert found["compare"]["effects"][-1]["effect"] == name


def no_surrogate_stands_in(stated, name, law, folder):
    assert summary(STEEL, SAMPLED)["surrogate"]["kind"] == "exact reduction"
    assert summary(STEEL, SAMPLED, stated)["surrogate"]["kind"] == "none"
    with pytest.raises(covercrete.InputError, match=f"none can be trained, as the case has {name}"):
        summary(STEEL, SAMPLED, stated, {"reliability.surrogate": "chaos"})


def no_pilot_chooses_the_mesh(stated, name, law, folder):
    for shape in ({}, RECTANGLE):
        assert NumericalModel(case(STEEL, shape)).is_piloted
        assert not NumericalModel(case(STEEL, shape, stated)).is_piloted


def every_cycle_is_followed(stated, name, law, folder):
    assert summary(STEEL, CYCLES)["solver"]["cycles"]["followed_share"] < 0.5
    found = summary(STEEL, CYCLES, stated)
    assert found["solver"].get("cycles", {}).get("followed_share") in (None, 1)
    assert any(name in assumption for assumption in found["assumptions"])


def smearing_leaves_it_out_by_name(stated, name, law, folder):
    assert left_out(summary({"concrete.porosity": 0.1, "cracks": [CRACK]}, stated), name)


def the_band_leaves_it_out_by_name(stated, name, law, folder):
    banded = SAMPLED | {"reliability.samples": None, "reliability": None}
    banded |= {"analysis.prediction_band": True, "analysis.accuracy": 0.05}
    assert "prediction_band" in summary(RECTANGLE, banded)
    found = summary(RECTANGLE, banded, stated)
    (why,) = (w["text"] for w in found["warning_records"] if w["key"] == "analysis.prediction_band")
    assert name in why and "prediction_band" not in found


def a_formula_fit_names_it_and_hands_it_on(stated, name, law, folder):
    found = covercrete.fit(case(cores(folder), stated), folder / "out").summary
    assert left_out(found, name)
    assert name in covercrete.check(folder / "out" / "fitted.toml")["features"]


def the_report_has_its_equation(stated, name, law, folder):
    found = covercrete.run(case(STEEL, stated), folder / "out").summary
    assert law in [equation["name"] for equation in found["equations"]]
    assert f"<td>{law}</td>" in (folder / "out" / "report.html").read_text("utf-8")
    assert any(name in limit for limit in found["validation"])


MEETINGS = [
    check_names_it_for_every_shortcut,
    closed_forms_leave_it_out_by_name,
    compare_has_a_step_for_it,
    no_surrogate_stands_in,
    no_pilot_chooses_the_mesh,
    every_cycle_is_followed,
    smearing_leaves_it_out_by_name,
    the_band_leaves_it_out_by_name,
    a_formula_fit_names_it_and_hands_it_on,
    the_report_has_its_equation,
]
