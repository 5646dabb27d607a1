"""This module defines `[report]` and its feature."""

import datetime
from typing import Annotated, Any, Literal

from pydantic import BeforeValidator

from covercrete.values.features import Feature
from covercrete.values.section import Section, Switch


def _as_text(raw: Any) -> Any:
    return str(raw) if type(raw) in (int, datetime.date) else raw


Entry = Annotated[str, BeforeValidator(_as_text, json_schema_input_type=str | int)]
ChlorideUnit = Literal["kg/m3", "lb/yd3", "%binder", "%concrete", "ppm"]


class Report(Section):
    """The title block and the units of the report. summary.json and the CSV files stay in SI."""

    project: Entry | None = None
    """The name of the project."""
    number: Entry | None = None
    """The number of the project or the calculation, printed on every page."""
    author: Entry | None = None
    """Who made the calculation."""
    checker: Entry | None = None
    """Who checked the calculation."""
    date: Entry | None = None
    """The date, as it is to be printed."""
    units: Literal["SI", "US"] = "SI"
    """The report's units; "US" gives inches, °F, lb/yd³, in²/yr and psi."""
    chloride_unit: ChlorideUnit | None = None
    """The unit of chloride contents; that of the case's threshold or surface content if left out.
    ppm are of the concrete."""
    design_point: Switch = True
    """With `[reliability]`, draw the design point beside the means, which takes one more solve."""
    erf_comparison: Switch = False
    """Show what the plain 1D erf formula would have said, in the verdict and the charts."""


REPORT = Feature("the settings of the report", ("report.*",), is_modelled=False)
