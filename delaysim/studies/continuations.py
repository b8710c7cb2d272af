"""The season under way at a site: its weather so far, then each past year's."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import date, timedelta
from functools import cache

import numpy as np

from delaysim.data.weather.reader import Weather
from delaysim.data.weather.site_record import Record
from delaysim.engine.program import Floats
from delaysim.errors import InputError, Place, fault
from delaysim.inputs.answers import Row
from delaysim.inputs.common import OBSERVATIONS
from delaysim.inputs.variations import in_year, season, shifted
from delaysim.modelling.observations import observed_columns
from delaysim.project.preparing import declare_for_any_dates, needed_weather
from delaysim.project.request import Project
from delaysim.studies.plan import Season
from delaysim.tables.cells import to_date

FEWEST_YEARS, ENOUGH_YEARS = 3, 10
_DAY = timedelta(1)


@dataclass(frozen=True)
class Continuations:
    record: Record
    known_until: date  # may be before the season begins
    seasons: dict[int, Season]  # by the year that continues it; a finished season is the only one
    usual: list[Season]  # this season's days, in nothing but each past year's weather
    notes: list[str]


def weather_of(project: Project, option: str) -> Weather:
    if project.weather is None:
        raise fault(Place(option), "this model runs without weather, so it has no seasons to go by.")
    return project.weather


def site_records(project: Project, weather: Weather, sites: Sequence[str | None]) -> list[Record]:
    """Each with the columns that the model needs there: not every station measures everything."""

    @cache
    def needed(columns: tuple[str, ...]) -> list[str]:
        model = declare_for_any_dates(project.answers, weather, columns)
        observed_columns(model)
        return needed_weather(model)

    return [weather.record(site, needed(tuple(weather.columns_at(site)))) for site in sites]


def chosen_day(given: date | str | None, records: Sequence[Record]) -> date:
    try:
        day = to_date(given)
    except ValueError as error:
        raise fault(Place("--today"), str(error)) from None
    return day or max(record.last_measured for record in records)


def as_of(project: Project, today: date) -> Project:
    """In the season of `today`, and without the observations made after it."""
    answers, settings = project.answers, project.answers.settings
    first, last = season(settings, today.year)
    if (last - first).days > 366:
        raise fault(
            settings.place_of("end"),
            "a forecast is of one season, but end is over a year after start. "
            "Bring it forward, or clear both.",
        )
    answers = in_year(answers, today.year - (today < first and last.year > first.year))
    known = [row for row in answers.rows(OBSERVATIONS) if not row["date"] or row["date"] <= today]
    return replace(project, answers=answers.with_rows(OBSERVATIONS, known).checked())


def continuations(record: Record, settings: Row, today: date) -> Continuations:
    start, end, at = settings["start"], settings["end"], f" at {record.site}" if record.site else ""
    until = min(today, record.last_measured)
    # A day that was filled in has seen the days after it, and one with few readings is not over.
    while until >= record.first and until < end and any(each.marked for each in record.remarks(until, until)):
        until -= _DAY
    known = (
        record.window(start, min(until, end))
        if until >= start
        else {name: np.empty(0) for name in record.values}
    )
    notes = record.notes(start, min(until, end)) if until >= start else []
    if until < min(today, end) - _DAY:
        notes.append(f"Warning: the weather{at} ends on {until}, so past years stand in for the days since.")

    def on_these_days(*parts: dict[str, Floats]) -> Season:
        joined = {name: np.concatenate([part[name] for part in parts]) for name in record.values}
        return Season((end - start).days + 1, start, joined)

    usual = [on_these_days(each) for each in _in_past_years(record, start, end, until)[0].values()]
    if until >= end:
        return Continuations(record, until, {start.year: on_these_days(known)}, usual, notes)
    first_unknown = max(start, until + _DAY)
    rest, faults = _in_past_years(record, first_unknown, end, until)
    if len(rest) < FEWEST_YEARS:
        raise fault(
            record.place,
            f"a forecast needs the weather of {first_unknown:%d %B} to {end:%d %B} from at least "
            f"{FEWEST_YEARS} past years ({ENOUGH_YEARS} or more is better), but{at} there are {len(rest)} "
            "without long gaps. Add earlier years, if need be from the nearest station: "
            f"give --weather once for each file. {''.join(faults[:1])}".strip(),
        )
    if faults:
        notes.append(f"{len(faults)} past year(s){at} cannot be used. The first: {faults[0]}")
    if len(rest) < ENOUGH_YEARS // 2:
        notes.append(
            f"Warning: only {len(rest)} past years continue the season{at}, so the ranges are rough."
        )
    seasons = {start.year - back: on_these_days(known, each) for back, each in rest.items()}
    return Continuations(record, until, seasons, usual, notes)


def _in_past_years(
    record: Record, first: date, last: date, until: date
) -> tuple[dict[int, dict[str, Floats]], list[str]]:
    """By how many years back, oldest first; and what is wrong with each year that is passed over."""
    found, faults = {}, []
    for back in range(first.year - record.first.year, 0, -1):
        then = shifted(first, -back)
        if record.first <= then and then + (last - first) <= until:
            try:
                found[back] = record.window(then, then + (last - first))
            except InputError as error:
                faults.append(error.problems[0])
    return found, faults
