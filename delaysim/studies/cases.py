"""Crosses scenarios with sites and years, and gathers the runs that can share a job."""

from collections.abc import Hashable, Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from datetime import date
from typing import NamedTuple

import numpy as np

from delaysim.data.weather.reader import Weather
from delaysim.data.weather.site_record import Record
from delaysim.engine.batch import Job
from delaysim.errors import InputError, Problems
from delaysim.formula.dates import to_serial
from delaysim.inputs.answers import Answers
from delaysim.inputs.variations import dates_in_year, in_scenario, scenario_changes, scenarios, season
from delaysim.modelling.builder import check_length
from delaysim.project.preparing import declare_for_any_dates, needed_weather, run_days
from delaysim.project.request import Project
from delaysim.studies.plan import Plan, Season
from delaysim.studies.workers import runs_per_job

_OF_THE_CASE = ("start", "end", "site")  # these change the days, not the equations
_MOST_WAITING = 8  # jobs' worth of runs


@dataclass
class Variant:
    """A scenario. Those with one `shape` differ only in `numbers`, and share a compiled model."""

    index: int
    name: str
    answers: Answers
    shape: Hashable = ()
    numbers: dict[str, float] = field(default_factory=dict)
    reason: str | None = None
    by_year: dict[int, tuple[date, date, dict[str, float]]] = field(default_factory=dict)

    def in_year(self, year: int) -> tuple[date, date, dict[str, float]]:
        if year not in self.by_year:
            moved = {name: to_serial(day) for name, day in dates_in_year(self.answers, year).items()}
            self.by_year[year] = (*season(self.answers.settings, year), self.numbers | moved)
        return self.by_year[year]


class Label(NamedTuple):
    scenario: int
    site: str | None = None
    year: int | None = None
    start: date | None = None
    end: date | None = None


class Case(NamedTuple):
    label: Label
    plan: Plan
    numbers: dict[str, float]
    season: Season


def variants(base: Answers) -> list[Variant]:
    rows, problems = scenarios(base), Problems()
    # A misspelt input spoils the whole study; a bad value, only its scenario.
    for name, entry in {
        name: entry for row in rows.values() for name, entry in scenario_changes(row).items()
    }.items():
        with problems.gathered():
            base.locate(name, entry.place)
    problems.raise_any()
    found = []
    for index, (name, row) in enumerate(rows.items()):
        try:
            answers = in_scenario(base, row).checked(since=base)
        except InputError as error:
            found.append(Variant(index, name, base, reason=" ".join(error.problems)))
        else:
            found.append(Variant(index, name, answers, *_differences(base, answers)))
    return found


def _differences(base: Answers, answers: Answers) -> tuple[Hashable, dict[str, float]]:
    shape: list[Hashable] = []
    numbers = {}
    for sheet in (base.form.settings, *base.form.tables):
        before = {row.key: row for row in base.tables.get(sheet.title, ())}
        for row in answers.tables.get(sheet.title, ()):
            old = before.get(row.key)
            for each in () if row is old else sheet.fields:
                name, value = row.name_of(each.name), row[each.name]
                if each.name == "source" or name in _OF_THE_CASE or (old and value == old[each.name]):
                    continue
                if isinstance(value, float | date) and not each.shapes:
                    numbers[name] = to_serial(value) if isinstance(value, date) else value
                shape.append((name, None if name in numbers else value))
    return tuple(shape), numbers


class Cases:
    """Iterating yields the runs that can be done; the others collect in `refused`."""

    def __init__(
        self, project: Project, each_year: bool, measures: Sequence[str] | None, columns: Sequence[str] = ()
    ) -> None:
        self.weather, self.each_year, self.measures, self.columns = (
            project.weather,
            each_year,
            measures,
            columns,
        )
        self.variants = variants(project.answers)
        self.refused: list[tuple[Label, str]] = []
        self.partial_seasons = False
        self.share_done = 0.0
        self._plans: dict[Hashable, Plan] = {}

    def plan(self, variant: Variant, weather_columns: Sequence[str] | None = None) -> Plan:
        columns = tuple(weather_columns or (self.weather.columns if self.weather else ()))
        key: Hashable = (variant.shape, columns)
        if key in self._plans and not variant.numbers.keys() <= self._plans[key].model.inputs.keys():
            key = (variant.index, columns)
        if key not in self._plans:
            model = declare_for_any_dates(variant.answers, self.weather, columns)
            if self.measures is None:
                self.measures = list(dict.fromkeys([*model.default_measures, *model.events]))
            self._plans[key] = Plan(model, self.measures, self.columns, warnings=True)
        return self._plans[key]

    def __iter__(self) -> Iterator[Case]:
        groups: dict[tuple[str | None, tuple[str, ...]], list[tuple[Variant, Plan]]] = {}
        for variant in self.variants:
            try:
                if variant.reason:
                    raise InputError(variant.reason)
                plan = self.plan(variant)
            except InputError as error:
                self.refused.append((Label(variant.index), " ".join(error.problems)))
            else:
                groups.setdefault(
                    (variant.answers.settings["site"], tuple(needed_weather(plan.model))), []
                ).append((variant, plan))
        for (site, needed), members in groups.items():
            records: Iterable[Record | None] = [None]
            if self.weather:
                records = [self.weather.record(site, needed)] if site else self.weather.records(needed)
            step = 1 / len(self.variants) / (len(self.weather.sites) or 1 if self.weather and not site else 1)
            for record in records:
                for variant, plan in members:
                    if self.weather and record:
                        yield from self._at_site(self.weather, record, variant, plan)
                    else:
                        yield Case(
                            Label(variant.index),
                            plan,
                            variant.numbers,
                            Season(plan.model.period.days, None, {}),
                        )
                    self.share_done += step

    def _at_site(self, weather: Weather, record: Record, variant: Variant, plan: Plan) -> Iterator[Case]:
        try:
            if record.audit and any(np.isnan(values).all() for values in record.values.values()):
                # This station lacks a column that others have, and may have another that will do.
                plan = self.plan(variant, weather.columns_at(record.site))
                record = weather.record(record.site, needed_weather(plan.model))
            periods = self._periods(record, variant)
        except InputError as error:
            self.refused.append((Label(variant.index, record.site), " ".join(error.problems)))
            return
        for year, start, end, numbers in periods:
            label, days = Label(variant.index, record.site, year, start, end), (end - start).days + 1
            try:
                check_length(days, variant.answers.settings)
                yield Case(label, plan, numbers, Season(days, start, record.window(start, end)))
            except InputError as error:
                self.refused.append((label, " ".join(error.problems[:3])))

    def _periods(
        self, record: Record, variant: Variant
    ) -> list[tuple[int | None, date, date, dict[str, float]]]:
        if not self.each_year:
            return [(None, *run_days(variant.answers.settings, record), variant.numbers)]
        seasons = [(year, *variant.in_year(year)) for year in range(record.first.year, record.last.year + 1)]
        whole = [each for each in seasons if record.first <= each[1] and each[2] <= record.last]
        self.partial_seasons |= 0 < len(whole) < len(seasons)
        return [*(whole or seasons)]


def jobs(cases: Iterable[Case]) -> Iterator[tuple[tuple[Plan, list[Label]], Job]]:
    waiting: dict[tuple[Plan, int], list[Case]] = {}
    count = 0
    for case in cases:
        key = (case.plan, case.season.days)
        waiting.setdefault(key, []).append(case)
        count += 1
        size = runs_per_job(case.season.days)
        if count >= _MOST_WAITING * size:
            key = max(waiting, key=lambda other: len(waiting[other]))
        elif len(waiting[key]) < size:
            continue
        count -= len(waiting[key])
        yield _job(waiting.pop(key))
    yield from map(_job, waiting.values())


def _job(cases: list[Case]) -> tuple[tuple[Plan, list[Label]], Job]:
    plan = cases[0].plan
    cases.sort(key=lambda case: case.label.year or 0)  # neighbours then share the sun's course
    declared = plan.model.inputs
    names = {name for case in cases for name in case.numbers if name in declared}
    inputs = {name: np.array([case.numbers.get(name, declared[name]) for case in cases]) for name in names}
    return (plan, [case.label for case in cases]), plan.job(inputs, [case.season for case in cases])
