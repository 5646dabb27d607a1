"""This module finds the example cases that come with the package."""

import json
import re
import tomllib
from pathlib import Path

from covercrete.errors import InputError


def _folder() -> Path:
    installed = Path(__file__).parents[1] / "shipped" / "cases"
    return installed if installed.is_dir() else Path(__file__).parents[3] / "cases"


def example_files() -> dict[str, Path]:
    return {path.stem: path for path in sorted(_folder().glob("*.toml"))}


def titles() -> dict[str, str]:
    files = example_files().items()
    return {name: tomllib.loads(path.read_text("utf-8"))["title"] for name, path in files}


def example_text(name: str) -> str:
    """Return an example with full paths to its meshes and data, so that it runs from any folder."""
    if name not in titles():
        raise InputError(f'there is no example "{name}"; choose from: {", ".join(titles())}')

    def full_path(match: re.Match[str]) -> str:
        path = (_folder() / match[1]).resolve().as_posix()
        return f"file = {json.dumps(path, ensure_ascii=False)}"

    return re.sub(r'\bfile = "([^"]+)"', full_path, (_folder() / f"{name}.toml").read_text("utf-8"))
