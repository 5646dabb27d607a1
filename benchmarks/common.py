"""This module holds the test problem and the timing that the benchmarks share."""

import time
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any, TypeVar

ROOT = Path(__file__).parents[1]
CASES = ROOT / "benchmarks" / "cases"
YEAR = 365.25 * 86400
ACCURACY = 0.005
# These values define the problem with Langmuir binding, in SI.
POROSITY = 0.08
DIFFUSIVITY = 1.5e-12
ALPHA = 0.98
BETA = 0.29
SOLUTION = 17.7

_T = TypeVar("_T")


@dataclass(frozen=True)
class Row:
    problem: str
    own: str
    peer: str = ""
    outcome: str = ""


def total_content(free: Any) -> Any:
    return POROSITY * free + ALPHA * free / (1 + BETA * free)


def langmuir_case(geometry: dict[str, str], faces: list[str], years: list[int]) -> dict[str, Any]:
    binding = {"isotherm": "langmuir", "alpha": ALPHA, "beta": f"{BETA} L/g"}
    return {
        "format": 1,
        "geometry": geometry,
        "concrete": {"porosity": POROSITY},
        "reinforcement": {"cover": "50 mm", "critical_chloride": "1.4 kg/m3"},
        "chloride": {"diffusivity": f"{DIFFUSIVITY} m2/s", "binding": binding},
        "exposure": [{"faces": faces, "solution": f"{SOLUTION} g/L"}],
        "analysis": {"duration": "100 yr", "report_at": [f"{year} yr" for year in years]},
    }


def timed(work: Callable[[], _T], repeats: int = 1) -> tuple[float, _T]:
    """Return the shortest time of some runs, in seconds, and the last result."""
    seconds = []
    for _ in range(repeats):
        start = time.perf_counter()
        result = work()
        seconds.append(time.perf_counter() - start)
    return min(seconds), result
