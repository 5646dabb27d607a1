"""The records that the kernel works on."""

from dataclasses import dataclass, fields
from enum import IntEnum
from typing import Annotated, Any, get_args

Record = Any
Records = Any

LANES = 16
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
FIELDS = {
    "site": ("", "volume depth", "material first_material thermal_zone humid_zone wet_zone"),
    "pore": (" ".join(OBSERVED), "", ""),
    "link": ("", "weight crack_opening crack_chloride", "tail head is_cracked is_at_face"),
    # forward and backward: how the flux from tail to head grows with the tail, falls with the head.
    "coupling": ("forward backward shortening", "", ""),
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
    "group": ("sample peak_solution peak_content power", "", ""),
    "watch": (f"past*{PAST} highest", "", "variable first_tap last_tap keeps_peak is_in_a_chain"),
    "tap": ("weight site", "", ""),
    "bend": ("", "own*2 beside*2", ""),
    "isotherm_point": ("", "free bound", ""),
    "stop": ("", "time", "snapshot"),
    "number": ("", "value", ""),
    "integer": ("", "", "value"),
    "control": (
        "",
        (
            f"time span past_time*{PAST} base_weights*{PAST} guess_weights*{PAST}"
            f" trend_weights*{PAST} error_share longest_share restart_share first_step"
            " convection_offset shared"
        ),
        (
            "group newest known smooth steps rejections solves most_steps culprit next_output"
            " is_chain has_interfaces has_convection has_freundlich has_latent_heat is_shared"
            " knows_humidity knows_temperature uniform_temperature callback"
        ),
    ),
}


@dataclass(frozen=True)
class Work:
    """All the memory of a solve: tables, each with its kind of record and its number of axes.

    Samples are solved a group at a time, one in each lane.
    """

    control: Annotated[Records, "control", 0]
    sites: Annotated[Records, "site", 1]
    links: Annotated[Records, "link", 1]
    contacts: Annotated[Records, "contact", 1]  # sites on, or just below, an exposed face
    pores: Annotated[Records, "pore", 1]
    couplings: Annotated[Records, "coupling", 1]
    flows: Annotated[Records, "flow", 1]
    balances: Annotated[Records, "balance", 2]  # (processes, sites)
    wetness: Annotated[Records, "wetness", 1]
    reactants: Annotated[Records, "reactant", 1]
    groups: Annotated[Records, "group", 1]
    processes: Annotated[Records, "process", 2]  # (groups, processes)
    materials: Annotated[Records, "material", 2]  # (groups, materials)
    curves: Annotated[Records, "curve", 3]  # (groups or 1, materials, humidities)
    isotherms: Annotated[Records, "isotherm_point", 1]
    exposures: Annotated[Records, "exposure", 2]  # (groups, exposures)
    tracks: Annotated[Records, "track", 1]
    knots: Annotated[Records, "knot", 1]
    levels: Annotated[Records, "level", 1]
    stops: Annotated[Records, "stop", 1]  # times that a step must end on
    repair_stops: Annotated[Records, "integer", 1]  # the stop of each repair
    repaired_material: Annotated[Records, "integer", 2]  # (repairs, sites), -1 where unchanged
    snapshot_variables: Annotated[Records, "integer", 1]
    snapshots: Annotated[Records, "number", 3]  # (snapshots, variables, sites)
    watches: Annotated[Records, "watch", 1]
    taps: Annotated[Records, "tap", 2]  # (groups, taps)
    bends: Annotated[Records, "bend", 1]  # by link, in a chain
    output_times: Annotated[Records, "number", 1]
    outputs: Annotated[Records, "number", 3]  # (samples, watches, times)


TABLES = {entry.name: get_args(entry.type)[1:] for entry in fields(Work)}
