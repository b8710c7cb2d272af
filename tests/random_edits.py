"""Ordinary edits of a result, of every kind, at places chosen by chance. Each returns what it did."""

import re
from datetime import date, datetime, timedelta

from openpyxl.worksheet.formula import ArrayFormula

from delaysim.models.registry import FORMS
from editing import cell, header, set_table


class Editor:
    def __init__(self, book, rng, first_day=0):
        """`first_day` is the run's, as a row below the header of Weather."""
        self.book, self.rng, self.first_day = book, rng, first_day
        self.form = FORMS[cell(book, "Settings", "model", "value").value]
        self.tables = [each.title for each in self.form.tables if each.title in book]
        self.tables += ["Observations"] * bool(self.rows("Observations"))

    def rows(self, title):
        sheet = self.book[title]
        top, columns = header(sheet)
        rows = sheet.iter_rows(min_row=top + 1, max_col=len(columns))
        return [row for row in rows if any(each.value is not None for each in row)]

    def pick(self, kind):
        """An input cell whose value is of this type."""
        cells = [row[1] for row in self.rows("Settings")]
        cells += [each for title in self.tables for row in self.rows(title) for each in row[:-1]]
        return self.rng.choice([each for each in cells if isinstance(each.value, kind)] or cells)

    def weather_cell(self, days=20):
        row = self.rows("Weather")[self.first_day + self.rng.randrange(days)]
        return self.rng.choice([each for each in row if isinstance(each.value, int | float)])

    def swap(self, pairs, by_cutting):
        """References follow a cell that is cut and pasted, and stay when it is copied or sorted."""
        for a, b in pairs:
            a.value, b.value = b.value, a.value
        title = pairs[0][0].parent.title
        moves = {one.coordinate: other.coordinate for a, b in pairs for one, other in ((a, b), (b, a))}

        def moved(found):
            to = moves.get(found[2].replace("$", ""))
            return found[1] + re.sub(r"([A-Z]+)", r"$\1$", to) if to else found[0]

        if by_cutting:
            self.rewrite(rf"((?:{title}|'{title}')!)(\$?[A-Z]+\$?\d+)(?![\d:])", moved)
        return f"{title}: {moves} {'cut' if by_cutting else 'copied'}"

    def rewrite(self, pattern, replacement):
        pattern = re.compile(pattern)
        for name in self.book.defined_names.values():
            name.attr_text = pattern.sub(replacement, name.attr_text)
        for each in (each for sheet in self.book for row in sheet for each in row if each.data_type == "f"):
            if isinstance(each.value, ArrayFormula):
                each.value.text = pattern.sub(replacement, each.value.text)
            else:
                each.value = pattern.sub(replacement, each.value)


def _type(target, value):
    said = f"{target.parent.title}!{target.coordinate}: {target.value!r} to {value!r}"
    target.value = value
    return said


def nudged_number(e):
    target = e.pick(int | float | datetime)
    if isinstance(target.value, datetime):
        return _type(target, target.value + timedelta(e.rng.choice([-3, 2, 400])))
    return _type(target, target.value * e.rng.choice([0.5, 0.9, 1.1, 2]))


def wild_value(e):
    return _type(e.pick(int | float), e.rng.choice([0, -40, 0.5, 1, 9999, "12,5", "day / 100", None]))


def other_word(e):
    target = e.pick(str)
    words = [row[target.column - 1].value for row in e.rows(target.parent.title)]
    return _type(target, e.rng.choice([*words, "exact", "yes", "no", None]))


def filled_blank(e):
    return _type(e.pick(type(None)), e.rng.choice([1, 0.5, "day / 100"]))


def added_row(e):
    rows = e.rows(e.rng.choice(e.tables))
    if not rows:
        return filled_blank(e)
    gap = rows[-1][0].row + e.rng.choice([1, 9])
    return [_type(each.parent.cell(gap, each.column), each.value) for each in e.rng.choice(rows)]


def added_column(e):
    table = e.rng.choice([each for each in e.form.tables if each.title in e.book])
    absent = [each.name for each in table.fields if each.name not in header(e.book[table.title])[1]]
    return _type(cell(e.book, table.title, 1, e.rng.choice(absent or ["mine"])), 0.5)


def setting_name(e):
    """Over another's, or in a new row."""
    name = e.rng.choice([each.name for each in e.form.settings.fields if each.kind == "number"] or ["days"])
    if e.rng.random() < 0.7:
        return _type(e.rng.choice(e.rows("Settings"))[0], name)
    return _type(cell(e.book, "Settings", name, "value"), 2)


def table_header(e):
    sheet = e.book[e.rng.choice(e.tables)]
    top, columns = header(sheet)
    a, b = (sheet.cell(top, column) for column in e.rng.sample(list(columns.values()), 2))
    return e.swap([(a, b)], e.rng.random() < 0.5) if e.rng.random() < 0.6 else _type(a, "day")


def observed_column(e):
    top, columns = header(e.book["Observations"])
    other = e.book["Daily"].cell(5, e.book["Daily"].max_column).value
    return _type(e.book["Observations"].cell(top, max(columns.values())), other)


def reordered_rows(e):
    rows = e.rows(e.rng.choice([title for title in ("Settings", *e.tables) if len(e.rows(title)) > 1]))
    return e.swap(list(zip(*e.rng.sample(rows, 2), strict=True)), e.rng.random() < 0.7)


def moved_cell(e):
    one = e.pick(int | float)
    near = [each for row in e.rows(one.parent.title) for each in row if each is not one]
    return e.swap(
        [(one, e.rng.choice([c for c in near if one.row == c.row or one.column == c.column]))], True
    )


def added_sheet(e):
    spray = {"date": date(2003, 5, 5), "stages": "larva", "killed": 0.8}
    if e.form.name == "delay" and "Treatments" not in e.book:
        set_table(e.book, "Treatments", [spray])
    elif "Events" not in e.book:
        set_table(e.book, "events", [{"event": "mine", "measure": "day", "reaches": 5}])
    else:
        return renamed_sheet(e)
    return f"added {e.book.sheetnames[-1]}"


def renamed_sheet(e):
    """Perhaps with a copy under the old name, to be edited in its place."""
    title = e.rng.choice(e.tables)
    e.book[title].title = "Old one"
    e.rewrite(rf"({title}|'{title}')!", "'Old one'!")
    if e.rng.random() < 0.5:
        e.book.copy_worksheet(e.book["Old one"]).title = title
        e.tables = [title]
        return f"{title} replaced", nudged_number(e)
    return f"{title} renamed"


def typed_over_formula(e):
    sheet = e.rng.choice([each for each in e.book if each.title.startswith(("Daily", "Derived", "Summary"))])
    formulas = [
        each for row in sheet.iter_rows(min_row=4, max_row=30) for each in row if each.data_type == "f"
    ]
    return _type(e.rng.choice(formulas), e.rng.choice([0, 1, 7.5]))


def weather_value(e):
    return _type(e.weather_cell(), e.rng.choice([-99, -155, -999, 999.9, -1, 12.5, 30, 70, None, "NA"]))


def weather_header(e):
    target = e.book["Weather"].cell(header(e.book["Weather"])[0], e.weather_cell().column)
    return _type(target, re.sub("°C", "°F", target.value).replace("mm", "in"))


def weather_columns(e):
    """Two change places, headers and all, or two are pasted over the last two."""
    sheet = e.book["Weather"]
    top, columns = header(sheet)
    a, b = len(columns) - 2, len(columns) - 1
    rows = list(sheet.iter_rows(min_row=top))
    if e.rng.random() < 0.5:
        return e.swap([(row[a - 1], row[a]) for row in rows], False)[:40]
    for row in rows:
        row[a].value, row[b].value = ("tmin", "tmax") if row[0].row == top else (4, 19)
    return "tmin and tmax pasted"


def weather_days(e):
    one, rows = e.weather_cell(), e.rows("Weather")
    if e.rng.random() < 0.5:
        return e.swap([(one, one.offset(row=3))], True)
    return [
        _type(each.offset(row=1), each.value + timedelta(1) if each.is_date else each.value)
        for each in rows[-1]
    ]


def remark(e):
    sheet = e.book[
        e.rng.choice(
            [title for title in ("Settings", "Summary", "Daily", "Weather", *e.tables) if title in e.book]
        )
    ]
    beside, below = (e.rng.randrange(8, 12), sheet.max_column + 1), (sheet.max_row + 2, e.rng.choice([1, 2]))
    return _type(sheet.cell(*e.rng.choice([beside, below])), "ask Anna about this")


OF_ANY_MODEL = (
    nudged_number, wild_value, other_word, filled_blank, added_row, added_column, setting_name, table_header,
    observed_column, reordered_rows, moved_cell, added_sheet, renamed_sheet, typed_over_formula, remark,
)  # fmt: skip
OF_WEATHER = (weather_value, weather_header, weather_columns, weather_days)
