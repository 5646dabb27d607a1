"""The records that the kernel works on."""

from enum import IntEnum
from functools import cache
from typing import Any, NamedTuple

import numpy as np

Record = Any
Records = Any

LANES = 32
PAST = 3  # accepted steps kept, in a ring

HEAT, MOISTURE, CARBONATION, CHLORIDE = range(4)  # in the order they are solved
PROCESS_NAMES = ("heat", "moisture", "carbonation", "chloride")

# The conditions of an exposure, and the two shares that a coating lets pass.
CONTENT, SOLUTION, CO2, HUMIDITY, TEMPERATURE, WET, RAIN, CHLORIDE_PASSING, CO2_PASSING = range(9)
SIGNAL_COUNT = 9

LANGMUIR, FREUNDLICH, TABULATED = range(3)

# Requests to Python; below these, a process whose linear system is to be solved.
AGREE_ON_MAXIMUM, SHOW_PROGRESS = 4, 5
ABORT, REFUSED, DONE = range(3)

# What can be watched, in the order of the fields of a pore.
OBSERVED = (
    "chloride",
    "free_chloride",
    "humidity",
    "water",
    "temperature",
    "carbonation_degree",
    "portlandite",
)


class Outcome(IntEnum):
    FINISHED = 0
    STALLED = 1
    TOO_MANY_STEPS = 2
    ABORTED = 3


# Fields by record: lanes of floats (NAME*n for n rows of them), then floats, then integers.
_FIELDS = {
    "site": ("", "volume depth", "material first_material thermal_zone humid_zone wet_zone"),
    "pore": (" ".join(OBSERVED), "", ""),
    "link": ("", "weight crack_opening crack_chloride", "tail head is_cracked"),
    # forward and backward: how the flux from tail to head grows with the tail, falls with the head.
    "coupling": ("flux forward backward shortening", "", ""),
    "flow": ("liquid liquid_forward liquid_backward vapour", "", ""),
    # value: the unknown. stored, slope: the storage law at it. amount: what the fluxes left there.
    # base: the amount that the step starts from. change: the residual, then Newton's correction.
    # drain: how much less comes in from outside as the value rises.
    "balance": (
        (
            "value stored slope amount base diagonal change drain held conductivity "
            f"past_value*{PAST} past_amount*{PAST}"
        ),
        "",
        "",
    ),
    "wetness": (
        (
            "liquid liquid_slope suction suction_slope vapour vapour_slope pressure capacity"
            " released mobility intake"
        ),
        "",
        "",
    ),
    "reactant": (f"left*2 base*2 reactivity*2 past_portlandite*{PAST} past_csh*{PAST}", "", ""),
    "contact": ("", "area depth", "site exposure"),
    "material": (
        (
            "porosity density initial_chloride chloride_diffusivity ageing_exponent reference_age "
            "ageing_until ageing_weight age_offset chloride_activation reference_temperature "
            "critical_humidity binding_alpha binding_beta co2_diffusivity capacity csh_share "
            "reaction_rate*2 reaction_activation residual_binding porosity_ratio co2_ratio "
            "chloride_ratio moisture_ratio initial_humidity flow_activation dry_conductivity "
            "wet_conductivity heat_capacity initial_temperature "
            f"chloride_rate aged past_aged*{PAST}"
        ),
        "solubility",
        (
            "isotherm table_start table_end ages humidity_effect concentration_effect is_sharp "
            "reaction_water latent_heat vapour_follows_pressure"
        ),
    ),
    # Kirchhoff potentials: the integral of each conductance over humidity.
    "curve": ("water liquid suction vapour", "", ""),
    "exposure": (
        (
            f"now*{SIGNAL_COUNT} trend*{SIGNAL_COUNT} convection_depth chloride_transfer "
            "moisture_transfer heat_transfer wetted"
        ),
        "",
        f"track*{SIGNAL_COUNT}",
    ),
    "track": (
        "",
        "period wavelength lowest highest",
        "first_knot knot_count first_level group_stride has_corners",
    ),
    "knot": ("", "time", "is_jump"),
    "level": ("value", "", ""),
    "process": (
        f"scale inverse_scale supply inflow past_inflow*{PAST} gain lowest",
        "tolerance focus",
        "is_on",
    ),
    "group": ("peak_solution peak_content power worst", "", ""),
    "watch": (f"past*{PAST} highest", "", "variable first_tap last_tap keeps_peak"),
    "control": (
        "",
        (
            f"time span past_time*{PAST} base_weights*{PAST} guess_weights*{PAST}"
            f" trend_weights*{PAST} error_share longest_share restart_share first_step"
            " convection_offset shared largest_value"
        ),
        (
            "group newest known smooth order steps rejections solves most_steps culprit next_output"
            " is_chain has_interfaces has_convection has_freundlich has_latent_heat is_shared"
            " is_symmetric knows_humidity knows_temperature uniform_temperature"
        ),
    ),
}
RECORD_NAMES = (*_FIELDS, "tap")


def _fields(names: str, kind: type, *lanes: int) -> list[tuple[Any, ...]]:
    fields: list[tuple[Any, ...]] = []
    for name, _, rows in (word.partition("*") for word in names.split()):
        shape = (int(rows), *lanes) if rows else lanes
        fields.append((name, kind, shape) if shape else (name, kind))
    return fields


@cache
def record_type(name: str, lanes: int) -> np.dtype[Any]:
    if name == "tap":
        return np.dtype([("weight", np.float64, (lanes,)), ("site", np.int64, (lanes,))])
    laned, floats, integers = _FIELDS[name]
    fields = _fields(laned, np.float64, lanes) + _fields(floats, np.float64)
    fields += _fields(integers, np.int64 if name == "control" else np.int32)
    if name == "balance" and lanes > 1:
        fields.append(("padding", np.float64, (8,)))  # rows 4096 bytes apart would share cache sets
    return np.dtype(fields, align=True)


def records(name: str, lanes: int, *shape: int) -> Records:
    """Zeroed, and on a cache line so that SIMD loads do not straddle two."""
    kind = record_type(name, lanes)
    size = kind.itemsize * int(np.prod(shape))
    memory = np.zeros(size + 64, dtype=np.uint8)
    start = -memory.ctypes.data % 64
    return memory[start : start + size].view(kind).reshape(shape)


class Work(NamedTuple):
    """All the memory of a solve. Samples are solved a group at a time, one in each lane."""

    control: Records  # one record
    callback: int
    sites: Records
    links: Records
    contacts: Records  # sites on, or just below, an exposed face
    pores: Records
    observed: Any  # the pores again, as (sites, variables, lanes)
    couplings: Records
    entries: Any  # for a 2D or 3D solve: the diagonal, then the two entries of each edge
    vectors: Any  # and its right side, which becomes the answer; and its column sums times the span
    flows: Records
    balances: tuple[Records, ...]  # by process; empty if it is off
    wetness: Records
    reactants: Records
    groups: Records
    processes: Records  # (groups, processes)
    materials: Records  # (groups, materials)
    curves: Records  # (groups or 1, materials, humidities)
    isotherms: Any  # (points, 2): free and bound
    exposures: Records  # (groups, exposures)
    tracks: Records
    knots: Records
    levels: Records
    stops: Any  # times that a step must end on
    repair_stops: Any  # the stop of each repair
    repaired_material: Any  # (repairs, sites), -1 where unchanged
    snapshot_of_stop: Any
    snapshot_variables: Any
    snapshots: Any  # (snapshots, variables, sites)
    watches: Records
    taps: Records  # (groups, taps)
    output_times: Any
    outputs: Any  # (groups, watches, times, lanes)
