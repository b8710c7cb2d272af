"""A filled-in template: every answer, with the place where it was given."""

import re
from collections.abc import Collection, Iterator, Mapping
from dataclasses import dataclass, field, replace
from typing import Any

from delaysim.errors import InputError, Place, Problems, fault, suggestion
from delaysim.files.grid import Cell, Grid
from delaysim.files.original import Original
from delaysim.inputs.schema import Answer, Field, Form, Sheet
from delaysim.tables.cells import to_text

MOST_ROWS = 10_000


@dataclass(frozen=True)
class Entry:
    value: Cell
    place: Place
    source: str = ""


@dataclass(frozen=True)
class Row:
    sheet: Sheet
    key: str  # "larva", "fox.rabbit.winter", "cohort1"; blank for the settings
    place: Place
    entries: Mapping[str, Entry]

    def __getitem__(self, name: str) -> Any:
        """The answer, or else the field's default. Its type is that of the field's kind."""
        entry, known = self.entries.get(name), self.sheet.field(name)
        if entry is not None and entry.value is not None:
            return entry.value
        return known.default if known else None

    def name_of(self, field_name: str) -> str:
        """The name under which formulas, --set and studies know a cell of this row."""
        return self.key if field_name == self.sheet.main else ".".join(filter(None, [self.key, field_name]))

    def place_of(self, name: str) -> Place:
        return self.entries[name].place if name in self.entries else self.place

    def lacks(self, name: str, reason: str = "") -> InputError:
        whose = f' of "{self.key}"' if self.key else ""
        remedy = (
            "Fill it in"
            if name in self.entries
            else f'Add a {"column" if self.key else "row"} named "{name}"'
        )
        if self.place.source.startswith("--") or self.place.sheet == "Scenarios" != self.sheet.title:
            remedy = f"Give {self.name_of(name)} too"
        return fault(self.place_of(name), f"{name}{whose} is missing{reason}. {remedy}.")

    def described(self, apart_from: Collection[str] = ()) -> str:
        """Its answers in a sentence, if it has any."""
        names = (each.name for each in self.sheet.fields if each.name != "source")
        shown = (name for name in names if self[name] is not None and self.name_of(name) not in apart_from)
        listed = "; ".join(f"{name} = {to_text(self[name])}" for name in shown)
        return listed and f"{self.key} has {listed}."

    def with_entries(self, entries: Mapping[str, Entry]) -> "Row":
        return replace(self, entries={**self.entries, **entries})


@dataclass(frozen=True)
class Answers:
    form: Form
    file: str
    tables: Mapping[str, tuple[Row, ...]]  # by sheet title; Settings is one row
    remarks: Mapping[str, list[str]] = field(default_factory=dict)  # the user's own text, by sheet title
    other_sheets: Mapping[str, Grid] = field(default_factory=dict)  # by their titles in a result
    notes: tuple[str, ...] = ()
    headers: Mapping[str, tuple[str, ...]] = field(default_factory=dict)  # for tables with no rows yet
    original: Original | None = None  # if it may hold formulas, comments or formats of the user's

    @property
    def settings(self) -> Row:
        return self.tables[self.form.settings.title][0]

    @property
    def title(self) -> str:
        labels = ", ".join(filter(None, (self.settings["label"], self.settings["applied_scenario"])))
        return f"{self.form.title} ({labels})" if labels else self.form.title

    def unit_of(self, field: Field) -> str:
        letter = field.degrees_by and self.settings[field.degrees_by]
        return field.unit.replace("°C", f"°{letter}") if letter else field.unit

    def rows(self, sheet: Sheet) -> list[Row]:
        """Leaves out the rows that wait for a scenario."""
        rows = self.tables.get(sheet.title, ())
        return [row for row in rows if sheet.key or not sheet.field("scenario") or not row["scenario"]]

    def with_rows(self, sheet: Sheet, rows: list[Row]) -> "Answers":
        return replace(self, tables={**self.tables, sheet.title: tuple(rows)})

    def only_settings(self) -> "Answers":
        return replace(self, form=replace(self.form, tables=(), studies=()))

    def cells(self) -> Iterator[tuple[Row, Field]]:
        """Every cell that the model could read now, filled in or not."""
        for row in self._rows_of_model():
            yield from ((row, each) for each in row.sheet.fields if each.name not in row.sheet.key)

    def _rows_of_model(self) -> Iterator[Row]:
        for sheet in (self.form.settings, *self.form.tables):
            yield from self.rows(sheet)

    def locate(self, name: str, place: Place) -> list[tuple[Row, Field]]:
        """The cell called `name`. The start of a key stands for all rows that have it. In a numbered
        table, a number that is free, or whose row waits for another scenario, stands for a new row."""
        key, _, field_name = name.rpartition(".")
        for row in self._rows_of_model():
            known = row.sheet.field(
                field_name if row.key == key else row.sheet.main if row.key == name else ""
            )
            if known and known.name not in row.sheet.key:
                return [(row, known)]
        cells = list(self.cells())
        if several := [
            (row, each) for row, each in cells if each.name == field_name and row.key.startswith(key + ".")
        ]:
            return several
        for sheet in self.form.tables:
            known = sheet.field(field_name)
            if known and not sheet.key and re.fullmatch(rf"{sheet.item}[1-9]\d*", key):
                return [(Row(sheet, key, place, {}), known)]
        names = [row.name_of(each.name) for row, each in cells]
        raise fault(
            place, f'there is no input named "{name}".{suggestion(name, names) or " See the Help sheet."}'
        )

    def changed(self, changes: Mapping[str, Entry]) -> "Answers":
        answers, problems = self, Problems()
        for name, entry in changes.items():
            with problems.gathered():
                for row, each in answers.locate(name, entry.place):
                    rows = list(answers.tables.get(row.sheet.title, ()))
                    at = next((index for index, other in enumerate(rows) if other is row), len(rows))
                    rows[at : at + 1] = [row.with_entries({each.name: entry, **_credit(row, each, entry)})]
                    answers = answers.with_rows(row.sheet, rows)
        problems.raise_any()
        return answers

    def checked(self, since: "Answers | None" = None) -> "Answers":
        """Each cell read as its field asks, or an error that lists all that cannot be.

        What is unchanged `since` answers that were checked is not read again.
        """
        found = self.inspected(since)
        if found.problems:
            raise InputError(*dict.fromkeys(found.problems))
        return found.answers

    def inspected(self, since: "Answers | None" = None) -> "Inspection":
        faults, tables = _Faults(), dict(self.tables)
        for sheet in self.form.sheets:
            if since and tables.get(sheet.title) is since.tables.get(sheet.title):
                continue
            known = set(map(id, since.tables.get(sheet.title, ()) if since else ()))
            tables[sheet.title] = tuple(
                row if id(row) in known else _read(row, faults) for row in tables.get(sheet.title, ())
            )
            rows = tables.get(sheet.title, ())
            if sheet.required and not rows:
                faults.add(
                    Place(self.file, sheet.title), "the table is missing or empty. Fill in at least one row."
                )
            if len(rows) > MOST_ROWS and sheet in self.form.tables:
                faults.add(
                    rows[MOST_ROWS].place, f"a table may have {MOST_ROWS:,} rows. Merge or delete some."
                )
            seen: set[str] = set()
            for row in rows if sheet.key else ():
                if row.key in seen:
                    faults.add(
                        row.place_of(sheet.key[-1]), f'"{row.key}" has two rows. Rename or delete one.'
                    )
                seen.add(row.key)
        return Inspection(
            replace(self, tables=tables), faults.found, len(faults.found) == faults.stood_in_for
        )


@dataclass(frozen=True)
class Inspection:
    answers: Answers  # with stand-ins for faulty numbers and dates, so that the search for faults can go on
    problems: list[str]
    is_usable: bool  # every fault has a stand-in


class _Faults(Problems):
    stood_in_for = 0


def _credit(row: Row, changed: Field, entry: Entry) -> dict[str, Entry]:
    """A row's source must not vouch for a value that came from elsewhere."""
    if not entry.source or not row.sheet.field("source") or changed.name == "source":
        return {}
    text = "; ".join(filter(None, [row["source"], f"{changed.name}: {entry.source}"]))
    return {"source": Entry(text, row.place_of("source"))}


def _read(row: Row, faults: _Faults) -> Row:
    entries = dict(row.entries)
    for each in row.sheet.fields:
        entry = entries.get(each.name)
        try:
            value = _value(row, each)
        except InputError as error:
            faults.found += error.problems
            if not (each.is_numeric or each.kind == "date"):
                continue
            faults.stood_in_for += 1
            value = each.stand_in
        if entry or value is not None or (each.default is not None and not each.optional):
            entries[each.name] = replace(
                entry or Entry(None, row.place), value=each.default if value is None else value
            )
    row = replace(row, entries=entries)
    return replace(row, key=".".join(str(row[name]) for name in row.sheet.key)) if row.sheet.key else row


def _value(row: Row, each: Field) -> Answer:
    try:
        value = each.read(row.entries[each.name].value) if each.name in row.entries else None
    except ValueError as error:
        raise fault(row.place_of(each.name), f"{row.name_of(each.name)}: {error}") from None
    if value is None and each.required:
        raise row.lacks(each.name)
    return value
