"""This module makes curves for Plotly. Plotly reads some markup, so every name is `escaped`."""

import html
from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np
import scipy

from covercrete import Result
from covercrete_readout.colours import COLOURS, LIMIT_COLOUR
from covercrete_readout.report_units import ReportUnits
from covercrete_readout.words import shortened, time_text

Figure = dict[str, Any]
_LIMIT = {"color": LIMIT_COLOUR, "dash": "dash", "width": 1.4}
_AXIS = {"gridcolor": "#e9ecef", "zeroline": False, "linecolor": "#9aa3ab", "automargin": True}
_MOST_PLACES = 6


def escaped(name: object) -> str:
    return html.escape(shortened(name), quote=False)


def json_numbers(values: Any) -> list[Any]:
    numbers = np.asarray(values, dtype=float).ravel()
    known = numbers[np.isfinite(numbers)]
    # Survey coordinates differ only in their last digits.
    is_far = len(known) and np.abs(known).max() > 100 * np.ptp(known) > 0
    form = ".13g" if is_far else ".6g"
    return [float(f"{x:{form}}") if np.isfinite(x) else None for x in numbers.tolist()]


def figure(title: str, traces: list[dict[str, Any]], **layout: Any) -> Figure:
    for name in ("xaxis", "yaxis"):
        layout[name] = _AXIS | layout.get(name, {})
    usual = {
        "font": {"family": "Roboto, sans-serif", "size": 12, "color": "#39424b"},
        "margin": {"l": 10, "r": 10, "t": 6, "b": 10},
        "colorway": COLOURS,
        "legend": {"orientation": "h", "y": 1.0, "yanchor": "bottom", "x": 0},
        "showlegend": True,
    }
    config = {"displayModeBar": False, "showTips": False}
    return {"title": title, "data": traces, "layout": usual | layout, "config": config}


def axis(title: str, **settings: Any) -> dict[str, Any]:
    return {"title": {"text": html.escape(title, quote=False), "standoff": 6}, **settings}


def curve(name: object, x: Any, y: Any, **line: Any) -> dict[str, Any]:
    return {
        "x": json_numbers(x),
        "y": json_numbers(y),
        "name": escaped(name),
        "mode": "lines" if len(x) > 12 or line.get("dash") else "lines+markers",
        "line": line,
        "hovertemplate": "%{x:.3~g}, %{y:.3~g}",
    }


def rows_of(result: Result, table: str, key: str | None = None) -> Iterator[tuple[Any, Any]]:
    """Yield each value of the column `key` with its rows, or else None with the whole table."""
    if table in result.table_names:
        frame = result.table(table).to_dataframe().dropna(how="all").reset_index()
        yield from frame.groupby(key, sort=False) if key else [(None, frame)]


def _beta_figure(title: str, summary: Mapping[str, Any], traces: list[dict[str, Any]]) -> Figure:
    betas = [y for trace in traces for y in trace["y"] if y is not None] or [0.0]
    limits = [max(min(min(betas), 0.5), -3) - 0.3, min(max(max(betas), 3), 6) + 0.2]
    return figure(
        title,
        traces,
        xaxis=axis("Time (yr)", range=[0, summary["duration_yr"]]),
        yaxis=axis("Reliability index β", range=limits),
    )


def reliability(result: Result) -> Figure | None:
    found, traces = result.summary.get("reliability", {}), []
    updated: Any = next(rows_of(result, "updating"), (None, {}))[1]
    for position, name in enumerate(found):
        colour = COLOURS[position % len(COLOURS)]
        _, table = next(rows_of(result, f"reliability_{name}"))
        times = table["time_yr"]
        places = [key for key in table if key.startswith("beta at ")] if len(found) == 1 else []
        if f"{name} after" in updated:
            after = -scipy.special.ndtri(updated[f"{name} after"])
            traces.append(
                curve(f"{name}, updated", updated["time_yr"], after, width=3, color=colour)
            )
            traces.append(
                curve("before updating", times, table["beta"], width=1.2, color=COLOURS[-1])
            )
        else:
            is_own = {
                key: np.allclose(table[key], table["beta"], rtol=0, atol=0.005, equal_nan=True)
                for key in places
            }
            governing = next((key[len("beta at ") :] for key in places if is_own[key]), name)
            traces.append(curve(governing, times, table["beta"], width=3, color=colour))
            for key in [key for key in places if not is_own[key]][:_MOST_PLACES]:
                traces.append(curve(key.removeprefix("beta at "), times, table[key], width=1.6))
        if "target_pf" in table:
            is_alone = len(found) == 1
            look = _LIMIT if is_alone else _LIMIT | {"color": colour}
            target = curve("target", times, -scipy.special.ndtri(table["target_pf"]), **look)
            traces.append(target | {"showlegend": position == 0})
    return _beta_figure("Reliability over time", result.summary, traces) if traces else None


def alternatives(result: Result) -> Figure | None:
    tables = rows_of(result, "sweep_curves", "alternative")
    traces = [
        curve(name, own["time_yr"], -scipy.special.ndtri(own["pf"]), width=2.2)
        for name, own in tables
    ]
    if not traces:
        return None
    level = result.summary["sweep"]["limit_state"]
    if targets := result.summary.get("reliability", {}).get(level, {}).get("target_beta"):
        ends = [0, result.summary["duration_yr"]]
        traces.append(curve("target", ends, targets[-1:] * 2, **_LIMIT))
    return _beta_figure(
        f"Reliability of each alternative against {escaped(level)}", result.summary, traces
    )


def at_the_steel(result: Result) -> Figure | None:
    places = list(rows_of(result, "steel", "location"))[:_MOST_PLACES]
    places = places or list(rows_of(result, "probes", "probe"))[:_MOST_PLACES]
    if not places:
        return None
    first = places[0][1]
    key = next(key for key in first if key not in ("location", "probe", "time_yr", "row"))
    text, unit = ReportUnits.of(result.summary).column(key)
    traces = [curve(name, own["time_yr"], unit.of(own[key]), width=2.2) for name, own in places]
    if "threshold" in first:
        traces.append(curve("threshold", first["time_yr"], unit.of(first["threshold"]), **_LIMIT))
    title = "At the steel" if "location" in first else "At the probes"
    return figure(title, traces, xaxis=axis("Time (yr)"), yaxis=axis(text, rangemode="tozero"))


def profile(result: Result) -> Figure | None:
    """Draw the profiles under the worst place, for a model that gives no field over the section."""
    summary, lines = result.summary, dict(rows_of(result, "profiles", "location"))
    if not lines:
        return None
    place = summary.get("worst_location")
    if place not in lines:
        place = next(iter(lines))
    table, units = lines[place], ReportUnits.of(summary)
    key = next(key for key in table if key not in ("location", "time_yr", "depth_mm", "row"))
    text, unit = units.column(key)
    length = units.length
    traces = [
        curve(time_text(time), length.of(own["depth_mm"]), unit.of(own[key]))
        for time, own in list(table.groupby("time_yr"))[-_MOST_PLACES:]
    ]
    if (level := summary.get("threshold", {}).get(key)) is not None:
        ends = [0, length.of(table["depth_mm"].max())]
        traces.append(curve("threshold", ends, [unit.of(level)] * 2, **_LIMIT))
    if "cover_mm" in summary:
        ends = [0, unit.of(table[key].max())]
        at = length.of(summary["cover_mm"])
        traces.append(curve("steel", [at, at], ends, color="black", dash="solid", width=1.4))
    return figure(
        f"Profiles: {shortened(place)}",
        traces,
        xaxis=axis(f"Depth ({length.name})", rangemode="tozero"),
        yaxis=axis(text, rangemode="tozero"),
    )


def design(result: Result) -> Figure | None:
    length = ReportUnits.of(result.summary).length
    for _, table in rows_of(result, "design"):
        return figure(
            "The mean cover that each service life needs",
            [curve("cover", table["service_life_yr"], length.of(table["cover_mm"]), width=2.2)],
            xaxis=axis("Service life (yr)", rangemode="tozero"),
            yaxis=axis(f"Cover ({length.name})", rangemode="tozero"),
            showlegend=False,
        )
    return None
