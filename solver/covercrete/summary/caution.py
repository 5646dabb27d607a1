"""A warning is a record. Code looks at its code and its key, and only people read its text."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from enum import StrEnum


class Code(StrEnum):
    """A code says what kind of warning it is.

    The values are written in summary.json, and are kept.
    """

    NO_EFFECT = "no-effect"  # a key changes nothing in this case
    LEFT_OUT = "left-out"  # a command or a shortcut does not support a feature
    OUT_OF_RANGE = "out-of-range"  # a law is used beyond what it was made for
    COUNTED_TWICE = "counted-twice"
    OVERRULED = "overruled"  # one stated value cancels another
    NO_SCATTER = "no-scatter"
    ASSUMED = "assumed"  # an input is missing, or may not mean what it seems to
    READING = "reading"  # how a file was understood
    UNREAD_COLUMN = "unread-column"
    MESH = "mesh"  # how the groups of a user's mesh were understood
    DISCRETISATION_ERROR = "discretisation-error"
    SURROGATE_ERROR = "surrogate-error"
    SAMPLING_ERROR = "sampling-error"
    DESIGN_POINT = "design-point"  # FORM or SORM may mislead
    UNSOLVED = "unsolved"  # some samples have no answer
    POOR_FIT = "poor-fit"
    NOT_COMPUTED = "not-computed"  # a part of the result is missing
    OTHER_RULES = "other-rules"  # something other than this calculation governs the cover
    SLOW = "slow"


@dataclass(frozen=True)
class Caution:
    """This is a warning.

    One that concerns several keys has a record for each, with the same text.
    """

    code: Code
    key: str
    """The dotted key of the case that it concerns; empty if it concerns the whole case."""
    text: str

    def prefixed(self, words: str) -> "Caution":
        return replace(self, text=f"{words}: {self.text}")


def texts_of(cautions: Iterable[Caution]) -> list[str]:
    return list(dict.fromkeys(caution.text for caution in cautions))
