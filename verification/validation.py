"""Validation: fit the Mediterranean profiles up to 3 years, and predict the one at 5 years."""

import csv
import tempfile
from pathlib import Path
from typing import Any

import numpy as np

import covercrete
from verification.published import PROFILES, profile_case
from verification.rows import probed

_EARLY = ["series-1yr", "series-1.5yr", "series-2yr", "series-3yr"]
_PER_PERCENT = 4.0  # kg/m³, at 400 kg/m³ of binder


def _prediction(case: dict[str, Any], depths: np.ndarray, model: str) -> np.ndarray:
    with tempfile.TemporaryDirectory() as folder:
        covercrete.fit(case, Path(folder) / "fit")
        analysis = {"analysis": {"model": model, "duration": "5 yr"}}
        return (
            probed(covercrete.load_case(Path(folder) / "fit" / "fitted.toml", analysis), depths)[
                :, 0
            ]
            / _PER_PERCENT
        )


def five_year_profile() -> dict[str, np.ndarray]:
    """Depths, the measured contents in %binder, and each model's."""
    with PROFILES.open() as file:
        rows = [row for row in csv.DictReader(file) if row["profile"] == "series-5yr"]
    depths, measured = np.array(
        [(row["depth_mm"], row["chloride_percent_binder"]) for row in rows[1:]], dtype=float
    ).T
    formula = profile_case(_EARLY, "5 mm")
    bound = profile_case(
        _EARLY,
        "5 mm",
        geometry={"shape": "slab", "thickness": "300 mm"},
        chloride={
            "diffusivity": "1e-11 m2/s",
            "binding": {"isotherm": "freundlich", "alpha": "1.05 kg/m3", "beta": 0.36},
        },
        exposure=[
            {"faces": "front", "chloride": {"law": "power", "value": "8 kg/m3", "exponent": 0.3}}
        ],
        analysis={"duration": "5 yr"},
        fit={
            "parameters": [
                "chloride.diffusivity",
                "exposure.chloride.value",
                "exposure.chloride.exponent",
            ]
        },
    )
    bound["concrete"]["porosity"] = 0.1
    return {
        "Depth (mm)": depths,
        "Measured": measured,
        "Closed form": _prediction(formula, depths, "erf"),
        "PDE, same inputs": _prediction(formula, depths, "numerical"),
        "PDE with binding": _prediction(bound, depths, "numerical"),
    }
