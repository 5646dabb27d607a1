"""This module fills the corrosion clock's tables from a case. It needs nothing of the mesh."""

from dataclasses import replace
from typing import Any

import numpy as np

from covercrete.arrays import Floats
from covercrete.kernel.layout import ProcessState
from covercrete.processes.corrosion.equations import CODE, CorrosionWork, RateLaws
from covercrete.processes.inputs import Inputs, Material, keys_of
from covercrete.processes.lengths import usual_values
from covercrete.processes.numerics import Needs, Numerics, Observed, Setup
from covercrete.sections.propagation import Propagation
from covercrete.simd.tables import single

# Errors count against the clock itself, plus this share of a usual rate over the whole duration.
_LEAST_SHARE = 0.02


def _pack(setup: Setup, state: ProcessState) -> dict[str, Any]:
    batch = setup.batch
    own = single(RateLaws, setup.groups.lanes)
    laws = keys_of(batch, Propagation).laws
    own.rate = setup.law(laws.get("rate"))
    own.factor = setup.law(laws.get("rate_factor"))
    duration = batch.duration
    times = duration * np.array([0.1, 1.0])
    usual = (usual_values(batch, batch.materials[0], law, times) for law in laws.values())
    usual_rate = np.prod([values.mean() or 1.0 for values in usual])
    state.scale = _LEAST_SHARE * usual_rate * duration
    state.own_share = 1.0
    return {"rate_laws": own}


def _lengths(batch: Inputs, material: Material, times: Floats) -> Floats:
    return np.array([[np.inf, 0.0]])


def _refine(batch: Inputs, needs: Needs) -> Needs:
    return replace(needs, finest=np.inf)


def _observed(work: CorrosionWork, batch: Inputs) -> dict[str, Observed]:
    return {"corrosion_clock": Observed(work.rows.all.value)}


NUMERICS = Numerics(CorrosionWork, CODE, _pack, _observed, _lengths, _refine)
