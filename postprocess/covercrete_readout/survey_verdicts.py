"""This module writes the verdicts on measurements: fits, surveys, updates and a model's error."""

from collections.abc import Iterator
from typing import Any

from covercrete_readout.folder import Summary
from covercrete_readout.report_units import ReportUnits
from covercrete_readout.words import number, remaining_text, signed, time_text
from covercrete_readout.written_units import DIFFUSIVITY, RATE, SURFACE, TableUnits, Unit

_MOST_LISTED = 6
_SAME_COVER_MM = 1.0
_LEAST_PF_MENTIONED = 0.01


def is_survey(fit: Summary) -> bool:
    """Return whether a fit has several groups, a trend, or several cores of one age."""
    cores = fit.get("profiles", ())
    is_grouped = len(fit.get("groups", ())) > 1 or ("trend" in fit and "groups" in fit)
    return is_grouped or ("groups" in fit and len({core["age_yr"] for core in cores}) < len(cores))


def interval_text(ends: Any, unit: Unit) -> str:
    return " to ".join(number(unit.of(end)) for end in ends)


def fit_sentences(fit: Summary) -> Iterator[tuple[str, bool | None]]:
    """Yield each sentence about a fit, with False if it reports a failure and None otherwise."""
    units = TableUnits.of(fit)
    by_group: list[str] = []  # the parameters that are given as statistics of a group
    sentences: list[str] = []
    if is_survey(fit) and (groups := fit["groups"]):
        by_group += [SURFACE, DIFFUSIVITY]
        governing = fit.get("governing_group")
        sentences += _groups(fit, groups, governing, (SURFACE, DIFFUSIVITY), "cores")
    if groups := fit.get("carbonation_groups"):
        by_group.append(RATE)
        governing = fit.get("governing_carbonation_group")
        sentences += _groups(fit, groups, governing, (RATE,), "carbonation depths")
    yield from ((text, None) for text in sentences)
    rows = [
        (*units.parameter(key), fit[key], interval)
        for key, interval in fit.get("intervals", {}).items()
        if key not in by_group
    ]
    for key, own in fit.get("parameters", {}).items():
        rows.append((f"{key} ({own['unit'] or '–'})", Unit(""), own["value"], own["interval"]))
    for name, unit, value, interval in rows:
        if interval is None:
            yield f"{name}: {number(unit.of(value), 4)}, but the data do not determine it.", False
        else:
            limits = f"{fit['confidence']:.0%} interval {interval_text(interval, unit)}"
            yield f"{name}: {number(unit.of(value), 4)} ({limits}).", None


def _groups(
    fit: Summary, groups: list[Summary], governing: str | None, keys: tuple[str, ...], what: str
) -> Iterator[str]:
    worst = next((group for group in groups if group["name"] == governing), groups[0])
    count = f"{sum(group['count'] for group in groups)} {what}"
    height = (
        f" at {fit['trend']} = {number(worst['height'])}" if worst["height"] is not None else ""
    )
    if governing is None:
        yield f"From {count}{height}:"
    else:
        yield (
            f'{count} in {len(groups)} groups. The worst is "{governing}"{height}, which'
            f" fitted.toml holds:"
        )
    for key in keys:
        name, unit = TableUnits.of(fit).parameter(key)
        own = worst[key]
        yield (
            f"{name}: median {number(unit.of(own['median']))}, with a cov of"
            f" {number(own['scatter_cov'], 2)} between places; at a new place,"
            f" {interval_text(own['new_place_interval'], unit)} ({fit['confidence']:.0%} interval)."
        )


def updating_sentences(summary: Summary) -> Iterator[str]:
    updating = summary["updating"]
    state = summary.get("verdict", {}).get("limit_state", "initiation")

    def life(stage: Summary) -> str:
        return remaining_text(stage[state]["remaining_life_yr"], summary)

    group = f' ("{updating["governing_group"]}")' if "governing_group" in updating else ""
    yield (
        f"At {time_text(updating['age_yr'])}, the remaining life to {state} is"
        f" {life(updating['after'])} with the observations{group}, and {life(updating['before'])}"
        " without."
    )
    length = ReportUnits.of(summary).length
    for key, drawn in updating["before"]["inputs"].items():
        built = updating["after"]["inputs"][key]
        is_a_cover = key.startswith(("reinforcement.cover", "reinforcement.face_covers"))
        if is_a_cover and abs(built["mean"] - drawn["mean"]) > _SAME_COVER_MM:
            yield (
                f"As built, {key} is {length.text(built['mean'])} with an sd of"
                f" {length.text(built['sd'], 2)}, against {length.text(drawn['mean'])} as drawn."
            )
    if (today := updating["after"]["initiation"].get("pf_today", 0)) >= _LEAST_PF_MENTIONED:
        yield f"Corrosion has probably started at {today:.0%} of such places."
    if 1 < len(groups := updating.get("groups", {})) <= _MOST_LISTED:
        yield f"By group: {'; '.join(f'{name}: {life(own)}' for name, own in groups.items())}."


def measured_sentences(summary: Summary) -> Iterator[str]:
    measured = summary["measured"]
    units = TableUnits.of(measured)
    model = "Before updating, the model" if "updating" in summary else "The model"
    for process, key, unit in (
        ("chloride", "kg_m3", units.chloride),
        ("carbonation", "mm", units.depth),
    ):
        if found := measured.get(process):
            yield (
                f"{model} misses the measured {process} by"
                f" {number(unit.of(found[f'rms_error_{key}']), 2)}"
                f" {unit.name} (rms), or {found['relative_error']:.0%} of its mean; on average by"
                f" {signed(unit.of(found[f'mean_error_{key}']), 2)}."
            )
