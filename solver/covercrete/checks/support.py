"""This module tells from their declarations what a command does with a case's features."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

from covercrete.analytical.forms import CLOSED_FORMS
from covercrete.case.batch import Batch
from covercrete.case.case import HEADING, SCATTER, Case
from covercrete.case.parameter_sets import PARAMETER_SETS
from covercrete.checks.fit_scope import FORMULA_FIT, fit_laws, fits_by_formula, left_out_of_fit
from covercrete.geometry.shapes.choice import shape_of
from covercrete.laws.law import Law
from covercrete.model_choice import compared_form, with_model
from covercrete.sections.analysis import PREDICTION_BAND
from covercrete.sections.exposure_features import CLASSES
from covercrete.sections.measurements import FIT, OBSERVATIONS
from covercrete.sections.profiles import PROFILES, PROFILES_WITHOUT_UPDATE
from covercrete.sections.propagation import BEAM, COST, PROPAGATION
from covercrete.sections.reliability import RANDOM_FIELD, RELIABILITY, SENSITIVITY
from covercrete.sections.report import REPORT
from covercrete.sections.studies import DESIGN, PARTIAL_FACTORS, SWEEP
from covercrete.shortcuts.numerical import FLAT_FACE, SMEARING
from covercrete.shortcuts.shortcut import SHORTCUTS, Shortcut, named
from covercrete.summary.caution import Caution, Code
from covercrete.values.features import UNDECLARED, Feature, features_in, unmet_needs
from covercrete.values.stated import stated_keys

_INPUTS = {HEADING, REPORT, SCATTER, CLASSES, *PARAMETER_SETS, RELIABILITY}
_FORECAST = {PREDICTION_BAND, PROPAGATION, BEAM, PROFILES}
# Besides these, a command supports whatever its model does. `fit` hands some on in fitted.toml.
COMMANDS: dict[str, set[Feature]] = {
    "run": {
        *_INPUTS,
        *_FORECAST,
        SWEEP,
        OBSERVATIONS,
        PROFILES_WITHOUT_UPDATE,
        SENSITIVITY,
        RANDOM_FIELD,
        COST,
        PARTIAL_FACTORS,
    },
    "design": {*_INPUTS, *_FORECAST, SWEEP, OBSERVATIONS, DESIGN, PARTIAL_FACTORS, COST},
    "compare": {*_INPUTS, SWEEP},
    "fit": {*_INPUTS, *_FORECAST, PROFILES_WITHOUT_UPDATE, SENSITIVITY, RANDOM_FIELD, FIT},
}


def models_of(case: Case, command: str) -> list[Case]:
    """Return the case under each model that the command runs."""
    if command == "compare":
        plain = case.but(propagation=None, beam=None)
        return [with_model(plain, name) for name in (compared_form(case), "numerical")]
    return [] if command == "fit" and fits_by_formula(case) else [case]


def _form_of(case: Case) -> Shortcut | None:
    return None if case.starts_at_initiation else CLOSED_FORMS.get(case.model)


def _as_seen(case: Case) -> Case:
    form = _form_of(case)
    return form.simplified(case)[0] if form else case


def features_used(case: Case, command: str) -> Iterator[tuple[Feature, Case]]:
    """Yield each feature that a model or the command acts on, with the case as that sees it."""
    for variant in models_of(case, command):
        form = _form_of(variant)
        seen = _as_seen(variant)
        for feature in features_in(seen):
            if feature.is_modelled and (form is None or feature in form.supports):
                yield feature, seen
    if command != "fit":
        yield from (
            (feature, case) for feature in features_in(case) if feature in COMMANDS[command]
        )


def laws_used(case: Case, command: str) -> list[tuple[Law, Case]]:
    """Return each law that acts, with the case as its model sees it."""
    found = [(law, case) for law in fit_laws(case)] if command == "fit" else []
    for variant in models_of(case, command):
        if form := _form_of(variant):
            seen = _as_seen(variant)
            found += [(law, seen) for law in form.laws if law.acts is None or law.acts(seen)]
    used = features_used(case, command)
    return found + [(law, seen) for feature, seen in used for law in feature.laws_in(seen)]


def left_out(case: Case, command: str) -> Iterator[Caution]:
    """Warn of the features that the command, its model or one of its shortcuts does not support."""
    yield from _for_other_commands(case, command)
    if command == "fit" and fits_by_formula(case):
        yield from left_out_of_fit(case)
        return
    if command != "compare" and (form := _form_of(case)):  # `compare` lists them as its effects
        yield from form.simplified(case)[1]
    solved = models_of(case, command)[-1]
    shortcuts = (SMEARING, FLAT_FACE) if PROFILES in COMMANDS[command] else (SMEARING,)
    for shortcut in shortcuts:
        if shortcut.is_wanted(solved):
            yield from shortcut.left_out(solved, shortcut.unsupported(solved))
    for key in case.features.get(UNDECLARED.name, ()):
        yield Caution(Code.LEFT_OUT, key, f"No feature declares {key}, so it may have no effect.")


def _for_other_commands(case: Case, command: str) -> Iterator[Caution]:
    said = set()
    for feature in features_in(case):
        if feature.is_modelled or feature in COMMANDS[command]:
            continue
        users = " and ".join(f"`{name}`" for name, own in COMMANDS.items() if feature in own)
        for key in case.features[feature.name] or ("",):
            if key not in said and not _is_all_filled_in(case, key):
                is_table = key and "." not in key
                subject = f"[{key}]" if is_table else key or feature.name
                by = f"only by {users}" if users else "by no command"
                yield Caution(Code.LEFT_OUT, key, f"{subject} is used {by}.")
            said.add(key)


def _is_all_filled_in(case: Case, table: str) -> bool:
    """Tell whether a parameter set added the table, so that the user need not hear of it."""
    return bool(table) and table.partition(".")[0] not in case.origin.document


def keys_without_effect(case: Case, command: str) -> Iterator[Caution]:
    """Warn of keys that the user wrote, and that act under none of the command's models."""
    written = {key.key for key in stated_keys(case) if not case.is_filled_in(key.key)}
    each = [_unmet(variant, written) for variant in models_of(case, command)]
    if not each:
        return
    for key, reason in each[-1].items():
        if all(key in others for others in each):
            comma = "," if reason.startswith(("as ", "and ")) else ""
            yield Caution(Code.NO_EFFECT, key, f"{key} has no effect{comma} {reason}.")


def _unmet(case: Case, written: set[str]) -> dict[str, str]:
    """Return why each key has no effect. A closed form is judged on what it sees of the case."""
    found: dict[str, str] = {}
    shape = None if case.starts_at_initiation else shape_of(Batch(case))
    form = _form_of(case)
    seen, named_already = form.simplified(case) if form else (case, ())
    for own in (case, seen) if form else (case,):
        skipped = {caution.key for caution in named_already} if own is not case else set()
        keys = (replace(k, shape=shape) for k in stated_keys(own) if k.key in written - skipped)
        for key, need in unmet_needs(keys, is_strict=False):
            reason = need.reason
            if own is not case and "." not in reason:
                reason += ", in the case as this closed form sees it"
            found.setdefault(key.key, reason)
    return found


def overview(case: Case, command: str) -> dict[str, Any]:
    """List for `check` the features with their keys, and what stands in each shortcut's way."""
    is_by_formula = command == "fit" and fits_by_formula(case)
    wanted = [
        shortcut
        for shortcut in SHORTCUTS.values()
        if (shortcut is FORMULA_FIT) == is_by_formula and shortcut.is_wanted(case)
    ]
    return {
        "features": {name: list(keys) for name, keys in case.features.items()},
        "shortcuts": {
            shortcut.name: {
                "leaves_out" if shortcut.leaves_out else "switched_off_by": [
                    named(feature, case) for feature in shortcut.unsupported(case)
                ]
            }
            for shortcut in sorted(wanted, key=lambda own: own.name)
        },
    }
