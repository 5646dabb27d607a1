"""These sections show the designed cover, the comparison with a formula, and ranges of inputs."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from covercrete_post.axis_units import label_axis
from covercrete_post.blocks import Chart, Section
from covercrete_post.drawing import panels
from covercrete_readout.colours import COLOURS
from covercrete_readout.folder import Folder
from covercrete_readout.quantities import LENGTH, Quantity, quantity
from covercrete_readout.report_units import ReportUnits
from covercrete_readout.text_table import TextTable
from covercrete_readout.words import beta, number, signed, time_or_over, time_text


def design(folder: Folder) -> Iterator[Section]:
    if table := folder.table("design"):
        figure, (axes,) = panels()
        axes.plot(table["service_life_yr"], table["cover_mm"], "o-")
        axes.set(xlabel="Service life (yr)", xlim=(0, None), ylim=(0, None))
        label_axis(axes.yaxis, Quantity("Cover", LENGTH))
        chart = Chart("design", figure, "The cover that each service life needs.")
        yield Section("Cover", [chart])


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
                time_or_over(step["initiation_yr"], summary),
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
