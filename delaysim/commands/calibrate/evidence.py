"""The observations, sorted into seasons that are each run afresh, and what the model says of them."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date

import numpy as np

from delaysim.data.weather.site_record import Record
from delaysim.engine.program import Floats
from delaysim.errors import InputError, Place, fault
from delaysim.formula.dates import to_serial
from delaysim.inputs.answers import Answers, Row
from delaysim.inputs.common import OBSERVATIONS
from delaysim.inputs.variations import dates_in_year, season
from delaysim.modelling.builder import Builder, Period, check_length
from delaysim.modelling.observations import pooled_sites, visits
from delaysim.project.preparing import needed_weather, run_days
from delaysim.project.request import Project
from delaysim.studies.plan import Season
from delaysim.studies.trials import Indices, Trials


@dataclass(frozen=True)
class ObservedSeason:
    """One season at one site."""

    site: str | None
    season: Season
    dates: dict[str, date]  # inputs that move to its year
    rows: list[Row]


def stretches(project: Project, model: Builder, notes: list[str]) -> list[ObservedSeason]:
    answers, weather = project.answers, project.weather
    rows = answers.rows(OBSERVATIONS)
    if weather is None:
        return [ObservedSeason(None, Season(model.period.days, None, {}), {}, rows)]
    sites = list(dict.fromkeys(row["site"] for row in rows)) if weather.sites else [None]
    notes += [] if weather.sites else pooled_sites(rows)
    found = []
    for site in sites:
        record = weather.record(site or answers.settings["site"], needed_weather(model))
        own = [(row["date"], row) for row in rows if not weather.sites or row["site"] == site]
        for start, end, dates in _seasons(answers, record):
            if within := [row for day, row in own if start <= day <= end]:
                try:
                    check_length(days := (end - start).days + 1, answers.settings)
                    found.append(
                        ObservedSeason(
                            record.site, Season(days, start, record.window(start, end)), dates, within
                        )
                    )
                except InputError as error:
                    notes.append(f"Warning: the season from {start} is left out. {error.problems[0]}")
    return found


def _seasons(answers: Answers, record: Record) -> list[tuple[date, date, dict[str, date]]]:
    settings = answers.settings
    if settings["start"] is None and settings["end"] is None and (record.last - record.first).days < 366:
        return [(record.first, record.last, {})]
    if settings["start"] and settings["end"] and (settings["end"] - settings["start"]).days > 366:
        return [(*run_days(settings, record), {})]
    seasons = []
    for year in range(record.first.year - bool(settings["start"]), record.last.year + 1):
        start, end = season(settings, year)
        # The weather of the present season stops at today.
        seasons.append(
            (
                start if settings["start"] else max(start, record.first),
                min(end, record.last),
                dates_in_year(answers, year),
            )
        )
    return seasons


@dataclass(frozen=True)
class Evidence:
    """The arrays have an entry for each count. A `group` is one column in one stretch."""

    stretches: list[ObservedSeason]
    columns: list[str]
    is_catch: bool
    observed: Floats
    stretch: Indices
    column: Indices
    day: Indices
    since: Indices
    group: Indices

    @classmethod
    def of(cls, stretches: Sequence[ObservedSeason], columns: list[str], answers: Answers) -> "Evidence":
        used: list[ObservedSeason] = []
        counts = []
        for each in stretches:
            period = Period(each.season.days, each.season.start)
            found = [
                (at, visit) for at, name in enumerate(columns) for visit in visits(each.rows, name, period)
            ]
            counts += [
                (visit.value, len(used), at, visit.day, visit.since, visit.season) for at, visit in found
            ]
            used += [each] if found else []
        if not counts:
            raise fault(
                Place(answers.file, OBSERVATIONS.title),
                "no observation falls in a season that can be run. "
                "Fill in this sheet or give --observations FILE, "
                "with dates between start and end and weather for those years.",
            )
        observed, *indices = np.array(counts).T
        stretch, column, day, since, year = np.array(indices, dtype=np.intp)
        group = np.unique(np.column_stack([stretch, column, year]), axis=0, return_inverse=True)[1].ravel()
        return cls(
            used, columns, answers.settings["match"] == "catch", observed, stretch, column, day, since, group
        )

    def simulate(self, trials: Trials, values: Floats) -> Floats:
        """Rows of `values` x counts; NaN for a run that cannot be done."""
        simulated = np.empty((len(values), len(self.observed)))
        bounds = np.searchsorted(self.stretch, np.arange(len(self.stretches) + 1))
        dates = [{name: to_serial(day) for name, day in each.dates.items()} for each in self.stretches]
        for (plan, rows, seasons), outcome in trials.run(
            values, [each.season for each in self.stretches], dates
        ):
            # Each run, paired with each count of its season.
            sizes = np.diff(bounds)[seasons]
            run = np.repeat(np.arange(len(rows)), sizes)
            count = np.arange(len(run)) + np.repeat(bounds[seasons] - (np.cumsum(sizes) - sizes), sizes)
            shown = self._read_off(outcome.columns, count, run)
            simulated[rows[run], count] = np.where(plan.refused(outcome)[run], np.nan, shown)
        return self.scaled(simulated)

    def _read_off(self, curves: Floats, count: Indices, run: Indices) -> Floats:
        """What a count or a trap would show of `curves`, which are days x columns x runs."""
        day, since, column = self.day[count], self.since[count], self.column[count]
        if not self.is_catch:
            return np.asarray(curves[day - 1, column, run])
        so_far = np.cumsum(curves, axis=0)
        return np.asarray(so_far[day - 1, column, run] - np.where(since, so_far[since - 1, column, run], 0))

    def scaled(self, simulated: Floats) -> Floats:
        """Traps measure timing, not abundance: each season's catches are scaled to its own total."""
        if not self.is_catch:
            return simulated
        totals = self.group_sums(simulated)
        return np.asarray(
            simulated / np.where(totals > 1e-200, totals, np.inf) * self.group_sums(self.observed[None])
        )

    def group_sums(self, rows: Floats) -> Floats:
        """For each count, the sum over its group."""
        return np.array([np.bincount(self.group, row)[self.group] for row in rows])
