"""Under a steady exposure, diffusivity, ageing and climate only set the pace of one solution."""

from dataclasses import dataclass

import numpy as np

from covercrete.arrays import Floats
from covercrete.case.batch import Batch
from covercrete.case.case import Case
from covercrete.processes.chloride.diffusion_time import climate_signals, diffusion_time
from covercrete.reliability.inputs import InputSpace
from covercrete.shortcuts.numerical import TIME_SCALING
from covercrete.values.histories import History

PACE = 1e-12  # m²/s: the diffusivity of the case that is solved
_PILOT_SAMPLES = 2000
_PILOT_WIDTH = 1.5


def pilot(case: Case, width: float = 1.0) -> Batch:
    space = InputSpace(case, case.noise_sizes if case.random_paths else {})
    points = np.random.default_rng(0).standard_normal((_PILOT_SAMPLES, space.dimension))
    points[:, : len(space.names)] *= width
    return space.batch(points)


def _has_one_climate(case: Case) -> bool:
    first, *others = (climate_signals(Batch(case), exposure) for exposure in case.exposure)
    return all(other == first for other in others)


def _climates_differ_by_fixed_factors(case: Case) -> bool:
    chloride = case.needed(case.chloride, "chloride")
    signals = [
        s for exposure in case.exposure for s in climate_signals(Batch(case), exposure).values()
    ]
    laws = chloride.activation, chloride.reference_temperature, chloride.critical_humidity
    return not (any(isinstance(s, History) for s in signals) or case.inputs_behind([signals, laws]))


def follows_one_clock(case: Case) -> bool:
    """Whether one factor of time multiplies the diffusivity everywhere, under a steady exposure."""
    return TIME_SCALING.serves(case) and (
        _has_one_climate(case) or _climates_differ_by_fixed_factors(case)
    )


def clock_times(batch: Batch, times: Floats) -> Floats:
    """When the paced case is as far on as each sample is at `times`."""
    return diffusion_time(batch, batch.case.exposure[0], times) / PACE


@dataclass(frozen=True)
class Span:
    """Of the paced case."""

    early: float  # where accuracy starts to matter
    end: float


def span_of(case: Case, speed: Floats | float = 1.0) -> Span:
    """`speed` is any further factor on the pace of the wide pilot's samples."""
    ends = np.array([case.timing.report_times[0], case.timing.duration])
    reached = clock_times(pilot(case, _PILOT_WIDTH), ends) * speed
    return Span(float(np.median(reached[:, 0])), 2 * float(reached[:, 1].max()))


def paced(case: Case, span: Span) -> Case:
    """Its diffusivity is `PACE` under the first exposure."""
    chloride = case.needed(case.chloride, "chloride")
    chloride, exposure = (
        chloride.but(diffusivity=PACE, transfer_factor=1.0, ageing=None),
        case.exposure,
    )
    if _has_one_climate(case):
        chloride = chloride.but(
            activation_energy=None,
            activation_temperature=None,
            reference_temperature=293.15,
            critical_humidity=0.75,
        )
        exposure = tuple(table.but(temperature=None, humidity=None) for table in exposure)
    else:
        factor = clock_times(Batch(case.replaced(chloride=chloride)), np.ones(1)).item()
        chloride = chloride.but(diffusivity=PACE / factor)
    analysis = case.timing.but(duration=span.end, report_at=(span.early, span.end))
    return case.replaced(chloride=chloride, exposure=exposure, analysis=analysis, probes={})
