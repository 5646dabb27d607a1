"""These sections show a survey's groups side by side, and then each core."""

import math
from collections.abc import Iterator
from typing import Any

import numpy as np
from matplotlib import ticker
from matplotlib.figure import Figure

from covercrete_post.blocks import Block, Chart, Section
from covercrete_post.drawing import FIGURE_WIDTH, panels
from covercrete_readout.colours import COLOURS
from covercrete_readout.folder import Columns, Folder, Summary, groups
from covercrete_readout.survey_verdicts import interval_text, is_survey
from covercrete_readout.text_table import TextTable
from covercrete_readout.words import number, shortened, time_text
from covercrete_readout.written_units import DIFFUSIVITY, RATE, SURFACE, TableUnits

_PANELS_IN_A_ROW = 5
_MOST_DRAWN = 300
_FEWEST_FOR_SCATTER = 3  # with fewer places, a group's scatter is the prior's


def survey(folder: Folder) -> Iterator[Section]:
    fit = folder.summary.get("fit", {})
    units = TableUnits.of(fit)
    if fronts := fit.get("carbonation_groups"):
        yield Section("Carbonation by group", [_statistics(fit, fronts, RATE)])
    if not (found := fit.get("groups")):
        return
    keys = (SURFACE, DIFFUSIVITY)
    blocks: list[Block] = [_statistics(fit, found, key) for key in keys]
    if not is_survey(fit):
        yield Section("Scatter between places", blocks)
        return
    if len(found) > 1:
        blocks.append("Each group has its own fitted-….toml; fitted.toml is that of the worst.")
    yield Section("Survey", [_overview(fit, found), *blocks])
    points, curves = (groups(folder.table(name), "group") for name in ("fit_points", "fit_curves"))
    for group in found:
        name = group["name"]
        cores = [core for core in fit["profiles"] if core["group"] == name]
        blocks = [cores_table(fit, cores)]
        if group["height"] is not None:
            blocks.insert(0, _trend(fit, group, cores))
        if len(fit["profiles"]) <= _MOST_DRAWN:
            blocks.insert(0, _each_core(name, cores, points[name], curves[name], units))
        if group.get("initial_kg_m3"):
            content = number(units.chloride.of(group["initial_kg_m3"]))
            blocks.append(f"The background content is {content} {units.chloride.name}.")
        yield Section(f"Cores of {name}" if name else "Cores", blocks)


def _statistics(fit: Summary, found: list[Summary], key: str) -> TextTable:
    name, unit = TableUnits.of(fit).parameter(key)
    header = ["Group", "Places", "Median", "Its interval", "Scatter (cov)", "At a new place"]
    rows = []
    for group in found:
        own, height = group[key], group["height"]
        rows.append(
            [
                group["name"] or "All",
                str(group["count"]),
                number(unit.of(own["median"])),
                interval_text(own["median_interval"], unit),
                number(own["scatter_cov"], 2)
                + ("*" if group["count"] < _FEWEST_FOR_SCATTER else ""),
                interval_text(own["new_place_interval"], unit),
            ]
        )
        if "trend" in fit:
            ends = " to ".join(map(number, own.get("trend_interval", ())))
            rows[-1] += [number(height), f"{number(own['trend_factor'])} ({ends})" if ends else "–"]
    if "trend" in fit:
        header += [f"At {fit['trend']}", "Factor for each unit more"]
    caption = f"{name}, with {fit['confidence']:.0%} intervals."
    if any(group["count"] < _FEWEST_FOR_SCATTER for group in found):
        caption += " * From the prior, as the places are too few."
    return TextTable(header, rows, caption)


def _decimal_log_ticks(axis: Any) -> None:
    axis.set_major_locator(ticker.LogLocator(subs=(1, 3), numticks=12))
    axis.set_major_formatter(ticker.FuncFormatter(lambda value, _: f"{value:g}"))
    axis.set_minor_locator(ticker.NullLocator())


def _overview(fit: Summary, found: list[Summary]) -> Chart:
    figure, both = panels(2, height=0.9 + 0.28 * len(found))
    rows = {group["name"]: row for row, group in enumerate(found)}
    for axes, key in zip(both, (SURFACE, DIFFUSIVITY), strict=True):
        name, unit = TableUnits.of(fit).parameter(key)
        ends = unit.of(np.array([group[key]["new_place_interval"] for group in found]))
        axes.hlines(range(len(found)), *ends.T, color=COLOURS[5], linewidth=7, alpha=0.45)
        for is_outlier, colour in ((False, COLOURS[0]), (True, COLOURS[1])):
            cores = [core for core in fit["profiles"] if core["is_outlier"] == is_outlier]
            values = np.clip(
                [unit.of(core[key]) for core in cores], ends.min() / 10, ends.max() * 10
            )
            axes.plot(
                values, [rows[core["group"]] for core in cores], "o", color=colour, markersize=3
            )
        medians = [unit.of(group[key]["median"]) for group in found]
        axes.plot(medians, range(len(found)), "|", color="black", markersize=10)
        axes.set(xscale="log", xlabel=name, ylim=(len(found) - 0.4, -0.6))
        names = [shortened(group or "All") if key == SURFACE else "" for group in rows]
        axes.set_yticks(range(len(found)), names)
        _decimal_log_ticks(axes.xaxis)
        axes.tick_params(axis="x", labelsize=7.5, rotation=40)
    caption = (
        f"Each core's own fit (outliers in orange), the median, and the {fit['confidence']:.0%}"
        " interval for a new core."
    )
    return Chart("survey", figure, caption)


def _trend(fit: Summary, group: Summary, cores: list[Summary]) -> Chart:
    figure, both = panels(2, height=2.2)
    heights = np.array([core["height"] for core in cores])
    ends = np.array([heights.min(), heights.max()])
    for axes, key in zip(both, (SURFACE, DIFFUSIVITY), strict=True):
        name, unit = TableUnits.of(fit).parameter(key)
        own = group[key]
        axes.plot([unit.of(core[key]) for core in cores], heights, "o", markersize=4)
        axes.plot(unit.of(own["median"]) * own["trend_factor"] ** (ends - group["height"]), ends)
        axes.set(xscale="log", xlabel=name, ylabel=shortened(fit["trend"]))
        _decimal_log_ticks(axes.xaxis)
    return Chart(f"trend {group['name']}".strip(), figure, "Each core's own fit, and the median.")


def _rows_of_core(table: Columns, core: Summary) -> Columns:
    is_own = (table["profile"] == core["name"]) & np.isclose(table["age_yr"], core["age_yr"])
    return {key: column[is_own] for key, column in table.items()}


def _each_core(
    name: str, cores: list[Summary], points: Columns, curves: Columns, units: TableUnits
) -> Chart:
    """Draw one panel a core, on shared scales.

    The layout is fixed, as Matplotlib's layout engine is slow with a hundred panels.
    """
    rows = math.ceil(len(cores) / _PANELS_IN_A_ROW)
    height = 1.25 * rows + 0.6
    figure = Figure((FIGURE_WIDTH, height))
    margins = {"left": 0.085, "right": 0.99, "bottom": 0.5 / height, "top": 1 - 0.22 / height}
    grid = figure.add_gridspec(rows, _PANELS_IN_A_ROW, wspace=0.08, hspace=0.3, **margins)
    depth, content = units.depth.of, units.chloride.of
    limits = {
        "xlim": (0, 1.05 * depth(points["depth_mm"].max())),
        "ylim": (0, 1.15 * content(points["measured_kg_m3"].max())),
    }
    for position, core in enumerate(cores):
        own, curve = _rows_of_core(points, core), _rows_of_core(curves, core)
        axes = figure.add_subplot(grid[divmod(position, _PANELS_IN_A_ROW)], **limits)
        colour = COLOURS[1] if core["is_poor_fit"] or core["is_outlier"] else COLOURS[0]
        axes.plot(depth(curve["depth_mm"]), content(curve["fitted_kg_m3"]), color="#bbbbbb", lw=1)
        axes.plot(depth(curve["depth_mm"]), content(curve["own_fit_kg_m3"]), color=colour, lw=1.2)
        for fill, used in (("full", own["used"] == "yes"), ("none", own["used"] == "no")):
            at = depth(own["depth_mm"][used]), content(own["measured_kg_m3"][used])
            axes.plot(*at, "o", color=colour, markersize=3, fillstyle=fill)
        axes.set_title(shortened(core["name"])[:22], fontsize=8, pad=2, y=1)
        axes.locator_params(nbins=3)
        is_lowest = position + _PANELS_IN_A_ROW >= len(cores)
        axes.tick_params(
            labelsize=7, labelleft=position % _PANELS_IN_A_ROW == 0, labelbottom=is_lowest
        )
    figure.supxlabel(f"Depth ({units.depth.name})", fontsize=9)
    figure.supylabel(f"Chloride ({units.chloride.name})", fontsize=9, x=0.005)
    caption = "Each core's own fit, and the group's joint fit in grey."
    if np.any(points["used"] == "no"):
        caption += " Open points were left out."
    return Chart(f"cores {name}".strip(), figure, caption)


def cores_table(fit: Summary, cores: list[Summary]) -> TextTable:
    units, rows = TableUnits.of(fit), []
    shown = {key: units.parameter(key) for key in (SURFACE, DIFFUSIVITY)}
    for core in cores:
        start = f"{number(units.depth.of(core['from_depth_mm']))} {units.depth.name}"
        row = [core["name"], time_text(core["age_yr"]), f"{core['points_used']} from {start}"]
        for key, (_, unit) in shown.items():
            interval = interval_text(core["intervals"][key] or (), unit) or "not determined"
            row.append(f"{number(unit.of(core[key]))} ({interval})")
        flags = (("is_poor_fit", "poor fit"), ("is_outlier", "outlier"))
        remarks = [remark for flag, remark in flags if core.get(flag)]
        rows.append([*row, ", ".join(remarks)])
    header = ["Profile", "Age", "Points used", *(name for name, _ in shown.values()), "Remark"]
    return TextTable(header, rows, f"Each profile alone, with {fit['confidence']:.0%} intervals.")
