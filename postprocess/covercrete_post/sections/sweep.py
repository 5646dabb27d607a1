"""This section sets a sweep's cases side by side, and opens its report."""

import math
from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from covercrete_post.blocks import Block, Chart, Section
from covercrete_post.drawing import (
    LIMIT,
    legend,
    panels,
    probability_axis,
    time_axis,
    without_zeros,
)
from covercrete_post.sections.erf_map import erf_map
from covercrete_readout.colours import COLOURS
from covercrete_readout.cover_table import cover_schedule, cover_table
from covercrete_readout.folder import Folder, groups
from covercrete_readout.quantities import label
from covercrete_readout.report_units import ReportUnits
from covercrete_readout.sweep_table import (
    cell,
    changes_table,
    compared_state,
    further_tables,
    longest_life,
    sweep_table,
)
from covercrete_readout.words import number, shortened

_MOST_BARS = 30
_HEADLINES = (
    "life_cycle_cost",
    "error_initiation_percent",
    "error_value_percent",
    "required_cover_mm",
    "{}_remaining_life_yr",
    "{}_service_life_yr",
    "collapse_beta",
    "{}_beta",
    "initiation_yr",
    "carbonation_depth_mm",
)


def sweep(folder: Folder) -> Iterator[Section]:
    summary = folder.summary
    if not (found := summary.get("sweep")):
        return
    schedule, covers, rows = cover_schedule(summary), cover_table(summary), found["rows"]
    table, ratios = sweep_table(summary), erf_map(folder)
    blocks: list[Block | None] = [ratios, schedule or covers or table]
    blocks += [covers if schedule else None, changes_table(summary)]
    keys = (key.format(compared_state(summary)) for key in _HEADLINES)
    known = {key: [_value(summary, row, key) is not None for row in rows] for key in keys}
    complete = [key for key, has in known.items() if all(has)]
    if not ratios and (headlines := complete or [key for key, has in known.items() if any(has)]):
        blocks.append(_chart(summary, headlines[0]))
    blocks.append(_curves(folder))
    if schedule or covers:
        blocks.append(table)
    blocks += further_tables(summary)
    yield Section("Cover schedule" if schedule else "Comparison", [b for b in blocks if b])


def _value(summary: Mapping[str, Any], row: Mapping[str, Any], key: str) -> Any:
    """Return the number to draw. A life that outlasts the duration is drawn to its end."""
    is_beyond = key.endswith("_life_yr") and key in row and row[key] is None
    return longest_life(summary, key) if is_beyond else row.get(key)


def _curves(folder: Folder) -> Chart | None:
    if not (curves := groups(folder.table("sweep_curves"), "alternative")):
        return None
    figure, (axes,) = panels()
    for name, own in curves.items():
        axes.plot(time_axis(axes, own["time_yr"]), without_zeros(own["pf"]), label=name)
    levels: dict[str, Any] = folder.summary.get("reliability") or {"failure": {}}
    level = folder.summary["sweep"].get("limit_state", [*levels][-1])
    found = levels.get(level, {})
    if "target_pf" in found:
        axes.axhline(found["target_pf"][-1], label="target", **LIMIT)
    lowest = min(np.min(own["pf"], where=own["pf"] > 0, initial=1) for own in curves.values())
    probability_axis(axes, lowest)
    legend(figure)
    updated = ", with the observations" if "updating" in folder.summary else ""
    caption = f"The probability of {level} for each alternative{updated}."
    return Chart("sweep curves", figure, caption)


def _chart(summary: Mapping[str, Any], headline: str) -> Chart:
    keys, rows = summary["sweep"]["keys"], summary["sweep"]["rows"]
    name, unit = ReportUnits.of(summary).column(headline)
    values = unit.of(np.array([_value(summary, row, headline) for row in rows], dtype=float))
    texts = [cell(summary, row, headline) for row in rows]
    sides = [list(dict.fromkeys(number(row[key]) for row in rows)) for key in keys]
    if len(keys) == 2 and len(sides[0]) * len(sides[1]) == len(rows):
        return _map(keys, sides, name, values, texts, headline.startswith("error"))
    shown = rows[:_MOST_BARS]
    figure, (axes,) = panels(height=0.8 + 0.3 * len(shown))
    bars = axes.barh(range(len(shown)), np.nan_to_num(values[:_MOST_BARS]), color=COLOURS[0])
    axes.bar_label(bars, texts[:_MOST_BARS], padding=3)
    names = [shortened(", ".join(number(row[key]) for key in keys)) for row in shown]
    axes.set_yticks(range(len(shown)), names)
    axes.set(xlabel=name, xmargin=0.1)
    axes.invert_yaxis()
    return Chart("sweep", figure, f"{name} for each case of the sweep.")


def _map(
    keys: list[str],
    sides: list[list[str]],
    name: str,
    values: Any,
    texts: list[str],
    is_error: bool,
) -> Chart:
    figure, (axes,) = panels(height=min(1.3 + 0.4 * len(sides[0]), 7))
    grid = values.reshape(len(sides[0]), -1)
    top = np.nanmax(np.abs(values))
    colouring: dict[str, Any] = (
        {"cmap": "RdBu_r", "vmin": -1.5 * top, "vmax": 1.5 * top}
        if is_error
        else {"cmap": "Wistia"}
    )
    figure.colorbar(axes.imshow(grid, aspect="auto", origin="lower", **colouring), label=name)
    for position, text in enumerate(texts if max(grid.shape) <= 12 else ()):
        row, column = divmod(position, grid.shape[1])
        axes.text(column, row, text.replace(" r", "\nr"), ha="center", va="center")
    for set_ticks, side in zip((axes.set_yticks, axes.set_xticks), sides, strict=True):
        every = math.ceil(len(side) / 10)
        set_ticks(range(0, len(side), every), [*map(shortened, side[::every])])
    axes.set(ylabel=label(keys[0]), xlabel=label(keys[1]))
    axes.grid(False)
    return Chart("sweep", figure, f"{name} over the sweep.")
