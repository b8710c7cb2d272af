"""One run of a project, with all that its workbook needs."""

from collections.abc import Sequence
from dataclasses import replace
from datetime import date
from pathlib import Path

import numpy as np

from delaysim.data.weather.site_record import Record
from delaysim.engine.program import Floats
from delaysim.engine.single_run import run_model
from delaysim.errors import InputError
from delaysim.formula.dates import to_serial
from delaysim.formula.report import Report, Table
from delaysim.inputs.answers import Answers, Entry
from delaysim.inputs.reading_settings import WEATHER_READING
from delaysim.modelling.builder import Builder
from delaysim.modelling.events import events_table, observed_events_table
from delaysim.modelling.observations import compare_with_observations
from delaysim.project.preparing import needed_weather, prepare
from delaysim.project.request import Project
from delaysim.workbook.writer import Showing, WeatherSheet, refuse_too_large, write_result

MOST_CELLS = 60_000_000


class Simulation:
    def __init__(
        self,
        project: Project,
        formulas: bool | None = None,
        tables: Sequence[Table] = (),
        notes: Sequence[str] = (),
    ) -> None:
        """`formulas` says what workbook will follow, if known, so that one too large is refused early."""
        self.project, self._prepared = project, prepare(project)
        model, record = self._prepared.model, self._prepared.record
        while model.for_results:
            model.for_results.pop(0)()
        compare_with_observations(model, record.site if record else None)
        self.summary, self.events = model.tables[0], events_table(model)
        dated = (self.events, observed_events_table(model, record.site if record else None))
        model.tables[:0] = [*tables, *(table for table in dated if table.rows)]
        days = model.period.days
        if formulas is not None:
            refuse_too_large(model, days, formulas)
        if len(model.columns) * days > MOST_CELLS:
            raise InputError(
                f"{len(model.columns):,} columns × {days:,} days is over the limit of {MOST_CELLS:,} "
                "numbers. Shorten the run, or use fewer columns."
            )
        weather: dict[str, Floats] = {}
        reading = []
        if record and project.weather:
            needed = needed_weather(model)
            record = (
                project.weather.record(record.site, needed) if set(needed) - set(record.values) else record
            )
            self._prepared = replace(self._prepared, record=record)
            weather = record.window(*self._prepared.days) | {
                "date": to_serial(self._prepared.days[0]) + np.arange(days, dtype=np.float64)
            }
            reading = [
                *_about_the_period(record, *self._prepared.days),
                project.weather.describe(needed),
                *record.notes(*self._prepared.days),
            ]
        self.run = run_model(model, weather, days)
        said = [
            *notes,
            *reading,
            *project.answers.notes,
            *model.notes,
            *_unused(model),
            *(f"Warning: {each}" for each in self.run.warnings),
        ]
        self.notes = list(dict.fromkeys(said))

    def write_workbook(self, path: Path, live: bool = True, bulletins: Sequence[Report] = ()) -> list[str]:
        """Returns a warning for whatever of the user's own work it could not keep."""
        showing = Showing(self._answers(), self._weather_sheet(), self.run, self.notes, bulletins)
        return write_result(path, showing, live)

    def _answers(self) -> Answers:
        """The Weather sheet is written in our own units and headers, so the settings for reading it go."""
        answers, spent = self.project.answers, {each.name for each in WEATHER_READING}
        kept: dict[str, Entry] = {
            name: entry for name, entry in answers.settings.entries.items() if name not in spent
        }
        record = self._prepared.record
        if record and record.site and "site" in kept:
            kept["site"] = replace(kept["site"], value=record.site)
        return answers.with_rows(answers.form.settings, [replace(answers.settings, entries=kept)])

    def _weather_sheet(self) -> WeatherSheet | None:
        weather, record, (start, end) = self.project.weather, self._prepared.record, self._prepared.days
        if not (weather and record):
            return None
        table = weather.table(record, start, end)
        is_first = table["date"] == start
        if record.site:
            is_first &= table["site"] == record.site
        return WeatherSheet(table, is_first.arg_true()[0])


def _about_the_period(record: Record, start: date, end: date) -> list[str]:
    notes = [f"The run is from {start} to {end}{f', at {record.site}' if record.site else ''}."]
    if record.last > end:
        notes.append(
            f"The weather goes on until {record.last}, beyond end. "
            "To use it, change end, choose a later season with --year, or use forecast."
        )
    return notes


def _unused(model: Builder) -> list[str]:
    """A number that nothing reads may be one that the user thinks is at work."""
    idle = [
        row.name_of(each.name)
        for row, each in model.answers.cells()
        if each.is_numeric and not each.shapes and row[each.name] not in (None, each.default)
        if row.name_of(each.name) not in {*model.cells_read, "latitude"}
    ]
    return [f"These inputs have no effect on this run: {', '.join(idle)}."] if idle else []
