"""This module calls a user's law at a site."""

import math

from covercrete.arrays import Floats, Real
from covercrete.kernel.balance import material_at
from covercrete.kernel.layout import MOST_LAW_FIELDS, PORE_STATE, Law, Work
from covercrete.simd.builtins import call, in_any_lane, unlikely

NO_LAW = 0
# These are places in a law's record, counted in rows of lanes.
SATURATION, HUMIDITY, TEMPERATURE, AGE, POROSITY, RESULT = range(
    MOST_LAW_FIELDS, MOST_LAW_FIELDS + len(PORE_STATE) + 1
)
NUMBERS = RESULT + 2
DIFFERENCE_STEP = 1e-7  # the finite-difference step in a law's first field, for an isotherm's slope


def _mark_as_failed(work: Work, law: Law, is_invalid: Real) -> None:
    """Mark the law as failed, unless its state is not finite, which is the solver's fault."""
    total = law.state[0]
    for row in range(1, RESULT):
        total += law.state[row]
    if in_any_lane(is_invalid & (total < math.inf)):
        law.has_failed = work.control.is_aborted = 1


def refuse_law(work: Work, law: Law, is_invalid: Real) -> None:
    """Stop the solve if the law has given an invalid value in any lane."""
    if unlikely(in_any_lane(is_invalid)):
        _mark_as_failed(work, law, is_invalid)


def _read_state(work: Work, law: Law, site: int, first_field: int) -> None:
    """Copy a site's state into the law's record. A field that has undershot is given as zero."""
    pore = work.pores[site]
    material = material_at(work, site)
    for row in range(first_field, law.field_count):
        law.state[row] = max(work.shared_fields[law.fields[row]].table.values[site].value, 0.0)
    porosity = material.porosity * pore.porosity_ratio
    law.state[SATURATION] = min(pore.water / porosity, 1.0)
    law.state[HUMIDITY] = pore.humidity
    law.state[TEMPERATURE] = pore.temperature
    law.state[AGE] = max(work.control.step_end + material.first_age, 0.0)
    law.state[POROSITY] = porosity


def _evaluate(work: Work, law: Law) -> None:
    call(law.entry, law.address, law.lanes)
    refuse_law(work, law, ~((law.result[0] >= 0.0) & (law.result[0] < math.inf)))


def apply_law(work: Work, position: int, site: int, own: Real) -> Law:
    """Evaluate a law whose first field is the caller's unknown, at a trial value of that."""
    law = work.laws[position]
    if not law.reads_more and not in_any_lane(own != law.state[0]):  # as ahead of a front
        return law
    if unlikely(law.has_failed):  # keep the state at which it did
        return law
    law.state[0] = own
    if law.reads_more:
        _read_state(work, law, site, 1)
    _evaluate(work, law)
    return law


def law_factor(work: Work, position: int, site: int) -> Real:
    """Evaluate a law for the fields as they stand. Without a law the factor is 1."""
    if position == NO_LAW:
        return 0.0 * work.pores[site].water + 1.0
    law = work.laws[position]
    if not unlikely(law.has_failed):
        _read_state(work, law, site, 0)
        _evaluate(work, law)
    return law.result[0]


def load_law_numbers(work: Work) -> None:
    """Copy the present group's parameters into each law's record."""
    for position in range(len(work.laws)):
        law = work.laws[position]
        law.state[0] = -1.0  # so that no result of the last group is kept
        for number in range(law.number_count):
            source = work.law_numbers[work.control.group, law.first_number + number]
            law.numbers[number] = source.value


def tabulated_law(record: Floats, lanes: int) -> None:
    """Interpolate linearly in a law that is given as a table.

    Its parameters are the variable, the number of points, and then each point and its value.
    """
    variable = int(record[NUMBERS * lanes])
    count = int(record[(NUMBERS + 1) * lanes])
    for lane in range(lanes):
        at = record[variable * lanes + lane]
        point = (NUMBERS + 2) * lanes + lane
        for _ in range(count - 2):
            if record[point + 2 * lanes] > at:
                break
            point += 2 * lanes
        low, high = record[point], record[point + 2 * lanes]
        first, second = record[point + lanes], record[point + 3 * lanes]
        share = min(max((at - low) / (high - low), 0.0), 1.0)
        record[RESULT * lanes + lane] = first + share * (second - first)
