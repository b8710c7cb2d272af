"""From rearing records at constant temperatures to a template that is ready to run."""

from collections.abc import Mapping
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

from delaysim.commands.fit_lab.batches import rearings
from delaysim.commands.fit_lab.report import lab_report, ranking
from delaysim.commands.fit_lab.stage_fit import ASSUMED_H, StageFit, fit_stage, warnings_of
from delaysim.data.rearing import read_lab
from delaysim.errors import Place, fault, suggestion
from delaysim.inputs.answers import Answers
from delaysim.inputs.common import OBSERVATIONS, RANGES
from delaysim.models.delay.form import COHORTS, STAGES
from delaysim.project import catalogue
from delaysim.project.frames import as_frame
from delaysim.studies.study import Study
from delaysim.tables.options import ReadOptions
from delaysim.workbook.writer import write_template

_SETTINGS = ("temperature_unit", "temperature_column", "decimal_mark", "encoding")


def fit_lab(path: Path, settings: Mapping[str, Any]) -> Study:
    for name in settings.keys() - _SETTINGS:
        raise fault(
            Place(f"--set {name}"),
            f"fit-lab takes only: {', '.join(_SETTINGS)}.{suggestion(name, _SETTINGS)}",
        )
    options = ReadOptions(**settings)
    fits = [fit_stage(each) for each in rearings(read_lab(path, options))]
    notes = [note for each in fits for note in warnings_of(each)]
    notes.append(
        "The template holds each stage's best curve, with example weather (Tunis) and an assumed "
        "cohort: replace them with yours."
    )
    report = lab_report(fits, notes)
    weather = catalogue.weather("tunis", [2001, 2001], ["tmin", "tmax"])
    return Study(
        as_frame(ranking(fits)),
        notes,
        [path],
        partial(write_template, answers=_template(fits, path), weather=weather, report=report),
    )


def _template(fits: list[StageFit], path: Path) -> Answers:
    answers, place = catalogue.example("cohort")[0], Place(path.name)
    stages, ranges = [], []
    for fit in fits:
        estimates, name = fit.estimates, fit.rearing.stage
        assumed = [each for each in ("H", "D") if each not in estimates]
        source = f"fitted to {path.name}" + (f"; {' and '.join(assumed)} assumed" if assumed else "")
        cells = {
            "stage": name,
            "H": ASSUMED_H,
            "scheme": "exact",
            "curve": fit.ranked[0].curve,
            "source": source,
        }
        stages.append(
            catalogue.row_of(
                STAGES, name, place, cells | {key: each.value for key, each in estimates.items()}
            )
        )
        ranges += [
            catalogue.row_of(
                RANGES,
                "",
                place,
                {
                    "input": f"{name}.{key}",
                    "low": each.low,
                    "high": each.high,
                    "source": "95 % interval of the fit",
                },
            )
            for key, each in estimates.items()
            if key in ("H", "D") and each.low < each.high
        ]
    cohort = catalogue.row_of(
        COHORTS, "cohort1", place, {"stage": stages[0].key, "number": 100, "source": "assumed"}
    )
    answers = answers.with_rows(STAGES, stages).with_rows(COHORTS, [cohort]).with_rows(RANGES, ranges)
    credit = replace(answers.settings.entries["weather_source"], value="Tunis")
    answers = answers.with_rows(
        answers.form.settings, [answers.settings.with_entries({"weather_source": credit})]
    )
    return replace(answers, headers={OBSERVATIONS.title: ("date", f"{stages[-1].key}.out")}).checked()
