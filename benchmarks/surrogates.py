"""These benchmarks set a surrogate against a stored reference and against direct sampling."""

import json
from collections.abc import Iterator

import numpy as np

import covercrete
from benchmarks.common import ROOT, Row, timed

_REFERENCE = ROOT / "verification" / "references" / "reliability-corner-binding.toml"


def _betas(result: covercrete.Result) -> np.ndarray:
    return np.array(result.summary["reliability"]["initiation"]["beta"])


def error() -> Iterator[Row]:
    seconds, result = timed(lambda: covercrete.run(_REFERENCE))
    checks = json.loads(_REFERENCE.with_suffix(".expected.json").read_text())["checks"]
    gap = np.abs(_betas(result) - checks["reliability.initiation.beta"]["value"]).max()
    yield Row(
        "2D corner with binding, 500,000 samples",
        f"{seconds:.1f} s, {result.summary['surrogate']['pde_solves']} PDE solves",
        "Stored finite differences on the similarity equation",
        f"{gap:.3f} in β",
    )


def rows() -> Iterator[Row]:
    case = ROOT / "benchmarks" / "cases" / "coupled.toml"
    seconds, result = timed(lambda: covercrete.run(case))
    every_sample = {"reliability.surrogate": "none"}
    peer_seconds, direct = timed(lambda: covercrete.run(covercrete.load_case(case, every_sample)))
    gap = np.abs(_betas(result) - _betas(direct)).max()
    solves = result.summary["surrogate"]["pde_solves"]
    yield Row(
        "All four processes in 1D, seven random inputs, 200,000 samples",
        f"Surrogate from {solves} solves: {seconds:.1f} s",
        f"Every sample solved: {peer_seconds:.0f} s; β agrees within {gap:.3f}",
        f"{peer_seconds / seconds:.1f} times faster",
    )
