"""This benchmark samples the erf formula, against OpenTURNS's symbolic function."""

from collections.abc import Iterator
from functools import partial
from typing import Any

import numpy as np

import covercrete
from benchmarks.common import Row, timed
from benchmarks.processes import measure
from covercrete.runtime import parallel

SAMPLES = 1_000_000
YEARS = range(1, 101)
_BLOCK = 50_000


def erf_case(samples: int) -> dict[str, Any]:
    def lognormal(mean: str, cov: float) -> dict[str, Any]:
        return {"dist": "lognormal", "mean": mean, "cov": cov}

    return {
        "format": 1,
        "geometry": {"shape": "slab", "thickness": "1 m"},
        "reinforcement": {
            "cover": lognormal("50 mm", 0.12),
            "critical_chloride": lognormal("0.9 kg/m3", 0.2),
        },
        "chloride": {"diffusivity": lognormal("38.3 mm2/yr", 0.75)},
        "exposure": [{"faces": ["front"], "chloride": lognormal("2.95 kg/m3", 0.5)}],
        "analysis": {"model": "erf", "duration": "100 yr", "report_at": [f"{t} yr" for t in YEARS]},
        "reliability": {"method": "monte-carlo", "samples": samples},
    }


def rows() -> Iterator[Row]:
    import openturns as ot

    ot.TBB.SetThreadsNumber(parallel.core_count())
    moments = ((50, 0.12), (0.9, 0.2), (38.3, 0.75), (2.95, 0.5))
    inputs = ot.JointDistribution(
        [ot.LogNormalMuSigmaOverMu(*pair).getDistribution() for pair in moments]
    )
    margins = [f"critical - surface * erfc(x / (2 * sqrt(d * {year})))" for year in YEARS]
    function = ot.SymbolicFunction(["x", "critical", "d", "surface"], margins)
    blocks = [inputs.getSample(_BLOCK) for _ in range(SAMPLES // _BLOCK)]
    peer_seconds = 0.0
    failures = np.zeros(len(YEARS))
    for block in blocks:  # The peer's sampling and the counting are not timed.
        seconds, values = timed(partial(function, block))
        peer_seconds += seconds
        failures += (np.asarray(values) <= 0).sum(axis=0)
    own, result = timed(lambda: covercrete.run(erf_case(SAMPLES)), 3)
    gap = np.abs(result.summary["reliability"]["initiation"]["pf"] - failures / SAMPLES).max()
    many = measure("erf", 10 * SAMPLES)
    yield Row(
        "erf formula, a million samples at 100 times",
        f"{own:.2f} s; ten million samples need {many['gigabytes']:.2f} GB",
        f"OpenTURNS: {peer_seconds:.1f} s; Pf agrees within {gap:.4f}",
        f"{peer_seconds / own:.0f} times faster",
    )
