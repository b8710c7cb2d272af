"""A user's workbook with all that the command line adds to it, read and checked."""

from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from datetime import date
from pathlib import Path

import polars as pl

from delaysim.errors import InputError, Place, Problems, fault
from delaysim.inputs.answers import Answers, Entry, Row
from delaysim.inputs.common import OBSERVATIONS, WEATHER, read_options
from delaysim.inputs.schema import Sheet
from delaysim.inputs.variations import (
    check_waiting_rows,
    following_start,
    in_scenario,
    in_year,
    scenario_named,
)
from delaysim.models import FORMS, declare, undated_period
from delaysim.models.builder import Builder, Period
from delaysim.models.voles import TRAPPING
from delaysim.tables.grid import Cell, Grid
from delaysim.tables.record import Record
from delaysim.tables.records import read_observations, read_trapping
from delaysim.tables.weather import Weather, read_weather
from delaysim.workbook.reader import Contents, read_workbook

PathLike = str | Path


@dataclass(frozen=True)
class Request:
    path: PathLike
    weather: PathLike | pl.DataFrame | None = None
    set: Mapping[str, Cell] | None = None
    trapping: PathLike | None = None
    observations: PathLike | None = None
    scenario: str | None = None
    year: int | None = None

    @property
    def files(self) -> list[Path]:
        return [
            Path(each)
            for each in (self.path, self.weather, self.trapping, self.observations)
            if isinstance(each, PathLike)
        ]


@dataclass(frozen=True)
class Project:
    answers: Answers
    weather: Weather | None
    files: list[Path]

    def changed(self, changes: Mapping[str, Entry]) -> "Project":
        return replace(self, answers=self.answers.changed(changes).checked())


@dataclass(frozen=True)
class Prepared:
    """A model, and the weather of its days."""

    model: Builder
    record: Record | None = None
    days: tuple[date, date] = (date.min, date.min)


def load(request: Request) -> Project:
    contents = read_workbook(Path(request.path), FORMS)
    answers, problems = contents.answers, Problems()
    problems.found += contents.problems
    changes = {
        name: Entry(value, Place(f"--set {name}={value}"), "set for this run")
        for name, value in (request.set or {}).items()
    }
    if request.trapping is not None:
        with problems.gathered():
            answers = _with_trapping(answers, Path(request.trapping), changes)
    if request.scenario:
        scenario = scenario_named(answers, request.scenario, Place("--scenario"))
        if (in_it := in_scenario(answers, scenario)).tables != answers.tables:
            answers = in_it.changed({"applied_scenario": Entry(scenario.key, scenario.place)})
    before = answers
    for name, entry in changes.items():
        with problems.gathered():
            answers = answers.changed({name: entry})
    try:
        answers = answers.checked()
    except InputError as error:
        problems.found += error.problems
        _look_further(request, contents, answers, problems)
        problems.raise_any()
    with problems.gathered():
        check_waiting_rows(answers)
    if "start" in changes:
        with suppress(InputError):  # the old start may be what --set mends
            answers = following_start(answers, before.only_settings().checked().settings, changes)
    with problems.gathered():
        project = _with_files(request, contents, answers)
        if problems.found:
            prepare(project)
    problems.raise_any()
    return (
        project
        if request.year is None
        else replace(project, answers=in_year(project.answers, request.year).checked())
    )


def _look_further(request: Request, contents: Contents, answers: Answers, problems: Problems) -> None:
    """The user should hear of faults in formulas and weather now, not after mending the first ones."""
    answers = answers.patched()
    try:
        answers = answers.checked()
    except InputError:
        with suppress(InputError):
            settings = answers.only_settings().checked()
            with problems.gathered():
                if weather := _weather(request, contents, settings):
                    _check_temperatures(weather, settings.settings)
        return
    with problems.gathered():
        prepare(_with_files(request, contents, answers))


def _with_trapping(answers: Answers, path: Path, changes: Mapping[str, Entry]) -> Answers:
    """Read before any other change, since a scenario or --set may change its rows."""
    if TRAPPING not in answers.form.tables:
        raise fault(Place("--trapping"), f"the model {answers.form.name} has no trapping. Leave it out.")
    settings = {name: entry for name, entry in changes.items() if answers.form.settings.field(name)}
    options = read_options(answers.only_settings().changed(settings).checked().settings)
    return _with_frame(answers, TRAPPING, read_trapping(path, options))


def _with_files(request: Request, contents: Contents, answers: Answers) -> Project:
    options, problems, weather = read_options(answers.settings), Problems(), None
    with problems.gathered():
        weather = _weather(request, contents, answers)
    if request.weather is not None and weather:
        answers = answers.changed({"weather_source": Entry(weather.place.source, weather.place)})
    if source := Path(request.observations) if request.observations else contents.observations:
        with problems.gathered():
            answers = _with_frame(answers, OBSERVATIONS, read_observations(source, options))
    with problems.gathered():
        answers = answers.checked()
    problems.raise_any()
    return Project(answers, weather, request.files)


def _with_frame(answers: Answers, sheet: Sheet, frame: pl.DataFrame) -> Answers:
    rows = []
    for index, cells in enumerate(frame.iter_rows(named=True), 1):
        place = Place(cells.pop("place"))
        rows.append(
            Row(
                sheet,
                f"{sheet.item}{index}",
                place,
                {name: Entry(cell, place) for name, cell in cells.items()},
            )
        )
    texts = [name for name, kind in frame.schema.items() if kind == pl.String and frame[name].n_unique() > 1]
    unread = [name for name in texts if not sheet.field(name) and name not in ("place", "note", "source")]
    groups = " or ".join(each.name for each in sheet.fields if each.optional and each.kind == "text")
    notes = [
        f'{sheet.title}: the column "{name}" is not read. If it tells rows apart, head it {groups}.'
        for name in unread
    ]
    headers = {**answers.headers, sheet.title: tuple(name for name in frame.columns if name != "place")}
    return replace(answers.with_rows(sheet, rows), headers=headers, notes=(*answers.notes, *notes))


def _weather(request: Request, contents: Contents, answers: Answers) -> Weather | None:
    need, given = answers.form.weather, request.weather
    if need == "none":
        if given is not None:
            raise fault(Place("--weather"), f"the model {answers.form.name} uses no weather. Leave it out.")
        return None
    source: Path | pl.DataFrame | Grid | None = Path(given) if isinstance(given, PathLike) else given
    if source is None and contents.weather and _has_data(contents.weather):
        source = contents.weather
    if source is None and need == "needed":
        raise fault(
            Place(answers.file, WEATHER),
            "there is no weather. Fill in this sheet, or give a file: --weather FILE.",
        )
    return None if source is None else read_weather(source, read_options(answers.settings))


def _has_data(grid: Grid) -> bool:
    return any(
        isinstance(cell, float | date) or (isinstance(cell, str) and cell.strip()[:1].isdigit())
        for row in grid.rows
        for cell in row
    )


def run_days(settings: Row, record: Record) -> tuple[date, date]:
    start, end = settings["start"] or record.first, settings["end"] or record.last
    if start > end and (settings["start"] is None or settings["end"] is None):
        record.window(start, start if settings["start"] else end)  # says what the weather covers
    return start, end


def needed_weather(model: Builder) -> list[str]:
    return [column for column in model.series.values() if column != "date"]


def declare_for_any_dates(answers: Answers, weather: Weather | None, columns: Sequence[str] = ()) -> Builder:
    """For studies: the equations are the same whatever the days on which they run."""
    if weather is None:
        return declare(answers, undated_period(answers))
    return declare(answers, Period(365, date(2001, 1, 1), tuple(columns or weather.columns)))


def prepare(project: Project) -> Prepared:
    answers, weather = project.answers, project.weather
    if weather is None:
        return Prepared(declare(answers, undated_period(answers)))
    problems, site = Problems(), answers.settings["site"]
    columns = tuple(weather.columns_at(site))

    def declared(start: date, end: date) -> Builder:
        return declare(answers, Period((end - start).days + 1, start, columns))

    listed = run_days(answers.settings, weather.record(site, []))
    with problems.gathered():
        model = declared(*listed)
    if problems.found and listed[0] < listed[1]:
        with problems.gathered():
            _check_temperatures(weather, answers.settings)
    problems.raise_any()
    record = weather.record(site, needed_weather(model))
    # Rows at either end that have a date but none of the needed values are not part of the weather.
    days = run_days(answers.settings, record)
    record.window(*days)
    return Prepared(model if days == listed else declared(*days), record, days)


def _check_temperatures(weather: Weather, settings: Row) -> None:
    at_site = weather.columns_at(settings["site"])
    needed = (
        ["temperature"]
        if "temperature" in at_site
        else [name for name in ("tmin", "tmax") if name in at_site]
    )
    record = weather.record(settings["site"], needed)
    record.window(*run_days(settings, record))
