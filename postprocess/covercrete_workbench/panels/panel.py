"""This module holds the base class of the tabs that show a study."""

from nicegui import ui

from covercrete_workbench.session import Session, ShownView


class Panel:
    study: str

    def __init__(self, session: Session) -> None:
        self.session = session
        self._drawn: ShownView | None = None
        self.note = ui.label().classes("help note")
        self.build_inputs()
        with ui.element().classes("stack") as self.results:
            self.build_results()

    def build_inputs(self) -> None:
        pass

    def build_results(self) -> None:
        raise NotImplementedError

    def draw(self, shown: ShownView) -> None:
        raise NotImplementedError

    def why_empty(self) -> str:
        """Return a note on why the tab has nothing to show, or "" if it has something."""
        return ""

    def refresh(self, changed: str) -> None:
        shown = self.session.views.get(self.study)
        self.note.text = self.why_empty()
        self.results.visible = shown is not None and not self.note.text
        if shown is not None:
            # Figures of an earlier state of the case must not pass for those of this one.
            if shown.revision == self.session.revision:
                self.results.classes(remove="stale")
            else:
                self.results.classes(add="stale")
        if shown is not None and shown is not self._drawn:
            self._drawn = shown
            self.draw(shown)
