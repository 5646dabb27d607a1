"""This module says in words how far the case's parameter sets have missed measurements."""

from collections.abc import Iterator, Mapping
from typing import Any

from covercrete_readout.words import number


def field_error_sentences(summary: Mapping[str, Any]) -> Iterator[str]:
    for entry in summary.get("field_error", ()):
        subject = f"The {entry['process']} by {entry['source']}"
        if not entry["comparisons"]:
            yield f"{subject} has not been compared with measurements."
            continue
        found = ", and ".join(map(_comparison, entry["comparisons"]))
        sentence = f"{subject} was {found}."
        if entry["is_under_road_salt"]:
            sentence += " It has not been compared under road salt."
        yield sentence


def _comparison(own: Mapping[str, Any]) -> str:
    figures = f"error {number(own['rms_error'], 2)} {own['unit'].replace('3', '³')} rms"
    if own["share_in_band"] is not None:
        figures += f"; the 80% band held {own['share_in_band']:.0%}"
    return f"{own['forecast_over_measured']:.2f} times that measured {own['data']} ({figures})"
