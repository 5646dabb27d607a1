"""This module warns where a law is used outside the range that it was made for."""

from collections.abc import Iterable, Iterator

from covercrete.case.batch import Batch
from covercrete.case.case import Case
from covercrete.laws.law import Law, Limits
from covercrete.summary.caution import Caution, Code
from covercrete.values.extremes import extremes
from covercrete.values.stated import stated_keys

_ROUNDING = 1e-9


def beyond_their_range(laws: Iterable[tuple[Law, Case]]) -> Iterator[Caution]:
    """Check each law against the case as its model sees it, with the inputs at their means."""
    for law, case in laws:
        title = f'the law "{law.name}"'
        for limits in law.made_for:
            for key, verb, number in _values(limits, Batch(case)):
                value = (number - limits.zero) / limits.size
                slack = _ROUNDING * abs(value)
                if not limits.low - slack <= value <= limits.high + slack:
                    subject = f"{key}: {limits.name}" if limits.name else key
                    text = (
                        f"{subject} {verb} {limits.shown(value)}, outside the range that {title}"
                        f" was made for: {limits}. {limits.beyond}"
                    )
                    yield Caution(Code.OUT_OF_RANGE, key, text.strip())
        causes = law.applied_to(case) if law.applied_to else case.mechanisms
        others = [cause for cause in causes if law.cause not in (None, cause)]
        if others:
            text = (
                f"Corrosion by {others[0]} is outside the range that {title} was made for:"
                f" corrosion by {law.cause}."
            )
            yield Caution(Code.OUT_OF_RANGE, "propagation", text)


def _values(limits: Limits, means: Batch) -> Iterator[tuple[str, str, float]]:
    """Yield the key, a verb and the value, for each end of a key's range over the duration."""
    if limits.value is not None:
        yield limits.key, "is", limits.value(means)
        return
    for key in stated_keys(means.case):
        if key.general_key == limits.key:
            low, high = (
                float(x[0]) for x in extremes(means, key.value, means.case.timing.duration)
            )
            ends = [("is", low)] if low == high else [("falls to", low), ("reaches", high)]
            yield from ((key.key, verb, value) for verb, value in ends)
