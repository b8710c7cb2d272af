"""Ranks dates or numbers by the measure that they give, and compares the best with doing nothing."""

from collections.abc import Callable, Sequence
from datetime import date
from functools import partial

import numpy as np
import polars as pl

from delaysim.commands.optimize.report import Findings, headlines, optimum_report
from delaysim.commands.optimize.search import ranked, search
from delaysim.commands.optimize.setting import Setting, every_year, from_today, own_season
from delaysim.engine.program import Floats
from delaysim.errors import InputError, Place, Problems, fault
from delaysim.formula.dates import from_serial, to_serial
from delaysim.formula.report import Style
from delaysim.inputs.answers import Answers, Row
from delaysim.inputs.variations import shifted, years_to_move
from delaysim.modelling.builder import Period
from delaysim.models.registry import declare
from delaysim.project.frames import typed_series
from delaysim.project.request import Project
from delaysim.studies.factors import Factor, factor, with_values
from delaysim.studies.progress import progress
from delaysim.studies.study import Study, reported
from delaysim.studies.trials import Trials
from delaysim.studies.workers import Workers, workers

MOST_INPUTS = 3
_MOST_RUNS = 70_000  # beyond these, not every candidate is tried
_MOST_WHOLE = 1000
_STEPS = 40  # of an input that is not a whole number


def optimize(
    project: Project, vary: Sequence[str], minimize: str, each_year: bool, today: date | str | None
) -> Study:
    if each_year and today:
        raise fault(Place("--each-year"), "with --today, the years are those of the forecast. Leave it out.")
    setting = (
        from_today(project, today) if today else every_year(project) if each_year else own_season(project)
    )
    factors, axes = _axes(setting, vary)
    answers = with_values(setting.project.answers, factors, [axis[0] for axis in axes])
    actions = _varied_actions(answers, factors)
    idle = _without(answers, actions) if actions else setting.project.answers
    with workers() as pool, progress("Searching") as report:
        judge = _Judge(setting, answers, factors, minimize, pool, report)
        tried, is_exhaustive = search(axes, judge.outcomes, max(100, _MOST_RUNS // len(setting.seasons)))
        untouched = _Judge(setting, idle, [], minimize, pool, report)
        (reference,) = untouched.outcomes(np.empty((1, 0)))
        order = ranked(tried)
        warnings = judge.warnings(order[0])
    if np.isnan(tried[order[0]]):
        raise InputError(f"No candidate gives {minimize} a value. {judge.reason}".strip())

    heading = judge.trials.plan(np.array(order[0])).measures[0].heading
    styles: list[Style] = [
        "date" if each.is_date else "whole" if each.is_whole else "general" for each in factors
    ]
    table = pl.DataFrame(
        [
            *(
                typed_series(each.name, [row[at] for row in order], styles[at])
                for at, each in enumerate(factors)
            ),
            typed_series(heading.name, [tried[row] for row in order], heading.style),
        ]
    )
    found = Findings(factors, axes, heading, tried, order[0], float(reference), bool(actions))
    varied = {each.name for each in factors}
    notes = [*filter(None, (row.described(varied) for row in actions)), *project.how_far_checked]
    notes += [*setting.notes, *project.answers.notes, *judge.trials.model.notes]
    if not is_exhaustive:
        notes.append("There are too many candidates to try all: a coarse grid was refined around its best.")
    if missing := table[heading.name].null_count():
        notes.append(f"Warning: {missing:,} candidates give no value, and come last. {judge.reason}".strip())
    notes += [f"Warning: {each}" for each in warnings]
    optimum = partial(optimum_report, answers.title, found, table, notes)
    return reported(table, [*headlines(found), *notes], project.files, optimum)


class _Judge:
    def __init__(
        self,
        setting: Setting,
        answers: Answers,
        factors: Sequence[Factor],
        measure: str,
        pool: Workers,
        report: Callable[[float], None],
    ) -> None:
        self.seasons, self.report, self.reason = setting.seasons, report, ""
        shown = setting.shown
        model = declare(answers, Period(shown.days, shown.start, tuple(shown.weather)))
        self.trials = Trials(model, factors, pool, [measure], warnings=True)
        self.years = [
            years_to_move(answers, each.start.year) if each.start and each.start != shown.start else {}
            for each in self.seasons
        ]
        self.offsets = np.array(
            [(each.start - shown.start).days if each.start and shown.start else 0 for each in self.seasons]
        )

    def outcomes(self, candidates: Floats) -> Floats:
        """The mean over the seasons. Dates are first brought into the one that is shown."""
        values, done = np.empty((len(candidates), len(self.seasons))), 0
        for (plan, rows, seasons), outcome in self.trials.run(candidates, self.seasons, self.years):
            found, heading = plan.findings(outcome), plan.measures[0].heading
            self.reason = self.reason or next(iter(found.reasons.values()), "")
            offsets = self.offsets[seasons] if heading.style == "date" else 0
            values[rows, seasons] = np.where(found.too_soon[0], np.nan, found.values[0] - offsets)
            self.report((done := done + len(rows)) / values.size)
        return np.asarray(values.mean(axis=1))

    def warnings(self, candidate: Sequence[float]) -> list[str]:
        ((plan, *_), outcome), *_ = self.trials.run(np.array([candidate]), self.seasons[-1:])
        return plan.warnings(outcome).get(0, [])


def _axes(setting: Setting, vary: Sequence[str]) -> tuple[list[Factor], list[Floats]]:
    shown, problems, found = setting.shown, Problems(), {}
    model = declare(setting.project.answers, Period(shown.days, shown.start, tuple(shown.weather)))
    for text in vary:
        with problems.gathered():
            name, _, limits = text.partition("=")
            each = factor(model, name.strip(), Place(f"--vary {text}"))
            found[each.name] = each, _days(setting, each, limits) if each.is_date else _numbers(each, limits)
    if not 1 <= len(vary) <= MOST_INPUTS:
        problems.add(Place("--vary"), f"name 1 to {MOST_INPUTS} inputs to vary.")
    problems.raise_any()
    return [each for each, _ in found.values()], [axis for _, axis in found.values()]


def _days(setting: Setting, each: Factor, limits: str) -> Floats:
    """A range that is written for another year moves to the season."""
    start = setting.shown.start
    assert start
    first, last = to_serial(start), to_serial(start) + setting.shown.days - 1
    low, high = each.stated(limits) if limits else (first, last)
    if high < first or low > last:
        years = start.year - from_serial(low).year
        years += shifted(from_serial(high), years) < start
        low, high = (to_serial(shifted(from_serial(day), years)) for day in (low, high))
    days = np.arange(max(low, first, to_serial(setting.today or start)), min(high, last) + 1)
    if not len(days):
        raise fault(
            each.place,
            "no day of this range is in the season and still to come. Give a later or wider range.",
        )
    return days


def _numbers(each: Factor, limits: str) -> Floats:
    if not limits and not np.isfinite([each.field.low, each.field.high]).all():
        raise fault(each.place, f"give its range: {each.name}=LOW:HIGH.")
    low, high = each.stated(limits) if limits else each.checked(each.field.low, each.field.high)
    if each.is_whole:
        return np.unique(np.linspace(low, high, min(int(high - low), _MOST_WHOLE) + 1).round())
    return np.array([float(f"{value:.12g}") for value in np.linspace(low, high, _STEPS + 1)])


def _varied_actions(answers: Answers, factors: Sequence[Factor]) -> list[Row]:
    """The treatments or the like whose inputs are varied."""
    located = (row for each in factors for row, _ in answers.locate(each.name, each.place))
    return list({row.key: row for row in located if row.sheet.actions}.values())


def _without(answers: Answers, actions: Sequence[Row]) -> Answers:
    for each in actions:
        answers = answers.with_rows(
            each.sheet, [row for row in answers.rows(each.sheet) if row.key != each.key]
        )
    return answers
