"""A fault as the page shows it: its place apart, and each `--set` of its remedy as a choice to make."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial
from pathlib import Path

from delaysim.app.questions import Question
from delaysim.app.selection import ROLES
from delaysim.app.tasks import TASKS
from delaysim.models.registry import FORMS

_SET = re.compile(r'--set ([\w.]+)=("[^"]*"|\.\.\.|[\w.+,-]*[\w+-])')
_REMEDY = re.compile(rf"{_SET.pattern}(?:(?: and)? {_SET.pattern})*")
_COLUMN = re.compile(r"\b(\d+): (.*?)(?=, \d+: |\. |: --set | and \d+ more)")
_OF_SEVERAL_COLUMNS = ("count_columns", "date_column", "count_date_column")
_BLANKS = ("...", "N", "NAME", "HEADER", "YEAR")
_FIELDS = {each.name: each for form in FORMS.values() for each in form.settings.fields}
_FLAGS = (
    ROLES
    | {each.name.replace("_", "-"): each.label for task in TASKS.values() for each in task.questions}
    | {"vary": "What to time", "minimize": "Keep low"}
)


@dataclass(frozen=True)
class Choice:
    questions: list[Question]
    of_file: str = ""  # how file_settings begins, if the replies are for one of several files


@dataclass(frozen=True)
class Problem:
    file: Path | None
    place: str
    text: str
    choices: list[Choice]


def problem(message: str, paths: Sequence[Path]) -> Problem:
    for path in paths:
        message = message.replace(str(path), path.name)
    named = [path for path in paths if re.match(rf"{re.escape(path.name)}[,:] ", message)]
    parts = re.match(r"(--.*?|[^:]*?\.\w+(?:, [^:]*)?): (.*)", message, re.DOTALL)
    place, text = parts.groups() if parts else ("", message)
    return Problem(next(iter(named), None), without_flags(place), without_flags(text), _choices(text))


def without_flags(text: str) -> str:
    text = re.sub(rf"({_SET.pattern}) (?=--set )", r"\1 and ", text)
    text = re.sub(r"--set ([\w.]+)=", r"\1 = ", text)
    return re.sub(rf"--({'|'.join(_FLAGS)})\b( FILE)?", lambda flag: f"“{_FLAGS[flag[1]]}”", text)


def _choices(text: str) -> list[Choice]:
    """Remedies that differ only in their values are one choice, with nothing chosen beforehand."""
    remedies: dict[tuple[str, ...], dict[str, str]] = {}
    for remedy in _REMEDY.finditer(text):
        settings, of_file = {name: value.strip('"') for name, value in _SET.findall(remedy[0])}, ""
        if last := re.fullmatch(r"(.*: )(\w+=.*)", settings.get("file_settings", "")):
            of_file, settings = last[1], dict(re.findall(r"(\w+)=(.*?)(?:, (?=\w+=)|$)", last[2]))
        key = (of_file, *settings)
        remedies[key] = dict.fromkeys(settings, "") if key in remedies else settings
    return [
        Choice([_question(name, value, text) for name, value in settings.items()], of_file)
        for (of_file, *_), settings in remedies.items()
    ]


def _question(name: str, value: str, text: str) -> Question:
    known, value = _FIELDS.get(name), "" if value in _BLANKS else value
    ask = partial(Question, name, name, hint=known.meaning if known else "", required=True)
    if known and known.choices:
        return ask("select", value=value, options={each: each for each in known.choices})
    # From here on, a site or a column in the message is an example, not advice.
    listed = re.search(r"there are (\d+) \w+: (.*)\. Choose one", text)
    if listed and len(names := listed[2].split(", ")) == int(listed[1]) and value in names:
        return ask("select", options={each: each for each in names})
    if "column" not in name:
        return ask("date" if known and known.kind == "date" else "text", value=value)
    numbered = {f"column {number}": f"{number}: {header}" for number, header in _COLUMN.findall(text)}
    is_one_of_them = numbered and name not in _OF_SEVERAL_COLUMNS and not re.search(r" and \d+ more", text)
    headers = dict.fromkeys(re.findall(r'(?<= )"([^"]+)"', text), "")
    return ask("select" if is_one_of_them else "text", options=numbered or headers)
