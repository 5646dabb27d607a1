"""Forecasts from young profiles: field priors, and the square-root method."""

import numpy as np
import pytest
from scipy import stats
from scipy.special import erfc, erfcinv
from verification.field import young
from verification.field.scoring import Forecast, rms

import covercrete

YEAR = 365.25 * 86400
DEPTHS = np.arange(1.0, 70.0)


def fit(folder, ages, factors=1.0, **changes):
    """Exact profiles for 8 kg/m³ and 2e-12 m²/s, or that diffusivity times some factors."""
    lines = ["profile,age (yr),depth (mm),chloride (kg/m3)"]
    for age, factor in zip(*np.broadcast_arrays(ages, factors), strict=True):
        contents = 8 * erfc(DEPTHS / (2e3 * np.sqrt(2e-12 * factor * age * YEAR)))
        lines += [f"at {age},{age},{x},{c:.6f}" for x, c in zip(DEPTHS, contents, strict=True)]
    (folder / "cores.csv").write_text("\n".join(lines))
    case = {"format": 1, "profiles": [{"file": folder / "cores.csv"}]}
    return covercrete.fit(covercrete.load_case(case, changes), folder / "out").summary


def test_field_priors_halve_the_error_at_five_years_and_their_band_holds_it():
    forecasts = [
        Forecast(young.by_formula(method), young.DEPTHS)
        for method in ("least squares", "field priors")
    ]
    plain, with_priors = (rms(own.at_the_means() / 4 - young.MEASURED) for own in forecasts)
    lower, upper = forecasts[1].band()
    assert with_priors < plain / 2
    assert np.all((lower < 4 * young.MEASURED) & (upper > 4 * young.MEASURED))


def test_exact_profiles_keep_least_squares_and_the_square_root_line_is_exact(tmp_path):
    found = fit(tmp_path, [1, 2, 4], fit={"content": "2 kg/m3"})["fit"]["forecast"]
    exact = 2e3 * erfcinv(0.25) * np.sqrt(2e-12 * np.array([50, 100]) * YEAR)
    assert found["method"] == "least squares"
    for method in ("least squares", "square root"):
        assert found["methods"][method]["depth_mm"] == pytest.approx(exact, rel=0.005)


def test_the_square_root_interval_is_that_of_a_regression(tmp_path):
    ages, factors = np.array([1, 2, 3, 5]), np.array([1.2, 0.8, 1.1, 0.9])
    found = fit(tmp_path, ages, factors, fit={"content": "2 kg/m3"})["fit"]["forecast"]
    roots, depths = np.sqrt(ages), 2e3 * erfcinv(0.25) * np.sqrt(2e-12 * factors * ages * YEAR)
    line = stats.linregress(roots, depths)
    residual = line.stderr**2 * 4 * roots.var()
    variance = residual * 1.25 + (line.stderr * (10 - roots.mean())) ** 2
    upper = line.intercept + 10 * line.slope + stats.t.ppf(0.95, 2) * np.sqrt(variance)
    assert found["methods"]["square root"]["upper_mm"][1] == pytest.approx(upper, rel=0.01)


def test_the_fitted_case_gives_the_forecast_that_was_reported_with_a_band(tmp_path):
    found = fit(tmp_path, [1, 3], [1.3, 0.8])["fit"]["forecast"]
    own = found["methods"]["field priors"]
    probe = {"probes.p": [f"{own['depth_mm'][0]} mm"]}
    again = covercrete.run(covercrete.load_case(tmp_path / "out" / "fitted.toml", probe)).summary
    band = again["prediction_band"]["probes"]["p"]["chloride_kg_m3"]
    assert found["method"] == "field priors"
    assert again["probes"]["p"]["chloride_kg_m3"][0] == pytest.approx(1.4, rel=0.01)
    assert band["lower"][0] < 0.7 and band["upper"][0] > 2.1
    assert "by field priors" in (tmp_path / "out" / "report.html").read_text("utf-8")


def test_one_age_takes_priors_if_asked_and_hardly_narrows_them(tmp_path):
    assert "forecast" not in fit(tmp_path, [2])["fit"]
    settings = {"forecast": "field priors", "ageing_prior": {"mean": 0.6, "sd": 0.1}}
    exponents = fit(tmp_path, [2], fit=settings)["fit"]["forecast"]["exponents"]
    # The shape of one profile says a little about the exponents, so the mean moves somewhat.
    assert exponents["ageing_exponent"]["mean"] == pytest.approx(0.6, abs=0.1)
    assert np.ptp(exponents["ageing_exponent"]["interval"]) == pytest.approx(0.33, rel=0.2)


def test_old_profiles_keep_least_squares(tmp_path):
    assert fit(tmp_path, [5, 12], [1.3, 0.8])["fit"]["forecast"]["method"] == "least squares"


def test_a_forecast_that_cannot_be_made_is_said_so(tmp_path):
    found = fit(tmp_path, [1, 2], [1.0, 0.3])
    assert "square root" not in found["fit"]["forecast"]["methods"]
    assert "square-root method gives no forecast" in " ".join(found["warnings"])
    with pytest.raises(covercrete.InputError, match='"sd" is at most'):
        fit(tmp_path, [1, 2], fit={"growth_prior": {"mean": 0.02, "sd": 0.2}})


def test_a_mix_gives_the_prior_and_its_class_keeps_the_steel_in_the_fitted_case(tmp_path):
    member = {
        "parameters": {"mix": {"fly_ash": "20 %"}},
        "concrete": {"water_cement": 0.4, "binder_content": "400 kg/m3"},
        "geometry": {"shape": "slab", "thickness": "400 mm"},
        "exposure": [{"faces": "front", "class": "XS3", "temperature": "15 degC"}],
        "reinforcement": {"cover": "50 mm"},
        "analysis": {"duration": "50 yr"},
    }
    found = fit(tmp_path, [1, 3], [1.3, 0.8], **member)["fit"]["forecast"]
    steel = covercrete.load_case(tmp_path / "out" / "fitted.toml").reinforcement
    assert found["exponents"]["ageing_exponent"]["mean"] > 0.45  # Portland cement's is 0.3
    assert steel.cover.distribution.sd == pytest.approx(0.008)
    assert steel.critical_chloride.distribution.mean == pytest.approx(0.006 * 400)
