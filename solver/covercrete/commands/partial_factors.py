"""This module applies partial factors to a case, and checks its steel with them."""

from typing import Any

import numpy as np

from covercrete.case.batch import Batch
from covercrete.case.case import Case
from covercrete.geometry.shapes.covers import covers_by_label
from covercrete.laws.constants import MILLIMETRE, YEAR
from covercrete.model_choice import physical_model, plain_judge
from covercrete.outputs.nominal import at_the_means
from covercrete.summary.records import present
from covercrete.summary.verdict import FactoredState, Verdict
from covercrete.values.forms import scaled_value
from covercrete.values.histories import scaled


def factored_margin(case: Case) -> float:
    """Return the margin of initiation over the design life, in a case of design values."""
    return float(plain_judge(case).margin(Batch(case), "initiation", case.timing.duration)[0][0])


def checked_by_factors(case: Case, *, uses_observations: bool) -> tuple[Verdict, FactoredState]:
    factored = design_values(case).but(analysis=case.timing.but(report_at=()))
    margin, age = factored_margin(factored), case.timing.duration
    found = at_the_means(plain_judge(factored), physical_model, pictures=False).findings.summary
    at_steel = present(found.at_steel)
    cover = covers_by_label(Batch(factored), [at_steel.worst_location]).item()
    state = FactoredState(
        cover_mm=cover / MILLIMETRE, steel=at_steel.steel[at_steel.worst_location]
    )
    verdict = Verdict(
        meets_target=margin >= 0,
        method="partial factors",
        limit_state="initiation",
        location=at_steel.worst_location,
        age_yr=age / YEAR,
        beta=np.nan,
        target_beta=np.nan,
        pf=np.nan,
        reserve=margin,
        service_life_yr=np.inf
        if margin >= 0
        else min(present(found.reached_yr)["initiation"], age / YEAR),
        uses_observations=uses_observations,
    )
    return verdict, state


def design_values(case: Case) -> Case:
    """Return the case with the partial factors applied, and their margin taken off its covers."""
    factors = case.needed(case.partial_factors, "partial_factors")
    for mechanism, keys in {
        "chloride": ("critical_chloride", "surface_chloride", "diffusivity"),
        "carbonation": ("humidity", "inverse_resistance"),
    }.items():
        if mechanism in case.mechanisms:
            continue
        for key in factors.given(*keys):
            raise case.error(
                f"partial_factors.{key}", f"would not be used without {mechanism}; remove it"
            )
    if case.materials:
        raise case.error("partial_factors", "they are for one material; use [reliability]")
    if factors.given("humidity"):
        # Drier air is the worse case only if it does nothing but speed up the CO₂.
        is_kinetic = (
            case.timing.model == "numerical"
            and case.carbonation
            and case.carbonation.front == "kinetic"
        )
        if case.chloride or case.moisture or is_kinetic or not case.knows_humidity:
            message = (
                "it needs an exposure's humidity, and carbonation alone by a closed form or a sharp"
                " front; remove it"
            )
            raise case.error("partial_factors.humidity", message)

    def factored_table(table: Any, **factor_by_key: float) -> Any:
        stated = {
            key: value
            for key in factor_by_key
            if table and (value := getattr(table, key)) is not None
        }
        return table and table.but(
            **{key: scaled(value, factor_by_key[key]) for key, value in stated.items()}
        )

    surface = factors.surface_chloride
    threshold = 1 / factors.critical_chloride
    carbonation = case.carbonation
    if carbonation and case.uses_fibs_carbonation:
        carbonation = carbonation.but(
            fib=factored_table(carbonation.fib, inverse_resistance=factors.inverse_resistance)
        )
    elif carbonation and factors.given("inverse_resistance"):
        stated = case.needed(carbonation.diffusivity, "carbonation.diffusivity")
        carbonation = carbonation.but(diffusivity=scaled_value(stated, factors.inverse_resistance))
    steel = case.needed(case.reinforcement, "reinforcement")
    if factors.cover_margin:
        deviation = case.at_the_means(steel.cover_deviation or 0.0) - factors.cover_margin
        steel = steel.but(cover_deviation=deviation)
    return case.but(
        reinforcement=factored_table(
            steel, critical_chloride=threshold, critical_free_chloride=threshold
        ),
        chloride=factored_table(case.chloride, transfer_factor=factors.diffusivity),
        exposure=tuple(
            factored_table(e, chloride=surface, solution=surface, humidity=1 / factors.humidity)
            for e in case.exposure
        ),
        carbonation=carbonation,
    )
