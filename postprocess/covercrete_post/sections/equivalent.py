"""This section gives the erf formula that stands in for wetting and drying."""

from collections.abc import Iterator

from covercrete_post.blocks import Section
from covercrete_readout.folder import Folder
from covercrete_readout.quantities import DIFFUSION_COEFFICIENT, quantity
from covercrete_readout.report_units import ReportUnits
from covercrete_readout.text_table import TextTable
from covercrete_readout.words import number, signed, time_or_over, time_text

_MOST_TIMES = 4


def _percent(value: float | None) -> str:
    return "–" if value is None else f"{signed(round(value, 1) + 0.0)} %"


def equivalent_erf(folder: Folder) -> Iterator[Section]:
    summary = folder.summary
    if not (locations := summary.get("equivalent_erf")):
        return
    units, fits = ReportUnits.of(summary), list(locations.values())
    key = "chloride_kg_m3" if "chloride_kg_m3" in fits[0] else "free_chloride_g_l"
    content = units.unit_of(quantity(key).kind)
    diffusivity = units.unit_of(DIFFUSION_COEFFICIENT)
    rows = [
        ["Convection depth Δx", *(units.cover(fit["convection_depth_mm"]) for fit in fits)],
        ["Chloride at Δx", *(content.text(fit[key]) for fit in fits)],
        [
            f"Apparent diffusivity at {time_text(fits[0]['reference_age_yr'])}",
            *(diffusivity.text(fit["diffusivity_m2_s"]) for fit in fits),
        ],
        ["Ageing exponent", *(number(fit["ageing_exponent"], 2) for fit in fits)],
        [
            "Initiation by the formula",
            *(time_or_over(fit["initiation_yr"], summary) for fit in fits),
        ],
        [
            "Initiation by the PDE",
            *(time_or_over(summary["steel"][name]["initiation_yr"], summary) for name in locations),
        ],
        ["Error in initiation", *(_percent(fit["initiation_error_percent"]) for fit in fits)],
    ]
    for position, time in list(enumerate(summary["times_yr"]))[-_MOST_TIMES:]:
        errors = [fit["steel_error_percent"][position] for fit in fits]
        if any(error is not None for error in errors):
            rows.append([f"Error at the steel at {time_text(time)}", *map(_percent, errors)])
    rows.append(["Case file", *(fit["file"] for fit in fits)])
    text = (
        "With these inputs, the 1D formula of fib 34 follows this run. They are fitted above all"
        " to the time of initiation, and then to the chloride at the steel and the profiles."
    )
    if "corner" in " ".join(locations):
        text += " A corner's inputs include its second face, so use them in the 1D formula too."
    caption = "The formula is unsafe where its initiation is late (+) or its chloride is low (−)."
    yield Section("The equivalent erf formula", [text, TextTable(["", *locations], rows, caption)])
