"""This module warns about the files that a case has read, and about their unread columns."""

from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

from covercrete.summary.caution import Caution, Code
from covercrete.values.keys import walk
from covercrete.values.section import Scope


def file_notes(reading: Scope, document: Mapping[str, Any]) -> Iterator[Caution]:
    keys: dict[Path, str] = {}
    for key, value in walk(document):
        if key.endswith("file") and (path := reading.files.get(str(Path(str(value))))):
            keys.setdefault(path, key)
    for path, text in reading.notes:
        yield Caution(Code.READING, keys.get(path, ""), text)
    for path, sheet in dict.fromkeys((read.path, read.sheet) for read in reading.columns):
        reads = [read for read in reading.columns if (read.path, read.sheet) == (path, sheet)]
        used = {title for read in reads for title in read.used}
        titles = dict.fromkeys(title for read in reads for title in read.titles)
        if unread := [f'"{title}"' for title in titles if title not in used]:
            place = f'{path.name}, sheet "{sheet}"' if sheet else path.name
            columns = "these columns" if len(unread) > 1 else "this column"
            text = f"{place}: nothing in the case reads {columns}: {', '.join(unread)}."
            yield Caution(Code.UNREAD_COLUMN, keys.get(path, ""), text)
