"""The page of a case has the sketch and the form on the left, and the studies on the right."""

from typing import Any

from nicegui import ui

from covercrete import InputError
from covercrete_workbench.draft import Draft
from covercrete_workbench.form import Form
from covercrete_workbench.panels.alternatives import AlternativesPanel
from covercrete_workbench.panels.design import DesignPanel
from covercrete_workbench.panels.inputs import InputsPanel
from covercrete_workbench.panels.result import ResultPanel
from covercrete_workbench.panels.survey import SurveyPanel
from covercrete_workbench.quick_inputs import QuickInputs
from covercrete_workbench.session import Session
from covercrete_workbench.widgets import Plot, drop_zone, icon_button, mark, plain_button

_PANELS: dict[str, tuple[str, Any]] = {
    "result": ("Service life", ResultPanel),
    "alternatives": ("Alternatives", AlternativesPanel),
    "design": ("Cover design", DesignPanel),
    "survey": ("Cores", SurveyPanel),
    "inputs": ("Inputs", InputsPanel),
}


class CasePage:
    def __init__(self, session: Session) -> None:
        self.session = session
        self._header()
        with ui.element("main").classes("bench"):
            with ui.element("aside").classes("side"):
                self._side()
            with ui.element("section").classes("work"):
                self._work()
        session.listeners.add(self._refresh)
        ui.context.client.on_delete(lambda: session.listeners.discard(self._refresh))
        for changed in ("draft", "study", "checked", "views", "status"):
            self._refresh(changed)
        session.update()

    def _header(self) -> None:
        with ui.element("header").classes("bar"):
            ui.link("Covercrete", "/new").classes("brand")
            self._title = ui.label().classes("case-title")
            self._undo = ui.button("Undo", icon="undo", on_click=self.session.undo)
            others = [
                ui.button("New", icon="add", on_click=lambda: ui.navigate.to("/new", new_tab=True)),
                ui.button("Case file", icon="download", on_click=self._download_case),
            ]
            self._report = ui.button("Report", icon="download", on_click=self._download_report)
            for button in (self._undo, *others, self._report):
                button.props("flat no-caps color=white")

    def _side(self) -> None:
        with ui.element().classes("sketch"):
            self._sketch = Plot("sketch")
        with ui.tabs().props("dense no-caps align=left") as tabs:
            for name in ("Form", "Text", "Files"):
                ui.tab(name)
        with ui.tab_panels(tabs, value="Form", animated=False).classes("editors"):
            with ui.tab_panel("Form"):
                self._form = Form(self.session)
            with ui.tab_panel("Text"):
                self._text_mistake = ui.label().classes("mistake")
                self._text = ui.textarea().classes("case-text").on("blur", self._take_text)
                self._text.props('borderless autogrow spellcheck=false aria-label="The case file"')
            with ui.tab_panel("Files"):
                drop_zone("Drop meshes, weather or readings here", self._take_files)
                self._files = ui.label().classes("help files")
                self._archive = plain_button("The case with these files", self._download_archive)

    def _work(self) -> None:
        session = self.session
        self._quick_inputs = QuickInputs(session)
        with ui.element().classes("tab-row"):
            with ui.tabs().props("dense no-caps align=left") as self._tabs:
                for name, (label, _) in _PANELS.items():
                    ui.tab(name, label)
            self._status = mark(ui.label(), "status", "role").classes("status")
            self._cancel = icon_button("close", "Cancel", session.cancel).tooltip("Cancel")
            self._live = ui.switch("Live", on_change=self._set_live).props("dense size=sm")
            self._live.tooltip("Run again after every change")
            plain_button("Run", session.run).props("dense padding='2px 14px'")
        self._bar = ui.linear_progress(show_value=False, size="3px").props("instant-feedback")
        self._problems = mark(ui.label(), "problems", "role").classes("verdict failed problems")
        self._panels = {}
        with ui.tab_panels(self._tabs, value="result", animated=False).classes("studies"):
            for name, (_, panel) in _PANELS.items():
                with ui.tab_panel(name):
                    self._panels[name] = panel(session)
        self._tabs.on_value_change(self._choose_tab)

    def _choose_tab(self, event: Any) -> None:
        self.session.show(event.value)

    def _set_live(self, event: Any) -> None:
        if event.value != self.session.is_live:
            self.session.is_live = event.value
            self.session.update()

    def _refresh(self, changed: str) -> None:
        session = self.session
        if changed == "draft":
            self._show_draft()
        elif changed == "study":
            self._tabs.value = session.study or "result"
        elif changed == "checked":
            self._form.show_mistakes(session.mistakes)
            if not session.checked.mistakes:
                self._sketch.show(session.checked.sketch)
        if changed != "status":
            for panel in self._panels.values():
                panel.refresh(changed)
        self._show_status()

    def _show_draft(self) -> None:
        session = self.session
        self._title.text = str(session.draft[("title",)] or session.name)
        self._text.value = session.draft.text
        self._text_mistake.text = ""
        self._undo.enabled = bool(session.earlier)
        names = sorted(file.name for file in session.uploads.iterdir())
        self._files.text = "\n".join(["An input can name these files:", *names]) if names else ""
        self._archive.visible = bool(names)
        self._form.show_draft()
        self._quick_inputs.show_draft()

    def _show_status(self) -> None:
        session = self.session
        shown = session.views.get(session.study or "")
        task, fraction = session.progress or ("", 0)
        is_preview = shown and shown.revision == session.revision and shown.is_preview
        if session.progress:
            text = f"Preview · {task}" if is_preview else task
            if fraction > 0:
                text += f" {fraction:.0%}"
        elif shown is None:
            text = ""
        elif shown.revision != session.revision:
            text = "Out of date"
        else:
            text = "Preview, from fewer samples" if is_preview else "Up to date"
        self._status.text = text
        self._cancel.visible = session.progress is not None
        self._bar.value = fraction
        self._bar.props.set_bool("indeterminate", bool(session.progress) and not fraction)
        self._live.value = session.is_live
        self._problems.text = "\n".join(session.mistakes) or session.failure
        self._report.enabled = not session.checked.mistakes and bool(session.checked.inputs)

    def _take_text(self) -> None:
        if self._text.value != self.session.draft.text:
            try:
                self.session.rewrite(Draft.from_text(self._text.value))
            except ValueError as error:
                self._text_mistake.text = f"Not taken, as it is not valid TOML: {error}"

    async def _take_files(self, files: list[ui.upload.FileUpload]) -> None:
        try:
            for file in files:
                self.session.store(file.name, await file.read())
        except InputError as error:
            ui.notify(str(error), type="negative")
        self.session.rewrite(self.session.adopt(self.session.draft))

    def _download_case(self) -> None:
        ui.download.content(self.session.draft.text.encode(), f"{self.session.name}.toml")
        if any(self.session.uploads.iterdir()):
            ui.notify("It needs its files beside it. Files has them all in one download.")

    def _download_archive(self) -> None:
        ui.download.content(self.session.archive(), f"{self.session.name}.zip")

    async def _download_report(self) -> None:
        name = f"{self.session.name}-{self.session.command}.html"
        if (report := await self.session.report()) is not None:
            ui.download.content(report, name, "text/html")
