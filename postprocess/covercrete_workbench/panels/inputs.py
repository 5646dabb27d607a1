"""This tab lists every input as it was understood, and where it comes from."""

from nicegui import ui

from covercrete_workbench.session import Session
from covercrete_workbench.widgets import card, sentences, table


class InputsPanel:
    def __init__(self, session: Session) -> None:
        self.session = session
        self._box = ui.element().classes("stack")

    def refresh(self, changed: str) -> None:
        if changed == "checked" and self.session.study == "inputs":
            checked = self.session.checked
            with self._box.clear():
                sentences((), checked.warnings)
                with card():
                    rows = [[row["key"], row["value"], row["source"]] for row in checked.inputs]
                    table(["Input", "As understood", "From"], rows)
