"""In the benchmark of EN 15026, the surface of a thick wall becomes warm and damp."""

from collections.abc import Iterator
from typing import Any

import numpy as np

import covercrete
from verification.rows import Row

WATER_DEPTHS = (10, 20, 30, 40, 50, 60, 80, 100)
WATER = [
    [52.4, 43.4, 42.9, 42.9, 42.9, 42.9, 42.9, 42.9],
    [83.1, 53.3, 45.7, 43.6, 43.0, 42.9, 42.9, 42.9],
    [119.7, 106.6, 90.8, 75.7, 64.9, 57.8, 50.0, 46.3],
]
TEMPERATURE_DEPTHS = (500, 1000, 1500, 2000, 2500, 3000, 4000, 5000)
TEMPERATURE = [
    [26.64, 23.84, 21.91, 20.82, 20.30, 20.09, 20.01, 20.00],
    [28.35, 26.75, 25.29, 24.01, 22.93, 22.07, 20.92, 20.35],
    [29.54, 29.06, 28.58, 28.11, 27.64, 27.19, 26.30, 25.47],
]


def _case() -> dict[str, Any]:
    humidity = np.linspace(0.3, 1, 141)
    suction = -1000 * 8.314 / 0.018 * 293.15 * np.log(humidity)
    water = 146 / (1 + (8e-8 * suction) ** 1.6) ** 0.375
    empty = 1 - water / 146
    vapour = 0.018 / (8.314 * 293.15) * 26.1e-6 / 200 * empty / (0.503 * empty**2 + 0.497)
    liquid = np.exp(
        np.polyval([2.5969e-9, -1.1566e-7, -2.7953e-6, -1.7420e-4, 0.0704, -39.2619], water - 73)
    )
    table = {
        "humidity": humidity,
        "water": [f"{w} kg/m3" for w in water],
        "liquid_conductivity": [f"{k} s" for k in liquid],
        "vapour_permeability": [f"{d} s" for d in vapour],
    }
    return {
        "format": 1,
        "geometry": {"shape": "slab", "thickness": "30 m"},
        "concrete": {"density": "2280 kg/m3"},
        "moisture": {"law": "table", "initial": 0.5, "table": table},
        "heat": {
            "initial": "20 degC",
            "conductivity": "1.5 W/(m*K)",
            "wet_conductivity": f"{1.5 + 0.0158 * 146} W/(m*K)",
            "specific_heat": "800 J/(kg*K)",
            "latent_heat": True,
        },
        "exposure": [{"faces": "front", "humidity": 0.95, "temperature": "30 degC"}],
        "analysis": {"duration": "365 d", "report_at": ["7 d", "30 d", "365 d"]},
        "probes": {str(depth): [f"{depth} mm"] for depth in WATER_DEPTHS + TEMPERATURE_DEPTHS},
    }


def benchmark() -> Iterator[Row]:
    probes = covercrete.run(_case()).summary["probes"]
    water = np.transpose([probes[str(depth)]["water_kg_m3"] for depth in WATER_DEPTHS])
    temperature = np.transpose(
        [probes[str(depth)]["temperature_c"] for depth in TEMPERATURE_DEPTHS]
    )
    yield Row("EN 15026: water at 7, 30 and 365 days (kg/m³)", WATER, water, atol=2.15)
    yield Row("EN 15026: temperature (°C)", TEMPERATURE, temperature, atol=0.25)
