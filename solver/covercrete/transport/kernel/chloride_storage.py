"""Chloride: the unknown is the free concentration, and the total content is conserved.

Carbonation lowers the binding while the total stays, which is the release from Friedel's salt.
Where the concrete can dry, the unknown's excess over the solubility stands for solid salt.
"""

from covercrete.laws.binding import FREUNDLICH_SHIFT, freundlich, langmuir
from covercrete.laws.carbonation import carbonated
from covercrete.transport.kernel.compiling import inlined, kernel
from covercrete.transport.kernel.layout import (
    CHLORIDE,
    FREUNDLICH,
    LANGMUIR,
    Record,
    Records,
    Work,
)


@inlined
def _tabulated(points: Records, material: Record, free: float) -> tuple[float, float]:
    low, high = material.table_start, material.table_end - 1
    if free >= points[high, 0]:
        return points[high, 1], 0.0
    while high - low > 1:
        middle = (low + high) // 2
        low, high = (middle, high) if points[middle, 0] <= free else (low, middle)
    slope = (points[high, 1] - points[low, 1]) / (points[high, 0] - points[low, 0])
    return points[low, 1] + slope * (free - points[low, 0]), slope


@inlined
def _content(
    isotherm: int, points: Records, material: Record, pore: Record, lane: int, value: float
) -> tuple[float, float]:
    """Total chloride and its slope. Below zero, where a poor mesh can go, it runs straight."""
    free = min(max(value, 0.0), material.solubility)
    alpha, beta = material.binding_alpha[lane], material.binding_beta[lane]
    if isotherm == LANGMUIR:
        bound, slope = langmuir(free, alpha, beta)
    elif isotherm == FREUNDLICH:
        bound, slope = freundlich(free, alpha, beta)
    else:
        bound, slope = _tabulated(points, material, free)
    bound += slope * min(value, 0.0)
    slope *= value <= material.solubility
    binding = carbonated(material.residual_binding[lane], pore.carbonation_degree[lane])
    return pore.water[lane] * value + binding * bound, pore.water[lane] + binding * slope


@kernel
def content(
    points: Records, material: Record, pore: Record, lane: int, value: float
) -> tuple[float, float]:
    return _content(material.isotherm, points, material, pore, lane, value)


@kernel
def free_for(
    points: Records, material: Record, pore: Record, lane: int, total: float, guess: float
) -> float:
    """The inverse of `content`, by Newton's method within a bracket."""
    low, high = 0.0, total / pore.water[lane]
    free = min(max(guess, low), high)
    for _ in range(200):
        stored, slope = content(points, material, pore, lane, free)
        if abs(stored - total) <= 1e-12 * total:
            break
        low, high = (free, high) if stored < total else (low, free)
        free -= (stored - total) / slope
        if not low < free <= high:
            free = 0.5 * (low + high)
    return free


@kernel
def store(work: Work) -> None:
    balance, materials = work.balances[CHLORIDE], work.materials[work.control[0].group]
    points = work.isotherms
    for index in range(len(balance)):
        row, pore, material = (
            balance[index],
            work.pores[index],
            materials[work.sites[index].material],
        )
        if material.isotherm == LANGMUIR:  # named as a constant, so that this loop vectorises
            for lane in range(len(row.value)):
                found = _content(LANGMUIR, points, material, pore, lane, row.value[lane])
                row.stored[lane], row.slope[lane] = found
        else:
            for lane in range(len(row.value)):
                found = content(points, material, pore, lane, row.value[lane])
                row.stored[lane], row.slope[lane] = found


@inlined
def corrected(value: float, change: float, power: float) -> float:
    """Newton's step taken in value**power, in which Freundlich's isotherm is a straight line."""
    shifted = value + FREUNDLICH_SHIFT
    if value < 0.0 or abs(change) < 0.1 * shifted:
        return value + change
    raised = shifted * max(1.0 + power * change / shifted, 0.0) ** (1.0 / power)
    return min(max(raised - FREUNDLICH_SHIFT, 0.0), value + 1e6 * abs(change))


@kernel
def publish(work: Work) -> None:
    solubility = work.materials[0, 0].solubility
    balance = work.balances[CHLORIDE]
    for index in range(len(balance)):
        row, pore = balance[index], work.pores[index]
        for lane in range(len(row.value)):
            pore.chloride[lane] = row.stored[lane]
            pore.free_chloride[lane] = min(row.value[lane], solubility)
