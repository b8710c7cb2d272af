"""The commands as Python functions. A fault in the user's input raises `InputError`.

Each imports what it needs when it is called, so that `delaysim --help` answers at once.
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from datetime import date
from pathlib import Path
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from delaysim.project.request import PathLike, Project, WeatherSource
    from delaysim.project.result import Result
    from delaysim.studies.study import Study

    Weather = WeatherSource | Sequence[WeatherSource] | None
    Changes = Mapping[str, Any] | None


def _load(path: PathLike, weather: Weather, set: Changes, trapping: PathLike | None, **more: Any) -> Project:
    from delaysim.project.loading import load
    from delaysim.project.request import Request

    return load(Request(path, weather, set, {"trapping": trapping}, **more))


def _only_site(project: Project, set: Changes) -> str | None:
    """The site in Settings is the one for single runs; only one that is set narrows a study."""
    site: str | None = project.answers.settings["site"]
    return site if "site" in (set or {}) else None


def examples() -> dict[str, str]:
    """Each example's name, with a line about it and how far it was checked."""
    from delaysim.project import catalogue

    return {name: catalogue.about(name) for name in catalogue.NAMES}


def new(example: str, path: PathLike | None = None, *, force: bool = False) -> Path:
    """Writes a filled-in template, by default to EXAMPLE.xlsx."""
    from delaysim.project import catalogue
    from delaysim.project.frames import write_output
    from delaysim.workbook.writer import write_template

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
    weather: Weather = None,
    set: Changes = None,
    *,
    trapping: PathLike | None = None,
    observations: PathLike | None = None,
    scenario: str | None = None,
    year: int | None = None,
) -> Result:
    """Runs a workbook. `set` changes inputs by name; `year` moves the season and its dates to that year."""
    from delaysim.project.result import Result
    from delaysim.project.simulation import Simulation

    project = _load(path, weather, set, trapping, observations=observations, scenario=scenario, year=year)
    return Result(Simulation(project))


def check(
    path: PathLike, weather: Weather = None, set: Changes = None, *, trapping: PathLike | None = None
) -> list[str]:
    """Every problem of a workbook, each with its place and remedy. Writes nothing."""
    from delaysim.commands.check import check
    from delaysim.project.request import Request

    return check(Request(path, weather, set, {"trapping": trapping}))[0]


def compare(
    path: PathLike,
    weather: Weather = None,
    set: Changes = None,
    *,
    trapping: PathLike | None = None,
    each_year: bool = False,
    measures: Sequence[str] = (),
    scheduler: str | None = None,
) -> Study:
    """A row of measures for each scenario, site and perhaps year."""
    from delaysim.commands.compare.command import compare
    from delaysim.inputs.answers import Entry

    project = _load(path, weather, set, trapping)
    if project.weather and not _only_site(project, set):
        project = project.changed({"site": Entry(None, project.answers.settings.place)})
    return compare(project, each_year, measures, scheduler)


def forecast(
    path: PathLike,
    weather: Weather = None,
    set: Changes = None,
    *,
    today: date | str | None = None,
    observations: PathLike | None = None,
    measures: Sequence[str] = (),
) -> Study:
    """The season under way: for each site, the rows `low`, `likely` and `high`, with a column per measure."""
    from delaysim.commands.forecast.command import forecast

    project = _load(path, weather, set, None, observations=observations)
    return forecast(project, today, measures, _only_site(project, set))


def optimize(
    path: PathLike,
    weather: Weather = None,
    set: Changes = None,
    *,
    vary: Sequence[str],
    minimize: str,
    each_year: bool = False,
    today: date | str | None = None,
    trapping: PathLike | None = None,
) -> Study:
    """Varies inputs, each given as "NAME" or "NAME=LOW:HIGH". A row for each candidate, the best first."""
    from delaysim.commands.optimize.command import optimize

    varied = [each.partition("=")[0].strip() for each in vary]
    return optimize(_load(path, weather, set, trapping, varied=varied), vary, minimize, each_year, today)


def sensitivity(
    path: PathLike,
    weather: Weather = None,
    set: Changes = None,
    *,
    trapping: PathLike | None = None,
    measures: Sequence[str] = (),
    samples: int = 1024,
    seed: int = 0,
    scheduler: str | None = None,
) -> Study:
    """A row for each measure and each input of the sheet Ranges."""
    from delaysim.commands.sensitivity import sensitivity

    return sensitivity(_load(path, weather, set, trapping), measures, samples, seed, scheduler)


def calibrate(
    path: PathLike,
    weather: Weather = None,
    set: Changes = None,
    *,
    fit: Sequence[str] = (),
    trapping: PathLike | None = None,
    observations: PathLike | None = None,
    match: str | None = None,
    seed: int = 0,
) -> Study:
    """Fits inputs, each given as "NAME" or "NAME=LOW:HIGH", or else those of the sheet Refit."""
    from delaysim.commands.calibrate.command import calibrate

    changes = {**(set or {}), **({"match": match} if match else {})}
    project = _load(path, weather, changes, trapping, observations=observations)
    return calibrate(project, fit, seed, _only_site(project, set))


def fit_lab(path: PathLike, set: Changes = None) -> Study:
    """Fits development, mortality and eggs to rearing records. A row per stage, curve and parameter."""
    from delaysim.commands.fit_lab.command import fit_lab

    return fit_lab(Path(path), set or {})
