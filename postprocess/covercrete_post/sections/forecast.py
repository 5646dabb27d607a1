"""This section sets a fit's forecasts by each method side by side."""

from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from covercrete_post.blocks import Chart, Section
from covercrete_post.drawing import legend, panels, time_axis
from covercrete_readout.colours import COLOURS
from covercrete_readout.folder import Folder, groups
from covercrete_readout.forecast_words import depth_with_limits, forecast_content
from covercrete_readout.quantities import label
from covercrete_readout.text_table import TextTable
from covercrete_readout.words import number, time_text
from covercrete_readout.written_units import TableUnits


def forecast(folder: Folder) -> Iterator[Section]:
    fit = folder.summary.get("fit", {})
    if not (found := fit.get("forecast")):
        return
    depth = TableUnits.of(fit).depth
    rows = [
        [name, *(depth_with_limits(fit, name, k) for k in range(len(found["times_yr"])))]
        for name in found["methods"]
    ]
    caption = (
        f"The depth that {forecast_content(fit)} reaches, with the {fit['confidence']:.0%} interval"
        f" for a new core. fitted.toml holds the fit by {found['method']}."
    )
    table = TextTable(["Method", *map(time_text, found["times_yr"])], rows, caption)
    figure, (axes,) = panels()
    for colour, (name, own) in zip(
        COLOURS, groups(folder.table("fit_forecast"), "method").items(), strict=False
    ):
        times = time_axis(axes, own["time_yr"])
        axes.plot(times, depth.of(own["depth_mm"]), color=colour, label=name)
        limits = (depth.of(np.asarray(own[end], dtype=float)) for end in ("lower_mm", "upper_mm"))
        axes.fill_between(times, *limits, color=colour, alpha=0.12, linewidth=0)
    if reached := folder.table("fit_reached"):
        ages = time_axis(axes, [*reached["age_yr"], found["times_yr"][-1]])[:-1]
        axes.plot(ages, depth.of(reached["depth_mm"]), "ko", markersize=3.5, label="measured")
    axes.set(ylabel=f"Depth of {forecast_content(fit)} ({depth.name})", ylim=(0, None))
    legend(figure)
    chart = Chart(
        "forecast", figure, "Where the methods differ, the profiles cannot tell which is right."
    )
    yield Section("Forecast", [table, chart, _exponents(fit)])


def _exponents(fit: Mapping[str, Any]) -> TextTable:
    rows = [
        [
            label(name),
            number(fit.get(name, 0), 2),
            f"{own['mean']:.2f} ({own['interval'][0]:.2f} to {own['interval'][1]:.2f})",
        ]
        for name, own in fit["forecast"]["exponents"].items()
    ]
    return TextTable(["Exponent", "Least squares", "Field priors"], rows)
