"""This module writes report.html, which is one file with no script and nothing to fetch."""

import base64
import io
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial
from pathlib import Path

import jinja2
import matplotlib
from matplotlib.backends.backend_svg import FigureCanvasSVG
from matplotlib.figure import Figure

from covercrete_post.axis_units import convert_axes
from covercrete_post.blocks import Chart, Section
from covercrete_post.drawing import STYLE
from covercrete_post.sections import (
    basis,
    equivalent,
    forecast,
    maps,
    measurements,
    method,
    reliability,
    steel_maps,
    studies,
    survey,
    sweep,
    transport,
)
from covercrete_post.typesetting import css_string, typeset
from covercrete_readout.converting import measurements_in_report_units, with_inches
from covercrete_readout.folder import Folder
from covercrete_readout.report_units import ReportUnits
from covercrete_readout.verdicts import sweep_verdicts, verdicts

_POINTS_IN_AN_INCH = 72
_ORDER = (
    studies.design,
    studies.comparison,
    studies.input_ranges,
    measurements.fit,
    forecast.forecast,
    survey.survey,
    measurements.updating,
    measurements.measured,
    reliability.reliability,
    reliability.sensitivity,
    reliability.corroded_share,
    studies.design_point,
    transport.profiles,
    steel_maps.steel_maps,
    maps.maps,
    transport.steel,
    equivalent.equivalent_erf,
    transport.damage,
    transport.probes,
    transport.crust,
    basis.inputs,
    basis.equations,
    basis.derived,
    method.method,
    basis.validation,
)


@contextmanager
def _styled() -> Iterator[None]:
    # Warnings about a glyph that the font lacks, or an empty curve, are no news to the user.
    with (
        matplotlib.rc_context(STYLE),
        warnings.catch_warnings(action="ignore", category=UserWarning),
    ):
        yield


def _sections(folder: Folder) -> list[Section]:
    return [section for make in _ORDER for section in make(folder)]


def charts(folder: Folder) -> dict[str, Figure]:
    """Return the charts by name, in the units of their data, so that a script can add to them."""
    with _styled():
        return {
            b.name: b.figure
            for section in (*sweep.sweep(folder), *_sections(folder))
            for b in section.blocks
            if isinstance(b, Chart)
        }


def _image(units: ReportUnits, figure: Figure) -> str:
    convert_axes(figure, units)
    file = io.BytesIO()
    if layout := figure.get_layout_engine():  # `savefig` would draw it all once more for this
        FigureCanvasSVG(figure)
        figure.set_dpi(_POINTS_IN_AN_INCH)
        layout.execute(figure)
        figure.set_layout_engine(None)
    figure.savefig(file, format="svg", dpi=170, metadata={"Date": None})
    return "data:image/svg+xml;base64," + base64.b64encode(file.getvalue()).decode()


def write_report(folder: Folder) -> None:
    pages = jinja2.Environment(
        loader=jinja2.FileSystemLoader(Path(__file__).parent), autoescape=True, trim_blocks=True
    )
    pages.globals |= {"with_inches": with_inches, "css_string": css_string, "typeset": typeset}
    folder = Folder(folder.path)
    folder.summary = summary = measurements_in_report_units(folder.summary)
    units = ReportUnits.of(summary)
    with _styled():
        opening = list(sweep.sweep(folder))
        for chart in (block for section in opening for block in section.blocks):
            if isinstance(chart, Chart) and chart.file:
                chart.figure.savefig(folder.file(chart.file), metadata={"CreationDate": None})
        page = pages.get_template("report.html.jinja").render(
            summary=summary,
            units=units,
            opening=opening,
            sweep_verdicts=list(sweep_verdicts(summary)),
            verdicts=verdicts(summary),
            sections=_sections(folder),
            image=partial(_image, units),
        )
    (folder.path / "report.html").write_text(page, encoding="utf-8")
