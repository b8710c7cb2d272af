"""Loads a request in one pass: read, apply changes, check, prepare. Every step adds to one list of faults."""

from pathlib import Path

from delaysim.errors import Place, Problems
from delaysim.inputs.answers import Answers, Entry
from delaysim.inputs.variations import (
    check_waiting_rows,
    following_start,
    in_scenario,
    in_year,
    scenario_named,
)
from delaysim.models.registry import FORMS
from delaysim.project.outside_files import (
    weather_of,
    with_observations,
    with_own_files,
    with_weather_settings,
)
from delaysim.project.preparing import check_temperatures, prepare
from delaysim.project.request import Project, Request
from delaysim.workbook.reader import Contents, read_workbook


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
    contents = read_workbook(Path(request.path), FORMS)
    problems.found += contents.problems
    answers = contents.answers
    with problems.gathered():
        answers = with_own_files(request, answers)
    return contents, answers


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
    return answers


def _prepared(
    request: Request, contents: Contents, answers: Answers, as_written: Answers, problems: Problems
) -> Project:
    """In the season that was asked for, with weather and observations."""
    with problems.gathered():
        check_waiting_rows(answers)
    # The old start may be the very fault that --set mends.
    if "start" in request.changes and not (old := as_written.only_settings().inspected()).problems:
        answers = following_start(answers, old.answers.settings, request.changes)
    of_files, weather = Problems(), None
    with of_files.gathered():
        weather = weather_of(request, contents, answers)
    with of_files.gathered():
        answers = with_observations(request, contents, answers)
    with of_files.gathered():
        answers = with_weather_settings(request, answers, weather)
    if problems.found and not of_files.found:
        # The user should hear of faults in formulas and weather now, not after mending the first ones.
        with problems.gathered():
            prepare(Project(answers, weather, request.files))
    problems.found += of_files.found
    if request.year is not None and not problems.found:
        answers = in_year(answers, request.year).checked()
    return Project(answers, weather, request.files)


def _check_weather_alone(request: Request, contents: Contents, answers: Answers, problems: Problems) -> None:
    """No model can be declared, but the weather's faults can still be told."""
    if answers.only_settings().inspected().is_usable:
        with problems.gathered():
            if weather := weather_of(request, contents, answers):
                check_temperatures(weather, answers.settings)
