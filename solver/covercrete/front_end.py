"""This module exports what a front end needs besides the commands. Its names are public."""

from covercrete.case.description import Key, case_keys
from covercrete.case.reading.loading import case_text
from covercrete.commands.examples import example_files
from covercrete.geometry.shapes.sketch import Sketch, sketch
from covercrete.runtime.confinement import reading_only_from
from covercrete.runtime.progress import announced, listening
from covercrete.tables.preview import TablePreview, preview_table

__all__ = [
    "Key",
    "Sketch",
    "TablePreview",
    "announced",
    "case_keys",
    "case_text",
    "example_files",
    "listening",
    "preview_table",
    "reading_only_from",
    "sketch",
]
