"""A fitted case forecasts rightly, on the face that was measured, whatever that was exposed to."""

import tomllib

import numpy as np
import pytest
from scipy import integrate, special
from verification.rows import YEAR, probed

import covercrete

AIR = 8.2e-4 / 1.8296  # by volume
DAYS = np.array([7.0, 28, 56, 70])
DEPTHS = np.arange(4.0, 44, 4)
SLAB = {
    "format": 1,
    "geometry": {"shape": "slab", "thickness": "300 mm"},
    "analysis": {"duration": "50 yr"},
}
CARBONATING = SLAB | {"carbonation": {"diffusivity": "1e-8 m2/s", "capacity": "100 kg/m3"}}
SALTED = SLAB | {"chloride": {"diffusivity": "5e-12 m2/s"}}


def fitted(folder, document, columns, **profile):
    """The summary of the fit, and the path of its case."""
    rows = [columns, *zip(*columns.values(), strict=True)]
    (folder / "table.csv").write_text("".join(",".join(map(str, row)) + "\n" for row in rows))
    profiles = [{"file": str(folder / "table.csv"), **profile}]
    result = covercrete.fit(document | {"profiles": profiles})
    result.save(folder / "out", report=False)
    return result.summary, folder / "out" / "fitted.toml"


def depths(rate, days, start=0.0):
    return {"age (d)": start + days, "carbonation depth (mm)": rate * np.sqrt(days / 365.25)}


def depth_at_50_years(path):
    return covercrete.run(path).summary["carbonation_depth_mm"][0]


@pytest.mark.parametrize(
    ("document", "column", "start"),
    [
        (CARBONATING | {"exposure": [{"faces": "front", "co2": "3 %", "humidity": 0.57}]}, {}, 0),
        (CARBONATING | {"exposure": [{"faces": "front", "co2": "3 %", "from": "90 d"}]}, {}, 90),
        ({"format": 1}, {"CO₂ (%)": [3] * 4}, 0),
        ({"format": 1}, {"CO2 concentration (ppm)": [30_000] * 4}, 0),
        (
            CARBONATING | {"exposure": [{"faces": "front", "co2": "0.00082 kg/m3"}]},
            {"co2 (%)": [3] * 4},
            0,
        ),
    ],
    ids=["in the case", "from day 90", "column", "column in ppm", "column beside the case's air"],
)
def test_an_accelerated_test_forecasts_in_air(document, column, start, tmp_path):
    found, path = fitted(tmp_path, document, depths(30, DAYS, start) | column)
    in_air = 30 * np.sqrt(AIR / 0.03)
    assert found["fit"]["carbonation_rate_mm_per_root_yr"] == pytest.approx(30, rel=1e-3)
    assert found["fit"]["carbonation_rate_in_air_mm_per_root_yr"] == pytest.approx(in_air, rel=1e-3)
    assert depth_at_50_years(path) == pytest.approx(in_air * np.sqrt(50), rel=0.01)
    assert any("accelerated" in warning for warning in found["warnings"])


def test_depths_from_air_and_from_a_chamber_are_one_concrete(tmp_path):
    shares, years = np.array([AIR, AIR, 0.02, 0.04]), np.array([1, 4, 0.1, 0.2])
    table = {
        "age (yr)": years,
        "CO2 (%)": 100 * shares,
        "carbonation depth (mm)": 4 * np.sqrt(years * shares / AIR),
    }
    path = fitted(tmp_path, {"format": 1}, table)[1]
    assert depth_at_50_years(path) == pytest.approx(4 * np.sqrt(50), rel=1e-3)


SEASONS = {"law": "cycle", "period": "1 yr", "fraction": 0.25, "value": 0.9, "otherwise": 0.5}
COATING = {"efficiency": 0.8, "life": "50 yr", "blocks": ["co2"]}


@pytest.mark.parametrize(
    ("site", "column", "factor"),
    [
        ({"humidity": 0.8}, {}, 1),
        ({"humidity": 0.8}, {"RH (%)": [57] * 4}, (0.2 / 0.43) ** 2.2),
        ({"humidity": SEASONS}, {}, (0.25 * 0.1**2.2 + 0.75 * 0.5**2.2) / 0.4**2.2),
        ({"coating": COATING}, {}, 1 - 0.8 / 2),
    ],
    ids=["humidity", "the test's humidity", "seasons", "coating"],
)
def test_a_chamber_has_neither_the_site_s_seasons_nor_its_coating(site, column, factor, tmp_path):
    """`factor` is on ∫D_g g dt, by Papadakis's law of humidity and a coating that wears evenly."""
    document = CARBONATING | {"exposure": [{"faces": "front", "co2": "600 ppm", **site}]}
    found, path = fitted(tmp_path, document, depths(30, DAYS) | {"CO2 (vol%)": [3] * 4} | column)
    assert depth_at_50_years(path) == pytest.approx(30 * np.sqrt(50 * 0.02 * factor), rel=0.015)
    is_named = any(own["key"] == "exposure.humidity" for own in found["warning_records"])
    assert is_named == ("humidity" in site and not column)


def test_the_air_that_follows_a_test_is_the_one_to_forecast_in(tmp_path):
    chamber = {"faces": "front", "co2": "3 %", "humidity": 0.65, "until": "70 d"}
    site = {"faces": "front", "co2": "1000 ppm", "humidity": 0.5, "from": "70 d"}
    document = CARBONATING | {"exposure": [chamber, site]}
    document["analysis"] = {"duration": "50 yr", "model": "erf"}
    _, path = fitted(tmp_path, document, depths(30, DAYS))
    expected = 30 * np.sqrt((50 - 70 / 365.25) / 30 * (0.5 / 0.35) ** 2.2)
    assert depth_at_50_years(path) == pytest.approx(expected, rel=0.015)


@pytest.mark.parametrize(
    ("co2", "column", "rate", "codes"),
    [
        ("1 %", {"CO2 (%)": [3] * 4}, 30, {"assumed", "overruled"}),
        ("400 ppm", {}, 30, {"assumed"}),
        ("400 ppm", {}, 5, set()),
    ],
)
def test_doubtful_co2_is_named(co2, column, rate, codes, tmp_path):
    document = CARBONATING | {"exposure": [{"faces": "front", "co2": co2}]}
    found, _ = fitted(tmp_path, document, depths(rate, DAYS) | column)
    assert {own["code"] for own in found["warning_records"] if "CO" in own["text"]} == codes


def test_a_column_of_co2_without_a_unit_is_refused(tmp_path):
    with pytest.raises(covercrete.InputError, match=r'write it as "CO2 \(%\)"$'):
        fitted(tmp_path, {"format": 1}, depths(30, DAYS) | {"CO2": [3] * 4})


def test_run_compares_depths_in_the_co2_of_their_table(tmp_path):
    rate = np.sqrt(2 * 1e-8 * 0.03 * 1.8296 / 100 * YEAR) * 1000
    document = CARBONATING | {"exposure": [{"faces": "front", "co2": "400 ppm"}]}
    fitted(tmp_path, document, depths(rate, DAYS) | {"CO2 (%)": [3] * 4})
    found = covercrete.run(
        covercrete.load_case(tmp_path / "out" / "case.toml", {"analysis.model": "erf"})
    )
    assert found.summary["measured"]["carbonation"]["relative_error"] < 1e-3


def test_rising_co2_and_a_late_start_stay_in_the_forecast(tmp_path):
    rising = {"law": "linear", "value": "300 ppm", "trend": "6 ppm/yr"}
    document = CARBONATING | {"exposure": [{"faces": "back", "co2": rising, "from": "10 yr"}]}

    def exact(age):
        return 0.2 * np.sqrt(300 * (age - 10) + 3 * (age - 10) ** 2)

    path = fitted(
        tmp_path, document, {"age (yr)": [15, 20], "carbonation depth (mm)": [exact(15), exact(20)]}
    )[1]
    assert depth_at_50_years(path) == pytest.approx(exact(50), rel=0.01)
    assert tomllib.loads(path.read_text())["exposure"][0]["faces"] == ["back"]


def erfc_profile(depths_mm, years):
    return 6 * special.erfc(np.divide(depths_mm, 2000) / np.sqrt(1e-12 * YEAR * years))


def core(contents):
    return {"depth (mm)": DEPTHS, "chloride (kg/m3)": contents}


def test_cores_from_the_second_exposure_forecast_on_its_face_from_its_start(tmp_path):
    exposures = [
        {"faces": "front", "chloride": "1 kg/m3"},
        {"faces": "back", "chloride": "3 kg/m3", "from": "12 yr"},
    ]
    document, table = SALTED | {"exposure": exposures}, core(erfc_profile(DEPTHS, 8))
    found, path = fitted(tmp_path, document, table, age="20 yr", exposure=2)
    assert found["fit"]["diffusivity_m2_s"] == pytest.approx(1e-12, rel=1e-3)
    assert probed(path, [260])[0] == pytest.approx(erfc_profile(40, 38), rel=0.005)
    assert "exposure.1" in [warning["key"] for warning in found["warning_records"]]
    with pytest.raises(covercrete.InputError, match=r"profiles\.1\.exposure: is missing"):
        fitted(tmp_path, document, table, age="20 yr")
    with pytest.raises(covercrete.InputError, match=r"profiles\.1\.age: .* not after"):
        fitted(tmp_path, document, table, age="8 yr", exposure=2)


def test_ageing_and_growth_are_fitted_after_a_late_start(tmp_path):
    def exact(depth, age):
        """Duhamel's integral for C_s = 3 (t − 5)^0.3, and τ = 40 t^0.6 mm² since casting."""

        def step(level):
            since = 40 * (age**0.6 - (5 + (level / 3) ** (1 / 0.3)) ** 0.6)
            return special.erfc(depth / 2 / np.sqrt(max(since, 1e-12)))

        return integrate.quad(step, 0, 3 * (age - 5) ** 0.3)[0]

    ages = np.repeat([7, 12, 25], len(DEPTHS))
    table = {"age (yr)": ages, "depth (mm)": np.tile(DEPTHS, 3)}
    table["chloride (kg/m3)"] = list(map(exact, table["depth (mm)"], ages))
    document = SALTED | {"exposure": [{"faces": "front", "chloride": "1 kg/m3", "from": "5 yr"}]}
    found, path = fitted(tmp_path, document, table)
    assert found["fit"]["ageing_exponent"] == pytest.approx(0.4, abs=0.02)
    assert probed(path, [30])[0] == pytest.approx(exact(30, 50), rel=0.02)


def test_after_the_salt_has_stopped_the_case_s_own_model_is_fitted(tmp_path):
    def exact(depth, age):
        """The profile of 10 years, spreading under a sealed face."""
        length = 2000 * np.sqrt(1e-12 * YEAR * (age - 10))

        def spread_from(x):
            own, mirrored = (np.exp(-(((x - place) / length) ** 2)) for place in (depth, -depth))
            return erfc_profile(x, 10) * (own + mirrored) / (length * np.sqrt(np.pi))

        return integrate.quad(spread_from, 0, 200)[0]

    document = SALTED | {"exposure": [{"faces": "front", "chloride": "4 kg/m3", "until": "10 yr"}]}
    found, path = fitted(tmp_path, document, core([exact(x, 15) for x in DEPTHS]), age="15 yr")
    assert probed(path, [40])[0] == pytest.approx(exact(40, 50), rel=0.01)
    assert "exposure.1.until" in [warning["key"] for warning in found["warning_records"]]


def test_works_that_are_still_to_come_are_handed_on(tmp_path):
    works = {"repairs": [{"age": "30 yr", "depth": "290 mm"}]}
    document = SALTED | works | {"exposure": [{"faces": "front", "chloride": "4 kg/m3"}]}
    path = fitted(tmp_path, document, core(erfc_profile(DEPTHS, 10)), age="10 yr")[1]
    assert probed(path, [30])[0] == pytest.approx(erfc_profile(30, 20), rel=0.01)


def test_no_case_is_handed_on_that_would_forecast_wrongly(tmp_path):
    repaired = {
        "repairs": [{"age": "10 d", "depth": "20 mm"}],
        "exposure": [{"faces": "front", "co2": "400 ppm"}],
    }
    found, path = fitted(tmp_path, CARBONATING | repaired, depths(4, DAYS))
    assert not path.exists()
    assert "not-computed" in [warning["code"] for warning in found["warning_records"]]


@pytest.mark.parametrize(("faces", "reach"), [(["bottom"], 60.0), (["bottom", "top"], 30.0)])
@pytest.mark.parametrize("fit", [{"parameters": ["chloride.diffusivity"]}, {}])
def test_cores_of_a_thin_section_are_fitted_with_its_far_face_in_place(fit, faces, reach, tmp_path):
    depths, spread = np.arange(4.0, reach, 4), 2 * np.sqrt(5e-12 * 5 * YEAR) * 1000
    exact = 4 * sum(
        (-1) ** n * special.erfc((2 * n * reach + side) / spread)
        for n in range(6)
        for side in (depths, 2 * reach - depths)
    )
    section = {
        "geometry": {"shape": "rectangle", "width": "600 mm", "height": "60 mm"},
        "exposure": [{"faces": faces, "chloride": "4 kg/m3"}],
        "chloride": {"diffusivity": "2e-12 m2/s"},
        "fit": fit,
    }
    columns = {"depth (mm)": depths, "chloride (kg/m3)": exact}
    _, path = fitted(tmp_path, SALTED | section, columns, age="5 yr")
    found = covercrete.load_case(path).at_the_means("chloride.diffusivity")
    assert found == pytest.approx(5e-12, rel=0.02)


@pytest.mark.parametrize("measured", ["chloride", "carbonation"])
def test_the_steel_stays_when_only_one_of_two_processes_was_measured(measured, tmp_path):
    steel = {"cover": "30 mm", "critical_chloride": "1 kg/m3", "critical_ph": 9.5}
    document = SALTED | CARBONATING
    document["reinforcement"] = steel | {"criterion": "either"}
    document["exposure"] = [{"faces": "front", "chloride": "4 kg/m3", "co2": "400 ppm"}]
    if measured == "chloride":
        contents = 4 * special.erfc(DEPTHS / 1000 / (2 * np.sqrt(1e-12 * 10 * YEAR)))
        columns = {"age (yr)": [10] * 10, "depth (mm)": DEPTHS, "chloride (kg/m3)": contents}
        exact = (0.015 / special.erfcinv(0.25)) ** 2 / 1e-12 / YEAR
    else:
        columns, exact = depths(6, 100 * DAYS), 25
    _, path = fitted(tmp_path, document, columns)
    assert covercrete.run(path).summary["initiation_yr"] == pytest.approx(exact, rel=0.04)
