"""These sections show fits, the model beside measurements, and the effect of updating."""

from collections.abc import Iterator
from itertools import cycle
from typing import Any

import numpy as np

from covercrete_post.blocks import Block, Chart, Section
from covercrete_post.drawing import legend, panels, time_axis
from covercrete_post.sections.survey import cores_table
from covercrete_readout.colours import COLOURS
from covercrete_readout.converting import input_unit
from covercrete_readout.folder import Columns, Folder, groups
from covercrete_readout.report_units import ReportUnits
from covercrete_readout.survey_verdicts import is_survey
from covercrete_readout.text_table import TextTable
from covercrete_readout.words import beta, number, remaining_text, signed, time_text
from covercrete_readout.written_units import TableUnits

_MOST_PROFILES = 20
_MOST_AGES = 12


def _by_core(table: Columns) -> dict[str, Columns]:
    named = groups(table, "profile").items()
    return {
        (name if name == time_text(age) else f"{name}, {time_text(age)}"): own
        for name, rows in named
        for age, own in groups(rows, "age_yr").items()
    }


def fit(folder: Folder) -> Iterator[Section]:
    if not (found := folder.summary.get("fit")):
        return
    units = TableUnits.of(found)
    blocks: list[Block] = []
    depth, content = units.depth.of, units.chloride.of
    if not is_survey(found) and (points := _by_core(folder.table("fit_points"))):
        figure, (profile, residual) = panels(2)
        curves = _by_core(folder.table("fit_curves"))
        for position, (name, own) in enumerate(list(points.items())[:_MOST_PROFILES]):
            style: dict[str, Any] = {
                "color": COLOURS[position % len(COLOURS)],
                "marker": "os^"[position // len(COLOURS)],
                "linestyle": "",
                "markersize": 4,
            }
            used, depths = own["used"] == "yes", depth(own["depth_mm"])
            measured = content(own["measured_kg_m3"])
            profile.plot(
                depth(curves[name]["depth_mm"]),
                content(curves[name]["fitted_kg_m3"]),
                color=style["color"],
                linewidth=1.2,
            )
            profile.plot(depths[used], measured[used], label=name, **style)
            profile.plot(depths[~used], measured[~used], fillstyle="none", **style)
            residual.plot(depths[used], content(own["residual_kg_m3"][used]), **style)
        residual.axhline(0, color="black", linewidth=0.8)
        across, unit = f"Depth ({units.depth.name})", units.chloride.name
        profile.set(xlabel=across, ylabel=f"Total chloride ({unit})", ylim=(0, None))
        residual.set(xlabel=across, ylabel=f"Measured − fitted ({unit})")
        legend(figure)
        caption = f"The residual is {number(content(found['rms_residual_kg_m3']))} {unit} (rms)."
        if any(np.any(own["used"] == "no") for own in points.values()):
            caption = f"Open points were left out. {caption}"
        blocks.append(Chart("fit", figure, caption))
    if (cores := found.get("profiles")) and not is_survey(found):
        blocks.append(cores_table(found, cores))
    if fronts := folder.table("fit_carbonation"):
        blocks.append(_carbonation_fit(fronts, units))
    if blocks:
        note = "The fitted values are in fitted.toml, which `covercrete run` accepts."
        yield Section("Fit", [*blocks, note])


def _carbonation_fit(fronts: Columns, units: TableUnits) -> Chart:
    figure, (axes,) = panels()
    ages = np.linspace(0, 1.1 * fronts["age_yr"].max(), 100)
    named = groups(fronts, "group") if "group" in fronts else {"": fronts}
    for (name, own), colour in zip(named.items(), cycle(COLOURS)):
        depths = own["fitted_mm"][0] * np.sqrt(ages / own["age_yr"][0])
        axes.plot(
            time_axis(axes, ages), units.depth.of(depths), color=colour, label=name or "fitted"
        )
        times = time_axis(axes, [*own["age_yr"], ages[-1]])[:-1]
        axes.plot(times, units.depth.of(own["measured_mm"]), "o", color=colour, markersize=4)
    axes.set(ylabel=f"Carbonation depth ({units.depth.name})")
    legend(figure)
    return Chart("carbonation fit", figure, "Measured depths, and a rate times √t.")


def measured(folder: Folder) -> Iterator[Section]:
    if not (found := folder.summary.get("measured")):
        return
    units = TableUnits.of(found)
    blocks: list[Block] = []
    depth, content = units.depth.of, units.chloride.of
    state = "with every input at its mean"
    if "updating" in folder.summary:
        state += ", before updating"
    if ages := groups(folder.table("measured_points"), "age_yr"):
        shown = sorted(ages)[-_MOST_AGES:]
        curves = groups(folder.table("measured_curves"), "age_yr")
        figure, every = panels(len(shown), columns=3 if len(shown) > 4 else 2)
        for axes, age in zip(every, shown, strict=True):
            curve = curves[age]
            axes.plot(depth(curve["depth_mm"]), content(curve["model_kg_m3"]), "k", label="model")
            at = depth(ages[age]["depth_mm"]), content(ages[age]["measured_kg_m3"])
            axes.plot(*at, "o", markersize=3.5, label="measured")
            axes.set(
                xlabel=f"Depth ({units.depth.name})", ylabel=f"Chloride ({units.chloride.name})"
            )
            axes.set(title=time_text(age), xlim=(0, None), ylim=(0, None))
        legend(figure)
        rows = [
            [
                ", ".join(filter(None, (core["group"], core["name"]))),
                time_text(core["age_yr"]),
                number(content(core["rms_error_kg_m3"]), 2),
                signed(content(core["mean_error_kg_m3"]), 2),
                f"{core['relative_error']:.0%}",
            ]
            for core in found["chloride"]["profiles"]
        ]
        header = ["Profile", "Age", "Error (rms)", "Mean error", "Rms over the mean content"]
        caption = f"The model less the measurement, in {units.chloride.name}, over all points."
        blocks += [
            Chart("measured", figure, f"The model, {state}."),
            TextTable(header, rows, caption),
        ]
    if fronts := folder.table("measured_carbonation"):
        figure, (axes,) = panels()
        order = np.argsort(fronts["age_yr"])
        times = time_axis(axes, [0, *fronts["age_yr"][order], 1.05 * fronts["age_yr"].max()])[1:-1]
        axes.plot(times, depth(fronts["measured_mm"][order]), "o", markersize=4, label="measured")
        axes.plot(times, depth(fronts["model_mm"][order]), "k_-", markersize=14, label="model")
        axes.set(ylabel=f"Carbonation depth ({units.depth.name})", ylim=(0, None))
        legend(figure)
        blocks.append(Chart("measured carbonation", figure, f"The model, {state}."))
    yield Section("Against the measurements", blocks)


def updating(folder: Folder) -> Iterator[Section]:
    if not (found := folder.summary.get("updating")):
        return
    summary, table = folder.summary, folder.table("updating")
    before, after = found["before"], found["after"]
    levels = [name for name in before if name not in ("samples", "inputs")]
    figure, (axes,) = panels()
    for colour, name in zip(COLOURS, levels, strict=False):
        for stage, style in (("before", "--"), ("after", "-")):
            axes.plot(
                time_axis(axes, table["time_yr"]),
                table[f"{name} {stage}"],
                style,
                color=colour,
                label=f"{name} {stage}",
            )
    axes.axvline(
        time_axis(axes, [found["age_yr"], table["time_yr"][-1]])[0],
        color="black",
        linewidth=1,
        label="today",
    )
    axes.set(ylabel="Probability Pf (–)")
    legend(figure)

    lives = [
        [
            f"{name} {stage}",
            beta(own["beta"][-1]),
            remaining_text(own["remaining_life_yr"], summary),
            remaining_text(own["median_remaining_yr"], summary),
        ]
        for name in levels
        for stage, own in (("before", before[name]), ("after", after[name]))
    ]
    inputs = []
    for key, own in before["inputs"].items():
        unit = input_unit(key, own["unit"], ReportUnits.of(summary))
        moments = [
            f"{number(unit.of(stage['mean']))} ± {number(stage['sd'] / unit.size, 2)}"
            for stage in (own, after["inputs"][key])
        ]
        inputs.append([f"{key} ({unit.name or '–'})", *moments])
    header = [
        "Limit state",
        f"β at {time_text(folder.summary['times_yr'][-1])}",
        "Remaining life at the target",
        "Median remaining",
    ]
    chart = Chart(
        "updating", figure, f"Before and after the observations, from {after['samples']:,} samples."
    )
    blocks: list[Block] = [chart, TextTable(header, lives)]
    if "groups" in found:
        by_group = [
            [
                name,
                number(own["initiation"]["pf_today"], 2),
                remaining_text(own["initiation"]["remaining_life_yr"], summary),
                remaining_text(own["initiation"]["median_remaining_yr"], summary),
            ]
            for name, own in found["groups"].items()
        ]
        caption = f'Initiation. All else in this section is for "{found["governing_group"]}".'
        blocks.append(TextTable(["Group", "Pf today", *header[2:]], by_group, caption))
    caption = "At a place picked at random."
    blocks.append(TextTable(["Input (mean ± sd)", "Before", "After"], inputs, caption))
    blocks.append("The sections below are from before the observations, except the design point.")
    yield Section("Updated forecast", blocks)
