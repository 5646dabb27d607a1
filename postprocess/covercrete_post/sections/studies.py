"""These sections show the designed cover, the comparison with a formula, and ranges of inputs."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from covercrete_post.axis_units import label_axis
from covercrete_post.blocks import Chart, Section
from covercrete_post.drawing import LIMIT, legend, panels
from covercrete_readout.colours import COLOURS
from covercrete_readout.converting import input_value
from covercrete_readout.folder import Columns, Folder, Summary
from covercrete_readout.quantities import LENGTH, Quantity, quantity
from covercrete_readout.report_units import ReportUnits
from covercrete_readout.text_table import TextTable
from covercrete_readout.words import beta, followed_time, number, signed, time_or_over, time_text


def design(folder: Folder) -> Iterator[Section]:
    if table := folder.table("design"):
        figure, (axes,) = panels()
        axes.plot(table["service_life_yr"], table["cover_mm"], "o-")
        axes.set(xlabel="Service life (yr)", xlim=(0, None), ylim=(0, None))
        label_axis(axes.yaxis, Quantity("Cover", LENGTH))
        chart = Chart("design", figure, "The cover that each service life needs.")
        yield Section("Cover", [chart])
    if table := folder.table("design_trials"):
        yield Section("The search", [_trials(folder.summary, table)])


def _trials(summary: Summary, table: Columns) -> Chart:
    found, verdict = summary["design"], summary["verdict"]
    has_beta = found["method"] == "reliability"
    key, name, limit = ("beta", "β (–)", verdict["target_beta"])
    if not has_beta:
        key, name, limit = ("reserve", "Margin with the partial factors (–)", 0.0)
    curves = {name: table[key]}
    if "life_cycle_cost" in table:
        curves["Life-cycle cost"] = table["life_cycle_cost"]
    figure, each = panels(len(curves))
    for axes, (name, values) in zip(each, curves.items(), strict=True):
        axes.plot(table["value"], values, "o-", markersize=3)
        axes.axvline(float(found["value"].split()[0]), color="black", linewidth=1, label="found")
        axes.set(xlabel=Quantity(found["find"]).label(found["unit"]), ylabel=name)
    if limit is not None:
        each[0].axhline(limit, label="target", **LIMIT)
    legend(figure)
    return Chart("design", figure, f"The verdict on {found['limit_state']} at each value tried.")


def design_point(folder: Folder) -> Iterator[Section]:
    if not (found := folder.summary.get("design_point")):
        return
    units = ReportUnits.of(folder.summary)
    text = (
        "Pictures at the means can show nothing at the steel, even where Pf is high. So each is"
        " drawn again at the design point: the likeliest inputs under which corrosion just starts"
        f" at {time_text(found['age_yr'])}. It lies {number(found['distance'], 2)} standard"
        " deviations from their medians."
    )
    rows = [[key, input_value(key, value, units)] for key, value in found["inputs"].items()]
    yield Section("The design point", [text, TextTable(["Input", "At the design point"], rows)])


def comparison(folder: Folder) -> Iterator[Section]:
    summary, compared = folder.summary, folder.summary.get("compare")
    if not compared:
        return
    steps = [
        {"effect": f"closed form {compared['closed_form']}", **compared["formula"]},
        *compared["effects"],
    ]
    names = [steps[0]["effect"], *(f"+ {step['effect']}" for step in steps[1:])]
    values = np.array([step["value"][-1] for step in steps])
    figure, (axes,) = panels(height=1.0 + 0.4 * (len(steps) + 1))
    changes = np.diff(values)
    colours = [COLOURS[-1], *(COLOURS[int(change > 0)] for change in changes), COLOURS[-1]]
    axes.barh(
        range(len(steps) + 1),
        [values[0], *changes, values[-1]],
        left=[0, *values[:-1], 0],
        color=colours,
    )
    axes.set_yticks(range(len(steps) + 1), [*names, "PDE"])
    label_axis(
        axes.xaxis, replace(quantity(compared["measure"]), at=time_text(summary["times_yr"][-1]))
    )
    axes.use_sticky_edges = False
    axes.set_xlim(0, 1.05 * values.max() or 1)
    axes.invert_yaxis()
    measure, unit = ReportUnits.of(summary).column(compared["measure"])
    header, rows = ["Model", measure, "Change", "Initiation"], []
    for name, step in zip(names, steps, strict=True):
        change = signed(unit.of(step["change"]["value"][-1]), 2) if "change" in step else ""
        rows.append(
            [
                name,
                number(unit.of(step["value"][-1])),
                change,
                followed_time(step["initiation_yr"], summary),
            ]
        )
        if "beta" in step:
            rows[-1] += [beta(step["beta"][-1]), time_or_over(step["service_life_yr"], summary)]
    table = TextTable(
        [*header, "β", "Service life"][: len(rows[0])],
        rows,
        "Each row adds one effect; the last is the full PDE.",
    )
    yield Section(
        "What the formula misses",
        [Chart("effects", figure, "At the worst point of the steel."), table],
    )


def input_ranges(folder: Folder) -> Iterator[Section]:
    summary = folder.summary
    if ranges := summary.get("input_ranges"):
        rows = [
            [
                key,
                " to ".join(found["values"]),
                " to ".join(time_or_over(time, summary) for time in found["initiation_yr"]),
            ]
            for key, found in ranges.items()
        ]
        caption = "Each is varied alone, in the slab under the worst steel."
        table = TextTable(["Input", "Plausible range", "Initiation"], rows, caption)
        yield Section("Inputs that few know", [table])
