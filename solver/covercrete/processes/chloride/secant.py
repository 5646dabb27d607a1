"""The secant isotherm is the linear one that an apparent diffusivity implies for a curved one."""

from functools import partial
from typing import Any

import numpy as np

from covercrete.arrays import Floats
from covercrete.processes.chloride.keys import Binding, LinearBinding
from covercrete.processes.chloride.properties import bound_content
from covercrete.processes.inputs import highest
from covercrete.values.fields import NOMINAL_POROSITY
from covercrete.values.forms import Derived, Value
from covercrete.values.histories import History
from covercrete.values.user_laws import UserLaw

_BISECTIONS = 45


def _parameters(binding: Binding | UserLaw) -> dict[str, Value]:
    if isinstance(binding, UserLaw):
        return binding.parameters
    return {name: getattr(binding, name) for name in ("alpha", "beta") if hasattr(binding, name)}


def _secant(
    means: Any,
    binding: Binding | UserLaw,
    is_total: bool,
    level: Floats,
    water: Floats,
    *shape: Floats,
) -> Floats:
    """Return bound over free chloride at the surface, whose `level` is a content or a solution."""
    names = _parameters(binding)
    sampled = {
        n: Derived(partial(np.asarray, v), (), "") for n, v in zip(names, shape, strict=True)
    }
    fixed = UserLaw(binding | sampled) if isinstance(binding, UserLaw) else binding.but(**sampled)
    free = np.maximum(level, 1e-6)
    if is_total:
        low, high = np.log(1e-12), np.log(free / water)
        for _ in range(_BISECTIONS):
            free = np.exp(middle := (low + high) / 2)
            is_over = water * free + bound_content(means, fixed, free, water) > level
            low, high = np.where(is_over, low, middle), np.where(is_over, middle, high)
    return bound_content(means, fixed, free, water) / free


def with_linear_binding(means: Any) -> Any:
    """Return the case of a batch, with the linear isotherm through its surface value."""
    case = means.case
    chloride, binding = case.chloride, case.chloride.binding
    if binding is None or isinstance(binding, LinearBinding):
        return case
    source = next((e for e in case.exposure if e.brings_chloride), None)
    key = "solution" if source and source.solution is not None else "chloride"
    level: Value | History = getattr(source, key) if source else chloride.initial
    if isinstance(level, History):
        level = float(highest(means, key, case.timing.duration)[0])
    shape = _parameters(binding).values()
    law = partial(_secant, means, binding, key == "chloride")
    slope = Derived(law, (level, case.concrete.porosity or NOMINAL_POROSITY, *shape), "secant")
    linear = LinearBinding.model_construct(isotherm="linear", alpha=slope)
    return case.but(chloride=chloride.but(binding=linear))
