"""A user's workbook into answers. Everything is found by its label, never by its address."""

import re
from collections.abc import Collection, Iterable, Mapping
from contextlib import suppress
from dataclasses import dataclass, field, replace
from difflib import get_close_matches
from pathlib import Path

from delaysim.errors import Place, Problems, fault, suggestion
from delaysim.files.formats import read_sheets
from delaysim.files.grid import Cell, Grid, Unreadable
from delaysim.formula.model import DAILY
from delaysim.formula.report import CHART_DATA, FIT, SUMMARY
from delaysim.inputs.answers import Answers, Entry, Row
from delaysim.inputs.common import FORMAT_VERSION, OBSERVATIONS, SETTINGS, WEATHER
from delaysim.inputs.schema import Field, Form, Sheet
from delaysim.tables.cells import fold, to_date, to_number, to_text

DERIVED, CHECKS, EQUATIONS, HELP = "Derived", "Checks", "Equations", "Help"
# In cell A2, it tells a bulletin from a sheet of the user's own.
OF_A_FORECAST = "These are values. The sheet Summary is live, and follows what you type into Weather."
_GENERATED = (SUMMARY, DAILY, DERIVED, CHECKS, EQUATIONS, HELP, CHART_DATA, FIT)


@dataclass(frozen=True)
class Contents:
    """Weather and observations are left as they are, for the reader of users' tables."""

    answers: Answers  # not yet checked
    weather: Grid | None
    observations: Grid | None
    problems: list[str]


def read_workbook(path: Path, forms: Mapping[str, Form]) -> Contents:
    sheets = read_sheets(path)
    settings = next((sheets[title] for title in sheets if fold(title) == fold(SETTINGS)), None)
    if settings is None:
        raise fault(
            Place(path.name), f'there is no sheet "{SETTINGS}". Start from a template: delaysim new cohort'
        )
    reading = _Reading()
    form, row = reading.settings(settings, forms)
    named = {reading.kept_apart(title, form.sheets, Place(path.name, title)): title for title in sheets}
    titles = {fold(name): title for name, title in named.items()}

    def grid(title: str) -> Grid | None:
        return sheets[titles[fold(title)]] if fold(title) in titles else None

    tables: dict[str, tuple[Row, ...]] = {SETTINGS: (row,)}
    for sheet in form.sheets:
        if sheet not in (form.settings, OBSERVATIONS) and (found := grid(sheet.title)):
            with reading.problems.gathered():
                tables[sheet.title] = tuple(reading.table(found, sheet))
    ours = [*(sheet.title for sheet in form.sheets), *([] if form.weather == "none" else [WEATHER])]
    others = [
        title
        for title in named
        if fold(title) not in map(fold, (*ours, *_GENERATED)) and not title.startswith(f"{DAILY} ")
        if not any(row[:1] == [OF_A_FORECAST] for row in sheets[named[title]].rows[1:2])
    ]
    for title in others:
        if meant := _misspelt(title, [each for each in ours if fold(each) not in titles]):
            reading.problems.add(
                Place(path.name, title),
                f'this sheet would be ignored. If it is "{meant}", name it so; if not, name it less alike.',
            )
    if others:
        reading.notes.append(
            f"The model does not read these sheets; a result keeps their values: {', '.join(others)}."
        )
    answers = Answers(
        form,
        path.name,
        tables,
        reading.remarks,
        tuple(replace(sheets[named[title]], sheet=title) for title in others),
        tuple(reading.notes),
    )
    return Contents(answers, grid(WEATHER), grid(OBSERVATIONS.title), reading.problems.found)


def _text(cell: Cell) -> str:
    return cell.text if isinstance(cell, Unreadable) else to_text(cell)


def _label(cell: Cell) -> str:
    """Without a unit in brackets."""
    return fold(re.sub(r"\s*[(\[].*[)\]]$", "", _text(cell)))


def _misspelt(label: str, absent: Collection[str]) -> str | None:
    by_label = {fold(name): name for name in absent}
    return next(
        (by_label[match] for match in get_close_matches(fold(label), by_label, n=1, cutoff=0.84)), None
    )


def _header_row(grid: Grid, labels: Collection[str], needed: Collection[str]) -> int:
    counts = [len(set(map(_label, row)) & set(map(fold, labels))) for row in grid.rows[:200]]
    if max(counts, default=0) < min(2, len(needed)):
        raise fault(
            Place(grid.file, grid.sheet), f"there is no row of headers. Add one with: {', '.join(needed)}."
        )
    return counts.index(max(counts))


@dataclass
class _Reading:
    problems: Problems = field(default_factory=Problems)
    remarks: dict[str, list[str]] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)
    version: int = FORMAT_VERSION

    def kept_apart(self, name: str, known: Iterable[Sheet | Field], place: Place) -> str:
        """The migration from older formats: a name that delaysim took only later stays the user's."""
        since = {each.title if isinstance(each, Sheet) else each.name: each.since for each in known}
        later = [each for each in since if since[each] > self.version]
        if not (taken := _misspelt(_label(name), later)) or _label(name) in map(fold, since.keys() - later):
            return name
        self.notes.append(
            f'{place}: this workbook has format {self.version}, so "{name}" is kept as "my own {name}". '
            f'If you mean the input "{taken}", change the setting format to {FORMAT_VERSION}.'
        )
        return f"my own {name}"

    def remark(self, title: str, cells: list[Cell]) -> None:
        self.remarks.setdefault(title, []).append("; ".join(filter(None, map(_text, cells))))

    def settings(self, grid: Grid, forms: Mapping[str, Form]) -> tuple[Form, Row]:
        top = _header_row(grid, ("name", "value"), ("name", "value"))
        headers = list(map(_label, grid.rows[top]))
        name_at, value_at = headers.index("name"), headers.index("value")
        lines = [(index, row) for index, row in enumerate(grid.rows) if index > top and any(map(_text, row))]
        labelled = {
            _label(row[name_at]): Entry(row[value_at], grid.place(index, value_at)) for index, row in lines
        }
        form = _form(grid, labelled, forms)
        if is_versioned := "format" in labelled and _text(labelled["format"].value).isdecimal():
            self.version = int(_text(labelled["format"].value))
        of_its_time = [each.name for each in form.settings.fields if each.since <= self.version]
        known = {fold(each.name): each.name for each in form.settings.fields}
        own = [
            at
            for at, header in enumerate(headers)
            if header not in ("name", "value", "unit", "meaning", "allowed")
        ]
        entries: dict[str, Entry] = {}
        for index, row in lines:
            label, place = _text(row[name_at]), grid.place(index, value_at)
            if (name := known.get(_label(label))) in entries:
                self.problems.add(place, f'"{name}" is given twice. Delete one of its rows.')
            elif name:
                source = "; ".join(filter(None, (_text(row[at]) for at in own)))
                entries[name] = Entry(_dated(form.settings, name, row[value_at], grid), place, source)
            elif label and _text(row[value_at]) and (meant := _misspelt(label, of_its_time)):
                self.problems.add(
                    grid.place(index, name_at), f'"{label}" is not a setting. Did you mean "{meant}"?'
                )
            else:
                self.remark(SETTINGS, row)
                if label and _text(row[value_at]):
                    self.notes.append(f'{place}: "{label}" is not a setting, so it is kept as a remark.')
        if is_versioned and self.version:
            entries["format"] = replace(entries["format"], value=FORMAT_VERSION)
        return form, Row(form.settings, "", Place(grid.file, grid.sheet), entries)

    def table(self, grid: Grid, sheet: Sheet) -> list[Row]:
        if not any(any(map(_text, row)) for row in grid.rows):
            return []
        top = _header_row(
            grid, [each.name for each in sheet.fields], [each.name for each in sheet.fields if each.required]
        )
        names = self._columns(grid, sheet, top)
        rows: list[Row] = []
        for index, cells in enumerate(grid.rows[top + 1 :], top + 1):
            filled = [at for at, cell in enumerate(cells) if _text(cell)]
            if not filled:
                continue
            if _is_remark(sheet, {names[at]: cells[at] for at in filled}):
                self.remark(sheet.title, cells)
                continue
            entries = {
                name: Entry(_dated(sheet, name, cells[at], grid), grid.place(index, at))
                for at, name in enumerate(names)
                if at in filled or _text(grid.rows[top][at])
            }
            key = ".".join(_text(entries[name].value) for name in sheet.key if name in entries)
            rows.append(
                Row(sheet, key if sheet.key else f"{sheet.item}{len(rows) + 1}", grid.place(index), entries)
            )
        return rows

    def _columns(self, grid: Grid, sheet: Sheet, top: int) -> list[str]:
        known = {fold(each.name): each.name for each in sheet.fields}
        headers = [
            self.kept_apart(_text(cell), sheet.fields, grid.place(top, at))
            for at, cell in enumerate(grid.rows[top])
        ]
        names = [known.get(_label(text)) or text or f"note {at + 1}" for at, text in enumerate(headers)]
        for at, name in enumerate(names):
            values = [row[at] for row in grid.rows[top + 1 :] if _text(row[at])]
            if name in names[:at]:
                self.problems.add(
                    grid.place(top, at), f'there are two columns "{name}". Rename or delete one.'
                )
            elif sheet.field(name) or sheet.open_ended or not values:
                continue
            elif meant := _misspelt(name, set(known.values()) - set(names)):
                self.problems.add(
                    grid.place(top, at), f'the column "{name}" would be ignored. Did you mean "{meant}"?'
                )
            elif not fold(name).startswith(("note", "comment", "remar")):
                read = ", ".join(each.name for each in sheet.fields if each.name not in names)
                others = (
                    f" It does read: {read}." if len(read) < 80 and read else suggestion(name, known.values())
                )
                self.notes.append(
                    f'{grid.place(top, at)}: the model does not read the column "{name}".{others}'
                )
        return names


def _form(grid: Grid, entries: Mapping[str, Entry], forms: Mapping[str, Form]) -> Form:
    nothing = Entry(None, Place(grid.file, grid.sheet))
    model, version = entries.get("model", nothing), entries.get("format", nothing)
    if _text(version.value).isdecimal() and int(_text(version.value)) > FORMAT_VERSION:
        raise fault(
            version.place,
            f"this workbook has format {_text(version.value)}, from a newer delaysim. Upgrade delaysim.",
        )
    for name, form in forms.items():
        if fold(name) == fold(_text(model.value)):
            return form
    raise fault(model.place, f'the row "model" must hold one of: {", ".join(forms)}. Restore it.')


def _dated(sheet: Sheet, name: str, cell: Cell, grid: Grid) -> Cell:
    """A bare day number means another date in a workbook that counts from 1904."""
    known = sheet.field(name)
    if known and known.kind == "date" and isinstance(cell, float):
        with suppress(ValueError):
            return to_date(cell, grid.epoch)
    return cell


def _is_remark(sheet: Sheet, filled: Mapping[str, Cell]) -> bool:
    """A sentence on its own, or cells only in columns that the model does not read."""
    read = {
        name: cell
        for name, cell in filled.items()
        if name != "source" and (sheet.open_ended or sheet.field(name))
    }
    if len(read) != 1:
        return not read
    ((name, cell),) = read.items()
    if not isinstance(cell, str) or (sheet.open_ended and name in sheet.key):
        return False
    for parse in (to_number, to_date):
        with suppress(ValueError):
            parse(cell)
            return False
    return not re.fullmatch(r"[\w.]+", cell.strip())
