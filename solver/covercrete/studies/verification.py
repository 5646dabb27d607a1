"""`--verify`: the same solve with half the cells and steps, and the error that this implies."""

import numpy as np

from covercrete.arrays import Floats
from covercrete.findings import Findings
from covercrete.limit_states.judge import Judge
from covercrete.studies.nominal import Nominal, at_the_means
from covercrete.transport.model import NumericalModel

_RICHARDSON = 4 / 3  # for a second-order method
_FLOOR = 0.1  # errors of smaller values count against this share of the largest


def _figures(nominal: Nominal) -> dict[str, Floats]:
    summary = nominal.findings.summary
    figures = {
        key: summary[key] for key in ("initiation_yr", "carbonation_depth_mm") if key in summary
    }
    for group in ("probes", "steel"):
        for name, values in summary.get(group, {}).items():
            figures |= {
                f"{group}.{name}.{k}": v
                for k, v in values.items()
                if k not in ("threshold", "initiation_yr")
            }
    return {key: np.atleast_1d(value) for key, value in figures.items()}


def verify(judge: Judge, nominal: Nominal) -> Findings:
    case, model = judge.case, NumericalModel(judge.case, halvings=1)
    finer = at_the_means(judge, model, pictures=False)
    coarse, fine, errors = _figures(nominal), _figures(finer), {}
    profiles = nominal.findings.tables.get("profiles", {})
    for key in coarse.keys() & fine.keys():
        if np.isfinite([coarse[key], fine[key]]).all():
            peak = np.max(
                np.abs(np.asarray(profiles.get(key.rpartition(".")[2], fine[key]), dtype=float))
            )
            scale = np.maximum(np.abs(fine[key]), max(_FLOOR * peak, 1e-12))
            errors[key] = float(np.max(_RICHARDSON * np.abs(coarse[key] - fine[key]) / scale))
    if not errors:
        raise case.error("probes", "--verify has nothing to compare; add a probe")
    # A time is about twice as sensitive as the content that decides it.
    worst = max(error / (2 if key == "initiation_yr" else 1) for key, error in errors.items())
    counts = finer.findings.summary["solver"]
    summary = {
        "estimated_error": worst,
        "errors": dict(sorted(errors.items())),
        "nodes": counts["nodes"],
        "steps": counts["steps"],
    }
    warning = (
        f"The estimated error is {worst:.2%}, above the {case.timing.accuracy:.2%} aimed at;"
        " tighten analysis.accuracy."
    )
    return Findings({"verification": summary}, warnings=(warning,) * (worst > case.timing.accuracy))
