"""This module makes the case for each row of a `[sweep]`."""

from collections.abc import Callable
from typing import Any

from covercrete.case.case import Case
from covercrete.case.reading.loading import load_case
from covercrete.errors import InputError
from covercrete.values.keys import look_up

Variant = tuple[dict[str, Any], Case]


def sweep_variants(case: Case, prepare: Callable[[Case], Case]) -> list[Variant]:
    """Return each case of the sweep with its label. All are checked before any is run."""
    found = []
    for label, changes in case.sweep.variants() if case.sweep else ():
        try:
            changes = _flattened(changes)
            removed = changes.pop("remove", [])
            for key in [removed] if isinstance(removed, str) else removed:
                look_up(case.origin.document, str(key))
                changes[str(key)] = None
            found.append((label, prepare(load_case(case, {"sweep": None, **changes}))))
        except (ValueError, TypeError) as error:
            raise case.error(
                f"sweep ({variant_name(label)})", case.origin.reason_of(error)
            ) from None
    return found


def readable_variants(case: Case) -> list[Case]:
    """Return the sweep's cases, or none if it has a mistake, which running it will name."""
    try:
        return [one for _, one in sweep_variants(case, lambda one: one)]
    except InputError:
        return []


def _flattened(changes: dict[str, Any]) -> dict[str, Any]:
    """Restore the dotted keys that TOML turns into tables when they are not quoted.

    A distribution, a history or an isotherm stays one value.
    """
    flat: dict[str, Any] = {}
    for key, value in changes.items():
        if isinstance(value, dict) and "." not in key and value:
            flat |= {f"{key}.{name}": inner for name, inner in _nested(value).items()}
        else:
            flat[key] = value
    return flat


def _nested(table: dict[str, Any]) -> dict[str, Any]:
    flat: dict[str, Any] = {}
    for key, value in table.items():
        is_table = (
            isinstance(value, dict) and value and not value.keys() & {"dist", "law", "isotherm"}
        )
        flat |= {f"{key}.{k}": v for k, v in _nested(value).items()} if is_table else {key: value}
    return flat


def variant_name(label: dict[str, Any]) -> str:
    return ", ".join(map(label_text, label.values()))


def label_text(value: Any) -> str:
    is_names = isinstance(value, list) and all(isinstance(item, str) for item in value)
    return " + ".join(value) if is_names else str(value)
