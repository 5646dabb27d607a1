"""This module defines the features of a case, each of which is declared beside its keys.

Commands and shortcuts list the features that they support, so a feature that is not listed
switches them off, or is named as left out. A key that no feature owns counts as such a feature.
"""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from typing import Any

from covercrete.laws.law import Law
from covercrete.values.effects import Effect
from covercrete.values.stated import StatedKey, stated_keys, without_keys

Condition = Callable[[StatedKey], object]


@dataclass(frozen=True)
class Need:
    """A need is a condition that some keys of a feature must meet to change the result."""

    keys: tuple[str, ...]
    is_met: Condition
    reason: str  # completes "… has no effect", as "without [moisture]" does
    refusal: str | None = None  # the error, if the case is refused and not only warned


def need(keys: str, is_met: Condition, reason: str) -> Need:
    """Return a need that gives a warning if it is unmet. Spaces separate the keys."""
    return Need(tuple(keys.split()), is_met, reason)


def strict_need(keys: str, is_met: Condition, reason: str) -> Need:
    """Return a need that gives an error if it is unmet. Spaces separate the keys."""
    return Need(tuple(keys.split()), is_met, reason, f"would not be used {reason}; remove it")


def has(table: str) -> Condition:
    """Return the condition that the case has a table, such as "moisture"."""
    return lambda key: getattr(key.case, table) is not None


def is_numerical(key: StatedKey) -> bool:
    return bool(key.case.model == "numerical")


def table_keys(table: str, names: str) -> tuple[str, ...]:
    """Return a table's own key, and the full keys of `names`, which spaces separate."""
    return (table, *(f"{table}.{name}" for name in names.split()))


@dataclass(frozen=True, eq=False)
class Feature:
    """A feature is something that a case can have. Making one declares it.

    No other code needs to know of it until a command or a shortcut supports it.
    """

    name: str  # in plain words that can follow "leaves out"
    # General keys (see `StatedKey`). One that ends in ".*" stands for a table and all its keys.
    owns: tuple[str, ...] = ()
    # A case has the feature if it states one of these keys (by default, one that the feature owns)
    # and `only_if` holds for that key.
    looks_at: tuple[str, ...] = ()
    only_if: Condition = lambda key: key.differs_from_default
    # Takes a batch at the means, and returns its case without the feature. By default the keys
    # that it owns are removed; a feature with `looks_at` then cannot be taken out.
    without: Callable[[Any], Any] | None = None
    instead: str = ""  # what is done in its place; it completes "leaves it out, and …"
    needs: tuple[Need, ...] = ()
    laws: tuple[Law, ...] = ()
    # Whether the model of the ingress must know of it. If not, only commands need to support it.
    is_modelled: bool = True
    is_validated: bool = False  # whether docs/verification.md compares it with measurements
    effect: Effect | None = None  # its step in `compare`; by default one of its own, at the end

    def __post_init__(self) -> None:
        if self.name in FEATURES or any(key in _OWNERS for key in self.owns):
            raise ValueError(f'the feature "{self.name}", or one of its keys, is declared twice')
        FEATURES[self.name] = self
        _OWNERS.update(dict.fromkeys(self.owns, self))
        for key in self.looks_at:
            _WATCHERS.setdefault(key, []).append(self)

    def withdraw(self) -> None:
        """Undo the declaration of this feature."""
        del FEATURES[self.name]
        for key in self.owns:
            del _OWNERS[key]
        for key in self.looks_at:
            _WATCHERS[key].remove(self)

    def is_in(self, case: Any) -> bool:
        return self.name in case.features

    def found_in(self, case: Any) -> list[StatedKey]:
        """Return the stated keys that give a case this feature."""
        return [key for key in stated_keys(case) if self in _features_by(key)]

    @property
    def can_be_taken_out(self) -> bool:
        return self.without is not None or not self.looks_at

    def taken_out_of(self, means: Any) -> Any:
        """Return the case of a batch at the means, without this feature."""
        return self.without(means) if self.without else self.without_its_keys(means.case)

    def without_its_keys(self, case: Any) -> Any:
        return without_keys(case, [k for k in stated_keys(case) if owner_of(k.general_key) is self])

    def laws_in(self, case: Any) -> list[Law]:
        keys = self.found_in(case) if self.laws else []
        return [law for law in self.laws if law.acts is None or any(map(law.acts, keys))]


FEATURES: dict[str, Feature] = {}  # by name
_OWNERS: dict[str, Feature] = {}  # by general key
_WATCHERS: dict[str, list[Feature]] = {}


def owner_of(general_key: str) -> Feature | None:
    if general_key in _OWNERS:
        return _OWNERS[general_key]
    table = general_key
    while table and f"{table}.*" not in _OWNERS:
        table = table.rpartition(".")[0]
    return _OWNERS.get(f"{table}.*")


UNDECLARED = Feature("keys that no feature owns", looks_at=("",), only_if=lambda key: True)


def _features_by(key: StatedKey) -> Iterator[Feature]:
    owner = owner_of(key.general_key)
    if owner is None:
        yield UNDECLARED
    candidates = _WATCHERS.get(key.general_key, [])
    if owner is not None and not owner.looks_at:
        candidates = [owner, *candidates]
    yield from (feature for feature in candidates if feature.only_if(key))


def features_of(case: Any) -> dict[str, tuple[str, ...]]:
    """Return the names of a case's features, each with the keys that a message should name."""
    found: dict[Feature, list[str]] = {}
    owned: dict[Feature | None, list[str]] = {}
    for key in stated_keys(case):
        owned.setdefault(owner_of(key.general_key), []).append(key.key)
        for feature in _features_by(key):
            found.setdefault(feature, []).append(key.key)
    names = {}
    for feature, keys in found.items():
        if feature.looks_at and feature.owns:  # the name of a whole table would be too vague
            keys = [*(key for key in keys if "." in key), *owned.get(feature, ())]
        names[feature.name] = _outermost(keys)
    return names


def _outermost(keys: Iterable[str]) -> tuple[str, ...]:
    """Drop each key that lies inside an earlier one."""
    kept: list[str] = []
    for key in keys:
        if not any(f"{key}.".startswith(f"{table}.") for table in kept):
            kept.append(key)
    return tuple(kept)


def features_in(case: Any) -> list[Feature]:
    """Return a case's features, in the order of its keys."""
    return [FEATURES[name] for name in case.features]


def unmet_needs(keys: Iterable[StatedKey], is_strict: bool) -> Iterator[tuple[StatedKey, Need]]:
    """Yield each key with its first unmet need. With `is_strict`, only strict needs count."""
    for key in keys:
        owner = owner_of(key.general_key)
        for candidate in owner.needs if owner else ():
            applies = key.general_key in candidate.keys and (candidate.refusal or not is_strict)
            if applies and not candidate.is_met(key):
                yield key, candidate
                break
