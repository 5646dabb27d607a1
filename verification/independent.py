"""These checks run the cases in references/, whose first lines give the source of the answer."""

import json
from collections.abc import Callable, Iterator
from functools import partial, reduce
from pathlib import Path

import covercrete
from verification.rows import Row


def _rows(case: Path) -> Iterator[Row]:
    expected = json.loads(case.with_suffix(".expected.json").read_text())
    summary = getattr(covercrete, expected["command"])(case).summary
    for path, check in expected["checks"].items():
        got = reduce(dict.__getitem__, path.split("."), summary)
        yield Row(f"`{case.stem}`: {path}", check["value"], got, check["rtol"], check["atol"])


def checks() -> dict[str, Callable[[], Iterator[Row]]]:
    cases = sorted(Path(__file__).with_name("references").glob("*.toml"))
    return {case.stem: partial(_rows, case) for case in cases}
