"""This module parses an Abaqus input file: keywords, parameters, data and `*INCLUDE`."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path

from covercrete.errors import InputError
from covercrete.geometry.reading.raw import LARGEST_MESH_BYTES
from covercrete.runtime.confinement import permitted
from covercrete.tables.text import read_text

_FIELD = re.compile(r'(?:"[^"]*"|[^,"])+')
_DEEPEST_INCLUDE = 10


@dataclass(frozen=True)
class Keyword:
    name: str  # in capitals, without spaces
    parameters: dict[str, str]  # by such names
    place: str  # the file and the line, for messages
    lines: list[str] = field(default_factory=list)

    def rows(self) -> list[list[str]]:
        return [row for line in self.lines if (row := _fields(line))]

    def error(self, message: str) -> InputError:
        return InputError(f"{self.place}: *{self.name}: {message}")


def _fields(line: str) -> list[str]:
    return [text for part in _FIELD.findall(line) if (text := part.replace('"', "").strip())]


def _word(text: str) -> str:
    return "".join(text.split()).upper()


def read_keywords(path: Path) -> tuple[list[Keyword], tuple[Path, ...]]:
    """Return the keywords in their order, and the other files that they came from."""
    keywords: list[Keyword] = []
    included: list[Path] = []

    def read(file: Path, depth: int) -> None:
        for number, line in _lines(file):
            if not line.startswith("*"):
                if keywords:
                    keywords[-1].lines.append(line)
                continue
            name, *rest = _fields(line[1:]) or [""]
            pairs = (text.partition("=") for text in rest)
            parameters = {_word(key): value.strip() for key, _, value in pairs}
            keyword = Keyword(_word(name), parameters, f"{file}, line {number}")
            if keyword.name != "INCLUDE":
                keywords.append(keyword)
            if keyword.name in ("INCLUDE", "NODE", "ELEMENT") and "INPUT" in parameters:
                written = parameters["INPUT"].replace("\\", "/")
                places = [folder / written for folder in (path.parent, file.parent)]
                other = next((place for place in places if permitted(place).is_file()), None)
                if other is None:
                    raise keyword.error(f'there is no file "{places[0]}"; put it there')
                if depth >= _DEEPEST_INCLUDE:
                    raise keyword.error("the files include each other; remove one *INCLUDE")
                included.append(other)
                read(other, depth + 1)

    read(path, 0)
    return keywords, tuple(dict.fromkeys(included))


def _lines(file: Path) -> Iterator[tuple[int, str]]:
    """Yield numbered lines without comments, with a keyword's continuation lines joined to it."""
    lines = [line.strip() for line in read_text(file, LARGEST_MESH_BYTES).content.split("\n")]
    kept = [(k, line) for k, line in enumerate(lines, 1) if line and not line.startswith("**")]
    begun = ""
    for (number, line), (_, following) in zip(kept, [*kept[1:], (0, "")], strict=False):
        line, begun = begun + line, ""
        goes_on = line[0] == "*" and line[-1] == "," and not following.startswith("*")
        if goes_on and ("=" in following or _word(following) in ("GENERATE", "INTERNAL")):
            begun = line
        else:
            yield number, line
