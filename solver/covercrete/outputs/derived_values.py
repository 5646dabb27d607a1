"""This module lists the intermediate values by which a checker can follow a case by hand."""

from collections.abc import Iterator

import numpy as np

from covercrete.case.batch import Batch
from covercrete.case.case import Case
from covercrete.laws.constants import MILLIMETRE
from covercrete.laws.cracks import crack_chloride_diffusivity
from covercrete.processes.carbonation.laws import STANDARD_HUMIDITY
from covercrete.processes.carbonation.properties import co2_capacity, co2_diffusivity
from covercrete.processes.chloride.diffusion_time import (
    aged_duration,
    climate_signals,
    diffusion_time,
    reference_diffusivity,
)
from covercrete.processes.chloride.features import CONCENTRATION_EFFECT, OWN_FACTOR, OWN_ISOTHERM
from covercrete.processes.chloride.properties import bound_content
from covercrete.processes.heat.features import HEAT
from covercrete.processes.moisture.features import MOISTURE
from covercrete.processes.pores import porosity
from covercrete.sections.exposure_features import RANDOM_PROCESS, STAGES
from covercrete.shortcuts.feature_sets import FOUR_PROCESSES
from covercrete.summary.report import DerivedValue
from covercrete.values.features import features_in
from covercrete.values.histories import History
from covercrete.values.units import TIME, show

# With any other feature, the diffusivity may differ by place or by stage.
_ONE_DIFFUSIVITY = FOUR_PROCESSES - {
    MOISTURE,
    HEAT,
    RANDOM_PROCESS,
    STAGES,
    CONCENTRATION_EFFECT,
    OWN_FACTOR,
    OWN_ISOTHERM,
}


def derived_values(case: Case) -> Iterator[DerivedValue]:
    """Yield the intermediate values of the main concrete, with every input at its mean."""
    if case.starts_at_initiation:
        return
    batch = Batch(case)
    yield from _chloride(batch)
    yield from _carbonation(batch)
    for number, crack in enumerate(case.cracks, 1):
        if case.chloride and crack.diffusivity is None:
            value = float(crack_chloride_diffusivity(batch.scalar(crack.width)))
            yield DerivedValue(f"Diffusivity in crack {number}", value, "m²/s", "its width")


def _chloride(batch: Batch) -> Iterator[DerivedValue]:
    case = batch.case
    if not (chloride := case.chloride):
        return
    end = np.array([case.timing.duration])
    reference = reference_diffusivity(batch, chloride).item()
    over = f"over {show(end.item(), TIME)}"
    aged = aged_duration(batch, chloride, end).item()
    if chloride.given("transfer_factor"):
        yield DerivedValue("Reference diffusivity", reference, "m²/s", "D_0 k_t")
    if chloride.activation_energy is not None and chloride.activation is not None:
        yield DerivedValue("Activation temperature", batch.scalar(chloride.activation), "K", "U/R")
    if chloride.ageing:
        yield DerivedValue("Ageing factor", aged / end.item(), "", f"the mean of f_age {over}")
    salted = [(k, e) for k, e in enumerate(case.exposure, 1) if e.brings_chloride]
    has_one_diffusivity = all(f in _ONE_DIFFUSIVITY or not f.is_modelled for f in features_in(case))
    for number, exposure in salted:
        place = f", exposure {number}" if len(salted) > 1 else ""
        if exposure.solution is not None and not isinstance(exposure.solution, History):
            free = batch(exposure.solution)
            water = porosity(batch, case.material(None))
            content = (water * free + bound_content(batch, chloride.binding, free, water)).item()
            basis = "w c + C_b, in saturated concrete"
            yield DerivedValue(f"Surface content{place}", content, "kg/m³", basis, True)
        if not has_one_diffusivity:
            continue
        tau = diffusion_time(batch, exposure, end).item()
        if acting := climate_signals(batch, exposure):
            factors = " ".join({"temperature": "f_T", "humidity": "f_h"}[key] for key in acting)
            name = f"Factor for {' and '.join(acting)}{place}"
            yield DerivedValue(name, tau / reference / aged, "", f"the mean of {factors} {over}")
        yield DerivedValue(f"Mean diffusivity{place}", tau / end.item(), "m²/s", f"τ/t {over}")
        if not chloride.binding:
            length = 2 * np.sqrt(tau) / MILLIMETRE
            yield DerivedValue(f"Diffusion length{place}", length, "mm", f"2 √τ {over}")


def _carbonation(batch: Batch) -> Iterator[DerivedValue]:
    case = batch.case
    material = case.material(None)
    carbonation = case.carbonation
    if not carbonation or case.uses_fibs_carbonation:
        return
    if carbonation.capacity is None:
        capacity = co2_capacity(batch, material).item()
        yield DerivedValue("CO₂ capacity", capacity, "kg/m³", "A, from the binder content")
    if carbonation.diffusivity is None:
        value = co2_diffusivity(batch, material, STANDARD_HUMIDITY).item()
        yield DerivedValue("CO₂ diffusivity", value, "m²/s", "D_g from w/c, at h = 0.65")
    for number, exposure in enumerate(case.exposure, 1):
        humidity = exposure.humidity
        if exposure.co2 is not None and humidity is not None and not isinstance(humidity, History):
            value = co2_diffusivity(batch, material, batch(humidity)).item()
            name = f"CO₂ diffusivity in exposure {number}"
            yield DerivedValue(name, value, "m²/s", "D_g at its humidity, before temperature")
