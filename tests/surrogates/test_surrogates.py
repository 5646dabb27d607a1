import numpy as np
import pytest
from verification.rows import ROOT

import covercrete
from helpers import ERF, LANGMUIR, RECTANGLE, STEEL, case, initiation, lognormal, normal, summary

SCATTER = {
    "reinforcement.cover": normal("55 mm", "7 mm"),
    "reinforcement.critical_chloride": lognormal("2.4 kg/m3", 0.25),
    "chloride.diffusivity": lognormal("8e-13 m2/s", 0.3),
    "exposure.chloride": lognormal("5 kg/m3", 0.4),  # some samples never initiate
    "analysis.report_at": ["25 yr", "50 yr"],
    "reliability.samples": 40_000,
}
ZONE = {"exposure.convection_depth": {"dist": "uniform", "lower": "0 mm", "upper": "25 mm"}}
CIRCLE = {"geometry": {"shape": "circle", "diameter": "250 mm"}, "exposure.faces": "all"}
CHAOS = {"reliability.surrogate": "chaos"}
RAMP = {
    "exposure.chloride": {"law": "ramp", "value": SCATTER["exposure.chloride"], "over": "15 yr"}
}
SEASONS = {
    "exposure.temperature": {"law": "sine", "mean": "12 degC", "amplitude": "9 K"},
    "chloride.activation_energy": "40 kJ/mol",
}


@pytest.mark.parametrize(
    ("changes", "solves"),
    [
        ((), 1),
        ((RECTANGLE, {"geometry.width": "800 mm"}, ZONE), 1),
        ((CIRCLE, ZONE), 4),
        ((SEASONS,), 1),
    ],
)
def test_the_reduction_in_tau_is_the_exact_solution(changes, solves):
    found = summary(STEEL, SCATTER, *changes)
    assert found["surrogate"]["kind"] == "exact reduction"
    assert found["surrogate"]["pde_solves"] == solves
    assert found["surrogate"]["check_solves"] > 0
    assert found["reliability"]["initiation"]["beta"] == pytest.approx(
        initiation(STEEL, SCATTER, *changes, ERF)["beta"], abs=0.01
    )


@pytest.mark.parametrize(
    "changes",
    [{}, RAMP, {**RECTANGLE, "geometry.width": "800 mm"}],
    ids=["paced", "ramp", "corner"],
)
def test_polynomial_chaos_is_the_exact_solution(changes):
    fewer = {"reliability.samples": 8000}
    found = summary(STEEL, SCATTER, changes, CHAOS, fewer)
    assert not {"reinforcement.cover", "reinforcement.critical_chloride"} & set(
        found["surrogate"]["inputs"]
    )
    assert found["surrogate"]["held_out_runs"] > 0
    assert found["reliability"]["initiation"]["beta"] == pytest.approx(
        initiation(STEEL, SCATTER, changes, ERF, fewer)["beta"], abs=0.03
    )


def test_chaos_of_all_four_processes_agrees_with_direct_sampling():
    path, fewer = ROOT / "benchmarks" / "cases" / "coupled.toml", {"reliability.samples": 3200}
    trained, direct = (
        covercrete.run(covercrete.load_case(path, {**fewer, "reliability.surrogate": s})).summary
        for s in ("chaos", "none")
    )
    assert trained["surrogate"]["pde_solves"] <= 500
    assert trained["reliability"]["initiation"]["beta"] == pytest.approx(
        direct["reliability"]["initiation"]["beta"], abs=0.05
    )


def test_chaos_for_steel_that_is_part_of_the_geometry_agrees_with_the_reduction():
    bar = {
        "reinforcement.cover": None,
        "geometry.bars": [{"at": ["60 mm", "60 mm"], "diameter": "20 mm"}],
        "analysis.accuracy": 0.02,
    }
    trained, exact = (
        initiation(STEEL, SCATTER, RECTANGLE, bar, kind, threads=1) for kind in (CHAOS, {})
    )
    assert trained["beta"] == pytest.approx(exact["beta"], abs=0.03)


def test_a_poor_surrogate_says_so():
    rough = {
        "chloride.binding.alpha": lognormal(0.98, 1.5),
        "chloride.binding.beta": lognormal("0.29 L/g", 1.5),
        "concrete.porosity": lognormal(0.08, 0.5),
        "chloride.initial": lognormal("0.3 kg/m3", 1),
    }
    found = summary(STEEL, SCATTER, LANGMUIR, RAMP, rough, CHAOS, {"reliability.most_solves": 20})
    assert found["surrogate"]["pde_solves"] <= 20
    assert any("may move β" in warning for warning in found["warnings"])


@pytest.fixture(scope="module")
def saved(tmp_path_factory):
    out = tmp_path_factory.mktemp("trained") / "out"
    covercrete.run(case(STEEL, SCATTER, CHAOS), out)
    return {"reliability.surrogate_file": out / "surrogate.npz"}


def test_a_saved_surrogate_serves_other_means_without_a_solve(saved):
    moved = {
        "exposure.chloride.mean": "6 kg/m3",
        "reinforcement.cover.mean": "65 mm",
        "chloride.diffusivity.mean": "1e-12 m2/s",
    }
    found = summary(STEEL, SCATTER, saved, moved)
    assert found["surrogate"]["pde_solves"] == 0
    assert found["reliability"]["initiation"]["beta"] == pytest.approx(
        initiation(STEEL, SCATTER, moved, ERF)["beta"], abs=0.03
    )
    with np.load(saved["reliability.surrogate_file"], allow_pickle=False) as file:
        assert all(array.dtype != object for array in file.values())


@pytest.mark.parametrize(
    ("change", "reason"),
    [
        ({"exposure.chloride.mean": "20 kg/m3"}, "extrapolate in exposure.1.chloride"),
        ({"chloride.diffusivity.mean": "1e-11 m2/s"}, "extrapolate in time"),
        ({"geometry.thickness": "200 mm"}, "another value of geometry.thickness"),
        ({"chloride.initial": lognormal("1 kg/m3", 0.1)}, "another value of chloride.initial"),
    ],
)
def test_a_saved_surrogate_refuses_what_it_does_not_know(saved, change, reason):
    with pytest.raises(covercrete.InputError, match=reason):
        summary(STEEL, SCATTER, saved, change)


def test_chaos_is_right_where_the_initial_content_comes_near_the_threshold():
    near = {
        "chloride.initial": lognormal("0.6 kg/m3", 0.8),
        "chloride.diffusivity": "4e-13 m2/s",
        "reliability.samples": 20_000,
    }
    trained, exact = (initiation(STEEL, near, kind)["service_life_yr"] for kind in (CHAOS, ERF))
    assert trained == pytest.approx(exact, rel=0.02)
