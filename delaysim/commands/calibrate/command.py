"""Fits named inputs to counts from the field, and says how far to trust the result."""

import math
from collections.abc import Sequence
from dataclasses import replace
from datetime import timedelta
from pathlib import Path

import numpy as np

from delaysim.commands.calibrate.evidence import Evidence, stretches
from delaysim.commands.calibrate.search import Problem
from delaysim.commands.calibrate.uncertainty import uncertainty
from delaysim.commands.calibrate.validation import validate
from delaysim.engine.program import Floats
from delaysim.errors import Place, Problems, fault
from delaysim.formula.report import Content, Heading, Table
from delaysim.inputs.answers import Entry
from delaysim.inputs.common import OBSERVATIONS
from delaysim.modelling.builder import Builder
from delaysim.modelling.observations import observed_columns
from delaysim.project.frames import as_frame
from delaysim.project.preparing import declare_for_any_dates
from delaysim.project.request import Project
from delaysim.project.simulation import Simulation
from delaysim.studies.factors import Factor, factor
from delaysim.studies.study import Study
from delaysim.studies.trials import Trials
from delaysim.studies.workers import progress, workers
from delaysim.tables.cells import to_number

_REACH = 10  # an input with no limit of its own is tried up to this many times its value
_HEADINGS = [
    Heading("input", "Input", "text"),
    Heading("fitted", "Fitted", "general"),
    Heading("standard_error", "Standard error", "general"),
    Heading("low", "95 % from", "general"),
    Heading("high", "95 % to", "general"),
    Heading("before", "Before", "general"),
    Heading("lowest_tried", "Lowest tried", "general"),
    Heading("highest_tried", "Highest tried", "general"),
    Heading("note", "Note", "text"),
]


def calibrate(project: Project, fit: Sequence[str], seed: int) -> Study:
    model = declare_for_any_dates(project.answers, project.weather)
    notes = list(project.answers.notes)
    columns = observed_columns(model)
    factors, low, high = _factors(model, fit)
    evidence = Evidence.of(stretches(project, model, notes), columns, project.answers)
    given = sum(
        isinstance(row[name], float) for row in project.answers.rows(OBSERVATIONS) for name in columns
    )
    notes.insert(
        0,
        f"Fitted to {len(evidence.observed):,} of {given:,} counts, in {len(evidence.stretches)} "
        f"season(s), with seed {seed}.",
    )
    if len(evidence.observed) <= len(factors) + evidence.is_catch * len(evidence.stretches):
        raise fault(
            Place("--fit"),
            f"{len(evidence.observed)} count(s) cannot fix {len(factors)} input(s). Fit fewer, or give more.",
        )

    start = np.clip(
        [
            (a + b) / 2 if each.now is None else each.now
            for each, a, b in zip(factors, low, high, strict=True)
        ],
        low,
        high,
    )
    with workers() as pool, progress("Fitting") as report:
        problem = Problem(evidence, Trials(model, factors, pool, columns=columns), low, high)
        best = problem.searched(np.where(problem.is_whole, np.round(start), start), seed, report)
        _refuse_if_impossible(problem, best)
        table = _fitted_table(problem, best, notes)
        held_out = validate(problem, best, notes)

    def workbook(path: Path) -> None:
        remark = "From the fit: these are values, and do not follow later changes."
        tables = [replace(table, note=" ".join([remark, *notes[1:]]))]
        tables += [replace(held_out, note=remark)] if held_out else []
        Simulation(_with_fit(project, evidence, factors, best), True, tables, notes[:1]).write_workbook(path)

    return Study(as_frame(table), notes, project.files, workbook, as_frame(held_out) if held_out else None)


def _factors(model: Builder, fit: Sequence[str]) -> tuple[list[Factor], Floats, Floats]:
    problems, found = Problems(), {}
    for text in fit:
        with problems.gathered():
            name, equals, limits = text.partition("=")
            each = factor(model, name.strip(), Place(f"--fit {text}"))
            found[each.name] = (each, *each.checked(*(_stated(each, limits) if equals else _own_range(each))))
    if not fit:
        problems.add(Place("--fit"), "name at least one input to fit.")
    problems.raise_any()
    factors, low, high = zip(*found.values(), strict=True)
    return list(factors), np.array(low, dtype=float), np.array(high, dtype=float)


def _stated(each: Factor, limits: str) -> tuple[float, float]:
    try:
        low, high = (to_number(part) for part in limits.split(":"))
    except ValueError:
        low = high = None
    if low is None or high is None:
        raise fault(each.place, f"write the range as LOW:HIGH, such as {each.name}=5:15.")
    return low, high


def _own_range(each: Factor) -> tuple[float, float]:
    field, size = each.field, abs(each.now or 0) or 1 / _REACH
    if each.now is None and not (math.isfinite(field.low) and math.isfinite(field.high)):
        raise fault(each.place, f"{each.name} is blank, so give its range: {each.name}=LOW:HIGH.")
    low = size / _REACH if field.positive else field.low if math.isfinite(field.low) else -size * _REACH
    return low, field.high if math.isfinite(field.high) else size * _REACH


def _refuse_if_impossible(problem: Problem, best: Floats) -> None:
    if np.isnan(problem.predict(best)).any():
        runs = problem.trials.run(best[None], [each.season for each in problem.evidence.stretches])
        reasons = [why for (plan, *_), outcome in runs for why in plan.findings(outcome).reasons.values()]
        raise fault(
            Place("--fit"), f"no values within the ranges can be run in every season. {''.join(reasons[:1])}"
        )


def _fitted_table(problem: Problem, best: Floats, notes: list[str]) -> Table:
    spread, factors = uncertainty(problem, best), problem.trials.factors
    rows: list[list[Content]] = []
    for at, each in enumerate(factors):
        low, high = problem.low[at], problem.high[at]
        step = np.where(np.arange(len(best)) == at, 1 if each.is_whole else 1e-4 * (high - low), 0)
        remarks = []
        if min(best[at] - low, high - best[at]) < step[at]:
            remarks.append("at a bound of its range")
        elif np.isnan(problem.predict(np.array([best - step, best + step]))).any():
            remarks.append("at the limit of what can be run (for ds2, try the scheme exact)")
        if np.isnan([spread.low[at], spread.high[at]]).any():
            remarks.append("not fixed by the counts")
        notes += [f"Warning: {each.name} is {remark}." for remark in remarks]
        numbers = [
            best[at],
            spread.standard_error[at],
            spread.low[at],
            spread.high[at],
            np.nan if each.now is None else each.now,
            low,
            high,
        ]
        rows.append(
            [
                each.name,
                *("–" if np.isnan(value) else float(value) for value in numbers),
                "; ".join(remarks) or None,
            ]
        )
    for a, b, correlation in spread.inseparable:
        notes.append(
            f"Warning: the counts cannot tell {factors[a].name} from {factors[b].name} (correlation "
            f"{correlation:.3f}). "
            "Take one of them from other knowledge."
        )
    return Table("Fitted inputs", _HEADINGS, rows)


def _with_fit(project: Project, evidence: Evidence, factors: Sequence[Factor], best: Floats) -> Project:
    """Set to run the latest season that was observed."""
    changes = {
        each.name: Entry(
            float(value),
            each.place,
            "fitted to the observations; was " + ("blank" if each.now is None else f"{each.now:.10g}"),
        )
        for each, value in zip(factors, best, strict=True)
    }
    latest, place = (
        max(evidence.stretches, key=lambda each: str(each.season.start)),
        project.answers.settings.place,
    )
    if (start := latest.season.start) and project.weather:
        record = project.weather.record(latest.site, [])
        end = start + timedelta(latest.season.days - 1)
        settings = project.answers.settings
        if settings["start"] or settings["end"] or (start, end) != (record.first, record.last):
            changes |= {
                name: Entry(day, place) for name, day in {**latest.dates, "start": start, "end": end}.items()
            }
        if latest.site:
            changes["site"] = Entry(latest.site, place)
    return project.changed(changes)
