"""This module defines the commands and their options.

The exit status is 0 when done, 1 if the computation failed, 2 for bad input and 130 after Ctrl-C.
"""

import atexit
import gc
import sys
from pathlib import Path
from typing import Annotated, Any, NoReturn

import typer

import covercrete
from covercrete.cli import terminal
from covercrete.cli.progress_bar import showing_progress
from covercrete.cli.table_options import case_of_table, with_flags_for_keys
from covercrete.commands.examples import example_text, titles
from covercrete.errors import CovercreteError, InputError, exit_status, explanation
from covercrete.runtime import parallel
from covercrete.runtime.cache_folder import lend_matplotlib_a_folder

_OBJECTS_BETWEEN_COLLECTIONS = 100_000

app = typer.Typer(
    help="When does the steel in this concrete start to corrode, and how sure is that?",
    no_args_is_help=True,
    add_completion=False,
    rich_markup_mode=None,
    pretty_exceptions_enable=False,
)

CaseFile = Annotated[Path, typer.Argument(metavar="CASE", help="The case file.")]
Out = Annotated[Path, typer.Option(metavar="DIR", help="The result folder.")]
Threads = Annotated[int | None, typer.Option(min=1, help="Cores for samples; all if left out.")]
Scheduler = Annotated[
    str | None, typer.Option(metavar="ADDRESS", help="Send samples to a Dask cluster.")
]


def _print_version(wanted: bool) -> None:
    if wanted:
        print(covercrete.__version__)
        raise typer.Exit


@app.callback()
def _options(
    version: Annotated[
        bool,
        typer.Option("--version", callback=_print_version, is_eager=True, help="Show the version."),
    ] = False,
) -> None:
    pass


def _fail(error: BaseException) -> NoReturn:
    if parallel.is_first_rank():
        print(f"Error: {explanation(error)}", file=sys.stderr)
    sys.exit(exit_status(error))


def _study(command: str, case: Any, out: Path, **options: Any) -> None:
    lend_matplotlib_a_folder()
    try:
        with parallel.failing_together(), showing_progress():
            if parallel.rank_count() > 1:
                parallel.all_ranks()  # even the case file may be missing on one machine
            getattr(covercrete, command)(case, out, **options)
    except KeyboardInterrupt as interruption:  # Typer would end without a word
        _fail(interruption)
    if parallel.is_first_rank():
        terminal.show_result(out)


@app.command()
def run(
    case: CaseFile,
    out: Out,
    verify: Annotated[
        bool, typer.Option("--verify", help="Refine mesh and step, and report the error.")
    ] = False,
    threads: Threads = None,
    scheduler: Scheduler = None,
) -> None:
    """Solve a case, with Pf(t) and the service life if it has [reliability]."""
    _study("run", case, out, verify=verify, threads=threads, scheduler=scheduler)


@app.command()
def design(case: CaseFile, out: Out, threads: Threads = None, scheduler: Scheduler = None) -> None:
    """Find the cover, another input or the year of a repair that meets the target."""
    _study("design", case, out, threads=threads, scheduler=scheduler)


@app.command()
def compare(case: CaseFile, out: Out, threads: Threads = None, scheduler: Scheduler = None) -> None:
    """Compare the closed form with the numerical model."""
    _study("compare", case, out, threads=threads, scheduler=scheduler)


def _for_a_table(text: str, metavar: str = "HEADER") -> Any:
    return typer.Option(help=f"For a table: {text}", metavar=metavar, show_default=False)


@app.command()
def fit(
    context: typer.Context,
    case: Annotated[
        Path, typer.Argument(metavar="CASE", help="A case file, a CSV file or a workbook.")
    ],
    out: Out,
    age: Annotated[str | None, _for_a_table('its age, such as "5 yr".', "TIME")] = None,
    binder_content: Annotated[
        str | None, _for_a_table('such as "350 kg/m3", if chloride is in %binder.', "MASS")
    ] = None,
    density: Annotated[
        str | None,
        _for_a_table("the concrete's density, if chloride is in %concrete or ppm.", "MASS"),
    ] = None,
    from_depth: Annotated[str | None, _for_a_table("leave out shallower points.", "DEPTH")] = None,
    initial: Annotated[
        str | None, _for_a_table('the background content, or "fit".', "CONTENT")
    ] = None,
    group_by: Annotated[
        list[str] | None, _for_a_table("a column that sorts the cores into groups; repeatable.")
    ] = None,
    trend: Annotated[str | None, _for_a_table("a column of heights, to fit a trend.")] = None,
    trend_at: Annotated[float | None, _for_a_table("the height to forecast.", "NUMBER")] = None,
    where: Annotated[
        list[str] | None, _for_a_table("use only such rows; repeatable.", "HEADER=VALUE")
    ] = None,
    select: Annotated[list[str] | None, _for_a_table("a core to use; repeatable.", "NAME")] = None,
    sheet: Annotated[str | None, _for_a_table("the sheet of a workbook.", "NAME")] = None,
    depth_column: Annotated[
        list[str] | None, _for_a_table("the depths; twice for a layer's top and bottom.")
    ] = None,
    chloride_column: Annotated[
        list[str] | None, _for_a_table("the chloride; or once for each core.")
    ] = None,
    carbonation_column: Annotated[str | None, _for_a_table("the carbonation depths.")] = None,
    age_column: Annotated[str | None, _for_a_table("the ages.")] = None,
    core_column: Annotated[str | None, _for_a_table("the names of the cores.")] = None,
    depth_unit: Annotated[
        str | None, _for_a_table("the unit of depth, if its header has none.", "UNIT")
    ] = None,
    chloride_unit: Annotated[
        str | None,
        _for_a_table('the unit of chloride, if its header has none, or only "%".', "UNIT"),
    ] = None,
    dilution: Annotated[
        str | None,
        _for_a_table('for mg/L of an extract, such as "5 g in 100 mL".', "RATIO"),
    ] = None,
    age_unit: Annotated[
        str | None, _for_a_table("the unit of age, if its header has none.", "UNIT")
    ] = None,
) -> None:
    """Fit measured profiles."""
    options = {name: value for name, value in context.params.items() if name not in ("case", "out")}
    stated = {name: value for name, value in options.items() if value not in (None, (), [])}
    if case.suffix.lower() == ".toml":
        if stated:
            raise InputError(f"{case}: options are for a table; state these values in the case")
        _study("fit", case, out)
        return
    try:
        _study("fit", case_of_table(case, stated), out)
    except InputError as error:
        raise InputError(with_flags_for_keys(str(error), options)) from None


@app.command()
def check(
    case: CaseFile,
    picture: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="Draw a mesh's groups, as .png, .svg or .pdf."),
    ] = None,
) -> None:
    """Validate a case, and show its inputs as understood."""
    if picture:
        lend_matplotlib_a_folder()
    terminal.show_inputs(covercrete.check(case, picture=picture))


@app.command()
def serve(
    case: Annotated[
        Path | None, typer.Argument(metavar="[CASE]", help="A case file to start from.")
    ] = None,
    port: Annotated[
        int | None,
        typer.Option(min=0, max=65535, metavar="N", help="8734 if left out; 0 takes any."),
    ] = None,
    no_browser: Annotated[
        bool, typer.Option("--no-browser", help="Only print the address.")
    ] = False,
) -> None:
    """Open the workbench in the browser. It listens on this computer only."""
    lend_matplotlib_a_folder()
    from covercrete_workbench.server import serve as serve_workbench

    serve_workbench(case, port, opens_browser=not no_browser)


@app.command()
def example(name: Annotated[str | None, typer.Argument(help="The case to print.")] = None) -> None:
    """List the shipped cases, or print one."""
    if name is not None:
        sys.stdout.buffer.write(example_text(name).encode())
        return
    for known, title in titles().items():
        print(f"{known:24}{title}")


def main() -> None:
    # Imports make a million lasting objects, which the collector would search again and again.
    gc.set_threshold(_OBJECTS_BETWEEN_COLLECTIONS)
    atexit.register(gc.freeze)  # or once more on the way out
    terminal.spell_out_missing_characters()
    try:
        app(prog_name="covercrete")
    except (CovercreteError, MemoryError) as error:
        _fail(error)
