"""This module fits the Mediterranean profiles up to 3 years, and predicts that at 5 years."""

import tempfile
from pathlib import Path
from typing import Any

import numpy as np

import covercrete
from covercrete.model_choice import with_model
from verification.field.scoring import Forecast, column, read_records
from verification.published import PROFILES, profile_case

_EARLY = ["series-1yr", "series-1.5yr", "series-2yr", "series-3yr"]
_PER_PERCENT = 4.0  # kg/m³, at 400 kg/m³ of binder
_LATE = [row for row in read_records(PROFILES) if row["profile"] == "series-5yr"][1:]
DEPTHS = column(_LATE, "depth_mm")
MEASURED = column(_LATE, "chloride_percent_binder")


def _fitted(case: dict[str, Any], model: str) -> covercrete.Case:
    with tempfile.TemporaryDirectory() as folder:
        covercrete.fit(case).save(Path(folder) / "fit", report=False)
        analysis = {"analysis": {"model": model, "duration": "5 yr"}}
        return covercrete.load_case(Path(folder) / "fit" / "fitted.toml", analysis)


def _prediction(case: covercrete.Case) -> np.ndarray:
    return Forecast(case, DEPTHS).at_the_means(case.timing.model) / _PER_PERCENT


def by_formula(method: str) -> covercrete.Case:
    return _fitted(profile_case(_EARLY, "5 mm", fit={"forecast": method}), "erf")


def depths_reached(percent: float) -> dict[str, Any]:
    """Return the depth (mm) of a content at 5 years: measured, and by each method with limits."""
    settings = {"content": f"{percent} %binder"}
    case = profile_case(_EARLY, "5 mm", fit=settings, analysis={"duration": "5 yr"})
    methods = covercrete.fit(case).summary["fit"]["forecast"]["methods"]
    measured = np.interp(-percent, -MEASURED, DEPTHS)
    return {"measured": [measured, None, None]} | {
        name: [own[key][0] for key in ("depth_mm", "lower_mm", "upper_mm")]
        for name, own in methods.items()
    }


def five_year_profile() -> dict[str, np.ndarray]:
    """Return each model's contents in %binder, and the limits of the band with field priors."""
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
    plain, with_priors = by_formula("least squares"), by_formula("field priors")
    lower, upper = Forecast(with_priors, DEPTHS).band()
    return {
        "Least squares": _prediction(plain),
        "The same by the PDE": _prediction(with_model(plain, "numerical")),
        "PDE with binding": _prediction(_fitted(bound, "numerical")),
        "Field priors": _prediction(with_priors),
        "lower": lower / _PER_PERCENT,
        "upper": upper / _PER_PERCENT,
    }
