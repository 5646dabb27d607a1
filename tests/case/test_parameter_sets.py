import numpy as np
import pytest

import covercrete
from covercrete.case.batch import Batch
from helpers import CASES, case

BARE = {
    "chloride": None,
    "exposure": None,
    "concrete": {"water_cement": 0.45, "binder_content": "350 kg/m3"},
    "reinforcement.cover": "50 mm",
}
FIB = {"parameters.fib34": {"binder": "CEM III/B", "zone": "splash"}}
THRESHOLD = {"reinforcement.critical_chloride": "1 kg/m3"}


def inputs(*changes):
    return {row["key"]: row for row in covercrete.check(case(BARE, *changes))["inputs"]}


def test_check_shows_each_value_and_where_it_came_from():
    rows = inputs(FIB, {"chloride.ageing.exponent": 0.3})
    assert (rows["chloride.diffusivity"]["value"], rows["chloride.diffusivity"]["source"]) == (
        "normal, mean 1.9e-12 m2/s, sd 3.8e-13 m2/s",
        "fib 34",
    )
    assert (
        rows["chloride.ageing.exponent"]["value"],
        rows["chloride.ageing.exponent"]["source"],
    ) == ("0.3", "case")
    assert rows["concrete.density"]["source"] == "default"


def test_an_interpolated_value_says_so():
    row = inputs(FIB, {"concrete.water_cement": 0.475})["chloride.diffusivity"]
    assert "mean 2.35e-12" in row["value"]
    assert "interpolated between 0.45 and 0.5" in row["source"]


@pytest.mark.parametrize(
    ("changes", "key"),
    [
        (
            {"parameters.fib34.binder": "CEM I + silica fume", "concrete.water_cement": 0.4},
            "chloride.ageing.exponent",
        ),
        (
            {"parameters.fib34.binder": "CEM I + silica fume", "chloride.ageing.exponent": 0.4},
            "chloride.diffusivity",
        ),
        ({"concrete.water_cement": 0.35}, "chloride.diffusivity"),
        ({"parameters.fib34.zone": "spray"}, "exposure.1.chloride"),
    ],
)
def test_a_gap_in_a_table_is_never_filled_silently(changes, key):
    with pytest.raises(covercrete.InputError, match=f"{key}: fib 34 cannot fill this in"):
        inputs(FIB, changes)


def test_two_sets_that_disagree_are_refused():
    with pytest.raises(covercrete.InputError, match=r"fib 34 and McGee.* disagree"):
        inputs(FIB, {"parameters.mcgee.distance": "1 km"})


@pytest.mark.parametrize(("distance", "content"), [("50 m", 2.95), ("350 m", 1.98), ("3 km", 0.03)])
def test_mcgee_and_papadakis(distance, content):
    batch = Batch(
        case(
            BARE,
            THRESHOLD,
            {"parameters": {"mcgee": {"distance": distance}, "papadakis": {"aggregate_cement": 5}}},
        )
    )
    paste = 1 + 3.15 * 0.45
    assert batch.scalar("exposure.chloride") == pytest.approx(content, abs=0.005)
    assert 1e12 * batch.scalar("chloride.diffusivity") == pytest.approx(
        240 * paste / (paste + 3.15 / 2.6 * 5) * ((paste - 1.85) / paste) ** 3
    )


def test_life365_gives_the_inputs_of_a_saved_run():
    mix = {"zone": "spray", "fly_ash": "15 %", "silica_fume": "5 %", "calcium_nitrite": "15 L/m3"}
    batch = Batch(case(BARE, {"parameters.life365": mix}))
    assert 1e12 * batch.scalar("chloride.diffusivity") == pytest.approx(
        1e12 * 10 ** (-12.06 + 2.4 * 0.45) * np.exp(-0.825)
    )
    assert batch.scalar("chloride.ageing.exponent") == pytest.approx(0.32)
    assert batch.scalar("reinforcement.critical_chloride") == pytest.approx(0.0024 * 2350)


def test_binding_a_migration_coefficient_again_is_warned_of():
    bound = {"chloride.binding": {"isotherm": "linear", "alpha": 0.3}, "concrete.porosity": 0.1}
    assert any(
        "already includes binding" in w
        for w in covercrete.check(case(BARE, FIB, bound))["warnings"]
    )


def test_fibs_accelerated_test_gives_the_resistance_and_its_scatter():
    tested = {
        "carbonation.fib.test_depth": "4.2 mm",
        "exposure.co2": "450 ppm",
        "exposure.humidity": 0.7,
        "analysis.model": "erf",
    }
    spread = case(tested).carbonation.fib.inverse_resistance.distribution
    assert (1e11 * spread.mean, 1e11 * spread.sd) == pytest.approx((10, 0.69 * 10**0.78))


def test_one_key_of_a_sets_distribution_can_be_changed():
    row = inputs(FIB, {"chloride.diffusivity.mean": "3e-12 m2/s"})["chloride.diffusivity"]
    assert (row["value"], row["source"]) == (
        "normal, mean 3e-12 m2/s, sd 6e-13 m2/s",
        "fib 34, changed by the case",
    )


def test_a_cover_from_a_set_gives_way_to_the_steel_of_a_mesh():
    changes = {
        "parameters.val": {"zone": "splash", "grade": "30 MPa", "cover": "50 mm"},
        "reinforcement.faces": None,
        "reinforcement.groups": ["steel"],
    }
    steel = covercrete.load_case(CASES / "own-mesh.toml", changes).reinforcement
    assert (steel.cover, steel.named_groups) == (None, ("steel",))
