"""What a live result watches for: each kind of edit after which a fresh run could give other numbers.

A reference follows a cell that is cut and pasted, whereas a run finds it by its labels. So places are
watched as well as contents.
"""

import math
from collections.abc import Collection, Iterator
from dataclasses import dataclass
from datetime import date
from itertools import groupby

import polars as pl

from delaysim.data.weather.units import BOUNDS, own_unit
from delaysim.formula.arithmetic import FIRST_DATE
from delaysim.formula.dates import to_serial
from delaysim.formula.spelling import number, quoted
from delaysim.formula.tree import Ref, abs_, names_in
from delaysim.inputs.common import WEATHER
from delaysim.tables.cells import LAST_YEAR
from delaysim.tables.numbers import MISSING_NUMBERS
from delaysim.workbook.addresses import Address, on_sheet
from delaysim.workbook.book import Worksheet
from delaysim.workbook.cells import Computed
from delaysim.workbook.daily_sheets import columns_by_sheet
from delaysim.workbook.input_sheets import WEATHER_HEADER_ROW, InputCell, InputSheets, WrittenSheet

STALE, STOP, WARNING = "RUN AGAIN", "STOP", "warning"
_ROWS_BELOW, _COLUMNS_BESIDE = 500, 30  # how far from a table an addition is noticed
_REMARKS = ("note", "comm", "rema")  # how the header of a column of remarks begins


@dataclass(frozen=True)
class Watch:
    label: str  # what must be true
    state: str  # if it is not
    tests: list[tuple[str, str]]  # each a condition, and what is wrong if it fails
    if_error: str = "A cell that the checks need was deleted."


def watches(cells: Computed, inputs: InputSheets, weather: pl.DataFrame | None) -> Iterator[Watch]:
    yield from _of_formulas(cells)
    yield _of_sheets(inputs)
    for written in inputs.written:
        yield from _of_inputs(written, cells.run.model.inputs)
    if weather is not None:
        yield from _of_weather(cells, inputs, weather)


def _of_formulas(cells: Computed) -> Iterator[Watch]:
    """The days come first, so that they are worked out from the top down.

    Entered midway, LibreOffice 7.4's threads can read a cell before it is calculated.
    """
    days, remedy = cells.run.days, "Undo that, or run again."
    typed_over = f"a formula was typed over, deleted or added. {remedy}"
    for columns in columns_by_sheet(cells.run.model).values():
        last = cells.at.columns[columns[-1].name]
        block, size = last._replace(column=0).to(last.row + days - 1, last.column), len(columns) * days
        tests = [
            (f"COUNT({block})={size}", "a cell is empty, or cannot be calculated. Undo the last change."),
            (f"ROWS({block})={days}", f"a row was inserted. {remedy}"),
            (f"{_formulas_in(block)}={size}", typed_over),
        ]
        yield _watch(last.sheet, "every cell is a formula that gives a number", STOP, tests)
    for title, written in cells.formulas.items():
        tests = []
        for _, together in groupby(enumerate(sorted(written)), lambda each: each[1] - each[0]):
            rows = [row for _, row in together]
            used = [column for row in rows for column in written[row]]
            block = Address(title, rows[0], min(used)).to(rows[-1], max(used))
            tests.append((f"{_formulas_in(block)}={len(used)}", typed_over))
        yield _watch(title, "its formulas are in place", STOP, tests)


def _of_sheets(inputs: InputSheets) -> Watch:
    def found(title: str) -> str:
        # ADDRESS writes a sheet's name in the manner of the program at hand.
        return f"_xlfn.SHEET(INDIRECT(ADDRESS(1,1,1,1,{quoted(title)})))"

    present = [each.sheet.name for each in inputs.written] + [WEATHER] * bool(inputs.weather_columns)
    tests = [
        (
            f"IFERROR({found(title)}=_xlfn.SHEET({Address(title, 0, 0)}),FALSE)",
            f"The sheet {title} was renamed, replaced or deleted.",
        )
        for title in present
    ]
    absent = [each.title for each in inputs.answers.form.tables if each.title not in present]
    tests += [
        (f"ISERROR({found(typed)})", f"The sheet {typed} is new, and the formulas do not read it yet.")
        for title in absent
        for typed in dict.fromkeys((title, title.replace(" ", "_"), title.removesuffix("s")))
    ]
    return Watch("The sheets of inputs are those that were run", STALE, tests)


def _of_inputs(written: WrittenSheet, live: Collection[str]) -> Iterator[Watch]:
    title, top = written.sheet.name, written.top
    tests = list(_same_headers(written.sheet, top, written.width))
    above = Address(title, top, 0)
    for _, in_row in groupby(sorted(written.cells, key=lambda cell: cell.at), lambda cell: cell.at.row):
        cells = list(in_row)
        first = cells[0].at._replace(column=0) if written.is_list else cells[0].at
        moved = f"the row of {cells[0].row_name} was moved."
        tests.append((f"ROW({first})>ROW({above})", moved))
        for cell in cells:
            in_place = [f"COLUMN({cell.at})=COLUMN({cell.at._replace(row=top)})"]
            in_place += [f"ROW({cell.at})=ROW({first})"] if cell.at != first else []
            tests += [
                _unchanged(written.sheet, cell, live),
                (f"AND({','.join(in_place)})", f"{cell.name} was moved."),
            ]
        above = first
    tests += _nothing_added_to_list(written) if written.is_list else _nothing_added_to_table(written)
    yield _watch(title, "only its grey numbers were changed", STALE, tests)
    limits = [test for cell in written.cells if cell.name in live for test in _within_limits(cell)]
    yield _watch(title, "every number is in its allowed range", STOP, limits)


def _same_headers(sheet: Worksheet, top: int, width: int) -> Iterator[tuple[str, str]]:
    for column in range(width):
        label = sheet.content(top, column)
        yield (
            f"EXACT({Address(sheet.name, top, column)},{quoted(label)})",
            f'the header "{label}" was changed.',
        )
    row = Address(sheet.name, top, 0).to(top, width + _COLUMNS_BESIDE)
    labels = [sheet.content(top, column) for column in range(width + _COLUMNS_BESIDE + 1)]
    count = sum(label is not None and not str(label).lower().startswith(_REMARKS) for label in labels)
    remarks = "+".join(f'(LEFT({row},4)="{word}")' for word in _REMARKS)
    whole = f"{on_sheet(sheet.name)}${top + 1}:${top + 1}"  # a column may be inserted before the first
    yield f"COUNTA({whole})-SUMPRODUCT({remarks})={count}", "a column was added."


def _unchanged(sheet: Worksheet, cell: InputCell, live: Collection[str]) -> tuple[str, str]:
    if cell.name in live and not cell.field.shapes:
        options = ",".join(f"{cell.at}={quoted(choice)}" for choice in cell.field.choices)
        if options:
            return f"OR({options})", f"{cell.name} is none of: {cell.field.allowed}."
        return f"ISNUMBER({cell.at})", f"{cell.name} is no longer a number."
    changed = f"{cell.name} was changed, which the formulas cannot follow."
    value = sheet.content(cell.at.row, cell.at.column)
    if isinstance(value, str):
        return f"EXACT({cell.at},{quoted(value)})", changed
    return f"AND(ISNUMBER({cell.at}),{cell.at}={number(value)})", changed


def _nothing_added_to_list(written: WrittenSheet) -> Iterator[tuple[str, str]]:
    """A name or a value alone is a remark."""
    sheet, last = written.sheet, written.last + _ROWS_BELOW
    for row in range(written.top + 1, written.last + 1):
        name = sheet.content(row, 0)
        yield f"EXACT({Address(sheet.name, row, 0)},{quoted(name)})", f"the name {name} was typed over."
    names, values = (Address(sheet.name, written.top, column).to(last) for column in (0, 1))
    rows = range(written.top, last + 1)
    pairs = [row for row in rows if None not in (sheet.content(row, 0), sheet.content(row, 1))]
    less = "".join(f"-COUNTA({at})" for at in written.comments)
    for at in written.comments:
        yield f"ROW({at})=ROW({at._replace(column=0)})", f"{sheet.content(at.row, 0)} was moved."
    count = len({*pairs} - {at.row for at in written.comments})
    yield f'COUNTIFS({names},"<>",{values},"<>"){less}={count}', "a setting was added or filled in."


def _nothing_added_to_table(written: WrittenSheet) -> Iterator[tuple[str, str]]:
    sheet, top = written.sheet, written.top
    for column in written.read_columns:
        yield _same_count(sheet, top, written.last, column)
    if written.is_open_ended:  # a number in a column of words would be read
        block = Address(sheet.name, top, 0).to(written.last + _ROWS_BELOW, written.width - 1)
        rows, columns = range(top, written.last + 1), range(written.width)
        count = sum(isinstance(sheet.content(row, column), float) for row in rows for column in columns)
        yield f"COUNT({block})={count}", "a number was added."


def _same_count(sheet: Worksheet, top: int, last: int, column: int) -> tuple[str, str]:
    """Below the table, several words in a cell are a remark."""
    whole, below = (Address(sheet.name, row, column).to(last + _ROWS_BELOW) for row in (top, last + 1))
    filled = sum(sheet.content(row, column) is not None for row in range(top, last + 1))
    rest = [sheet.content(row, column) for row in range(last + 1, last + _ROWS_BELOW + 1)]
    filled += sum(cell is not None and " " not in str(cell).strip() for cell in rest)
    return (
        f'COUNTA({whole})-SUMPRODUCT(ISNUMBER(FIND(" ",TRIM({below})))*1)={filled}',
        f'a cell under "{sheet.content(top, column)}" was filled or emptied.',
    )


def _within_limits(cell: InputCell) -> Iterator[tuple[str, str]]:
    each, at = cell.field, cell.at
    low, high = (
        (FIRST_DATE, to_serial(date(LAST_YEAR, 12, 31))) if each.kind == "date" else (each.low, each.high)
    )
    limits = {
        f"{at}>0": each.positive,
        f"{at}>={number(low)}": low > -math.inf,
        f"{at}<={number(high)}": high < math.inf,
        f"{at}=INT({at})": each.kind in ("whole", "date"),
    }
    if conditions := [condition for condition, applies in limits.items() if applies]:
        yield (
            f"AND({','.join(conditions)})",
            f"{cell.name} is not allowed. Give a value that is: {each.allowed}.",
        )


def _of_weather(cells: Computed, inputs: InputSheets, table: pl.DataFrame) -> Iterator[Watch]:
    at, run, sheet = cells.at, cells.run, inputs.weather_sheet
    top, last = WEATHER_HEADER_ROW, WEATHER_HEADER_ROW + table.height
    first_day, dates = at.columns["weather:date"], at.name_of("weather:date")
    tests = list(_same_headers(sheet, top, table.width))
    tests += [
        _same_count(sheet, top, last, index) for index, name in enumerate(table.columns) if name != "note"
    ]
    headed = [column for column in range(table.width + _COLUMNS_BESIDE) if sheet.content(top, column)]
    beside = Address(sheet.name, top, headed[-1] + 1)
    numbers = sum(isinstance(sheet.content(row, beside.column), float) for row in range(top, last + 1))
    tests.append((f"COUNT({beside.to(last)})={numbers}", "there are numbers with no header."))
    serials = sum(
        each for row in range(top + 1, last + 1) if isinstance(each := sheet.content(row, 0), float)
    )
    start = number(run.columns["date"][0])
    in_order = f"SUMPRODUCT(({dates}-ROW({dates})+ROW({first_day})<>{start})*1)=0"
    all_dates = Address(sheet.name, top, 0).to(last)
    tests.append((f"AND({in_order},SUM({all_dates})={number(serials)})", "its dates were changed."))
    if "site" in table.columns:
        sites = inputs.weather_columns["site"]
        site = sheet.content(first_day.row, sites.column)
        of_run = sites._replace(row=first_day.row).to(first_day.row + run.days - 1)
        counts = {of_run: run.days, sites.to(last): (table["site"] == site).sum()}
        same = (
            f"SUMPRODUCT(({cell_range}={quoted(site)})*1)={count}" for cell_range, count in counts.items()
        )
        tests.append((f"AND({','.join(same)})", "a site was changed."))
    for name, column in run.model.series.items():
        values, header = at.name_of(name), at.columns[name]._replace(row=top)
        astray = f"SUMPRODUCT((ROW({values})<>ROW({dates}))+(COLUMN({values})<>COLUMN({header})))"
        tests += [
            (f"COUNT({values})={run.days}", f"{column} is not a number on every day of the run."),
            (f"{astray}=0", f"cells of {column} were moved."),
        ]
    yield _watch(WEATHER, "it has the same columns and days, with a number in each", STALE, tests)
    yield _watch(WEATHER, "its values are believable", STALE, list(_believable(cells, table)))
    yield _watch(WEATHER, "each day reads its own row", STOP, list(_read_by_their_days(cells)))


def _read_by_their_days(cells: Computed) -> Iterator[tuple[str, str]]:
    model = cells.run.model
    for each in model.columns.values():
        if model.series.keys() & names_in(each.formula):
            astray = cells.at.on_all_days(abs_(Ref(each.name) - each.formula) > 1e-6)
            yield (
                f"SUMPRODUCT({astray})=0",
                f"cells were moved, and {each.name} is read from the wrong day. Run again.",
            )


def _believable(cells: Computed, table: pl.DataFrame) -> Iterator[tuple[str, str]]:
    """A rare value that this run has already met is let pass."""
    at, series = cells.at, cells.run.model.series
    first = at.columns["weather:date"].row - WEATHER_HEADER_ROW - 1
    for name, column in series.items():
        values, met = at.name_of(name), table[column].slice(first, cells.run.days).to_list()
        if column in BOUNDS:
            low, high = min(BOUNDS[column].rarely_below, *met), max(BOUNDS[column].rarely_above, *met)
            yield (
                f"AND(MIN({values})>={number(low)},MAX({values})<={number(high)})",
                f"{column} has a value outside {low:g} to {high:g} {own_unit(column)}. "
                "Correct it, or let a run judge it.",
            )
        elif column != "date":
            marks = "+".join(f"({values}={number(mark)})" for mark in MISSING_NUMBERS)
            yield f"SUMPRODUCT({marks})=0", f"{column} has a code for a missing value, such as -99."
    if {"weather:tmin", "weather:tmax"} <= series.keys():
        crossed = at.on_all_days(Ref("weather:tmin") > Ref("weather:tmax"))
        yield f"SUMPRODUCT({crossed})=0", "tmin is above tmax on some day."


def _formulas_in(block: str) -> str:
    return f"SUMPRODUCT(_xlfn.ISFORMULA({block})*1)"


def _watch(title: str, label: str, state: str, tests: list[tuple[str, str]]) -> Watch:
    tests = [(holds, f"In {title}, {wrong}") for holds, wrong in tests]
    return Watch(
        f"{title}: {label}", state, tests, f"In {title}, cells were deleted or moved, or show an error."
    )
