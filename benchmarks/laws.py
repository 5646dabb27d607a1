"""This benchmark sets a user's law against the same law built in, on the same samples."""

import math
from collections.abc import Iterator
from functools import partial
from typing import Any

import covercrete
from benchmarks.common import ALPHA, BETA, DIFFUSIVITY, Row, langmuir_case, timed

_ACTIVATION = 4800.0  # K
_SHAPES = {
    "1D": ({"shape": "slab", "thickness": "300 mm"}, ["front"], 20_000),
    "2D": ({"shape": "rectangle", "width": "400 mm", "height": "400 mm"}, ["all"], 20),
}


def langmuir(free_chloride: float) -> float:
    return ALPHA * free_chloride / (1 + BETA * free_chloride)


def arrhenius(temperature: float) -> float:
    return math.exp(_ACTIVATION * (1 / 293.15 - 1 / temperature))


_COLD = {"exposure.temperature": "12 degC"}
_LAWS: dict[str, tuple[dict[str, Any], dict[str, Any]]] = {
    "Langmuir binding": ({"chloride.binding": covercrete.law(langmuir)}, {}),
    "a temperature factor": (
        _COLD | {"chloride.diffusivity_factor": covercrete.law(arrhenius)},
        _COLD | {"chloride.activation_temperature": f"{_ACTIVATION} K"},
    ),
}


def rows() -> Iterator[Row]:
    for dimension, (geometry, faces, samples) in _SHAPES.items():
        sampled = {
            "chloride.diffusivity": {
                "dist": "lognormal",
                "mean": f"{DIFFUSIVITY} m2/s",
                "cov": 0.4,
            },
            "reliability": {"samples": samples, "surrogate": "none"},
            "report.erf_comparison": False,
        }
        for name, pair in _LAWS.items():
            found = []
            for changes in pair:
                case = covercrete.load_case(
                    langmuir_case(geometry, faces, [100]), sampled | changes
                )
                seconds, result = timed(partial(covercrete.run, case, threads=1), 3)
                found.append((seconds, result.summary["initiation_yr"]))
            (own, own_years), (built_in, years) = found
            gap = abs(own_years / years - 1)
            yield Row(
                f"Your own law for {name}, {samples:,} samples in {dimension}",
                f"{own:.2f} s",
                f"Built in: {built_in:.2f} s; initiation agrees within {gap:.2%}",
                f"{own / built_in:.2f} times as long",
            )
