"""These sections show what got into the concrete, at the means and at the design point."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from typing import Any

import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes

from covercrete_post.axis_units import label_axis
from covercrete_post.blocks import Block, Chart, Section
from covercrete_post.drawing import FORMULA, LIMIT, legend, panels, state_title, time_axis
from covercrete_readout.folder import Columns, Folder, groups
from covercrete_readout.formula import formula_label, formula_table
from covercrete_readout.quantities import LENGTH, Quantity, quantity
from covercrete_readout.report_units import ReportUnits
from covercrete_readout.text_table import TextTable
from covercrete_readout.words import number, shortened, time_or_over, time_text

_MOST_TIMES = 6
_MOST_PROBES = 8
_NOT_DRAWN = ("location", "probe", "time_yr", "depth_mm", "threshold")
_ENVELOPE = ("lowest_", "mean_", "highest_")
_ENVELOPE_CAPTION = (
    " Under cycles, a line is the mean over one, and its band spans the lowest and the highest."
)
_SMOOTHING = np.bartlett(13)
_BAND: dict[str, Any] = {"color": "#482475", "alpha": 0.12, "linewidth": 0}


def _band_name(summary: dict[str, Any]) -> str:
    return f"{summary['prediction_band']['level']:.0%} band"


def _variables(table: Columns) -> list[str]:
    return [key for key in table if key not in _NOT_DRAWN and not key.startswith(_ENVELOPE)]


def _draw_curve(axes: Axes, table: Columns, key: str, **style: Any) -> None:
    times = time_axis(axes, table["time_yr"])
    if f"mean_{key}" not in table:
        axes.plot(times, table[key], **style)
        return
    low, mean, high = (table[limit + key] for limit in _ENVELOPE)
    # The points do not fall on whole cycles, which leaves a ripple in the mean.
    padded = np.pad(mean, len(_SMOOTHING) // 2, "reflect", reflect_type="odd")
    smooth = np.convolve(padded, _SMOOTHING / _SMOOTHING.sum(), "valid")
    (line,) = axes.plot(times, np.clip(smooth, low, high), **style)
    axes.fill_between(times, low, high, color=line.get_color(), alpha=0.22, linewidth=0)


def _has_envelope(table: Columns) -> bool:
    return any(key.startswith(_ENVELOPE) for key in table)


def _by_time(summary: dict[str, Any], first: str, values: dict[str, dict[str, Any]]) -> TextTable:
    times = summary["times_yr"]
    shown = np.unique(np.linspace(0, len(times) - 1, 8).round().astype(int))
    rows = []
    for name, own in values.items():
        for key, series in own.items():
            if isinstance(series, list) and key != "threshold":
                text, unit = ReportUnits.of(summary).column(key)
                rows.append([name, text, *(number(round(unit.of(series[k]), 4)) for k in shown)])
    return TextTable([first, "Quantity", *(time_text(times[k]) for k in shown)], rows)


def _in_each_state(folder: Folder, draw: Callable[[Folder], Chart]) -> Iterator[Chart]:
    """Yield a chart at the means, and any at the design point, each with its title."""
    for state in folder.states:
        chart = draw(state)
        if len(folder.states) > 1:
            chart.figure.suptitle(state_title(state), fontsize="medium", fontweight="bold")
        yield chart if state is folder else replace(chart, name=f"{chart.name} at the design point")


def profiles(folder: Folder) -> Iterator[Section]:
    if folder.file("profiles.csv").exists():
        yield Section("Profiles", list(_in_each_state(folder, _profiles)))


def _profiles(folder: Folder) -> Chart:
    summary, table = folder.summary, folder.table("profiles")
    lines, keys = groups(table, "location"), _variables(table)
    worst = summary.get("worst_location")
    if worst not in lines:
        worst = next(iter(lines))
    drawn = [(name, keys[0]) for name in lines] + [
        (worst, key)
        for key in keys[1:]
        if key != "water_kg_m3" and np.ptp(lines[worst][key]) > 1e-6
    ]
    figure, axes = panels(len(drawn))
    bands = groups(folder.table("profile_band"), "location")
    for (name, key), one in zip(drawn, axes, strict=True):
        curves = list(groups(lines[name], "time_yr").items())
        picks = np.unique(np.linspace(0, len(curves) - 1, _MOST_TIMES).round().astype(int))
        for shade, pick in zip(np.linspace(0.8, 0.05, len(picks)), picks, strict=True):
            time, own = curves[pick]
            one.plot(
                own["depth_mm"], own[key], color=colormaps["viridis"](shade), label=time_text(time)
            )
        if key == "chloride_kg_m3" and name in bands:
            time, own = list(groups(bands[name], "time_yr").items())[-1]
            limits = own["depth_mm"], own["lower_kg_m3"], own["upper_kg_m3"]
            one.fill_between(*limits, label=f"{_band_name(summary)} at {time_text(time)}", **_BAND)
        if key in summary.get("threshold", {}):
            one.axhline(summary["threshold"][key], label="threshold", **LIMIT)
        if "cover_mm" in summary:
            cover = summary.get("profile_covers_mm", {}).get(name, summary["cover_mm"])
            one.axvline(cover, color="black", linewidth=1, label="steel")
        one.set(title=shortened(name), xlim=(0, None))
        label_axis(one.xaxis, Quantity("Depth", LENGTH))
        label_axis(one.yaxis, quantity(key))
    legend(figure)
    caption = f"Profiles inwards from the surface, with {folder.inputs_text}."
    if starts := summary.get("profile_starts_mm"):
        unit = ReportUnits.of(summary).column("depth_mm")[1]
        places = (
            f"{name} from ({', '.join(number(unit.of(x)) for x in start)})"
            for name, start in starts.items()
        )
        caption += " Each leads to the worst point of its steel:" * ("steel" in summary)
        caption += f" {'; '.join(places)} {unit.name}."
    if "corner" in " ".join(lines):
        caption += " Into a corner, depth is the distance from each face."
    if "cycles" in summary.get("solver", {}):
        caption += " Each is at one instant of the cycle, on which its outer part depends."
    return Chart("profiles", figure, caption)


def steel(folder: Folder) -> Iterator[Section]:
    summary = folder.summary
    if not _variables(folder.table("steel") or folder.table("carbonation")):
        return
    blocks: list[Block] = list(_in_each_state(folder, _steel))
    if "steel" in summary:
        named = {
            f"{name} (starts: {time_or_over(own['initiation_yr'], summary)})": own
            for name, own in summary["steel"].items()
        }
        blocks.append(_by_time(summary, "Location, at the means", named))
    yield Section("At the steel" if "steel" in summary else "Carbonation", blocks)


def _steel(folder: Folder) -> Chart:
    summary = folder.summary
    table = folder.table("steel") or folder.table("carbonation")
    keys = _variables(table)
    places = groups(table, "location") if "location" in table else {"under a flat face": table}
    formula = next(iter(groups(formula_table(folder, "steel"), "location").values()), {})
    figure, axes = panels(len(keys))
    for key, one in zip(keys, axes, strict=True):
        for name, own in list(places.items())[:_MOST_PROBES]:
            _draw_curve(one, own, key, label=name)
        worst = next(iter(places.values()))
        times = time_axis(one, worst["time_yr"])
        if key in formula:
            one.plot(times, formula[key], label=formula_label(summary), **FORMULA)
        if key == "carbonation_depth_mm" and (band := folder.table("carbonation_band")):
            limits = time_axis(one, band["time_yr"]), band["lower_mm"], band["upper_mm"]
            one.fill_between(*limits, label=f"{_band_name(summary)}, flat face", **_BAND)
        if "chloride" in key:
            one.plot(times, worst["threshold"], label="threshold", **LIMIT)
        elif "cover_mm" in summary:
            for cover in {summary["cover_mm"], *summary.get("profile_covers_mm", {}).values()}:
                one.axhline(cover, color="black", linewidth=1, label="steel")
        one.set(ylim=(0, None))
        label_axis(one.yaxis, quantity(key))
    legend(figure)
    caption = f"The worst point at each location, with {folder.inputs_text}."
    if _has_envelope(table):
        caption += f"{_ENVELOPE_CAPTION} Initiation and the table go by the highest."
    return Chart("steel", figure, caption)


def probes(folder: Folder) -> Iterator[Section]:
    table = folder.table("probes")
    if not (keys := _variables(table)):
        return
    figure, axes = panels(len(keys))
    for key, one in zip(keys, axes, strict=True):
        for name, own in list(groups(table, "probe").items())[:_MOST_PROBES]:
            _draw_curve(one, own, key, label=name, linewidth=1.1)
        label_axis(one.yaxis, quantity(key))
    legend(figure)
    caption = "Probes."
    if _has_envelope(table):
        caption += f"{_ENVELOPE_CAPTION} The table has the values at those instants."
    chart = Chart("probes", figure, caption)
    yield Section("Probes", [chart, _by_time(folder.summary, "Probe", folder.summary["probes"])])


def crust(folder: Folder) -> Iterator[Section]:
    if not (table := folder.table("crust")):
        return
    figure, (axes,) = panels(height=2.4)
    for name, own in groups(table, "location").items():
        _draw_curve(axes, own, "crust_g_m2", label=name)
    axes.set(ylim=(0, None))
    label_axis(axes.yaxis, quantity("crust_g_m2"))
    legend(figure)
    caption = (
        "Salt dried on the surface, as a mean over each exposure's faces; under cycles, its peak in"
        " one. The profiles leave it out."
    )
    amounts = {name: {"crust_g_m2": own} for name, own in folder.summary["crust_g_m2"].items()}
    blocks = Chart("crust", figure, caption), _by_time(folder.summary, "Exposure", amounts)
    yield Section("Salt crust", blocks)


def damage(folder: Folder) -> Iterator[Section]:
    table = folder.table("damage")
    if not table:
        return
    figure, axes = panels(len(_variables(table)), columns=3)
    for key, one in zip(_variables(table), axes, strict=True):
        one.plot(time_axis(one, table["time_yr"]), table[key])
        one.set(ylim=(0, None))
        shown = quantity(key)
        label_axis(one.yaxis, replace(shown, name=shown.name.replace(" in ", "\nin ")))
    found = folder.summary["damage"]
    wait = found["first_crack_after_yr"]
    text = (
        f"With {folder.inputs_text}, the steel corrodes at"
        f" {number(found['corrosion_rate_ua_cm2'])} µA/cm², and the first crack"
        + (" never comes." if wait is None else f" comes {time_text(wait)} after initiation.")
    )
    yield Section(
        "After initiation", [text, Chart("damage", figure, "The damage to the main bar.")]
    )
