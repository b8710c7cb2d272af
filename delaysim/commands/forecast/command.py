"""Continues the season from today with each past year's weather, at every site."""

from collections.abc import Sequence
from datetime import date
from functools import partial

import numpy as np
import polars as pl

from delaysim.commands.forecast.bulletin import charted_column, headlines
from delaysim.commands.forecast.outlook import BOUNDS, Outlook, outlook
from delaysim.commands.forecast.workbook import bulletins, write_forecast
from delaysim.data.weather.site_record import Record
from delaysim.errors import Problems
from delaysim.inputs.answers import Answers
from delaysim.inputs.common import OBSERVATIONS
from delaysim.modelling.builder import Period
from delaysim.modelling.observations import pooled_sites
from delaysim.models.registry import declare
from delaysim.project.frames import typed_series
from delaysim.project.request import Project
from delaysim.studies.continuations import (
    Continuations,
    as_of,
    chosen_day,
    continuations,
    site_records,
    weather_of,
)
from delaysim.studies.plan import Plan, Seasons
from delaysim.studies.study import Study
from delaysim.studies.workers import workers

_MOST_HEADLINED = 10


def forecast(
    project: Project, today: date | str | None, measures: Sequence[str], only_site: str | None
) -> Study:
    weather = weather_of(project, "forecast")
    sites: Sequence[str | None] = [only_site] if only_site or not weather.sites else weather.sites
    records = site_records(project, weather, sites)
    day = chosen_day(today, records)
    project = as_of(project, day)
    failures = Problems()
    outlooks = _outlooks(project, records, day, list(dict.fromkeys(measures)), failures)
    if not outlooks:
        failures.raise_any()

    first = outlooks[0]
    notes = [line for each in outlooks[:_MOST_HEADLINED] for line in headlines(each, day)]
    notes += dict.fromkeys(note for each in outlooks for note in each.notes)
    cautions = [
        *(f"Warning: a site has no forecast. {problem}" for problem in failures.found),
        *_about_the_actions(project.answers),
        *project.how_far_checked,
        *_about_the_ranges(outlooks),
        *([] if weather.sites else pooled_sites(project.answers.rows(OBSERVATIONS))),
        weather.describe(list(first.site.record.values)),
        *project.answers.notes,
        *first.plan.model.notes,
    ]
    reports = partial(bulletins, outlooks, day, cautions)
    return Study(
        _table(records, outlooks),
        [*notes, *cautions],
        project.files,
        lambda path: write_forecast(project, outlooks, reports(), path),
        _reports=reports,
    )


def _outlooks(
    project: Project, records: list[Record], today: date, measures: list[str], failures: Problems
) -> list[Outlook]:
    settings = project.answers.settings
    plans: dict[tuple[str, ...], tuple[Plan, list[str]]] = {}
    sites: list[tuple[Continuations, Plan, list[str]]] = []
    for record in records:
        if (given := tuple(record.values)) not in plans:
            period = Period((settings["end"] - settings["start"]).days + 1, settings["start"], given)
            model = declare(project.answers, period)
            stocks = [column for group in model.stocks.values() for column in group.values()]
            columns = list(dict.fromkeys([charted_column(model), *stocks]))
            names = measures or list(model.events) or model.default_measures
            plans[given] = Plan(model, names, columns, warnings=True), columns
        with failures.gathered():
            sites.append((continuations(record, settings, today), *plans[given]))
    found = []
    with workers() as pool:
        jobs = (
            ((site, plan, columns), plan.job({}, Seasons.of([*site.seasons.values(), *site.usual])))
            for site, plan, columns in sites
        )
        for tag, outcome in pool.run(jobs):
            with failures.gathered():
                found.append(outlook(*tag, outcome))
    return found


def _about_the_actions(answers: Answers) -> list[str]:
    """A spray that is only planned would move the very date by which it is to be timed."""
    rows = [row for sheet in answers.form.tables if sheet.actions for row in answers.rows(sheet)]
    if not (listed := " ".join(row.described() for row in rows[:_MOST_HEADLINED])):
        return []
    return [
        f"Warning: the forecast includes the sheet {rows[0].sheet.title}, which moves its dates. {listed}"
    ]


def _about_the_ranges(outlooks: list[Outlook]) -> list[str]:
    estimates = outlooks[0].estimates
    years = sorted({len(each.site.seasons) for each in outlooks} - {1})
    counted = " to ".join(map(str, dict.fromkeys(years[:1] + years[-1:])))
    notes = [
        f"The season goes on with the weather of {counted} past years." if years else "The season is over."
    ]
    if any(each.miss is not None for each in estimates):
        notes.append(
            "Low to high should hold the true date 8 times in 10, and includes the model's own error."
        )
    if names := [each.measure.heading.name for each in estimates if each.miss is None]:
        notes.append(
            f"Warning: the model's own error is not known for: {'; '.join(names)}. "
            "There the range is of weather only, and so too narrow."
        )
    if names := list(
        dict.fromkeys(e.measure.heading.name for o in outlooks for e in o.estimates if e.is_cut_short)
    ):
        notes.append(
            f"Warning: in some years the season ends too soon to date: {'; '.join(names)}. Put end later."
        )
    return notes


def _table(records: list[Record], outlooks: list[Outlook]) -> pl.DataFrame:
    """A site without a forecast keeps its rows, empty."""
    by_site = {each.site.record.site: each.estimates for each in outlooks}
    keys = [(record.site, bound) for record in records for bound in BOUNDS]
    measured = [
        typed_series(
            each.heading.name,
            [getattr(by_site[site][at], bound) if site in by_site else np.nan for site, bound in keys],
            each.heading.style,
        )
        for at, each in enumerate(outlooks[0].plan.measures)
    ]
    return pl.DataFrame(keys, {"site": pl.String, "bound": pl.String}, orient="row").with_columns(measured)
