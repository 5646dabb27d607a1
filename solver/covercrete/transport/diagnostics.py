"""This module reports on a solve: its size, its mass balance and any undershoot."""

import numpy as np

from covercrete.geometry.assembly.domain import Domain
from covercrete.kernel.layout import ProcessWork
from covercrete.summary.caution import Caution, Code
from covercrete.summary.findings import Findings
from covercrete.summary.numerics import Cycles, Discretisation, Solver
from covercrete.summary.whole import Summary
from covercrete.transport.packing import Packed

_TRACE = 1e-5  # below this share of what the member could hold, an amount is mostly rounding
_WORRYING_UNDERSHOOT = 1e-3  # as a share of the scale of chloride


def diagnose(packed: Packed, cycles: Cycles | None = None) -> Findings:
    domain = packed.domain
    control = packed.works[0].control
    ranks = domain.communicator
    warnings = list(domain.mesh.warnings)
    conserved = (own.conserves for process in packed.processes for own in process.unknowns)
    works = dict(zip(conserved, packed.unknowns, strict=True))
    undershoot = None
    if "chloride" in works:
        chloride = works["chloride"].state
        undershoot = domain.largest(float(np.max(-chloride.lowest)) + 0.0)
        if undershoot > _WORRYING_UNDERSHOOT * chloride.scale.max():
            warnings.append(
                Caution(
                    Code.DISCRETISATION_ERROR,
                    "analysis.accuracy",
                    f"Chloride fell to −{undershoot:.2g} kg/m³ at some nodes, as obtuse cells or a"
                    " steep front can cause; such values are shown as zero. Tighten"
                    " analysis.accuracy, or improve your own mesh.",
                )
            )
    warnings += [
        Caution(
            Code.SLOW,
            key,
            f"Numba cannot compile the function of {key}, so it runs as Python, which is far"
            " slower. Keep to numbers, `math` and NumPy.",
        )
        for key in packed.laws.slow
    ]
    size = Discretisation(
        ranks=1 if ranks is None else ranks.size,
        dimension=domain.mesh.cell_type.dimension,
        nodes=len(domain.mesh.points),
        is_radial=domain.mesh.is_radial,
        mirror_planes_mm={"xyz"[axis]: 1000 * x for axis, x in domain.mesh.mirrors.items()},
        steps=int(control.steps),
        rejected_steps=int(control.rejections),
        linear_solves=int(control.solves),
        mass_balance_error={name: _imbalance(work, domain) for name, work in works.items() if name},
        undershoot_kg_m3=undershoot,
        cycles=cycles,
    )
    solver = Solver(engine=domain.engine, discretisation=size)
    return Findings(Summary(solver=solver), warnings=tuple(warnings))


def _imbalance(work: ProcessWork, domain: Domain) -> float:
    """Return the member's gain less its inflow, as a share of what it holds or gained."""
    state, volumes = work.state, work.sites.all.volume
    gain, inflow = domain.total(np.array([state.gain, state.inflow]))
    held = np.abs(np.einsum("i,ij", volumes, work.rows.all.amount)).max()
    trace = _TRACE * state.scale.max() * volumes.sum()
    return float(
        np.max(np.abs(gain - inflow) / np.maximum(np.abs(gain), domain.total(max(held, trace))))
    )
