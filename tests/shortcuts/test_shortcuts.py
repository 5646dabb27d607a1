"""The numbers that a shortcut must not lose, against exact solutions."""

import numpy as np
import pytest
from scipy import integrate, optimize, special, stats
from verification.rows import YEAR, probed

import covercrete
from covercrete.case.reading.variants import readable_variants
from covercrete.results.inputs import digest, input_findings
from helpers import ERF, STEEL, case, initiation, lognormal, normal, summary

WINTER = {"law": "winter", "value": "12 kg/m3"}


def under_winters(depth, diffusivity, years):
    """Duhamel's sum for 12 kg/m³ from December to February, starting in January."""
    on, off = np.r_[0, np.arange(200) + 11 / 12], np.arange(200) + 2 / 12
    since = [np.maximum(np.subtract.outer(years, ends), 1e-12) for ends in (on, off)]
    first, second = (
        special.erfc(depth / 2 / np.sqrt(diffusivity * YEAR * t)).sum(-1) for t in since
    )
    return 12 * (first - second)


def test_erf_finds_the_winter_s_peak_between_its_times():
    years = np.arange(1, 40_000) / 1000
    exact = years[np.argmax(under_winters(0.02, 5e-12, years) >= 2.8)]
    changes = {
        "geometry.thickness": "2 m",
        "chloride.diffusivity": "5e-12 m2/s",
        "exposure.chloride": WINTER,
        "reinforcement": {"cover": "20 mm", "critical_chloride": "2.8 kg/m3"},
        "analysis.duration": "100 yr",
    }
    assert summary(ERF, changes)["initiation_yr"] == pytest.approx(exact, abs=0.15)
    sampled = {"reinforcement.cover": lognormal("20 mm", 1e-4), "reliability.samples": 20}
    assert initiation(ERF, changes, sampled)["service_life_yr"] == pytest.approx(exact, abs=1.1)


@pytest.mark.parametrize("model", ["numerical", "erf"])
def test_a_step_of_a_year_does_not_thin_out_the_winters(model):
    process = {
        "law": "random",
        "mean": WINTER,
        "cov": 0.001,
        "correlation_time": "2 yr",
        "step": "1 yr",
    }
    reached = optimize.brentq(lambda x: under_winters(x, 1e-12, 30.0) - 1, 0.03, 0.1)
    changes = {
        "exposure.chloride": process,
        "reinforcement": {"cover": normal("45 mm", "6 mm"), "critical_chloride": "1 kg/m3"},
        "analysis": {"duration": "30 yr", "model": model},
        "reliability.samples": 128,
    }
    assert initiation(changes)["pf"][-1] == pytest.approx(
        stats.norm.cdf(reached, 0.045, 0.006), abs=0.03
    )


def test_a_noise_in_the_temperature_does_not_average_a_ramp():
    noisy = {
        "analysis": {"model": "erf-1d", "duration": "100 yr"},
        "chloride.activation_energy": "40 kJ/mol",
        "exposure.chloride": {"law": "ramp", "value": "10 kg/m3", "over": "5 yr"},
        "exposure.temperature": {
            "law": "random",
            "mean": "20 degC",
            "sd": "0.01 K",
            "correlation_time": "2 yr",
        },
        "reliability.samples": 20,
    }
    exact = (0.05 / (2 * special.erfcinv(0.24))) ** 2 / 1e-12 / YEAR
    found = summary(STEEL, noisy)
    assert found["initiation_yr"] == pytest.approx(exact, rel=0.002)
    assert found["reliability"]["initiation"]["service_life_yr"] == pytest.approx(exact, rel=0.02)


@pytest.mark.parametrize("duration", ["50 yr", "150 yr"])
def test_fib_s_carbonation_knows_only_the_humidity_so_far(duration):
    humid = {
        "chloride": None,
        "carbonation.fib.inverse_resistance": "6000 (mm2/yr)/(kg/m3)",
        "exposure": [{"faces": "front", "co2": "0.00082 kg/m3"}],
        "exposure.humidity": {"law": "linear", "value": 0.7, "trend": "0.15 %/yr"},
        "analysis": {"model": "erf", "duration": duration, "report_at": ["50 yr"]},
    }
    open_years = integrate.quad(
        lambda t: ((1 - (0.7 + 0.0015 * t) ** 5) / (1 - 0.65**5)) ** 2.5, 0, 50
    )[0]
    exact = np.sqrt(2 * (1.25 * 6000 + 315.5) * 0.00082 * open_years)
    assert summary(humid)["carbonation_depth_mm"] == pytest.approx([exact], rel=1e-3)


def still_clean(depth, thickness, years):
    """Fourier's series for a slab with both faces exposed, and 1e-12 m²/s."""
    waves = np.pi * np.arange(1, 400, 2)
    decay = np.exp(-((waves / thickness) ** 2) * 1e-12 * YEAR * years)
    return np.sum(4 / waves * np.sin(waves * depth / thickness) * decay)


@pytest.mark.parametrize(("faces", "thickness"), [("all", "120 mm"), ("front", "60 mm")])
def test_erf_adds_the_far_side_at_probes_and_at_the_steel(faces, thickness):
    thin = {"geometry.thickness": thickness, "exposure.faces": faces}
    assert probed(case(ERF, thin), [55])[0] == pytest.approx(
        10 * (1 - still_clean(0.055, 0.12, 50)), rel=1e-4
    )
    exact = optimize.brentq(lambda t: still_clean(0.05, 0.12, t) - 0.76, 1, 50)
    sampled = {"reinforcement.cover": lognormal("50 mm", 1e-6), "reliability.samples": 20}
    found = summary(STEEL, ERF, thin, sampled)
    assert found["initiation_yr"] == pytest.approx(exact, rel=1e-3)
    assert found["reliability"]["initiation"]["service_life_yr"] == pytest.approx(exact, rel=0.02)


def test_erf_multiplies_the_far_sides_of_a_section():
    section = {
        "geometry": {"shape": "rectangle", "width": "120 mm", "height": "200 mm"},
        "exposure.faces": "all",
    }
    exact = 10 * (1 - still_clean(0.06, 0.12, 50) * still_clean(0.07, 0.2, 50))
    assert probed(case(ERF, section), [(60, 70)])[0] == pytest.approx(exact, rel=1e-4)


def test_a_growing_surface_adds_the_far_side_too():
    growing = {
        "geometry.thickness": "60 mm",
        "exposure.chloride": {"law": "power", "value": "2 kg/m3", "exponent": 0.5},
    }
    exact = integrate.quad(
        lambda root: 2 * (1 - still_clean(0.05, 0.12, 50 - root**2)), 0, 50**0.5
    )[0]
    assert probed(case(ERF, growing), [50])[0] == pytest.approx(exact, rel=1e-3)


def test_the_plain_formula_names_a_probe_that_the_far_side_reaches():
    probes = {"geometry.thickness": "120 mm", "probes": {"near": ["5 mm"], "deep": ["110 mm"]}}
    said = summary(probes, {"analysis.model": "erf-1d"})["warning_records"]
    assert [warning["key"] for warning in said] == ["probes.deep"]


CARBONATING = {
    "chloride": None,
    "concrete.porosity": 0.12,
    "carbonation": {"front": "sharp", "diffusivity": "8e-9 m2/s", "capacity": "90 kg/m3"},
    "exposure": [{"faces": "front", "co2": "420 ppm"}],
}


def test_co2_runs_along_a_smeared_crack_within_days():
    """Against the crack's own equation, w D_air g'' = √(2 a D g / t), shot from its front."""
    crack = {"face": "front", "width": "0.3 mm", "depth": "45 mm", "spacing": "300 mm"}
    found = summary(
        CARBONATING,
        {"cracks": [crack], "reinforcement.cover": "30 mm", "analysis.duration": "1 yr"},
    )
    uptake = np.sqrt(2 * 90 * 8e-9 / (found["initiation_yr"] * YEAR)) / (0.3e-3 * 1.6e-5)
    along = integrate.solve_ivp(
        lambda x, g: [g[1], uptake * np.sqrt(g[0])], (0, 0.03), [1e-18, 0], rtol=1e-9, atol=1e-24
    )
    assert along.y[0, -1] == pytest.approx(420e-6 * 1.8296, rel=0.02)


def test_beyond_its_tip_a_smeared_crack_is_a_little_worse_than_one_in_2d():
    crack = {"width": "0.3 mm", "depth": "30 mm"}
    steel = {"reinforcement.cover": "35 mm", "analysis": {"duration": "20 yr", "accuracy": 0.02}}
    smeared = summary(CARBONATING, steel, {"cracks": [crack | {"face": "front", "spacing": "1 m"}]})
    section = {
        "geometry": {"shape": "rectangle", "width": "100 mm", "height": "80 mm"},
        "cracks": [crack | {"face": "bottom", "at": ["50 mm", "0 mm"]}],
        "exposure.faces": "bottom",
    }
    placed = summary(CARBONATING, steel, section)["steel"]["at a crack"]["carbonation_depth_mm"][0]
    assert placed < smeared["steel"]["side"]["carbonation_depth_mm"][0] < placed + 1


@pytest.mark.parametrize("varying", ["reinforcement.cover", "chloride.diffusivity"])
def test_a_correlation_does_not_make_a_constant_input_vary_along_the_member(varying):
    """The input of the field hardly scatters, so a member corrodes everywhere or nowhere."""
    scatter = {
        "reinforcement.cover": lognormal("50 mm", 0.3),
        "chloride.diffusivity": lognormal("5e-13 m2/s", 0.5),
    }
    scatter[varying]["cov"] = 0.002
    settings = {
        "samples": 4000,
        "field": {"length": "20 m", "members": 1000, "correlation_lengths": {varying: "1 m"}},
        "correlations": [{"between": list(scatter), "value": 0.8}],
    }
    found = summary(STEEL, ERF, scatter, {"reliability": settings})
    pf = found["reliability"]["initiation"]["pf"]
    assert found["corroded_share"]["pf_anywhere"] == pytest.approx(pf, abs=0.05)


@pytest.mark.parametrize("method", ["form", "sorm", "importance-sampling", "subset"])
def test_initiation_is_certain_when_only_the_propagation_is_random(method):
    later = {
        "propagation.period": lognormal("15 yr", 0.4),
        "analysis.report_at": ["20 yr", "40 yr"],
        "reliability.method": method,
    }
    found = summary(STEEL, ERF, later)["reliability"]
    started, spread = (
        (0.05 / (2 * special.erfcinv(0.24))) ** 2 / 1e-12 / YEAR,
        np.sqrt(np.log1p(0.16)),
    )
    cracked = stats.lognorm.cdf(40 - started, spread, scale=15 * np.exp(-(spread**2) / 2))
    assert found["initiation"]["pf"] == [0, 1]
    assert found["initiation"]["service_life_yr"] == pytest.approx(started, rel=1e-4)
    assert found["cracking"]["pf"] == pytest.approx([0, cracked], abs=0.02)


@pytest.mark.parametrize(
    "rows",
    [
        {
            "alternatives": {
                "as built": {"reinforcement.cover": {"dist": "readings", "file": "row.csv"}}
            }
        },
        {"values": {"reinforcement.cover.file": ["row.csv"]}},
    ],
    ids=["alternative", "value"],
)
def test_a_file_of_one_row_is_saved_and_decides_what_resumes(rows, tmp_path, monkeypatch):
    def write(name, least):
        (tmp_path / name).write_text("cover (mm)\n" + "".join(f"{least + k}\n" for k in range(12)))

    def key():
        loaded = case(STEEL, ERF, changes)
        return digest(input_findings(loaded, readable_variants(loaded)), "run")

    monkeypatch.chdir(tmp_path)
    write("own.csv", 50)
    write("row.csv", 30)
    changes = {"reinforcement.cover": {"dist": "readings", "file": "own.csv"}, "sweep": rows}
    first, before = covercrete.run(case(STEEL, ERF, changes), tmp_path / "out").summary, key()
    write("row.csv", 80)
    assert key() != before
    again = covercrete.run(tmp_path / "out" / "case.toml").summary
    exact = (0.0355 / (2 * special.erfcinv(0.24))) ** 2 / 1e-12 / YEAR
    assert again["sweep"]["rows"][0]["initiation_yr"] == pytest.approx(exact, rel=1e-3)
    assert again["report"]["fingerprint"] == first["report"]["fingerprint"]
