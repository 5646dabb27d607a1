"""The salt crust, the water activity of brine and hysteresis, against exact answers."""

import numpy as np
import pytest
from verification.rows import probed

import covercrete
from covercrete.processes.moisture.laws import water_activity
from helpers import case

DAYS = np.array([1.0, 2.0, 3.0])
TRANSFER, SATURATED, SEA = 1.84e-7, 2339.0, 19.0  # s/m; Pa at 20 °C, from steam tables; g/L


def wicking_wall(air=(), **moisture):
    """So permeable that its dry face stays saturated, and evaporates as open water does."""
    dry = {"faces": "front", "name": "dry", "humidity": 0.5, "moisture_transfer": f"{TRANSFER} s/m"}
    return case(
        {
            "geometry.thickness": "5 mm",
            "concrete.porosity": 0.3,
            "chloride.initial": f"{0.3 * SEA} kg/m3",
            "moisture": {"initial": 1.0, "diffusivity": "1e-4 m2/s", "dry_ratio": 0, **moisture},
            "exposure": [dry | dict(air), {"faces": "back", "solution": f"{SEA} g/L"}],
            "analysis": {"duration": "3 d", "report_at": [f"{day} d" for day in DAYS]},
        }
    )


def grams_a_day(surface_humidity):
    return TRANSFER * SATURATED * (surface_humidity - 0.5) * 86400 * SEA


def test_the_crust_is_the_evaporated_water_times_its_concentration():
    result = covercrete.run(wicking_wall())
    assert result.summary["crust_g_m2"] == {"dry": pytest.approx(grams_a_day(1) * DAYS, rel=0.01)}
    assert result.table("crust").crust_g_m2.max() == pytest.approx(3 * grams_a_day(1), rel=0.01)
    assert result.fields().chloride_kg_m3.max() <= 0.3 * 190 * 1.001
    assert "crust" in result.plots()


def test_wind_halves_the_crust_in_the_stated_time():
    found = covercrete.run(wicking_wall({"crust_half_life": "1 d"})).summary["crust_g_m2"]["dry"]
    assert found == pytest.approx(grams_a_day(1) / np.log(2) * (1 - 0.5**DAYS), rel=0.01)


def test_a_half_life_without_a_crust_is_reported():
    found = covercrete.run(wicking_wall({"crust_half_life": "1 d", "humidity": 1})).summary
    assert "crust_g_m2" not in found
    assert any("exposure.1.crust_half_life does nothing" in each for each in found["warnings"])


def test_saturated_brine_evaporates_at_its_water_activity():
    crust = covercrete.run(wicking_wall(salt_effect=True)).summary["crust_g_m2"]["dry"]
    assert np.diff(crust) == pytest.approx(grams_a_day(0.754), rel=0.02)


def test_evaporation_stops_where_the_brine_is_as_dry_as_the_air():
    # 6 mol/kg of NaCl has a water activity of 0.760, so air at 0.77 leaves it just short of that.
    wall = wicking_wall({"humidity": 0.77}, salt_effect=True)
    brief = {"analysis": {"duration": "1 d"}, "probes": {"face": ["0 mm"]}}
    found = covercrete.run(covercrete.load_case(wall, brief)).summary
    assert "crust_g_m2" not in found
    assert found["probes"]["face"]["free_chloride_g_l"] == pytest.approx([182], rel=0.03)


@pytest.mark.parametrize(
    ("chloride", "published"),
    [(5.5, 0.996), (188.6, 0.760), (250.0, 0.754)],
    ids=["0.9 % saline", "6 mol/kg, by Robinson and Stokes", "saturated, by Greenspan"],
)
def test_the_water_activity_is_that_of_sodium_chloride(chloride, published):
    assert water_activity(np.array(chloride))[0] == pytest.approx(published, abs=0.004)


def test_hysteresis_follows_the_drying_a_scanning_and_the_wetting_curve():
    def water(humidity, ratio=1):
        suction = -ratio * 998.2 * 8.314 * 293.15 / 0.018015 * np.log(humidity)
        return 120 * (1 + (suction / 18.6237e6) ** (2.2748 / 1.2748)) ** (-1 / 2.2748)

    stages = [
        {"faces": "all", "humidity": humidity, "from": f"{k} yr", "until": f"{k + 1} yr"}
        for k, humidity in enumerate((0.5, 0.6, 0.9))
    ]
    thin = {
        "chloride": None,
        "geometry.thickness": "1 mm",
        "concrete.porosity": 0.12,
        "moisture": {"law": "van-genuchten", "initial": 0.95, "hysteresis": {}},
        "exposure": stages,
        "analysis": {"duration": "3 yr", "report_at": ["0.9 yr", "1.9 yr", "2.9 yr"]},
    }
    exact = [water(0.5), water(0.5 + 0.25 * 0.1), water(0.9, ratio=2)]
    assert probed(case(thin), [0.5], "water_kg_m3")[0] == pytest.approx(exact, rel=0.005)


def test_a_wetting_front_passes_the_turn_of_a_scanning_curve():
    """Newton's full steps leap to and fro there. Each wetting saturates the surface again."""
    face = {"faces": "front", "humidity": 0.838, "temperature": "16.9 degC", "solution": "38.2 g/L"}
    moisture = {"law": "van-genuchten", "initial": 0.88, "absorption": "0.02 kg/(m2*s^0.5)"}
    wall = {
        "geometry.thickness": "152.8 mm",
        "concrete.porosity": 0.0827,
        "chloride": {"diffusivity": "6.217e-12 m2/s", "activation_energy": "30.7 kJ/mol"},
        "moisture": moisture | {"hysteresis": {}},
        "exposure": [face | {"wet": {"law": "cycle", "period": "7 d", "fraction": 0.3}}],
        "analysis": {"duration": "30 d", "report_at": ["9 d"], "accuracy": 0.02},
    }
    assert probed(case(wall), [2], "water_kg_m3")[0][0] == pytest.approx(82.7, rel=0.005)
