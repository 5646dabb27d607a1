"""These sections give a checker the inputs, equations, derived values and limits of validation."""

from collections.abc import Iterator

from covercrete_post.blocks import Block, Section
from covercrete_readout.converting import input_value, with_inches
from covercrete_readout.field_error import field_error_sentences
from covercrete_readout.folder import Folder
from covercrete_readout.quantities import Kind
from covercrete_readout.report_units import ReportUnits
from covercrete_readout.text_table import TextTable
from covercrete_readout.words import number


def inputs(folder: Folder) -> Iterator[Section]:
    units = ReportUnits.of(folder.summary)
    rows = [
        [row["key"], input_value(row["key"], row["value"], units), row["source"]]
        for row in folder.summary["inputs"]
        if row["key"] != "title" and not row["key"].startswith("report.")
    ]
    yield Section("Inputs", [TextTable(["Input", "As understood", "From"], rows, is_text=True)])


def equations(folder: Folder) -> Iterator[Section]:
    if not (found := folder.summary.get("equations")):
        return
    sources = list(dict.fromkeys(one["source"] for one in found))
    rows = [[e["name"], e["equation"], f"[{sources.index(e['source']) + 1}]"] for e in found]
    listed = "\n".join(f"[{position}] {source}" for position, source in enumerate(sources, 1))
    note = (
        "The equations are in SI units. They were taken from a compilation of these sources; the"
        " manual's page of laws marks each constant that has not been checked against one."
    )
    table = TextTable(["For", "Equation", "Source"], rows, is_text=True, formula_column=1)
    yield Section("Equations and sources", [table, listed, note])


def derived(folder: Folder) -> Iterator[Section]:
    units, rows = ReportUnits.of(folder.summary), []
    for one in folder.summary.get("derived", ()):
        unit = units.unit_of(Kind(one["unit"], one["is_chloride"]))
        rows.append([one["name"], f"{number(unit.of(one['value']), 4)} {unit.name}", one["basis"]])
    if rows:
        caption = (
            "Of the main concrete, with every input at its mean. Values that a parameter set"
            " derives are among the inputs."
        )
        table = TextTable(
            ["Quantity", "Value", "From"], rows, caption, is_text=True, formula_column=2
        )
        yield Section("Derived values", [table])


def validation(folder: Folder) -> Iterator[Section]:
    units = ReportUnits.of(folder.summary)
    sentences = [*field_error_sentences(folder.summary), *folder.summary.get("validation", ())]
    blocks: list[Block] = [with_inches(sentence, units) for sentence in sentences]
    if blocks:
        yield Section("Limits of the validation", blocks)
