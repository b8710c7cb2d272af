"""How the selection was read: its faults, and each file in words and a small chart."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path

import numpy as np

from delaysim.app.questions import Question
from delaysim.app.selection import COUNTS, WEATHER, Selection
from delaysim.app.tasks import timing_questions
from delaysim.data.weather.joining import options_by_file
from delaysim.data.weather.reader import Weather
from delaysim.data.weather.source import open_source
from delaysim.data.weather.units import MEASURED, own_unit
from delaysim.errors import Problems
from delaysim.formula.dates import to_serial
from delaysim.formula.report import Chart, Heading, Look, Series, Table
from delaysim.html_report.charts import Picture, picture
from delaysim.inputs.answers import Answers, Row
from delaysim.inputs.common import OBSERVATIONS
from delaysim.inputs.reading_settings import read_options
from delaysim.models.registry import KINDS
from delaysim.project.loading import load
from delaysim.project.preparing import declare_for_any_dates, needed_weather
from delaysim.project.request import Project
from delaysim.tables.dates import day_number

Points = Sequence[Sequence[float]]  # pairs of a time and a value
_HEIGHT = 2.1  # inches


@dataclass(frozen=True)
class Preview:
    notes: list[str]
    pictures: list[Picture]


@dataclass
class Reading:
    problems: list[str] = field(default_factory=list)
    title: str = ""  # blank if the workbook could not be read
    checked: str = ""
    roles: Sequence[str] = (WEATHER, COUNTS)  # of the files that the model takes
    previews: dict[Path | str, Preview] = field(default_factory=dict)  # by file; the workbook's own by role
    weather_source: str = ""
    notes: Sequence[str] = ()  # the model's own, such as the latitude that it goes by
    timing: Sequence[Question] = ()
    settings: Mapping[str, str] = field(default_factory=dict)  # each with its meaning


def read(selection: Selection) -> Reading:
    problems, request, reading = Problems(), selection.request, Reading()
    attempts = [request]
    if selection.single_files:  # faulty counts need not hide how the weather was read
        attempts.append(replace(request, observations=None, own_files={}))
    for each in attempts:
        with problems.gathered():
            reading = _reading(load(each), selection, each is request, problems)
            break
    return replace(reading, problems=list(dict.fromkeys(problems.found)))


def _reading(project: Project, selection: Selection, is_whole: bool, problems: Problems) -> Reading:
    answers, settings = project.answers, project.answers.settings
    sheets = {COUNTS: OBSERVATIONS} | {each.option: each.sheet for each in KINDS[answers.form.name].own_files}
    model = declare_for_any_dates(answers, project.weather)
    reading = Reading(
        title=answers.title,
        checked=settings["checked"] or "",
        roles=[*[WEATHER] * (answers.form.weather != "none"), *sheets],
        weather_source=settings["weather_source"] or "",
        notes=model.notes,
        timing=timing_questions(model),
        settings={each.name: each.meaning for each in answers.form.settings.fields},
    )
    needed = needed_weather(model)
    for key, weather in _weather_by_file(project, selection.of_role(WEATHER), needed).items():
        with problems.gathered():
            reading.previews[key] = _weather_preview(weather, settings["site"], needed)
    for role, sheet in sheets.items() if is_whole else ():
        if rows := answers.rows(sheet):
            path = selection.single_files.get(role)
            reading.previews[path or role] = _rows_preview(answers, rows, path.name if path else sheet.title)
    return reading


def _weather_by_file(project: Project, paths: list[Path], needed: list[str]) -> dict[Path | str, Weather]:
    if len(paths) < 2:
        return {paths[0] if paths else WEATHER: project.weather} if project.weather else {}
    options = options_by_file([path.name for path in paths], read_options(project.answers.settings))
    return {path: Weather([open_source(path, own, needed)]) for path, own in zip(paths, options, strict=True)}


def _weather_preview(weather: Weather, site: str | None, needed: list[str]) -> Preview:
    site = site if site in weather.sites else next(iter(weather.sites), None)
    by_unit: dict[str, dict[str, Points]] = {}
    for name in filter(needed.__contains__, weather.columns_at(site)):
        record = weather.record(site, [name])
        for check in record.audit.unit_checks if record.audit else ():  # no chart under a doubtful unit
            check(day_number(record.first), day_number(record.last))
        days = to_serial(record.first) + np.arange(len(record.values[name]))
        unit = own_unit(name) if name in MEASURED else name
        by_unit.setdefault(unit, {})[name] = np.column_stack([days, record.values[name]]).tolist()
    at = f" at {site}" if site else ""
    return Preview(
        [weather.describe(needed)],
        [
            _picture(f"{', '.join(lines)} ({unit}){at}", unit, lines, "line")
            for unit, lines in by_unit.items()
        ],
    )


def _rows_preview(answers: Answers, rows: list[Row], source: str) -> Preview:
    is_dated = bool(rows[0]["date"])
    counts: dict[str, list[list[float]]] = {}
    for row in rows:
        time = to_serial(row["date"]) if is_dated and row["date"] else row["day"]
        for name in row.entries:
            if time and name not in ("day", "year") and isinstance(row[name], float):
                counts.setdefault(name, []).append([time, row[name]])
    found = [f"{len(points):,} of {name}" for name, points in counts.items()]
    if events := sum(bool(row["event"]) for row in rows):
        found.append(f"{events:,} dates of events")
    notes = [f"{source}: {len(rows):,} rows, with {', '.join(found) or 'no count'}."]
    notes += [note for note in answers.notes if note.startswith((source, rows[0].sheet.title))]
    return Preview(
        notes, [_picture(", ".join(counts), "count", counts, "points", is_dated)] if counts else []
    )


def _picture(
    title: str, unit: str, lines: Mapping[str, Points], look: Look, is_dated: bool = True
) -> Picture:
    headings = [Heading("time", "time"), Heading("value", "value")]
    tables = [Table(name, headings, [list(pair) for pair in points]) for name, points in lines.items()]
    series = [Series(each.title, each.column("time"), each.column("value"), look) for each in tables]
    times = [time for points in lines.values() for time, _ in points]
    ends = (min(times) - 1, max(times) + 1)
    chart = Chart(title, "" if is_dated else "Day", unit, series, "overlay", ends if is_dated else None, ends)
    return picture(chart, _HEIGHT)
