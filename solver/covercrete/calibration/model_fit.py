"""This module fits chosen inputs of a case with the case's own model."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from covercrete.arrays import Floats
from covercrete.calibration.least_squares import Fitted, Parameter, fit
from covercrete.calibration.points import Points, cored_case, predicted, with_smooth_slopes
from covercrete.case.batch import Batch
from covercrete.case.case import Case
from covercrete.case.reading.loading import load_case
from covercrete.errors import InputError
from covercrete.model import PhysicalModel
from covercrete.values.forms import Random
from covercrete.values.keys import look_up


@dataclass(frozen=True)
class ModelFit:
    fitted: Fitted  # in SI, by key
    inputs: dict[str, Random]
    predict: Callable[[Floats, Points], Floats]  # for (trials, keys)
    logarithmic: tuple[str, ...]  # the keys that must be positive


def _with_random_inputs(case: Case, keys: tuple[str, ...]) -> Case:
    """Return the case with each key as a random input, which a batch can then set."""
    changes: dict[str, Any] = {}
    for key in keys:
        try:
            value = look_up(case, key)[1]
            written = None if isinstance(value, Random) else look_up(case.origin.document, key)[1]
        except ValueError as error:
            raise case.error("fit.parameters", f"{error} (state its starting value)") from None
        if written is not None:
            is_temperature = key.endswith("temperature") or key == "heat.initial"
            changes[key] = {
                "dist": "normal",
                "mean": written,
                **({"sd": "1 K"} if is_temperature else {"cov": 0.1}),
            }
    try:
        return load_case(case, changes)
    except InputError:
        message = (
            f"one of {', '.join(changes)} is no physical number, or starts at zero; correct it"
        )
        raise case.error("fit.parameters", message) from None


def fit_inputs(
    case: Case, keys: tuple[str, ...], points: Points, model_of: Callable[[Case], PhysicalModel]
) -> ModelFit:
    freed = _with_random_inputs(case, keys)
    inputs = {
        random.name: random
        for random in (freed.random_input(key, "fit.parameters") for key in keys)
    }
    cored = with_smooth_slopes(cored_case(freed))
    model, parameters = model_of(cored), []
    for name, random in inputs.items():
        mean = random.distribution.mean
        low, high = random.bounds
        is_logarithmic = low >= 0 and mean > 0 and not name.endswith(("exponent", "temperature"))
        parameters.append(Parameter(name, mean, low, high, is_logarithmic))

    def predict(trials: Floats, at: Points = points) -> Floats:
        # A lone trial goes in twice, so that it is solved just as the Jacobian's are.
        rows = np.repeat(trials, 2, axis=0) if len(trials) == 1 else trials
        batch = Batch(cored, len(rows), dict(zip(inputs, rows.T, strict=True)))
        return predicted(model, cored, batch, at)[: len(trials)]

    fitted = fit(predict, parameters, points.contents, step=0.01 if model.noise else 1e-3)
    logarithmic = tuple(parameter.name for parameter in parameters if parameter.is_logarithmic)
    return ModelFit(fitted, inputs, predict, logarithmic)
