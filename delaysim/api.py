"""The commands as Python functions. A fault in the user's input raises `InputError`."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import polars as pl

from delaysim import catalogue
from delaysim.frames import write_output
from delaysim.inputs.answers import Entry
from delaysim.project import PathLike, Request, load
from delaysim.result import Result
from delaysim.studies.study import Study
from delaysim.workbook.writer import write_template

WeatherSource = PathLike | pl.DataFrame | None
Changes = Mapping[str, Any] | None


def examples() -> dict[str, str]:
    """Each example's name, with a line about it."""
    return {name: catalogue.description(name)["about"] for name in catalogue.NAMES}


def new(example: str, path: PathLike | None = None, *, force: bool = False) -> Path:
    """Writes a filled-in template, by default to EXAMPLE.xlsx."""
    answers, weather = catalogue.example(example)
    return write_output(
        Path(path or f"{example}.xlsx"),
        [],
        force,
        None,
        lambda target: write_template(target, answers, weather),
    )


def run(
    path: PathLike,
    weather: WeatherSource = None,
    set: Changes = None,
    *,
    trapping: PathLike | None = None,
    observations: PathLike | None = None,
    scenario: str | None = None,
    year: int | None = None,
) -> Result:
    """Runs a workbook. `set` changes inputs by name; `year` moves the season and its dates to that year."""
    return Result(load(Request(path, weather, set, trapping, observations, scenario, year)))


def check(
    path: PathLike, weather: WeatherSource = None, set: Changes = None, *, trapping: PathLike | None = None
) -> list[str]:
    """Every problem of a workbook, each with its place and remedy. Writes nothing."""
    from delaysim.studies.audit import audit

    return audit(Request(path, weather, set, trapping))[0]


def compare(
    path: PathLike,
    weather: WeatherSource = None,
    set: Changes = None,
    *,
    trapping: PathLike | None = None,
    each_year: bool = False,
    measures: Sequence[str] = (),
    scheduler: str | None = None,
) -> Study:
    """A row of measures for each scenario, site and perhaps year."""
    from delaysim.studies.compare import compare

    # The site in Settings is the one for single runs; only one given here narrows a comparison.
    project = load(Request(path, weather, set, trapping))
    if project.weather and "site" not in (set or {}):
        project = project.changed({"site": Entry(None, project.answers.settings.place)})
    return compare(project, each_year, measures, scheduler)


def sensitivity(
    path: PathLike,
    weather: WeatherSource = None,
    set: Changes = None,
    *,
    trapping: PathLike | None = None,
    measures: Sequence[str] = (),
    samples: int = 1024,
    seed: int = 0,
    scheduler: str | None = None,
) -> Study:
    """A row for each measure and each input of the sheet Ranges."""
    from delaysim.studies.sensitivity import sensitivity

    return sensitivity(load(Request(path, weather, set, trapping)), measures, samples, seed, scheduler)


def calibrate(
    path: PathLike,
    weather: WeatherSource = None,
    set: Changes = None,
    *,
    fit: Sequence[str],
    trapping: PathLike | None = None,
    observations: PathLike | None = None,
    match: str | None = None,
    seed: int = 0,
) -> Study:
    """Fits inputs, each given as "NAME" or "NAME=LOW:HIGH", to observations. A row for each."""
    from delaysim.studies.calibrate import calibrate

    changes = {**(set or {}), **({"match": match} if match else {})}
    return calibrate(load(Request(path, weather, changes, trapping, observations)), fit, seed)


def fit_lab(path: PathLike, set: Changes = None) -> Study:
    """Fits every rate curve to rearing records. A row for each stage, curve and parameter."""
    from delaysim.studies.lab import fit_lab

    return fit_lab(Path(path), set or {})
