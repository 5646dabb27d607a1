"""These relations compare solves with every input at its mean."""

import importlib.util
from collections.abc import Iterator
from typing import Any

import numpy as np

import covercrete
from verification.generator.comparing import Runner, peak_at_steel, shown
from verification.generator.draft import CHAINS, SECTIONS, Dice, Trait, magnitude, scaled
from verification.generator.relations import (
    ANY_PROCESSES,
    CHLORIDE,
    WITH_CHLORIDE,
    NotApplicableError,
    Relation,
)

_MOSTLY_CHAINS = (*CHAINS, "slab", "slab", "slab", "rectangle")
_STRIP_FACES = {"front": "left", "back": "right", "all": ["left", "right"]}
_AIR = ("co2", "humidity", "temperature", "moisture_transfer", "heat_transfer")
# Evaporation and the release of bound chloride both pile it up below the surface.
_WITHOUT_PEAKS = (*CHLORIDE * 3, ("chloride", "heat"), ("carbonation",))


@Relation(3, ("slab",), keeps=(Trait.ONE_DIMENSIONAL,))
def slab_equals_strip(case: Runner, dice: Dice) -> Iterator[str]:
    thickness = case.get("geometry.thickness")
    sizes = {"width": thickness, "height": thickness}
    strip: dict[str, Any] = {
        "geometry": dice.one_of(
            {"shape": "rectangle", **sizes}, {"shape": "box", "length": thickness, **sizes}
        )
    }
    for position, exposure in enumerate(case.get("exposure"), 1):
        strip[f"exposure.{position}.faces"] = _STRIP_FACES[exposure["faces"]]
    yield from case.differences(
        f"the slab and a {strip['geometry']['shape']}", case.run(), case.run(strip)
    )


@Relation(
    2,
    ("rectangle", "rectangle", "box", *SECTIONS),
    (*CHLORIDE * 8, *ANY_PROCESSES),
    keeps=(Trait.FEW_STEPS,),
)
def engines_agree(case: Runner, dice: Dice) -> Iterator[str]:
    if importlib.util.find_spec("dolfinx") is None:
        raise NotApplicableError
    results = (case.run({"analysis.engine": engine}) for engine in ("dolfinx", "scipy"))
    case.tolerance /= 10  # they solve the same equations on the same mesh
    yield from case.differences("DOLFINx and SciPy", *results)


@Relation(3, _MOSTLY_CHAINS)
def layer_of_the_same_material_changes_nothing(case: Runner, dice: Dice) -> Iterator[str]:
    thickness = scaled(case.get("reinforcement.cover"), dice.between(0.15, 0.5))
    layers = [*(case.get("layers") or ()), {"material": "same", "thickness": thickness}]
    layered = {"materials.same": {}, "layers": layers}
    yield from case.differences("without and with the layer", case.run(), case.run(layered))


def _rising_factor(free_chloride: float, slope: float) -> float:
    return 1 + slope * free_chloride


@Relation(1, _MOSTLY_CHAINS, WITH_CHLORIDE)
def law_from_python_equals_its_table(case: Runner, dice: Dice) -> Iterator[str]:
    slope, key = dice.between(0.005, 0.03), "chloride.diffusivity_factor"
    porous = {"concrete.porosity": case.get("concrete.porosity") or 0.1}
    table = {"of": "free_chloride", "at": ["0 g/L", "1000 g/L"], "values": [1, 1 + 1000 * slope]}
    results = (
        case.run(porous, {key: law}) for law in (covercrete.law(_rising_factor, slope=slope), table)
    )
    yield from case.differences("the function and the table", *results)


def _harms(case: Runner, what: str, plain: dict[str, Any], better: dict[str, Any]) -> Iterator[str]:
    results = case.run(plain), case.run(better)
    before, after = map(peak_at_steel, results)
    case.tolerance /= 3  # the two errors are alike, and mostly cancel
    for variable in before:
        if case.fails(case.excess(variable, after[variable], before[variable]) > 1):
            yield f"{what} raises {variable} from {before[variable]:.4g} to {after[variable]:.4g}"
    early, late = (result.summary["initiation_yr"] for result in results)
    if late is not None and (early is None or late < early * (1 - case.tolerance)):
        yield f"{what} moves initiation from {early} to {late} years"


@Relation(2, _MOSTLY_CHAINS, _WITHOUT_PEAKS, keeps=(Trait.FALLING,))
def more_cover_never_harms(case: Runner, dice: Dice) -> Iterator[str]:
    deeper = scaled(case.get("reinforcement.cover"), dice.between(1.05, 1.3))
    yield from _harms(case, "more cover", {}, {"reinforcement.cover": deeper})


@Relation(2, keeps=(Trait.FALLING,))
def better_coating_never_harms(case: Runner, dice: Dice) -> Iterator[str]:
    if case.get("moisture.salt_effect") and case.get("carbonation") is not None:
        raise NotApplicableError  # with less salt the concrete is drier, and carbonates faster
    life = scaled(case.get("analysis.duration"), dice.between(0.3, 1.5))
    blocks = ["chloride" if case.get("chloride") else "co2"]
    coating = {"efficiency": dice.between(0.3, 0.7), "life": life, "blocks": blocks}
    better = coating | dice.one_of({"efficiency": 0.9}, {"life": scaled(life, 1.5)})
    plain = dice.one_of(coating, None)
    yield from _harms(
        case, "a better coating", {"exposure.1.coating": plain}, {"exposure.1.coating": better}
    )


@Relation(2, ("slab",), WITH_CHLORIDE, keeps=(Trait.CLOSED, Trait.ONE_STAGE))
def nothing_leaves_through_a_sealed_face(case: Runner, dice: Dice) -> Iterator[str]:
    """Each face lets no chloride pass: it has air alone, or a perfect coating over its salt."""
    sealed: dict[str, Any] = {"chloride.initial": "1.5 kg/m3", "moisture.absorption": None}
    if not case.get("moisture"):
        del sealed["moisture.absorption"]
    for position, exposure in enumerate(case.get("exposure"), 1):
        air = {key: exposure[key] for key in _AIR if key in exposure}
        if dice.chance(0.5) or not air:
            perfect = {"efficiency": 1.0, "life": scaled(case.get("analysis.duration"), 1e5)}
            air |= {"chloride": "4 kg/m3", "coating": perfect}
        sealed[f"exposure.{position}"] = {"faces": exposure["faces"], **air}
    start = scaled(case.get("analysis.duration"), 1e-6)
    sealed["analysis.report_at"] = [start, *case.get("analysis.report_at")]
    result = case.run(sealed)
    fields = result.fields()
    cells = fields["cells"].values
    lengths = np.ptp(fields["x_mm"].values[cells], axis=1)
    means = fields["chloride_kg_m3"].values[:, cells].mean(axis=2) @ lengths
    means += np.sum([*result.summary.get("crust_g_m2", {}).values()], axis=0)  # g/m² = mm kg/m³
    means /= magnitude(case.get("geometry.thickness"))
    if case.fails(np.ptp(means) > 1e-3 * means[0]):
        yield f"the mean content of a sealed slab goes through {shown(means)} kg/m3"
