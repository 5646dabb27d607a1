"""A shortcut avoids the direct solve. An unlisted feature switches it off, or draws a warning."""

from collections.abc import Callable, Collection, Iterable, Iterator, Mapping
from dataclasses import dataclass, field

from covercrete.case.batch import Batch
from covercrete.case.case import Case
from covercrete.laws.law import Law
from covercrete.summary.caution import Caution, Code
from covercrete.values.effects import LAST_POSITION, Effect
from covercrete.values.features import Feature, features_in

SHORTCUTS: dict[str, "Shortcut"] = {}  # by name


@dataclass(frozen=True, eq=False)
class Shortcut:
    """Making a shortcut declares it, so that `check`, the manual and the generated cases see it."""

    name: str  # in words that can start a sentence, once the first letter is a capital
    supports: Collection[Feature]
    is_wanted: Callable[[Case], object]  # whether a case would take it, if its features allowed
    # If this is true, an unsupported feature draws a warning. If not, it switches the shortcut off.
    leaves_out: bool = False
    approximates: Collection[Feature] = ()  # these are named, but stay in the case
    refuses: Mapping[Feature, str] = field(default_factory=dict)  # each with the way to do without
    laws: tuple[Law, ...] = ()  # their `acts` is given the case

    def __post_init__(self) -> None:
        SHORTCUTS[self.name] = self

    def unsupported(self, case: Case) -> list[Feature]:
        return [f for f in features_in(case) if f.is_modelled and f not in self.supports]

    def serves(self, case: Case) -> bool:
        return not self.unsupported(case)

    def removals(self, case: Case) -> Iterator[tuple[Feature, Case]]:
        """Yield each feature that the shortcut takes out, with the case that is then left."""
        for feature in sorted(self.unsupported(case), key=lambda f: -effect_of(f).position):
            stays = feature in self.approximates or feature in self.refuses
            if feature.can_be_taken_out and feature.is_in(case) and not stays:
                case = feature.taken_out_of(Batch(case))
                yield feature, case

    def simplified(self, case: Case) -> tuple[Case, tuple[Caution, ...]]:
        """Return the case as the shortcut sees it, and warnings of what it leaves out.

        A feature that cannot be left out is an error.
        """
        taken_out = dict(self.removals(case))
        seen = [case, *taken_out.values()][-1]
        staying = [feature for feature in self.unsupported(seen) if feature not in taken_out]
        for feature in staying:
            if feature not in self.approximates:
                key = next(iter(seen.features[feature.name]), "analysis.model")
                fix = self.refuses.get(feature, "remove that")
                message = (
                    f'{self.name} cannot take {feature.name}; {fix}, or choose model = "numerical"'
                )
                raise case.error(key, message)
        return seen, self.left_out(case, [*taken_out, *staying])

    def left_out(self, case: Case, features: Iterable[Feature]) -> tuple[Caution, ...]:
        cautions = []
        for feature in features:
            instead = f", and {feature.instead}" if feature.instead else ""
            text = (
                f"{self.name[0].upper()}{self.name[1:]} leaves out {named(feature, case)}{instead}."
            )
            keys = case.features.get(feature.name) or ("",)
            cautions += [Caution(Code.LEFT_OUT, key, text) for key in keys]
        return tuple(cautions)


def effect_of(feature: Feature) -> Effect:
    return feature.effect or Effect(LAST_POSITION, feature.name)


def named(feature: Feature, case: Case) -> str:
    """Return the feature's name, followed by the keys by which the case has it."""
    keys = [key for key in case.features.get(feature.name, ()) if key != feature.name]
    return f"{feature.name} ({', '.join(keys)})" if keys else feature.name


def listed(features: Iterable[Feature], case: Case) -> str:
    return "; ".join(named(feature, case) for feature in features)
