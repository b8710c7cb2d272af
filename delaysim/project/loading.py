"""Loads a request in one pass: read, apply changes, check, prepare. Every step adds to one list of faults."""

from dataclasses import replace
from pathlib import Path
from tempfile import TemporaryDirectory

from delaysim.errors import Place, Problems
from delaysim.inputs.answers import Answers, Entry
from delaysim.inputs.variations import (
    beside_set_dates,
    check_waiting_rows,
    following_start,
    in_scenario,
    in_year,
    replaced_actions,
    scenario_named,
    season,
)
from delaysim.models.registry import FORMS
from delaysim.project import catalogue
from delaysim.project.outside_files import (
    weather_of,
    with_observations,
    with_own_files,
    with_weather_settings,
)
from delaysim.project.preparing import check_temperatures, prepare
from delaysim.project.request import Project, Request
from delaysim.workbook.reader import Contents, read_workbook
from delaysim.workbook.writer import write_template


def load(request: Request) -> Project:
    problems = Problems()
    contents, answers = _read(request, problems)
    as_written = _in_scenario(request, answers)
    inspection = _with_changes(request, as_written, problems).inspected()
    problems.found += inspection.problems
    if inspection.is_usable:
        project = _prepared(request, contents, inspection.answers, as_written, problems)
    else:
        _check_weather_alone(request, contents, inspection.answers, problems)
    problems.raise_any()
    return project


def _read(request: Request, problems: Problems) -> tuple[Contents, Answers]:
    """With the model's own files, since a scenario or --set may change their rows."""
    contents = _example(str(request.path)) if request.is_example else read_workbook(Path(request.path), FORMS)
    problems.found += contents.problems
    answers = contents.answers
    with problems.gathered():
        answers = with_own_files(request, answers)
    return contents, replace(answers, notes=(*answers.notes, *replaced_actions(answers)))


def _example(name: str) -> Contents:
    """By way of its template, so that a name and its file cannot differ."""
    with TemporaryDirectory() as folder:
        write_template(path := Path(folder, f"{name}.xlsx"), *catalogue.example(name))
        return read_workbook(path, FORMS)


def _in_scenario(request: Request, answers: Answers) -> Answers:
    if request.scenario:
        scenario = scenario_named(answers, request.scenario, Place("--scenario"))
        if (in_it := in_scenario(answers, scenario)).tables != answers.tables:
            answers = in_it.changed({"applied_scenario": Entry(scenario.key, scenario.place)})
    return answers


def _with_changes(request: Request, answers: Answers, problems: Problems) -> Answers:
    for name, entry in request.changes.items():
        with problems.gathered():
            answers = answers.changed({name: entry})
    for name in request.varied:
        with problems.gathered():
            answers = _with_stand_in(answers, name, Place(f"--vary {name}"))
    return answers


def _with_stand_in(answers: Answers, name: str, place: Place) -> Answers:
    """A date is taken from its table, whose dates move to another year only if they share one."""
    (row, each), *_ = answers.locate(name, place)
    if row[each.name] is not None or not each.required:
        return answers
    others = (other[each.name] for other in answers.rows(row.sheet) if each.kind == "date")
    return answers.changed({name: Entry(next(filter(None, others), each.stand_in), place)})


def _prepared(
    request: Request, contents: Contents, answers: Answers, as_written: Answers, problems: Problems
) -> Project:
    """In the season that was asked for, with weather and observations."""
    with problems.gathered():
        check_waiting_rows(answers)
    if request.year is not None:
        answers = beside_set_dates(answers, request.year, request.changes)
    # The old start may be the very fault that --set mends.
    if "start" in request.changes and not (old := as_written.only_settings().inspected()).problems:
        answers = following_start(answers, old.answers.settings, request.changes)
    of_files, weather = Problems(), None
    with of_files.gathered():
        weather = weather_of(request, contents, answers)
    with of_files.gathered():
        answers = with_observations(request, contents, answers, weather)
    with of_files.gathered():
        answers = with_weather_settings(request, answers, weather)
    if problems.found and not of_files.found:
        # The user should hear of faults in formulas and weather now, not after mending the first ones.
        with problems.gathered():
            prepare(Project(answers, weather, request.files))
    problems.found += of_files.found
    project = Project(answers, weather, request.files)
    if problems.found:
        return project
    year = _season_for_example(request, project) if request.year is None else request.year
    return project if year is None else replace(project, answers=in_year(answers, year).checked())


def _season_for_example(request: Request, project: Project) -> int | None:
    """The latest whole one, if an example is run by name on weather that lacks its own."""
    settings, weather = project.answers.settings, project.weather
    if not (request.is_example and weather and settings["start"]) or request.changes.keys() & {
        "start",
        "end",
    }:
        return None
    record = weather.record(settings["site"] or next(iter(weather.sites), None), [])
    seasons = {year: season(settings, year) for year in range(record.first.year, record.last.year + 1)}
    whole = [year for year, (start, end) in seasons.items() if record.first <= start and end <= record.last]
    return None if settings["start"].year in whole else max(whole, default=None)


def _check_weather_alone(request: Request, contents: Contents, answers: Answers, problems: Problems) -> None:
    """No model can be declared, but the weather's faults can still be told."""
    if answers.only_settings().inspected().is_usable:
        with problems.gathered():
            if weather := weather_of(request, contents, answers):
                check_temperatures(weather, answers.settings)
