"""The start page opens a new member, an example, a case file or a table of cores."""

import tomllib
from functools import partial
from pathlib import Path
from typing import Any

from nicegui import ui

from covercrete import InputError, front_end
from covercrete_workbench.draft import Draft
from covercrete_workbench.field_text import number_and_unit
from covercrete_workbench.quick_inputs import CEMENTS
from covercrete_workbench.session import Session, Workbench
from covercrete_workbench.widgets import boxed, card, drop_zone, mark, plain_button, show_mistake

# Each with its exposed faces, and its sizes in SI and in US units.
_MEMBERS: dict[str, tuple[str, Any, dict[str, tuple[str, str]]]] = {
    "Rectangular pier or column": (
        "rectangle",
        "all",
        {"width": ("1000 mm", "40 in"), "height": ("800 mm", "32 in")},
    ),
    "Round pier or pile": ("circle", "outer", {"diameter": ("1200 mm", "48 in")}),
    "Wall or deck": ("slab", "front", {"thickness": ("300 mm", "12 in")}),
    "Beam under a slab": (
        "rectangle",
        ["left", "right", "bottom"],
        {"width": ("400 mm", "16 in"), "height": ("700 mm", "28 in")},
    ),
}
_CLASSES = {
    "XC1": "dry, or always wet",
    "XC2": "wet, seldom dry",
    "XC3": "outdoors, sheltered",
    "XC4": "in the rain",
    "XD1": "spray from a salted road",
    "XD2": "in salty water, not the sea",
    "XD3": "splashed with road salt",
    "XS1": "in sea air",
    "XS2": "under the sea",
    "XS3": "in the tides or the splash",
}
# The label, and the value and unit in SI and in US units.
_NUMBERS: dict[str, Any] = {
    "water_cement": ("Water / binder", ("0.40", ""), ("0.40", "")),
    "binder_content": ("Binder content", ("380", "kg/m3"), ("640", "lb/yd3")),
    "cover": ("Cover", ("75", "mm"), ("3", "in")),
    "temperature": ("Mean temperature of the site", ("", "degC"), ("", "degF")),
    "duration": ("Design life", ("50", "yr"), ("50", "yr")),
}


def new_member(
    member: str, cement: str, exposure: str, values: dict[str, Any], is_us: bool
) -> dict[str, Any]:
    shape, faces, sizes = _MEMBERS[member]
    return {
        "format": 1,
        "title": f"{member}, {exposure}",
        "geometry": {
            "shape": shape,
            **{key: us if is_us else si for key, (si, us) in sizes.items()},
        },
        "parameters": {"mix": {"cement": cement}},
        "concrete": {key: values[key] for key in ("water_cement", "binder_content")},
        "reinforcement": {"cover": values["cover"]},
        "exposure": [{"faces": faces, "class": exposure, "temperature": values["temperature"]}],
        "analysis": {"duration": values["duration"]},
        "reliability": {"target_beta": 1.3, "samples": 20_000},
    } | ({"report": {"units": "US"}} if is_us else {})


class StartPage:
    def __init__(self, workbench: Workbench) -> None:
        self.workbench = workbench
        with ui.element("header").classes("bar"):
            ui.label("Covercrete").classes("brand")
            ui.label("When does the steel start to corrode, and what cover is enough?")
        with ui.element("main").classes("start"):
            with ui.element().classes("stack"):
                with card("A new member"):
                    self._new_member()
                with card("Your own files"):
                    text = "Drop a case file with its data, or a spreadsheet of cores"
                    drop_zone(text, self._open_files)
                    self._mistake = ui.label().classes("mistake")
            with card("Examples").classes("examples"), ui.list().props("dense separator"):
                for name, path in front_end.example_files().items():
                    item = ui.item(on_click=partial(self._open_example, name))
                    with mark(item, name, "example"), ui.item_section():
                        ui.item_label(tomllib.loads(path.read_text("utf-8"))["title"])
                        ui.item_label(name).props("caption")

    def _new_member(self) -> None:
        classes = {name: f"{name}: {text}" for name, text in _CLASSES.items()}
        with ui.element().classes("fields"):
            self._member = boxed(ui.select([*_MEMBERS], label="Member", value=next(iter(_MEMBERS))))
            self._units = boxed(ui.select(["SI", "US"], label="Units", value="SI"))
            self._classes = boxed(ui.select(classes, label="Exposure class", value="XS3"))
            self._cement = boxed(ui.select([*CEMENTS], label="Cement", value="CEM III/B"))
            self._numbers = {key: boxed(ui.input(own[0])) for key, own in _NUMBERS.items()}
        self._units.on_value_change(self._fill)
        self._fill()
        with ui.element().classes("actions"):
            plain_button("Start", self._start, "arrow_forward")
            ui.label("Sizes and everything else can be changed on the next page.").classes("help")

    def _fill(self) -> None:
        for key, control in self._numbers.items():
            _, in_si, in_us = _NUMBERS[key]
            control.value, unit = in_us if self._units.value == "US" else in_si
            control.props["suffix"] = unit

    def _start(self) -> None:
        values: dict[str, Any] = {}
        for key, control in self._numbers.items():
            found = number_and_unit(control.value)
            show_mistake(control, None if found else "Give a number")
            if found:
                unit = found[1] or control.props["suffix"]
                values[key] = f"{found[0]:g} {unit}" if unit else found[0]
        if len(values) == len(self._numbers):
            choices = self._member.value, self._cement.value, self._classes.value
            document = new_member(*choices, values, self._units.value == "US")
            _go_to(self.workbench.open("member", Draft.from_document(document)))

    def _open_example(self, name: str) -> None:
        _go_to(self.workbench.open_example(name))

    async def _open_files(self, files: list[ui.upload.FileUpload]) -> None:
        session = self.workbench.open("survey")
        try:
            names = [session.store(file.name, await file.read()) for file in files]
            cases = [name for name in names if name.lower().endswith(".toml")]
            if len(cases) > 1 or (not cases and len(names) > 1):
                raise InputError("Drop one case file with its data, or one spreadsheet of cores.")
            if cases:
                path = session.uploads / cases[0]
                draft = Draft.from_text(front_end.case_text(path))
                path.unlink()
                session.name, session.draft = path.stem, session.adopt(draft)
            else:
                session.draft = Draft.from_document({"format": 1, "title": Path(names[0]).stem})
                session.study, session.unconfirmed_table = "survey", names[0]
        except InputError as error:
            self._mistake.text = session.without_paths(str(error))
            return
        _go_to(session)


def _go_to(session: Session) -> None:
    ui.navigate.to(f"/case/{session.id}")
