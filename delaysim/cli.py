"""The command line. It loads the numeric libraries only once a command needs them."""

import io
import sys
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

import delaysim
from delaysim.errors import InputError

if TYPE_CHECKING:
    import polars as pl

    from delaysim.studies.study import Study

app = typer.Typer(
    help="Pest and wildlife population models, from an Excel template to a live workbook.",
    no_args_is_help=True,
    add_completion=False,
    rich_markup_mode=None,
    pretty_exceptions_enable=False,
)

_MOST_LINES = 40

File = Annotated[
    Path,
    typer.Argument(metavar="FILE", help="A filled-in template, or an earlier result.", show_default=False),
]
Out = Annotated[
    Path | None,
    typer.Option("--out", "-o", metavar="OUT", help="Ends in .xlsx, .csv or .parquet. Default: beside FILE."),
]
Set = Annotated[
    list[str] | None, typer.Option("--set", metavar="NAME=VALUE", help="Change an input. Repeatable.")
]
Weather = Annotated[
    Path | None, typer.Option(metavar="FILE", help="Use this weather instead of the Weather sheet.")
]
Trapping = Annotated[
    Path | None, typer.Option(metavar="FILE", help="For voles: a calendar of days and catches.")
]
Observations = Annotated[
    Path | None, typer.Option(metavar="FILE", help="Use these counts instead of the Observations sheet.")
]
Match = Annotated[
    str | None,
    typer.Option(
        metavar="level|catch", help="A count is that day's level, or the catch since the last visit."
    ),
]
Measures = Annotated[
    list[str] | None, typer.Option("--measure", metavar="M", help="Such as larva.out.p50. Repeatable.")
]
Scheduler = Annotated[str | None, typer.Option(metavar="ADDRESS", help="Run on this Dask scheduler.")]
Seed = Annotated[int, typer.Option(min=0, help="The same seed gives the same result.")]
Force = Annotated[bool, typer.Option("--force", help="Replace the output even if it was edited.")]
Open = Annotated[bool, typer.Option("--open", help="Open the output when it is written.")]


@app.command()
def examples() -> None:
    """List the examples."""
    for name, about in delaysim.examples().items():
        print(f"{name:11}{about}")


@app.command()
def new(
    example: Annotated[str, typer.Argument(metavar="EXAMPLE", help="See: delaysim examples")],
    file: Annotated[Path | None, typer.Argument(metavar="[FILE.xlsx]", help="Default: EXAMPLE.xlsx")] = None,
    force: Force = False,
    open_it: Open = False,
) -> None:
    """Write a filled-in template."""
    _done(delaysim.new(example, file, force=force), open_it)


@app.command()
def check(file: File, set_: Set = None, weather: Weather = None, trapping: Trapping = None) -> None:
    """Report every problem, and write nothing."""
    from delaysim.project import Request
    from delaysim.studies.audit import audit

    problems, notes = audit(Request(file, weather, _changes(set_), trapping))
    if problems:
        raise InputError(*problems)
    print(*notes, f"{file.name}: no problem found.", sep="\n")


@app.command()
def run(
    file: File,
    out: Out = None,
    set_: Set = None,
    weather: Weather = None,
    trapping: Trapping = None,
    observations: Observations = None,
    match: Match = None,
    scenario: Annotated[
        str | None, typer.Option(metavar="NAME", help="Apply this row of the Scenarios sheet.")
    ] = None,
    year: Annotated[int | None, typer.Option(help="Move the season and its dates to this year.")] = None,
    values: Annotated[bool, typer.Option("--values", help="Write numbers instead of formulas.")] = False,
    force: Force = False,
    open_it: Open = False,
) -> None:
    """Run a workbook, and write the live result."""
    from delaysim.project import Request, load
    from delaysim.result import Result

    changes = _changes(set_) | ({"match": match} if match else {})
    request = Request(file, weather, changes, trapping, observations, scenario, year)
    out = _target(out, "results", request.files)
    result = Result(load(request), formulas=not values if out.suffix.lower() == ".xlsx" else None)
    result.write(out, values=values, force=force)
    _show(result.summary, result.notes)
    _done(out, open_it)


@app.command()
def compare(
    file: File,
    out: Out = None,
    each_year: Annotated[
        bool, typer.Option("--each-year", help="Run the season in every year of the weather.")
    ] = False,
    measures: Measures = None,
    set_: Set = None,
    weather: Weather = None,
    trapping: Trapping = None,
    scheduler: Scheduler = None,
    force: Force = False,
    open_it: Open = False,
) -> None:
    """Compare scenarios, sites and years."""
    out = _target(out, "comparison", [file, weather, trapping])
    study = delaysim.compare(
        file,
        weather,
        _changes(set_),
        trapping=trapping,
        each_year=each_year,
        measures=measures or (),
        scheduler=scheduler,
    )
    _finish(study, out, force, open_it)


@app.command()
def sensitivity(
    file: File,
    out: Out = None,
    measures: Measures = None,
    samples: Annotated[int, typer.Option(help="Base samples for Sobol's indices: a power of 2.")] = 1024,
    seed: Seed = 0,
    set_: Set = None,
    weather: Weather = None,
    trapping: Trapping = None,
    scheduler: Scheduler = None,
    force: Force = False,
    open_it: Open = False,
) -> None:
    """Find which inputs of the Ranges sheet matter."""
    out = _target(out, "sensitivity", [file, weather, trapping])
    study = delaysim.sensitivity(
        file,
        weather,
        _changes(set_),
        trapping=trapping,
        measures=measures or (),
        samples=samples,
        seed=seed,
        scheduler=scheduler,
    )
    _finish(study, out, force, open_it)


@app.command()
def calibrate(
    file: File,
    fit: Annotated[list[str], typer.Option(metavar="NAME[=LOW:HIGH]", help="An input to fit. Repeatable.")],
    out: Out = None,
    observations: Observations = None,
    match: Match = None,
    seed: Seed = 0,
    set_: Set = None,
    weather: Weather = None,
    trapping: Trapping = None,
    force: Force = False,
    open_it: Open = False,
) -> None:
    """Fit inputs to counts from the field."""
    out = _target(out, "calibrated", [file, weather, trapping, observations])
    study = delaysim.calibrate(
        file,
        weather,
        _changes(set_),
        fit=fit,
        trapping=trapping,
        observations=observations,
        match=match,
        seed=seed,
    )
    _finish(study, out, force, open_it)


@app.command()
def fit_lab(
    data: Annotated[Path, typer.Argument(metavar="DATA", help="Development times at constant temperatures.")],
    out: Out = None,
    set_: Set = None,
    force: Force = False,
    open_it: Open = False,
) -> None:
    """Fit rate curves, H and D to rearing records, and write a template."""
    out = _target(out, "fitted", [data])
    study = delaysim.fit_lab(data, _changes(set_))
    study.write(out, force=force)
    _show(study.table.filter(rank=1), study.notes)
    _done(out, open_it)


def _changes(settings: list[str] | None) -> dict[str, str]:
    pairs = [each.partition("=") for each in settings or ()]
    if wrong := [name for name, equals, _ in pairs if not equals]:
        raise InputError(f"--set {wrong[0]}: write it as NAME=VALUE, such as --set larva.H=4.")
    return {name.strip(): value for name, _, value in pairs}


def _target(out: Path | None, ending: str, inputs: Sequence[Path | None]) -> Path:
    """Checked before the work, so that none is wasted."""
    from delaysim.frames import check_output

    files = [each for each in inputs if each]
    out = out or files[0].parent / f"{files[0].stem}-{ending}.xlsx"
    if files[0].is_file():
        check_output(out, files)
    return out


def _finish(study: "Study", out: Path, force: bool, open_it: bool) -> None:
    study.write(out, force=force)
    _show(study.table.drop("start", "end", "reason", "note", strict=False), study.notes)
    _done(out, open_it)


def _show(table: "pl.DataFrame", notes: list[str]) -> None:
    def text(value: object) -> str:
        return "-" if value is None else f"{value:.5g}" if isinstance(value, float) else str(value)

    columns = [[each.name, *map(text, each[:_MOST_LINES])] for each in table if each.null_count() < len(each)]
    widths = [max(map(len, column)) for column in columns]
    for line in zip(*columns, strict=True):
        print("  ".join(map(str.ljust, line, widths)).rstrip())
    if table.height > _MOST_LINES:
        print(f"... and {table.height - _MOST_LINES:,} more rows")
    print("", *notes, sep="\n")


def _done(path: Path, open_it: bool) -> None:
    print(f"Wrote {path}")
    if open_it:
        typer.launch(str(path.resolve()))


def main() -> None:
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="replace")  # a console need not know every letter
    try:
        app(prog_name="delaysim")
    except (InputError, OSError) as error:
        print(error, file=sys.stderr)
        sys.exit(2 if isinstance(error, InputError) else 1)
