"""These benchmarks set the solver's estimate of its error against the true one, on random cases."""

import tempfile
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

import numpy as np
from scipy.special import erf
from verification.generator.comparing import Runner, records
from verification.generator.piers import pier
from verification.generator.relations.cycles import WITHIN, Summary, default_and_resolved, errors

import covercrete
from benchmarks.common import YEAR, Row
from benchmarks.members import Block, write_mesh
from covercrete.summary.caution import Code

PIER_SEEDS, MESH_SEEDS = range(5000, 5100), range(100, 130)
_SIDE, _YEARS = 400, 50


class Judged(NamedTuple):
    error: float  # the largest, of the content at the steel and the time of initiation
    estimate: float
    has_warned: bool

    @classmethod
    def of(cls, summary: Summary, found: dict[str, float]) -> "Judged":
        estimate = summary["solver"]["error_estimate"]
        return cls(
            max(map(abs, found.values())),
            max(estimate.get(name) or 0.0 for name in found),
            any(own.code == Code.DISCRETISATION_ERROR for own in records(summary)),
        )


def tally(problem: str, reference: str, judged: list[Judged]) -> Row:
    error, estimate, has_warned = np.array(judged).T
    is_outside = error > WITHIN
    return Row(
        problem,
        f"The estimate is at least half the error in {np.sum(2 * estimate >= error)}; "
        f"{has_warned.sum():.0f} warn",
        reference,
        f"{np.sum(~is_outside)} within {WITHIN:.0%}, and {has_warned[is_outside].sum():.0f} of the "
        f"others warn; median {np.median(error):.1%}, largest {error.max():.1%}",
    )


def piers() -> Iterator[Row]:
    judged = []
    for seed in PIER_SEEDS:
        default, resolved = default_and_resolved(case := Runner(pier(seed).document))
        judged.append(Judged.of(default, errors(case, default, resolved)))
    problem = f"{len(judged)} generated slabs under tides or cycles"
    yield tally(problem, "Every cycle, at a quarter of the accuracy", judged)


def _bent_bar(seed: int, file: Path) -> Judged:
    """Solve a block with a bar's bend under three faces, where the content is 1 − erf³."""
    dice = np.random.default_rng(seed)
    cover, size, depth = dice.uniform((35, 30, 0.8), (70, 90, 1.35))
    write_mesh(Block((_SIDE,) * 3, size, cover=cover), file)
    diffusivity = (cover / 2000 / depth) ** 2 / (_YEARS * YEAR)
    summary = covercrete.run(
        {
            "format": 1,
            "geometry": {"shape": "mesh", "file": file, "length_unit": "mm"},
            "chloride": {"diffusivity": f"{diffusivity} m2/s"},
            "reinforcement": {"groups": ["steel"], "critical_chloride": "1 kg/m3"},
            "exposure": [{"faces": "sea", "chloride": "8 kg/m3"}],
            "analysis": {"duration": f"{_YEARS} yr", "report_at": [f"{_YEARS} yr"]},
        }
    ).summary
    found = summary["steel"]["steel"]["chloride_kg_m3"][0]
    return Judged.of(summary, {"state": found / (8 * (1 - erf(depth) ** 3)) - 1})


def meshes() -> Iterator[Row]:
    with tempfile.TemporaryDirectory() as scratch:
        judged = [_bent_bar(seed, Path(scratch) / f"{seed}.msh") for seed in MESH_SEEDS]
    problem = f"Your own mesh: {len(judged)} blocks, with random cells, covers and diffusivities"
    yield tally(problem, "Exact solution", judged)
