"""These features are slow or change what a case is for, so only a pair that wants one gets it."""

import covercrete
from verification.generator.draft import Dice, Draft, Stage, feature, quantity, scaled
from verification.rows import ROOT


def _bound(free_chloride: float) -> float:
    return 0.6 * free_chloride / (1 + 0.2 * free_chloride)


@feature(Stage.PROCESS, 0, needs=["chloride", "concrete.porosity"])
def binding_from_python(draft: Draft, dice: Dice) -> None:
    draft.set({"chloride.binding": covercrete.law(_bound)})


@feature(Stage.STEEL, 0, needs=["carbonation", "exposure.1.humidity"])
def fibs_formula(draft: Draft, dice: Dice) -> None:
    table = {"inverse_resistance": "90000 (mm2/yr)/(kg/m3)", "curing": "3 d"}
    draft.set({"carbonation.fib": table, "analysis.model": draft.get("analysis.model") or "erf"})


@feature(Stage.STEEL, 0, needs=["carbonation", "chloride"])
def leonovichs_formula(draft: Draft, dice: Dice) -> None:
    table = {"partial_depth": quantity(0.2 * draft.cover, "mm"), "slope": "0.1 1/cm"}
    model = draft.get("analysis.model") or "leonovich"
    draft.set({"carbonation.semi_empirical": table, "analysis.model": model})


@feature(Stage.STEEL, 0, needs=["chloride"])
def own_mesh(draft: Draft, dice: Dice) -> None:
    if draft.shape != "rectangle" or draft.is_random or len(draft.get("exposure")) > 1:
        return
    mesh = {"shape": "mesh", "file": str(ROOT / "meshes" / "chamfered-corner.msh")}
    draft.set(
        {
            "geometry": mesh | {"length_unit": "mm"},
            "exposure.1.faces": "sea",
            "reinforcement.cover": None,
            "reinforcement.groups": ["steel"],
            "materials.skin.chloride.diffusivity": scaled(
                draft.get("chloride.diffusivity") or "1e-12 m2/s", 3
            ),
        }
    )


def _published_set(name: str, table: dict[str, object]) -> None:
    def change(draft: Draft, dice: Dice) -> None:
        draft.set({f"parameters.{name}": table, "concrete.water_cement": 0.5})
        draft.set({"concrete.binder_content": "350 kg/m3"})

    change.__name__ = f"set_of_{name}"
    feature(Stage.STEEL, 0, needs=["chloride.diffusivity", "exposure.1.chloride"])(change)


_published_set("val", {"zone": "splash"})
_published_set("mcgee", {"distance": "50 m"})
_published_set("persian_gulf", {"zone": "coast"})
_published_set("papadakis", {"aggregate_cement": 5})
_published_set("konecny", {})


@feature(Stage.STEEL, 0)
def title_and_probe(draft: Draft, dice: Dice) -> None:
    draft.set({"title": "A generated case"})
    if draft.shape in ("slab", "rectangle"):
        point = [quantity(draft.cover / 2, "mm")] * (1 if draft.shape == "slab" else 2)
        draft.set({"probes.shallow": point})


@feature(Stage.STEEL, 0)
def beam(draft: Draft, dice: Dice) -> None:
    sizes = {"span": "6 m", "width": "250 mm", "effective_depth": "530 mm", "bar_diameter": "18 mm"}
    stirrups = {"stirrup_diameter": "8 mm", "stirrup_spacing": "300 mm"}
    table = sizes | stirrups | {"bars": 4, "yield_strength": "460 MPa", "dead_load": "30 kN/m"}
    draft.set({"beam": table, "propagation": {"rate": "30 uA/cm2"}, "concrete.strength": "38 MPa"})


@feature(Stage.STEEL, 0)
def sweep(draft: Draft, dice: Dice) -> None:
    draft.set({"sweep.values": {"reinforcement.cover": [quantity(0.8 * draft.cover, "mm")]}})


@feature(Stage.STEEL, 0)
def partial_factors(draft: Draft, dice: Dice) -> None:
    draft.set({"partial_factors.cover_margin": "5 mm"})


@feature(Stage.STEEL, 0)
def design_settings(draft: Draft, dice: Dice) -> None:
    draft.set({"design.round_up_to": "0.7 mm"})


@feature(Stage.STEEL, 0, needs=["chloride"])
def fit_settings(draft: Draft, dice: Dice) -> None:
    draft.set({"fit.scatter": {"diffusivity": 0.4}})


@feature(Stage.STUDY, 0, needs=["reliability"])
def further_study(draft: Draft, dice: Dice) -> None:
    covers = [quantity(share * draft.cover, "mm") for share in (0.8, 0.9, 1.0, 0.85)]
    field = {"length": "2 m", "correlation_lengths": {"reinforcement.cover": "1 m"}, "members": 20}
    studies = (
        {"observations": {"age": quantity(draft.years / 3, "yr"), "covers": covers}},
        {"reliability.sensitivity": ["one-at-a-time"]},
        {"reliability.field": field},
        {"analysis.prediction_band": True},
    )
    draft.set(dice.one_of(*studies))
