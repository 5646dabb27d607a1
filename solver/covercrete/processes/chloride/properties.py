"""Every model takes these properties of chloride from a batch in the same way."""

import numpy as np

from covercrete.arrays import Floats
from covercrete.processes.chloride.binding import freundlich, langmuir
from covercrete.processes.chloride.keys import Binding, FreundlichBinding, TabulatedBinding
from covercrete.processes.inputs import Inputs
from covercrete.values.fields import sound_state
from covercrete.values.user_laws import UserLaw


def bound_content(
    batch: Inputs, binding: Binding | UserLaw | None, free: Floats, porosity: Floats
) -> Floats:
    """Return the bound chloride in sound concrete, for some values of the free chloride."""
    if binding is None:
        return 0 * free
    if isinstance(binding, UserLaw):
        state = sound_state() | {"free_chloride": free, "porosity": porosity}
        parameters = {name: batch(value) for name, value in binding.parameters.items()}
        return binding.evaluate_each(state | parameters)
    if isinstance(binding, TabulatedBinding):
        return np.interp(free, [0, *binding.free], [0, *binding.bound])
    law = freundlich if isinstance(binding, FreundlichBinding) else langmuir
    return law(free, batch(binding.alpha), batch(getattr(binding, "beta", 0.0)))[0]
