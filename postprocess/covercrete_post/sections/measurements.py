"""Fits, and the forecast before and after updating."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from covercrete_post.blocks import Block, Chart, Section, Table
from covercrete_post.drawing import COLOURS, legend, panels, time_axis
from covercrete_post.folder import Columns, Folder, groups
from covercrete_post.words import beta, label, number, span, when

_MOST_PROFILES = 20


def _by_core(table: Columns) -> dict[str, Columns]:
    named = groups(table, "profile").items()
    return {
        f"{name}, {span(age)}": own
        for name, rows in named
        for age, own in groups(rows, "age_yr").items()
    }


def fit(folder: Folder) -> Iterator[Section]:
    if not (found := folder.summary.get("fit")):
        return
    blocks: list[Block] = []
    if points := _by_core(folder.table("fit_points")):
        figure, (profile, residual) = panels(2)
        curves = _by_core(folder.table("fit_curves"))
        for position, (name, own) in enumerate(list(points.items())[:_MOST_PROFILES]):
            style: dict[str, Any] = {
                "color": COLOURS[position % len(COLOURS)],
                "marker": "os^"[position // len(COLOURS)],
                "linestyle": "",
                "markersize": 4,
            }
            used, depths = own["used"] == "yes", own["depth_mm"]
            profile.plot(
                curves[name]["depth_mm"],
                curves[name]["fitted_kg_m3"],
                color=style["color"],
                linewidth=1.2,
            )
            profile.plot(depths[used], own["measured_kg_m3"][used], label=name, **style)
            profile.plot(depths[~used], own["measured_kg_m3"][~used], fillstyle="none", **style)
            residual.plot(depths[used], own["residual_kg_m3"][used], **style)
        residual.axhline(0, color="black", linewidth=0.8)
        profile.set(xlabel="Depth (mm)", ylabel=label("chloride_kg_m3"), ylim=(0, None))
        residual.set(xlabel="Depth (mm)", ylabel="Measured − fitted (kg/m³)")
        legend(figure)
        caption = (
            f"Open points were left out. The residual is {number(found['rms_residual_kg_m3'])}"
            " kg/m³ (rms)."
        )
        blocks.append(Chart("fit", figure, caption))
    if cores := found.get("profiles"):
        keys = ("surface_chloride_kg_m3", "diffusivity_m2_s")
        rows = [
            [
                core["name"],
                span(core["age_yr"]),
                f"{core['points_used']} from {number(core['from_depth_mm'])} mm",
            ]
            + [
                f"{number(core[key], 4)}"
                f" ({' to '.join(map(number, core['intervals'][key] or ())) or 'not determined'})"
                for key in keys
            ]
            for core in cores
        ]
        blocks.append(
            Table(
                ["Profile", "Age", "Points used", *map(label, keys)],
                rows,
                "Each profile alone, with 90 % intervals.",
            )
        )
    if fronts := folder.table("fit_carbonation"):
        figure, (axes,) = panels()
        ages = np.linspace(0, 1.1 * fronts["age_yr"].max(), 100)
        axes.plot(
            time_axis(axes, ages),
            found["carbonation_rate_mm_per_root_yr"] * np.sqrt(ages),
            label="fitted",
        )
        axes.plot(
            time_axis(axes, [*fronts["age_yr"], ages[-1]])[:-1],
            fronts["measured_mm"],
            "o",
            label="measured",
        )
        axes.set(ylabel=label("carbonation_depth_mm"))
        legend(figure)
        blocks.append(Chart("carbonation fit", figure, "The depth as a rate times √t."))
    yield Section(
        "Fit", [*blocks, "The fitted values are in fitted.toml, which `covercrete run` accepts."]
    )


def updating(folder: Folder) -> Iterator[Section]:
    if not (found := folder.summary.get("updating")):
        return
    table, before, after = folder.table("updating"), found["before"], found["after"]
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
    rest = {"duration_yr": folder.summary["duration_yr"] - found["age_yr"]}
    lives = [
        [
            f"{name} {stage}",
            beta(own["beta"][-1]),
            when(own["remaining_life_yr"], rest),
            when(own["median_remaining_yr"], rest),
        ]
        for name in levels
        for stage, own in (("before", before[name]), ("after", after[name]))
    ]
    inputs = [
        [
            f"{key} ({own['unit'] or '–'})",
            *(f"{number(x['mean'])} ± {number(x['sd'], 2)}" for x in (own, after["inputs"][key])),
        ]
        for key, own in before["inputs"].items()
    ]
    header = [
        "Limit state",
        f"β at {span(folder.summary['times_yr'][-1])}",
        "Remaining life at the target",
        "Median remaining",
    ]
    chart = Chart(
        "updating", figure, f"Before and after the observations, from {after['samples']:,} samples."
    )
    yield Section(
        "Updated forecast",
        [chart, Table(header, lives), Table(["Input (mean ± sd)", "Before", "After"], inputs)],
    )
