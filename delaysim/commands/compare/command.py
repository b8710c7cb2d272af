"""Every scenario at every site, and perhaps in every year: a row of measures for each."""

from collections import Counter
from collections.abc import Sequence
from functools import partial

import numpy as np
import polars as pl

from delaysim.commands.compare.report import comparison_report
from delaysim.errors import InputError, Place, fault
from delaysim.formula.dates import to_serial
from delaysim.formula.report import Heading
from delaysim.modelling.builder import Builder
from delaysim.project.frames import typed_series
from delaysim.project.preparing import needed_weather
from delaysim.project.request import Project
from delaysim.studies.cases import Cases, Label, Variant, jobs
from delaysim.studies.progress import progress
from delaysim.studies.study import Study, reported
from delaysim.studies.workers import workers


def compare(project: Project, each_year: bool, measures: Sequence[str], scheduler: str | None) -> Study:
    if each_year and project.weather is None:
        raise fault(
            Place("--each-year"), "this model has no weather, so it has no years to compare. Leave it out."
        )
    cases = Cases(project, each_year, list(dict.fromkeys(measures)) or None)
    plan = cases.plan(Variant(-1, "", project.answers))
    headings = [each.heading for each in plan.measures]

    parts, too_soon = [], []
    with workers(scheduler) as pool, progress("Comparing") as report:
        for (own, labels), outcome in pool.run(jobs(cases)):
            found = own.findings(outcome)
            reasons, notes = (
                [texts.get(run) for run in range(len(labels))] for texts in (found.reasons, found.notes)
            )
            parts.append(_rows(labels, headings, list(found.values), reasons, notes))
            too_soon += [(labels[run], headings[at].name) for at, run in np.argwhere(found.too_soon).tolist()]
            report(cases.share_done)
    nothing = [None] * len(cases.refused)
    parts.append(
        _rows(
            [label for label, _ in cases.refused],
            headings,
            [nothing] * len(headings),
            [why for _, why in cases.refused],
            nothing,
        )
    )
    table = _in_order(pl.concat(parts), cases, project)

    if table["reason"].null_count() == 0 and table["reason"].n_unique() == 1:
        raise InputError(table["reason"][0])
    counted = Counter((cases.variants[label.scenario].name, label.site, name) for label, name in too_soon)
    remarks = _remarks(project, plan.model, cases, table)
    return reported(
        table,
        remarks,
        project.files,
        partial(comparison_report, project, each_year, plan.measures, table, counted, remarks),
    )


def _remarks(project: Project, model: Builder, cases: Cases, table: pl.DataFrame) -> list[str]:
    remarks = [project.weather.describe(needed_weather(model))] if project.weather else []
    remarks += [*project.answers.notes, *model.notes]
    settings = project.answers.settings
    if applied := settings["applied_scenario"]:
        remarks.append(
            f'Warning: this workbook already includes the scenario "{applied}", and so does every row. '
            "Compare from its template instead."
        )
    if (
        cases.each_year
        and settings["start"]
        and settings["end"]
        and (days := (settings["end"] - settings["start"]).days + 1) > 366
    ):
        remarks.append(
            f"Warning: from start to end is {days:,} days, so each row spans several years. "
            "For a row per year, clear both, or make them one season."
        )
    if cases.partial_seasons:
        remarks.append("Seasons that the weather covers only in part are left out.")
    if failed := table.height - table["reason"].null_count():
        remarks.append(
            f"Warning: {failed:,} of {table.height:,} runs cannot be done. The first: "
            f"{table['reason'].drop_nulls()[0]}"
        )
    if noted := table.height - table["note"].null_count():
        remarks.append(f"{noted:,} runs have a note. The first: {table['note'].drop_nulls()[0]}")
    return remarks


def _rows(
    labels: list[Label],
    headings: list[Heading],
    values: Sequence[object],
    reasons: Sequence[str | None],
    notes: Sequence[str | None],
) -> pl.DataFrame:
    scenarios, sites, years, starts, ends = zip(*labels, strict=True) if labels else [()] * len(Label._fields)
    measured = [
        typed_series(heading.name, each, heading.style)
        for heading, each in zip(headings, values, strict=True)
    ]
    return pl.DataFrame(
        [
            pl.Series("scenario", scenarios, pl.Int64),
            pl.Series("site", sites, pl.String),
            pl.Series("year", years, pl.Int64),
            *measured,
            typed_series("start", [day and to_serial(day) for day in starts], "date"),
            typed_series("end", [day and to_serial(day) for day in ends], "date"),
            pl.Series("reason", reasons, pl.String),
            pl.Series("note", notes, pl.String),
        ]
    )


def _in_order(table: pl.DataFrame, cases: Cases, project: Project) -> pl.DataFrame:
    sites = pl.Enum(list(dict.fromkeys(project.weather.sites if project.weather else [])))
    table = table.sort("scenario", pl.col("site").cast(sites), "year")
    return table.with_columns(
        scenario=pl.Series([each.name for each in cases.variants]).gather(table["scenario"])
    )
