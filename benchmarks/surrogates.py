"""Full-physics reliability by surrogate, against a reference and against direct sampling."""

import json
from collections.abc import Iterator

import numpy as np

import covercrete
from benchmarks.common import ROOT, Row, timed

_REFERENCE = ROOT / "verification" / "references" / "reliability-corner-binding.toml"


def _betas(result: covercrete.Result) -> np.ndarray:
    return np.array(result.summary["reliability"]["initiation"]["beta"])


def rows() -> Iterator[Row]:
    seconds, result = timed(lambda: covercrete.run(_REFERENCE))
    checks = json.loads(_REFERENCE.with_suffix(".expected.json").read_text())["checks"]
    gap = np.abs(_betas(result) - checks["reliability.initiation.beta"]["value"]).max()
    yield Row(
        "2D corner with binding, 500,000 samples",
        f"{seconds:.1f} s, {result.summary['surrogate']['pde_solves']} PDE solves",
        "finite differences on the similarity equation",
        f"β within {gap:.3f} (aim: 0.05, from 200 solves, in 30 s)",
    )
    case = ROOT / "benchmarks" / "coupled.toml"
    seconds, result = timed(lambda: covercrete.run(case))
    every_sample = {"reliability.surrogate": "none", "reliability.samples": 20_000}
    theirs, direct = timed(lambda: covercrete.run(covercrete.load_case(case, every_sample)))
    yield Row(
        "All four processes in 1D, seven random inputs",
        f"{seconds:.1f} s, {result.summary['surrogate']['pde_solves']} PDE solves",
        f"20,000 direct samples: {theirs:.0f} s",
        f"β within {np.abs(_betas(result) - _betas(direct)).max():.3f} (aim: 0.05, from 500"
        " solves)",
    )
