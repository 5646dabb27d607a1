"""This module writes the answer of `design`: a cover, a limit on an input, or a year."""

from collections.abc import Iterator

from covercrete_readout.folder import Summary
from covercrete_readout.report_units import ReportUnits
from covercrete_readout.words import cause_text, time_text


def design_sentences(summary: Summary) -> Iterator[str]:
    design = summary["design"]
    life = f"{time_text(summary['duration_yr'])} without {design['limit_state']}"
    if "required_cover_mm" in summary:
        yield from _cover_sentences(summary, life)
    elif design["bound"] == "not needed":
        yield (
            f"The measure is not needed: the target for {design['limit_state']} holds with"
            f" {design['find']} put off to the last year."
        )
    elif design["bound"] in ("cheapest", "latest"):
        yield (
            f"The {design['bound']} {design['find']} that meets the target for"
            f" {design['limit_state']} is {design['value']}."
        )
    else:
        if "at_cover_mm" in design:
            life += f" under a cover of {ReportUnits.of(summary).cover(design['at_cover_mm'])}"
        yield (
            f"For {life}, by {design['method']}, the mean of {design['find']} must be"
            f" {design['bound']} {design['value']}."
        )
        if "characteristic" in design:
            yield (
                f"Specify a characteristic value of {design['bound']} {design['characteristic']},"
                " which 95 % of the results must meet."
            )


def _cover_sentences(summary: Summary, life: str) -> Iterator[str]:
    design, units = summary["design"], ReportUnits.of(summary)
    face = design.get("find", "").partition("face_covers.")[2]
    where = f' at the face "{face}"' if face else ""
    needed = units.cover(summary["required_cover_mm"], rounds_up=True)
    yield f"A cover of {needed} is needed{where} for {life}, by {design['method']}."
    if "nominal_cover_mm" not in design:
        return
    keys = ("minimum_cover_mm", "allowance_mm", "mean_cover_mm")
    minimum, allowance, mean = (units.cover(design[key], rounds_up=key == keys[-1]) for key in keys)
    sum_text = f"a minimum of {minimum} and {allowance} for deviation make a mean of {mean}"
    computed = design["nominal_cover_mm"]
    adopted = design.get("adopted_cover_mm", computed)
    opening = f"Specify a nominal cover of {units.length.text(adopted, 4)}"
    if adopted == computed:
        cause = design["governed_by"]
        governed = f" It is governed by {cause_text(cause)}." if cause else ""
        yield f"{opening}: {sum_text}, which is rounded up.{governed}"
    else:
        yield (
            f"{opening}, by {design['adopted_by']}. The calculation alone gives"
            f" {units.length.text(computed, 4)}: {sum_text}. The verdict below is on that mean."
        )
