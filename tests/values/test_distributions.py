import numpy as np
import pytest
from scipy import stats

import covercrete
from helpers import case

NORMALS = np.linspace(-5, 5, 2001)


def distribution(**table):
    return case({"chloride.transfer_factor": table}).chloride.transfer_factor.distribution


@pytest.mark.parametrize(
    ("name", "oracle"),
    [
        ("normal", stats.norm(3, 0.5)),
        ("lognormal", stats.lognorm(0.6, scale=2)),
        ("gamma", stats.gamma(2.5, scale=2)),
        ("gumbel", stats.gumbel_r(5, 0.8)),
        ("weibull", stats.weibull_min(1.7, scale=3)),
        ("uniform", stats.uniform(2, 3)),
    ],
)
def test_quantiles_match_scipy_whole_and_truncated(name, oracle):
    moments, shares = (
        {"dist": name, "mean": oracle.mean(), "sd": oracle.std()},
        stats.norm.cdf(NORMALS),
    )
    assert distribution(**moments).from_normal(NORMALS) == pytest.approx(
        oracle.ppf(shares), rel=1e-5
    )
    if name != "uniform":
        cut = distribution(**moments, lower=oracle.ppf(0.2), upper=oracle.ppf(0.9))
        assert cut.from_normal(NORMALS) == pytest.approx(oracle.ppf(0.2 + 0.7 * shares), rel=1e-5)
        assert cut.mean == pytest.approx(
            oracle.expect(lb=oracle.ppf(0.2), ub=oracle.ppf(0.9), conditional=True), rel=1e-5
        )


def test_beta_matches_scipy():
    oracle = stats.beta(2, 5, loc=1, scale=4)
    built = distribution(dist="beta", mean=oracle.mean(), sd=oracle.std(), lower=1, upper=5)
    assert built.from_normal(NORMALS) == pytest.approx(
        oracle.ppf(stats.norm.cdf(NORMALS)), rel=1e-5
    )


def test_a_histogram_inline_or_from_a_file_matches_scipy(tmp_path):
    oracle = stats.rv_histogram(([1, 0, 3], [1, 2, 3, 5]), density=False)
    (tmp_path / "bins.csv").write_text("Bin;Count\n1-2;1\n3-5;3\n")
    for table in ({"edges": [1, 2, 3, 5], "counts": [1, 0, 3]}, {"file": tmp_path / "bins.csv"}):
        built = distribution(dist="histogram", **table)
        assert built.from_normal(NORMALS) == pytest.approx(oracle.ppf(stats.norm.cdf(NORMALS)))
        assert (built.mean, built.sd) == pytest.approx((oracle.mean(), oracle.std()))


def test_readings_keep_their_mean_and_their_range():
    built = distribution(dist="readings", values=[4, 1, 2, 8, 5])
    assert built.mean == pytest.approx(4)
    assert built.from_normal(np.array([-6.0, 0.0, 6.0])) == pytest.approx([1, 4, 8])


@pytest.mark.parametrize(
    ("table", "message"),
    [
        ({"dist": "beta", "mean": 1, "sd": 2, "lower": 0, "upper": 2}, "sd is below 1; reduce it"),
        ({"dist": "beta", "mean": 1, "sd": 0.1}, 'needs "lower" and "upper"'),
        ({"dist": "normal", "mean": 1}, '"sd" or "cov"'),
        ({"dist": "normal", "mean": 1, "sd": 0.1, "cov": 0.1}, "exclude each other"),
        ({"dist": "normal", "mean": 1, "sd": 0.1, "lower": 5}, "cut off nearly all"),
        ({"dist": "lognormel", "mean": 1, "sd": 0.1}, 'did you mean "lognormal"'),
    ],
)
def test_impossible_parameters_are_refused(table, message):
    with pytest.raises(covercrete.InputError, match=f"chloride.transfer_factor.*{message}"):
        distribution(**table)
