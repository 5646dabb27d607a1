"""Chloride's storage law gives the total content from the unknown, which is the free chloride.

Carbonation lowers the binding while the total stays, which is the release from Friedel's salt.
Where the concrete can dry, the unknown's excess over the solubility stands for solid salt.
"""

import numpy as np

from covercrete.arrays import Real
from covercrete.kernel.user_laws import DIFFERENCE_STEP, apply_law, refuse_law
from covercrete.processes.carbonation.laws import carbonated
from covercrete.processes.chloride.advection import has_undershot
from covercrete.processes.chloride.binding import FREUNDLICH_SHIFT, freundlich, langmuir
from covercrete.processes.chloride.records import (
    FREUNDLICH,
    LANGMUIR,
    USERS,
    ChlorideMaterial,
    ChlorideWork,
    own_material,
)
from covercrete.simd.builtins import in_any_lane, not_inlined, unlikely

_LEAST_FREE = 1e-6  # below this many g/L a user's isotherm is linear, as its slope may be infinite


def _tabulated(work: ChlorideWork, material: ChlorideMaterial, free: Real) -> tuple[Real, Real]:
    """Return the bound content and its slope from a table, which each lane bisects."""
    points, last = work.isotherms, material.last_point
    everywhere = (free > 0.0) | True  # arithmetic on `free` would make a NaN into an index
    low = everywhere * material.first_point
    high = everywhere * last
    while in_any_lane(high - low > 1.0):
        middle = np.floor(0.5 * (low + high))
        is_above = points[middle].free <= free
        high = np.where(is_above, high, max(middle, low + 1.0))
        low = np.where(is_above, middle, low)
    lower, upper = points[low], points[high]
    slope = (upper.bound - lower.bound) / (upper.free - lower.free)
    is_beyond = free >= points[last].free
    bound = np.where(is_beyond, points[last].bound, lower.bound + slope * (free - lower.free))
    return bound, np.where(is_beyond, 0.0, slope)


@not_inlined
def _curved(work: ChlorideWork, material: ChlorideMaterial, free: Real) -> tuple[Real, Real]:
    if material.isotherm == FREUNDLICH:
        return freundlich(free, material.alpha, material.beta)
    return _tabulated(work, material, free)


def _by_a_users_law(work: ChlorideWork, position: int, site: int, free: Real) -> tuple[Real, Real]:
    """Return the bound content from a user's isotherm, and its slope by a finite difference."""
    read_at = max(free, _LEAST_FREE)
    law = apply_law(work, position, site, read_at)
    rise = law.result[1] - law.result[0]
    refuse_law(work, law, ~(rise >= -1e-12 * law.result[0]))
    is_a_trace = free < _LEAST_FREE
    chord = law.result[0] * (1.0 / _LEAST_FREE)
    slope = np.where(is_a_trace, chord, max(rise, 0.0) * (1.0 / DIFFERENCE_STEP))
    return np.where(is_a_trace, chord * free, law.result[0]), slope


def content(work: ChlorideWork, site: int, value: Real) -> tuple[Real, Real]:
    """Return the total chloride and its slope.

    Below zero, where a poor mesh can go, it is linear.
    """
    material = own_material(work, site)
    pore = work.pores[site]
    solubility = work.chloride.solubility
    free = min(max(value, 0.0), solubility)
    if not unlikely(material.isotherm != LANGMUIR):
        bound, slope = langmuir(free, material.alpha, material.beta)
    elif material.isotherm == USERS:
        bound, slope = _by_a_users_law(work, material.binding_law, site, free)
    else:
        bound, slope = _curved(work, material, free)
    bound += slope * min(value, 0.0)
    slope = np.where(value <= solubility, slope, 0.0)
    binding = carbonated(material.carbonated_binding, work.carbonation_degree[site].value)
    return pore.water * value + binding * bound, pore.water + binding * slope


@not_inlined
def total_for(work: ChlorideWork, site: int, free: Real) -> tuple[Real, Real]:
    """Return `content` without inlining it, for where its speed does not matter."""
    return content(work, site, free)


def free_for(work: ChlorideWork, site: int, total: Real, guess: Real) -> Real:
    """Invert `content`, by Newton's method within a bracket."""
    low = 0.0 * total
    high = total / work.pores[site].water
    free = min(max(guess, low), high)
    for _ in range(200):
        stored, slope = total_for(work, site, free)
        is_iterating = abs(stored - total) > 1e-12 * total
        if not in_any_lane(is_iterating):
            break
        low = np.where(stored < total, free, low)
        high = np.where(stored < total, high, free)
        moved = free - (stored - total) / slope
        moved = np.where((low < moved) & (moved <= high), moved, 0.5 * (low + high))
        free = np.where(is_iterating, moved, free)
    return free


@not_inlined
def _along_freundlich(before: Real, after: Real, power: Real) -> Real:
    """Take Newton's step in value**power, in which Freundlich's isotherm is linear."""
    shifted = before + FREUNDLICH_SHIFT
    change = after - before
    # An obtuse cell can lead to a value below zero, where the isotherm is linear.
    is_linear = (before < 0.0) | ((before == 0.0) & (change < 0.0))
    is_plain = is_linear | (abs(change) < 0.1 * shifted)
    if not in_any_lane(~is_plain):
        return after
    raised = shifted * max(1.0 + power * change / shifted, 0.0) ** (1.0 / power)
    curved = min(max(raised - FREUNDLICH_SHIFT, 0.0), before + 1e6 * abs(change))
    return np.where(is_plain, after, curved)


def limit(work: ChlorideWork, site: int, before: Real, change: Real) -> tuple[Real, Real]:
    """Return Newton's next value, and its distance from convergence in tolerances."""
    state = work.state
    solubility = work.chloride.solubility
    after, step_defect = before + change, 0.0 * change
    if work.chloride.has_flow:
        # The fluxes bend at the solubility, so a step across it is not the last one.
        crosses = (before > solubility) ^ (after > solubility)
        overshoot = abs(after - solubility) * (100.0 / (solubility * state.tolerance))
        step_defect = max(np.where(crosses, overshoot, 0.0), 2.0 * has_undershot(work, site, after))
        after = np.where(crosses, max(after, solubility * (1 - 1e-9)), after)
    if unlikely(work.chloride.has_freundlich):
        curved = _along_freundlich(before, after, work.chloride_groups[work.control.group].power)
        # Unlike a plain step, this one leaves the fluxes out of balance too.
        step_defect = max(step_defect, abs(curved - after) / (state.scale * state.tolerance))
        after = curved
    return after, step_defect
