"""These tests check the report as a calculation that an engineer can sign."""

import base64
import html
import re

import numpy as np
import pytest
from matplotlib.figure import Figure
from scipy.special import erfc

import covercrete
from covercrete_post.axis_units import convert_axes, label_axis
from covercrete_readout.quantities import quantity
from covercrete_readout.report_units import ReportUnits, Unit
from helpers import CASES, ERF, LANGMUIR, RECTANGLE, STEEL, case, lognormal, summary

YEAR = 365.25 * 86400
SCATTER = {"chloride.diffusivity": lognormal("1e-12 m2/s", 0.3), "reliability.samples": 2000}


def printed(result, folder):
    """Return the report's text, with bars between its cells, and the texts of its charts."""
    result.save(folder / "out")
    page = (folder / "out" / "report.html").read_text("utf-8").partition("<body>")[2]
    charts = b"".join(map(base64.b64decode, re.findall(r'base64,([^"]+)', page))).decode()
    text = html.unescape(re.sub(r"<[^>]+>", "", re.sub(r"</t[dh]>", "|", page)))
    return text, re.findall(r"<!-- (.*?) -->", charts)


def fingerprint(*changes):
    return covercrete.check(case(STEEL, *changes))["report"]["fingerprint"]


def test_a_report_in_us_units_has_us_figures_and_leaves_the_summary_alone(tmp_path):
    us = {
        "geometry": {"shape": "rectangle", "width": "2 ft", "height": "30 in"},
        "reinforcement": {"cover": "2 in", "critical_chloride": "4 lb/yd3"},
        "chloride": {
            "diffusivity": "0.05 in2/yr",
            "activation_energy": "35 kJ/mol",
            "reference_temperature": "50 degF",
        },
        "exposure": [{"faces": "all", "chloride": "20 pcy", "temperature": "50 degF"}],
        "analysis": {"duration": "20 yr", "accuracy": 0.01},
        "probes": None,
    }
    result = covercrete.run(case(us, {"report.units": "US"}))
    text, labels = printed(result, tmp_path)
    for row in ("|24 in|", "|0.05 in²/yr|", "|20 lb/yd³|", "|50 °F|", "Diffusion length|2 in|"):
        assert row in text
    side = re.search(r"side \(.*?\|Total chloride \(lb/yd³\)\|([\d.]+)", text)[1]
    assert float(side) == pytest.approx(20 * erfc(1), rel=0.02)
    metric = r"\d mm\b(?! \()|\(mm\)|kg/m³|°C"
    assert re.findall(metric, " ".join([text, *labels])) == [] and "Depth (in)" in labels
    assert result.summary["steel"] == summary(us)["steel"]


def test_the_ticks_of_a_converted_axis_stand_at_their_values():
    axes = Figure().add_subplot(xlim=(0, 101.6), ylim=(0, 100))
    label_axis(axes.xaxis, quantity("depth_mm"))
    label_axis(axes.yaxis, quantity("temperature_c"))
    convert_axes(axes.figure, ReportUnits(True, Unit("lb/yd³")))
    inches, degrees = (
        {tick.get_text(): tick.get_position()[k] for tick in axis.get_ticklabels()}
        for k, axis in enumerate((axes.xaxis, axes.yaxis))
    )
    assert (inches["2"], degrees["100"]) == pytest.approx((50.8, 37.778), abs=1e-3)
    assert axes.get_ylabel() == "Temperature (°F)"


def test_the_unit_of_an_axis_follows_from_its_kind_and_not_from_its_label():
    chloride, water, unknown = Figure().subplots(3)
    label_axis(chloride.yaxis, quantity("chloride_kg_m3"))
    label_axis(water.yaxis, quantity("water_kg_m3"))
    unknown.set_ylabel("A user's header (kg/m³)")
    convert_axes(chloride.figure, ReportUnits(True, Unit("% of binder", 4.0)))
    assert [axes.get_ylabel() for axes in (chloride, water, unknown)] == [
        "Total chloride (% of binder)",
        "Water (lb/yd³)",
        "A user's header (kg/m³)",
    ]


@pytest.mark.parametrize(
    ("written", "unit", "size"),
    [
        ("0.6 % by mass of cement", "%binder", 4.0),
        ("0.1 %concrete", "%concrete", 23.5),
        ("900 mg/kg", "ppm", 0.00235),
        ("4 pcy", "lb/yd3", 0.593276),
        ("2.4e0 kg/m³", "kg/m3", 1.0),
    ],
)
def test_the_chloride_unit_is_that_of_the_case(written, unit, size):
    stated = {"concrete.binder_content": "400 kg/m3", "reinforcement.critical_chloride": written}
    report = covercrete.check(case(STEEL, stated))["report"]
    assert (report["chloride_unit"], report["chloride_unit_kg_m3"]) == (unit, pytest.approx(size))


def test_a_share_of_a_binder_that_is_not_given_is_refused():
    with pytest.raises(covercrete.InputError, match=r"report\.chloride_unit: .*binder_content"):
        covercrete.check(case({"report.chloride_unit": "%binder"}))


def test_the_fingerprint_follows_the_inputs_and_nothing_else(tmp_path):
    def readings(name, last):
        (tmp_path / name).write_text(f"value (mm)\n41\n45\n50\n52\n{last}\n")
        return {"reinforcement.cover": {"dist": "readings", "file": str(tmp_path / name)}}

    assert fingerprint() == fingerprint({"report": {"checker": "Someone", "units": "US"}})
    assert fingerprint() != fingerprint({"reinforcement.cover": "51 mm"})
    first = fingerprint(readings("a.csv", 60))
    assert first == fingerprint(readings("b.csv", 60)) != fingerprint(readings("a.csv", 61))
    swept = [fingerprint({"sweep.alternatives": {"x": readings("a.csv", n)}}) for n in (60, 61)]
    assert swept[0] != swept[1]
    covercrete.run(case(STEEL, ERF, readings("a.csv", 60))).save(tmp_path / "out", report=False)
    saved = covercrete.check(tmp_path / "out" / "case.toml")["report"]["fingerprint"]
    assert saved == fingerprint(ERF, readings("a.csv", 60))


def test_the_derived_values_are_those_of_a_hand_calculation():
    found = summary(
        ERF,
        {
            "chloride.diffusivity": "8e-12 m2/s",
            "chloride.ageing": {"kind": "apparent", "exponent": 0.3, "reference_age": "28 d"},
            "chloride.activation_temperature": "4800 K",
            "exposure.temperature": "10 degC",
            "analysis.duration": "50 yr",
            "analysis.report_at": None,
        },
    )
    ageing, cold = (28 / 365.25 / 50) ** 0.3, np.exp(4800 * (1 / 293.15 - 1 / 283.15))
    mean = 8e-12 * ageing * cold
    wanted = [ageing, cold, mean, 2000 * np.sqrt(mean * 50 * YEAR)]
    np.testing.assert_allclose([one["value"] for one in found["derived"]], wanted, rtol=1e-9)
    names = [one["name"] for one in found["equations"]]
    assert names == [
        *("Chloride under a flat face", "The far side", "Diffusivity", "Temperature"),
        *("Apparent ageing", "Climate"),
    ]
    assert "Linear binding" in [one["name"] for one in summary(ERF, LANGMUIR)["equations"]]


def test_a_sweep_opens_with_its_comparison_and_tells_certain_from_not_reached(tmp_path):
    alternatives = {
        "thin": {"reinforcement.cover": "5 mm"},
        "thick": {"reinforcement": {"cover": "190 mm"}},
    }
    result = covercrete.run(case(STEEL, ERF, SCATTER, {"sweep.alternatives": alternatives}))
    text = printed(result, tmp_path)[0]
    assert text.index("Comparison") < text.index("Verdict")
    assert re.search(r"thin\|no\|initiation\|certain\|[\d.]+\|certain\|", text)
    assert re.search(r"thick\|yes\|initiation\|> \d\.\d\d\|over \d+\|", text)
    assert re.search(r"thick\|< 0\.00\d+\|not reached\|", text)
    assert "thick|reinforcement.cover = 190 mm (for 50 mm)|" in text
    assert not re.search("unsolved|physical limit|erf formula", text)


def test_the_basis_covers_what_only_an_alternative_uses():
    coated = {"coated": {"exposure.1.coating": {"life": "20 yr"}}}
    found = summary(STEEL, ERF, {"sweep.alternatives": coated})
    assert "Coating" in [one["name"] for one in found["equations"]]
    assert "coatings" in " ".join(found["validation"])


def test_readings_are_listed_with_their_unit():
    rows = {row["key"]: row["value"] for row in covercrete.check(CASES / "cores.toml")["inputs"]}
    assert rows["observations.covers"].startswith("[71 mm, 66 mm")
    assert rows["profiles.1.from_depth"] == "5 mm"


def test_the_erf_formula_is_shown_only_if_asked_for(tmp_path):
    corner = (STEEL, RECTANGLE, {"probes": None, "analysis.accuracy": 0.05})
    for is_asked in (False, True):
        result = covercrete.run(case(*corner, {"report.erf_comparison": is_asked}))
        text, labels = printed(result, tmp_path)
        assert ("1D erf formula" in text) == any("1D erf" in x for x in labels) == is_asked


def test_a_cover_in_inches_is_rounded_up_to_a_quarter():
    found = covercrete.design(case(STEEL, ERF, SCATTER, {"reinforcement.cover": "2 in"})).summary
    quarters = found["design"]["nominal_cover_mm"] / 6.35
    assert quarters == pytest.approx(np.ceil(found["design"]["mean_cover_mm"] / 6.35))


def test_a_fit_is_reported_in_the_units_that_are_asked_for(tmp_path):
    changes = {"report": {"units": "US", "chloride_unit": "lb/yd3"}}
    text, labels = printed(
        covercrete.fit(covercrete.load_case(CASES / "cores.toml", changes)), tmp_path
    )
    assert "in²/yr" in text and not re.search(r"\(mm\)|kg/m³|of binder", " ".join([text, *labels]))


@pytest.mark.parametrize("start, is_left_out", [("0 mm", False), ("3 mm", True)])
def test_a_fit_names_an_age_once_and_open_points_only_if_it_has_them(start, is_left_out, tmp_path):
    table = tmp_path / "ages.csv"
    table.write_text(
        "Depth (mm),35 d (kg/m3),91 d (kg/m3)\n2,8,9\n5,5,7\n8,2.6,5\n12,0.9,3\n16,0.2,1.6\n"
    )
    found = covercrete.fit({"format": 1, "profiles": [{"file": str(table), "from_depth": start}]})
    text, labels = printed(found, tmp_path)
    assert [label.strip() for label in labels if "35 d" in label] == ["35 d"]
    assert ("Open points" in text) == is_left_out
