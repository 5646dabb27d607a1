"""What the command line shows."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from covercrete import parallel
from covercrete.progress import listening


@contextmanager
def progress_bar() -> Iterator[None]:
    from rich.console import Console
    from rich.progress import Progress

    console = Console(stderr=True)
    is_shown = console.is_terminal and parallel.is_first_rank()
    with Progress(console=console, transient=True, disable=not is_shown) as bar:
        line = bar.add_task("Preparing", total=None)

        def show(task: str, fraction: float) -> None:
            if task != bar.tasks[0].description:
                bar.reset(line, description=task, total=1.0)
            bar.update(line, completed=fraction)

        with listening(show):
            yield


def show_result(out: Path) -> None:
    from covercrete_post.folder import Folder
    from covercrete_post.verdicts import verdicts

    folder = Folder(out)
    for verdict in verdicts(folder.summary):
        print(verdict.text)
    for warning in folder.summary["warnings"]:
        print(f"Warning: {warning}")
    print(f"Report: {out / 'report.html'}")


def show_inputs(checked: Mapping[str, Any]) -> None:
    width = max(len(row["key"]) for row in checked["inputs"])
    for row in checked["inputs"]:
        source = "" if row["source"] == "case" else f"  [{row['source']}]"
        print(f"{row['key']:{width}}  {row['value']}{source}")
    for warning in checked["warnings"]:
        print(f"Warning: {warning}")
    print("The case is valid.")
