"""This module decodes a text file, in whichever encoding it was saved."""

import codecs
import re
from dataclasses import dataclass
from pathlib import Path

from covercrete.errors import InputError

_BYTE_ORDER_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


@dataclass(frozen=True)
class Text:
    content: str  # with "\n" line ends
    notes: tuple[str, ...] = ()


def read_bytes(path: Path, largest: int) -> bytes:
    try:
        with path.open("rb") as file:
            data = file.read(largest + 1)
    except (OSError, ValueError) as error:
        reason = getattr(error, "strerror", None) or error
        raise InputError(f"{path}: it cannot be read ({reason}); check the path") from None
    if len(data) > largest:
        raise InputError(
            f"{path}: it is over the limit of {largest:,} bytes; is it the right file?"
        )
    return data


def decode(data: bytes, path: Path) -> Text:
    notes: tuple[str, ...] = ()
    encoding = next((name for mark, name in _BYTE_ORDER_MARKS if data.startswith(mark)), None)
    even, odd = data[0:400:2].count(0), data[1:400:2].count(0)
    if encoding is None and max(even, odd) > min(len(data), 400) / 4:
        encoding = "utf-16-be" if even > odd else "utf-16-le"
    try:
        content = data.decode(encoding or "utf-8")
    except UnicodeDecodeError:
        if encoding:
            raise InputError(f"{path}: its {encoding} text is damaged; save it as UTF-8") from None
        content = data.decode("cp1252", errors="replace")
        notes = (f"{path.name} is not UTF-8, and was read as Windows-1252; check its letters.",)
    if "\0" in content:
        raise InputError(f"{path}: this is not a text file; save it as UTF-8 text")
    return Text(re.sub(r"\r+\n|\r", "\n", content.lstrip("\ufeff").rstrip("\x1a")), notes)


def read_text(path: Path, largest_bytes: int) -> Text:
    return decode(read_bytes(path, largest_bytes), path)
