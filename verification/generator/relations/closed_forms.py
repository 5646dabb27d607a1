"""These relations compare a closed form with the PDE."""

from collections.abc import Iterator
from typing import Any

import numpy as np

import covercrete
from covercrete.analytical.forms import CLOSED_FORMS
from covercrete.sections.exposure_features import LATER_COATING
from covercrete.summary.caution import Code
from verification.generator.comparing import Runner, records, shown
from verification.generator.draft import Dice, Trait, magnitude, quantity
from verification.generator.relations import CHLORIDE, NotApplicableError, Relation


def is_refused(case: Runner, model: str) -> bool:
    """Return whether the case has a feature that the closed form refuses."""
    loaded = covercrete.load_case(case.variant({"analysis.model": model}))
    if LATER_COATING.is_in(loaded) and (model == "leonovich" or loaded.uses_fibs_carbonation):
        return True
    return any(feature.is_in(loaded) for feature in CLOSED_FORMS[model].refuses)


def deep_probe(case: Runner) -> dict[str, Any]:
    """Return a probe in the middle of a slab, where the far face is felt first."""
    if case.get("geometry.shape") != "slab":
        return {}
    return {"probes.deep": [quantity(magnitude(case.get("geometry.thickness")) / 2, "mm")]}


def closed_form_differences(case: Runner, model: str) -> Iterator[str]:
    """Yield the disagreements with the PDE. Only the closed form's own warnings may excuse them."""
    changes = deep_probe(case) | {"reliability": None}
    direct = case.run(changes, {"analysis.model": "numerical"})
    formula = case.run(changes, {"analysis.model": model})
    case.warnings = [own for own in records(formula.summary) if own not in records(direct.summary)]
    yield from case.differences(f'the PDE and "{model}"', direct, formula)
    if changes.get("probes.deep") and case.get("chloride"):
        one, other = (r.summary["probes"]["deep"]["chloride_kg_m3"] for r in (direct, formula))
        if case.fails(np.abs(case.excess("chloride_kg_m3", one, other)).max() > 1):
            yield f'in the middle, the PDE gives {shown(one)} and "{model}" {shown(other)}'


@Relation(
    2,
    ("slab", "slab", "circle", "rectangle"),
    (*CHLORIDE * 3, ("carbonation",)),
    keeps=(Trait.FORMULA,),
    excuses=(Code.LEFT_OUT,),
)
def closed_form_agrees_or_says_what_it_leaves_out(case: Runner, dice: Dice) -> Iterator[str]:
    plain = dict.fromkeys(("materials", "layers", "repairs", "cracks"))
    case.change(plain | dict.fromkeys(("reinforcement.bars", "reinforcement.stirrups")))
    if is_refused(case, "erf"):
        raise NotApplicableError
    yield from closed_form_differences(case, "erf")
