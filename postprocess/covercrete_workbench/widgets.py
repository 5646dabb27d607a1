"""Every page uses these small parts. All text goes in as text, and never as markup."""

from collections.abc import Awaitable, Callable, Iterable, Sequence
from typing import Any, TypeVar

from nicegui import events, ui

from covercrete_readout.verdicts import Verdict
from covercrete_workbench.guards import LARGEST_UPLOAD_BYTES

_E = TypeVar("_E", bound=ui.element)
_OUTCOME_CLASSES = {True: "passed", False: "failed", None: ""}


def mark(element: _E, name: str, role: str = "key") -> _E:
    """Give an element a `data-` attribute, so that a script or a test can find it."""
    element.props[f"data-{role}"] = name
    return element


def boxed(control: _E) -> _E:
    return control.props("outlined dense stack-label hide-bottom-space no-error-icon")


def show_mistake(control: ui.element, text: str | None) -> None:
    if control.props.get("error-message") != text:
        control.props.update({"error": text is not None, "error-message": text})
        control.update()


def icon_button(icon: str, about: str, on_click: Callable[[], Any] | None = None) -> ui.button:
    button = ui.button(icon=icon, on_click=on_click, color="grey-7")
    button.props["aria-label"] = about
    return button.props("flat dense round size=sm")


def plain_button(text: str, on_click: Callable[[], Any], icon: str | None = None) -> ui.button:
    return ui.button(text, on_click=on_click, icon=icon).props("unelevated no-caps")


def card(title: str = "") -> ui.element:
    with ui.element().classes("card") as box:
        if title:
            ui.label(title).classes("card-title")
    return box


def figure_tile(name: str, value: str, note: str = "", passed: bool | None = None) -> None:
    with mark(ui.element(), name, "figure").classes(f"tile {_OUTCOME_CLASSES[passed]}"):
        ui.label(name).classes("tile-name")
        ui.label(value).classes("tile-value")
        ui.label(note).classes("tile-note")


def sentences(verdicts: Iterable[Verdict], warnings: Iterable[str] = ()) -> None:
    for verdict in verdicts:
        ui.label(verdict.text).classes(f"verdict {_OUTCOME_CLASSES[verdict.passed]}")
    for warning in warnings:
        ui.label(warning).classes("verdict warning")


def table(header: Sequence[str], rows: Iterable[Sequence[str]]) -> ui.table:
    columns = [
        {"name": f"c{k}", "field": f"c{k}", "label": text, "align": "left"}
        for k, text in enumerate(header)
    ]
    cells = [{"id": n} | {f"c{k}": c for k, c in enumerate(row)} for n, row in enumerate(rows)]
    return ui.table(columns=columns, rows=cells).props("dense flat wrap-cells")


class Plot:
    """A plot is a chart in a card, which is hidden while it has nothing to show."""

    def __init__(self, name: str) -> None:
        self._card = mark(card(), name, "plot")
        with self._card:
            self._title = ui.label().classes("card-title")
            self._chart = ui.plotly({"config": {"displayModeBar": False}}).classes("chart")
        self._card.visible = False

    def show(self, figure: dict[str, Any] | None) -> None:
        self._card.visible = figure is not None
        if figure is not None:
            self._title.text = figure["title"]
            self._chart.update_figure({k: v for k, v in figure.items() if k != "title"})


def drop_zone(
    text: str, receive: Callable[[list[ui.upload.FileUpload]], Awaitable[None]]
) -> ui.upload:
    async def received(event: events.MultiUploadEventArguments) -> None:
        zone.reset()
        await receive(event.files)

    limit = f"Files may have up to {LARGEST_UPLOAD_BYTES // 10**6} MB together."
    zone = ui.upload(
        label=text,
        multiple=True,
        auto_upload=True,
        max_total_size=LARGEST_UPLOAD_BYTES,
        on_multi_upload=received,
        on_rejected=lambda: ui.notify(limit, type="negative"),
    )
    return zone.props("flat color=transparent text-color=grey-9").classes("drop-zone")
