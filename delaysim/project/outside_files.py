"""The tables that may come from files of their own: weather, observations, and a model's own."""

from dataclasses import replace
from datetime import date
from pathlib import Path

import polars as pl

from delaysim.data.counts import read_observations
from delaysim.data.weather.reader import Weather, read_weather
from delaysim.errors import Place, fault
from delaysim.files.grid import Grid
from delaysim.inputs.answers import Answers, Entry, Row
from delaysim.inputs.common import OBSERVATIONS, WEATHER
from delaysim.inputs.reading_settings import read_options
from delaysim.inputs.schema import Sheet
from delaysim.models.registry import KINDS
from delaysim.project.request import PathLike, Request
from delaysim.workbook.reader import Contents


def with_own_files(request: Request, answers: Answers) -> Answers:
    known = {each.option: each for each in KINDS[answers.form.name].own_files}
    for option, path in request.own_files.items():
        if path is None:
            continue
        if option not in known:
            raise fault(Place(f"--{option}"), f"the model {answers.form.name} has no {option}. Leave it out.")
        settings = {
            name: entry for name, entry in request.changes.items() if answers.form.settings.field(name)
        }
        options = read_options(answers.only_settings().changed(settings).checked().settings)
        answers = _with_frame(answers, known[option].sheet, known[option].read(Path(path), options))
    return answers


def with_observations(request: Request, contents: Contents, answers: Answers) -> Answers:
    source = Path(request.observations) if request.observations else contents.observations
    if not source:
        return answers
    frame = read_observations(source, read_options(answers.settings))
    return _with_frame(answers, OBSERVATIONS, frame).checked(since=answers)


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


def weather_of(request: Request, contents: Contents, answers: Answers) -> Weather | None:
    need, given = answers.form.weather, next(reversed(request.weather_sources), None)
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
