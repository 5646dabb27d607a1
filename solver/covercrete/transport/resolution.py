"""Cell sizes and step tolerances from the accuracy asked for, and how deep each process gets."""

from dataclasses import dataclass, replace

import numpy as np

from covercrete.arrays import Floats
from covercrete.case import properties
from covercrete.case.batch import Batch
from covercrete.case.diffusion_time import aged_duration, reference_diffusivity
from covercrete.case.extremes import extremes, highest
from covercrete.case.histories import History, Sine
from covercrete.case.member import Material
from covercrete.geometry.mesh import Grading
from covercrete.geometry.shape import Shape
from covercrete.laws.constants import DAY, ROOM_TEMPERATURE
from covercrete.laws.diffusivity import arrhenius
from covercrete.laws.water import saturation_pressure
from covercrete.transport.kernel.layout import CARBONATION, CHLORIDE, HEAT, MOISTURE
from covercrete.transport.moisture_curves import HUMIDITIES, moisture_curves

# These hold at the standard accuracy, and were set against exact solutions.
STANDARD_ACCURACY = 0.005
_GROWTH = 0.055
_TOLERANCE = 3e-4
_FRONT_CELLS = 50
_REACH = 4.0  # diffusion lengths
_SHORTEST_LENGTH = 2e-4


@dataclass(frozen=True)
class Resolution:
    grading: Grading
    tolerance: float  # of one step, as a share of a process's scale
    focus: dict[int, float]  # by process: the least depth at which errors count in full

    def halved(self) -> "Resolution":
        """Half the cells and half the steps: the error of a step goes as its cube."""
        finer = replace(self.grading, splits=self.grading.splits + 1)
        return replace(self, grading=finer, tolerance=self.tolerance / 8)


def resolution_for(batch: Batch, shape: Shape, accuracy: float, depths: Floats) -> Resolution:
    """`depths` are those of the probes and the steel."""
    case, fineness = batch.case, np.sqrt(accuracy / STANDARD_ACCURACY)
    times = np.array([case.timing.report_times[0], case.timing.duration])
    offset = float(max(np.mean(batch(exposure.convection_depth)) for exposure in case.exposure))
    lengths = _lengths(batch, times)
    shallowest = float(np.min(depths[depths > offset] - offset, initial=np.inf))
    focus = {}
    for process, (early, _) in lengths.items():
        typical = min(early, shape.thickness() / 4)
        focus[process] = max(np.clip(shallowest / 2, typical / 6, typical), _SHORTEST_LENGTH)
    slow = [process for process in lengths if process in (CHLORIDE, CARBONATION)]
    # A process that only drives another need not be resolved further in than that one gets.
    reach = _REACH * max(lengths[process][1] for process in slow or lengths)
    growth, finest = _GROWTH * fineness, min(focus.values())
    if case.moisture and case.chloride and any(e.given("wet", "rain") for e in case.exposure):
        finest = min(finest, 4e-3)  # the convection zone
    if MOISTURE in lengths:
        reach = max(reach, _REACH * lengths[MOISTURE][1])
    if HEAT in lengths:
        reach = max(reach, _REACH * lengths[HEAT][1] / (3 if slow else 1))
    grading = Grading(growth * finest, growth, reach, offset=offset * (len(lengths) == 1))
    if CARBONATION in lengths:
        early, late = lengths[CARBONATION]
        front = max(np.sqrt(early * late), 2e-3) / _FRONT_CELLS * fineness
        grading = replace(grading, front_size=front, front_depth=1.2 * late)
    return Resolution(grading, _TOLERANCE * fineness**3, focus)


def _lengths(batch: Batch, times: Floats) -> dict[int, tuple[float, float]]:
    """How far each process gets: by the first time in slow samples, by the last in fast ones."""
    case, found = batch.case, {}
    for process, section, length in (
        (CHLORIDE, case.chloride, _chloride_length),
        (CARBONATION, case.carbonation, _carbonation_length),
        (MOISTURE, case.moisture, _moisture_length),
        (HEAT, case.heat, _heat_length),
    ):
        if section is not None:
            each = [length(batch, material, times) for material in case.all_materials]
            early = min(float(np.median(lengths[:, 0])) for lengths in each)
            found[process] = early, max(float(lengths[:, 1].max()) for lengths in each)
    return found


def _chloride_length(batch: Batch, material: Material, times: Floats) -> Floats:
    chloride = batch.case.needed(material.chloride, "chloride")
    diffusivity = reference_diffusivity(batch, chloride)[:, None]
    spread = diffusivity * aged_duration(batch, chloride, times)
    if chloride.activation is not None and batch.case.knows_temperature:
        coldest, warmest = _range(batch, "temperature", times[-1], ROOM_TEMPERATURE)
        temperatures = np.array([(coldest + warmest) / 2, warmest])
        reference = batch.column(chloride.reference_temperature)
        spread = spread * arrhenius(batch.column(chloride.activation), reference, temperatures)
    if batch.case.knows_humidity and chloride.humidity_effect:
        spread = spread * [0.3, 1.0]
    slowed = 1 + _bound_per_free(batch, material, times[-1]) / properties.porosity(batch, material)
    kept = 0.0 if batch.case.carbonation else 1.0
    return np.sqrt(spread / np.c_[slowed, slowed**kept]) * _waves(
        batch, times, "chloride", "solution"
    )


def _bound_per_free(batch: Batch, material: Material, duration: float) -> Floats:
    binding = batch.case.needed(material.chloride, "chloride").binding
    free = highest(batch, "solution", duration)
    free = np.where(free > 0, free, 20.0)  # about seawater, where a content is given instead
    return properties.bound_content(batch, binding, free) / free


def _carbonation_length(batch: Batch, material: Material, times: Floats) -> Floats:
    humidity = None
    if batch.case.knows_humidity:
        humidity = min(float(np.mean(_range(batch, "humidity", times[-1], 0.65))), 0.9)
    uptake = properties.co2_diffusivity(batch, material, humidity) * highest(
        batch, "co2", times[-1]
    )
    ratio = batch(batch.case.needed(material.carbonation, "carbonation").diffusivity_ratio)
    return np.sqrt(2 * (ratio * uptake / properties.co2_capacity(batch, material))[:, None] * times)


def _moisture_length(batch: Batch, material: Material, times: Floats) -> Floats:
    curves, moisture = moisture_curves(batch, material), material.moisture
    is_lumped = moisture is not None and moisture.law == "bazant-najjar"
    potential = curves.liquid + curves.vapour * (
        1 if is_lumped else saturation_pressure(ROOM_TEMPERATURE)
    )
    ordinary = HUMIDITIES > 0.4
    diffusivity = (np.diff(potential) / np.diff(curves.water))[:, ordinary[1:]]
    dry = np.count_nonzero(ordinary)
    mean = (potential + curves.suction)[:, dry] / (curves.water[:, dry] - curves.water[:, 0])
    slowest, fastest = np.broadcast_arrays(diffusivity.min(axis=1), mean)
    lengths = np.sqrt(np.c_[np.sqrt(slowest * fastest), fastest] * times)
    return lengths * _waves(batch, times, "humidity")


def _heat_length(batch: Batch, material: Material, times: Floats) -> Floats:
    heat = batch.case.needed(material.heat, "heat")
    capacity = batch.column(material.concrete.density) * batch.column(heat.specific_heat)
    return np.sqrt(batch.column(heat.conductivity) / capacity * times) * _waves(
        batch, times, "temperature"
    )


def _waves(batch: Batch, times: Floats, *keys: str) -> Floats:
    """Factors on the two lengths: an exposure that keeps changing has a thinner skin."""
    shortest = times[0]
    for signal in (getattr(exposure, key) for exposure in batch.case.exposure for key in keys):
        if isinstance(signal, Sine):
            shortest = min(shortest, batch.scalar(signal.period) / np.pi)
        elif isinstance(signal, History):
            line = signal.timeline(batch.take(slice(1)), times[-1])
            gaps = np.diff(np.unique(line.times))
            if line.has_corners and len(gaps):
                shortest = min(shortest, max(4 * float(np.median(gaps)), DAY))
    return np.array([np.sqrt(shortest / times[0]), 1.0])


def _range(batch: Batch, key: str, duration: float, otherwise: float) -> tuple[float, float]:
    signals = [s for exposure in batch.case.exposure if (s := getattr(exposure, key)) is not None]
    bounds = [extremes(batch, signal, duration) for signal in signals]
    low = min((float(np.median(low)) for low, _ in bounds), default=otherwise)
    return low, max((float(np.median(high)) for _, high in bounds), default=otherwise)
