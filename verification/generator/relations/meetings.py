"""With any feature, a shortcut must agree with the direct solve or say why it does not."""

import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np

import covercrete
from covercrete.analytical.forms import BAND_BY_FORMULA, CLOSED_FORMS
from covercrete.calibration.points import Points, cored_case, predicted
from covercrete.case.batch import Batch
from covercrete.checks.fit_scope import FORMULA_FIT
from covercrete.geometry.shapes.choice import shape_of
from covercrete.model import curve_times
from covercrete.model_choice import physical_model
from covercrete.reliability.inputs import InputSpace
from covercrete.sections.exposure_features import LATER_COATING
from covercrete.shortcuts import numerical
from covercrete.shortcuts.shortcut import SHORTCUTS
from covercrete.summary.caution import Code
from covercrete.surrogates import reduction, similarity, time_scaling
from covercrete.surrogates.training import why_not_trainable
from covercrete.transport.model import NumericalModel
from covercrete.transport.resolution import Spacing
from verification.generator.comparing import Runner, names_key, records, shown, worst_at_steel
from verification.generator.draft import Dice, magnitude, quantity
from verification.generator.pairs import MEETINGS, Meeting, Pair
from verification.generator.relations import NotApplicableError, Relation
from verification.generator.relations.closed_forms import closed_form_differences, is_refused
from verification.generator.relations.sampling import (
    SURROGATE_PF_TOLERANCE,
    aimed_threshold,
    surrogate_differences,
)

_SLABS = ("slab", "slab", "circle", "hollow-circle")
_SECTIONS = ("rectangle", "rectangle", "chamfered")
_CYCLES_TOLERANCE = 0.1  # docs/cycles.md gives the errors
_FIT_TOLERANCE = 0.05  # a profile is read in a few layers, and the formula knows no far side


@Relation(24, excuses=(Code.LEFT_OUT, Code.SURROGATE_ERROR))
def feature_meets_shortcut_or_command(case: Runner, dice: Dice) -> Iterator[str]:
    yield from MEETINGS[case.pair.target][1](case, dice, case.pair)


def _loaded(case: Runner) -> covercrete.Case:
    return covercrete.load_case(case.variant())


def _is_switched_off(case: Runner, pair: Pair) -> bool:
    return not SHORTCUTS[pair.target].serves(_loaded(case))


def _stays_off(case: Runner, pair: Pair, is_taken: object) -> Iterator[str]:
    wanted = covercrete.check(case.variant())["shortcuts"]
    said = pair.target not in wanted or wanted[pair.target]["switched_off_by"]
    if case.fails(is_taken or not said):
        yield f"{pair}: it is taken all the same, or `check` does not say why not"


def _closed_form(model: str) -> None:
    both = ("chloride", "carbonation") if model == "leonovich" else ()

    @Meeting(is_random=None, processes=both, keys={"analysis.model": model}).of(CLOSED_FORMS[model])
    def check(case: Runner, dice: Dice, pair: Pair) -> Iterator[str]:
        if is_refused(case, model):
            try:
                covercrete.check(case.variant())
            except covercrete.InputError:
                case.fails(False)
                return
            yield f"{pair}: it is not refused"
        loaded = _loaded(case)
        if LATER_COATING.is_in(loaded):
            found = case.run({"reliability": None}).summary
            if case.fails(found["model"] != "numerical"):
                yield f"{pair}: the formula is used under a later coating"
        elif pair.feature not in CLOSED_FORMS[model].supports:
            said = [
                own
                for own in records(case.run({"reliability": None}).summary)
                if own.code == Code.LEFT_OUT
            ]
            # It may go with another feature that is left out, as the tide goes with the wetting.
            is_gone = not pair.feature.is_in(CLOSED_FORMS[model].simplified(loaded)[0])
            keys = {*loaded.features[pair.feature.name]} or {""}
            is_named = bool(said) if is_gone else bool(keys & {own.key for own in said})
            case.warnings = []
            if case.fails(not is_named):
                yield f"{pair}: it is left out in silence"
        elif model == "leonovich" or loaded.uses_fibs_carbonation:  # these are laws of their own
            values = [*worst_at_steel(case.run({"reliability": None})).values()]
            if case.fails(not np.isfinite(values).all()):
                yield f"{pair}: the result is {shown(values)}"
        else:
            yield from closed_form_differences(case, model)


for _model in CLOSED_FORMS:
    _closed_form(_model)


def _piloted(case: Runner, dice: Dice, pair: Pair) -> Iterator[str]:
    loaded = _loaded(case)
    model = NumericalModel(loaded)
    if _is_switched_off(case, pair):
        yield from _stays_off(case, pair, model.is_piloted)
        return
    space = InputSpace(loaded, loaded.noise_sizes)
    count = 8 if model.is_chain else 1
    batch = space.batch(np.random.default_rng(1).standard_normal((count, space.dimension)))
    times, name = curve_times(loaded, 40), loaded.judged_variable
    finer = NumericalModel(loaded, Spacing.for_accuracy(loaded.timing.accuracy).halved(1))
    one, other = (
        getattr(own.at_steel(batch, times), name).max(axis=1)[:, -1] for own in (model, finer)
    )
    key = "chloride_kg_m3" if name == "chloride" else "free_chloride_g_l"
    if case.fails(np.abs(case.excess(key, one, other)).max() > 1):
        yield f"{pair}: {shown(one)} as piloted, and {shown(other)} on a finer mesh"


Meeting(_SLABS, is_random=True).of(numerical.PILOT_1D)(_piloted)
Meeting(_SECTIONS, is_random=None).of(numerical.FIELD_PILOT)(_piloted)


@Meeting(
    ("slab", "slab", "circle"),
    is_random=None,
    processes=("chloride", "moisture"),
    always=("solution", "wetting_and_drying", "short_cycles"),
).of(numerical.AVERAGED_CYCLES)
def _averaged(case: Runner, dice: Dice, pair: Pair) -> Iterator[str]:
    case.change({"reliability": None})
    averaged = case.run()
    if _is_switched_off(case, pair):
        yield from _stays_off(
            case, pair, averaged.summary["solver"].get("cycles", {}).get("estimated_error")
        )
        return
    case.warnings, case.tolerance = [], _CYCLES_TOLERANCE
    resolved = covercrete.run(case.variant({"analysis.cycles": "resolved"}))
    yield from case.differences(f"{pair}: averaged and resolved", averaged, resolved)


@Meeting(("slab",), is_random=None, always=("crack",)).of(numerical.SMEARING)
def _smeared(case: Runner, dice: Dice, pair: Pair) -> Iterator[str]:
    """Check smeared cracks, whose mean cannot agree with the steel at a crack.

    For chloride a warning must say so. The carbonation depth must reach the crack's tip.
    """
    case.change({"reliability": None})
    summary = case.run().summary
    tip = magnitude(case.get("cracks.1.depth"))
    said = names_key(records(summary), "cracks.1.spacing")
    case.warnings = []
    if "chloride" in _loaded(case).mechanisms:
        if case.fails(not said):
            yield f"{pair}: the chloride at the steel is a mean between cracks, in silence"
    elif not case.get("repairs"):
        depth = max(own["carbonation_depth_mm"][-1] for own in summary["steel"].values())
        if case.fails(depth < 0.99 * tip):
            yield f"{pair}: CO₂ has come only {depth:.3g} mm along a crack of {tip} mm"


@contextmanager
def measured(case: Runner, *avoided: str) -> Iterator[covercrete.Result]:
    """Yield the direct solve, and give the case measurements from it at its first report time."""
    plain = dict.fromkeys(("profiles", "fit", "reliability", "observations", "sweep"))
    direct = case.run(plain)
    age = case.get("analysis.report_at")[0]
    has_chloride = case.get("chloride") is not None
    if has_chloride:
        # Cores are drilled between the bars.
        bare = dict.fromkeys(("reinforcement.bars", "reinforcement.stirrups", *avoided))
        loaded = covercrete.load_case(case.variant(plain | bare))
        lines = shape_of(Batch(loaded)).face_lines()
        depths = np.linspace(0.002, 0.03, 8)
        times = np.array([0.0, loaded.timing.report_times[0]])
        found = physical_model(loaded).solve(Batch(loaded), times, lines.at(depths[:, None])[:, 0])
        rows = zip(1000 * depths, found.at_points["chloride"][0, :, -1].clip(0), strict=True)
        text = ["depth (mm),chloride (kg/m3)", *(f"{x:g},{c:.6g}" for x, c in rows)]
    else:
        text = ["carbonation depth (mm)", f"{direct.summary['carbonation_depth_mm'][0]:.6g}"]
    with tempfile.TemporaryDirectory() as scratch:
        (file := Path(scratch) / "measured.csv").write_text("\n".join(text), "utf-8")
        table = {"file": str(file), "age": age, "exposure": 1}
        case.change({"profiles": [table | ({"from_depth": "0 mm"} if has_chloride else {})]})
        yield direct


@Meeting(("slab", "slab", "rectangle"), is_random=None).of(FORMULA_FIT)
def _fitted(case: Runner, dice: Dice, pair: Pair) -> Iterator[str]:
    """The formulas take a core to be of sound concrete, and fitted.toml adds the cracks."""
    with measured(case, "cracks") as direct, tempfile.TemporaryDirectory() as scratch:
        case.warnings, case.tolerance = [], _FIT_TOLERANCE
        case.change({"reliability": None})
        case.run(command="fit").save(Path(scratch) / "fit", report=False)
        if not (file := Path(scratch) / "fit" / "fitted.toml").exists():
            if case.fails(Code.NOT_COMPUTED not in {own.code for own in case.warnings}):
                yield f"{pair}: there is no fitted.toml, in silence"
            return
        forecast = covercrete.run(covercrete.load_case(file, {"reliability": None}))
    one, other = worst_at_steel(direct), worst_at_steel(forecast)
    for variable in one.keys() & other.keys():
        if case.fails(np.abs(case.excess(variable, one[variable], other[variable])).max() > 1):
            yield f"{pair}: {shown(one[variable])}, and {shown(other[variable])} as fitted"


@Meeting(_SECTIONS, is_random=None, processes=("chloride",)).of(numerical.FLAT_FACE)
def _under_a_flat_face(case: Runner, dice: Dice, pair: Pair) -> Iterator[str]:
    case.change({"reliability": None})
    with measured(case):
        loaded = _loaded(case)
        said = records(covercrete.check(case.variant()))
    case.warnings = said if numerical.FLAT_FACE.unsupported(loaded) else []
    core, cored = loaded.profiles[0].cores[0], cored_case(loaded)
    flat = predicted(NumericalModel(cored), cored, Batch(cored), Points.used_in([core]))[0]
    if case.get("cracks"):
        raise NotApplicableError  # no one drills a core there
    if case.fails(np.abs(case.excess("chloride_kg_m3", flat, core.contents)).max() > 1):
        yield f"{pair}: {shown(flat)} under a flat face, and {shown(core.contents)} in the member"


def _sampled(is_taken: Any, kind: str) -> Any:
    def check(case: Runner, dice: Dice, pair: Pair) -> Iterator[str]:
        if _is_switched_off(case, pair):
            yield from _stays_off(case, pair, is_taken(_loaded(case)))
            return
        if not is_taken(_loaded(case)):
            raise NotApplicableError
        is_a_chain = shape_of(Batch(_loaded(case))).is_chain
        changes = aimed_threshold(case, 1.0) | ({} if is_a_chain else {"reliability.samples": 24})
        tolerance = SURROGATE_PF_TOLERANCE if is_a_chain else 0.1
        differences = list(surrogate_differences(case, kind, changes, tolerance))
        case.warnings = [own for own in case.warnings if own.code == Code.SURROGATE_ERROR]
        yield from differences

    return check


_RANDOM = Meeting(is_random=True)
_RANDOM.of(numerical.TIME_SCALING)(_sampled(time_scaling.is_time_separable, "chaos"))
_RANDOM.of(numerical.SIMILARITY)(_sampled(similarity.is_reducible, "auto"))
Meeting(is_random=True, processes=("carbonation",), keys={"carbonation.front": "sharp"}).of(
    numerical.SHARP_FRONT
)(_sampled(reduction.is_reducible, "auto"))
Meeting(_SLABS, is_random=True).of(numerical.POLYNOMIAL_CHAOS)(
    _sampled(lambda case: not why_not_trainable(case), "chaos")
)
Meeting(("rectangle",), is_random=True, always=("independent_covers",)).of(
    numerical.PRODUCT_OF_SLABS
)(_sampled(similarity.is_a_product_of_slabs, "auto"))


@Meeting(("slab", "slab", "rectangle"), is_random=None, keys={"analysis.prediction_band": True}).of(
    BAND_BY_FORMULA
)
def _band(case: Runner, dice: Dice, pair: Pair) -> Iterator[str]:
    """With next to no scatter, the band closes on the direct solve."""
    key = f"{case.main_process}.diffusivity"
    if case.get("reliability") or case.get("parameters") or not case.get(key):
        raise NotApplicableError
    point = [quantity(magnitude(case.get("reinforcement.cover") or "40 mm"), "mm")]
    case.change({key: {"dist": "lognormal", "mean": case.get(key), "cov": 1e-4}})
    case.change({"probes": {"own": point * shape_of(Batch(_loaded(case))).dimension}})
    summary = case.run().summary
    case.warnings = [own for own in case.warnings if own.key == "analysis.prediction_band"]
    if not (band := summary.get("prediction_band")):
        if case.fails(not case.warnings):
            yield f"{pair}: there is no band, in silence"
        return
    if "carbonation_depth_mm" in band:
        variable, limits, own = "carbonation_depth_mm", band, summary
    else:
        variable, limits, own = "chloride_kg_m3", band["probes"]["own"], summary["probes"]["own"]
    if case.fails(
        np.abs(case.excess(variable, limits[variable]["upper"], own[variable])).max() > 1
    ):
        yield f"{pair}: {shown(limits[variable]['upper'])} in the band, for {shown(own[variable])}"
