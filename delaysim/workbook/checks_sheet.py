"""The live checks, and the banner that shows their verdict on the other sheets."""

import math
from collections.abc import Collection, Iterator
from datetime import date

from delaysim.formula.dates import to_serial
from delaysim.formula.spelling import number, quoted
from delaysim.workbook.addresses import Address, works_on_arrays
from delaysim.workbook.book import Book, Worksheet
from delaysim.workbook.cells import Computed, write_formula
from delaysim.workbook.daily_sheets import columns_by_sheet
from delaysim.workbook.input_sheets import WEATHER_HEADER_ROW, InputCell, WrittenSheet

_TOP = 3
_OK, _STALE, _STOP, _WARNING = "ok", "RUN AGAIN", "STOP", "warning"
_ALL_WELL = "Up to date: every check holds."
_VERDICTS = {
    _STALE: "RUN AGAIN: the formulas cannot follow this change. This check fails: ",
    _STOP: "STOP: do not use these numbers. This check fails: ",
    _WARNING: "Warning. This check fails: ",
}


def write_checks(cells: Computed, sheet: Worksheet, inputs: list[WrittenSheet]) -> str:
    """Returns what the banner says now."""
    book, run, model = cells.book, cells.run, cells.run.model
    lines = [
        (label, condition, fails, True, False) for label, condition, fails in _input_checks(cells, inputs)
    ]
    lines += [
        (
            each.label,
            cells.at.formula(each.holds),
            _WARNING if each.severity == "warn" else _STOP,
            run.figures[each.holds] != 0,
            works_on_arrays(each.holds),
        )
        for each in model.checks
    ]
    book.set_widths(sheet, [84, 16])
    book.put(sheet, 0, 0, "Checks", "title")
    book.headers(sheet, _TOP, ["What must be true", "Now"])
    failing: dict[str, str] = {}
    for line, (label, condition, fails, holds, array) in enumerate(lines, _TOP + 1):
        book.put(sheet, line, 0, label, "words")
        formula = f'IFERROR(IF({condition},"{_OK}","{fails}"),"{fails}")'
        write_formula(
            sheet, line, 1, formula, _OK if holds else fails, book.format("cell", align="center"), array
        )
        if not holds:
            failing.setdefault(fails, label)
    last = _TOP + len(lines)
    sheet.conditional_format(
        _TOP + 1, 1, last, 1, {"type": "cell", "criteria": "!=", "value": f'"{_OK}"', "format": _alarm(book)}
    )

    labels, results = (Address(sheet.name, _TOP + 1, column).to(last) for column in (0, 1))
    formula, says = quoted(_ALL_WELL), _ALL_WELL
    for state, words in reversed(_VERDICTS.items()):
        first = f'INDEX({labels},MATCH("{state}",{results},0))'
        formula = f'IF(COUNTIF({results},"{state}")>0,"{words}"&{first},{formula})'
        says = words + failing[state] if state in failing else says
    _banner(book, sheet, 1, formula, says)
    sheet.freeze_panes(_TOP + 1, 0)
    return says


def echo_banner(book: Book, sheet: Worksheet, row: int, checks: Worksheet, says: str) -> None:
    _banner(book, sheet, row, str(Address(checks.name, 1, 0)), says)


def _banner(book: Book, sheet: Worksheet, row: int, formula: str, says: str) -> None:
    write_formula(sheet, row, 0, formula, says, book.format(font_color="#38761D"))
    caution = book.workbook.add_format({"bg_color": "#FFE699", "font_color": "#7F3F00", "bold": True})
    for condition, look in (
        (f'LEFT($A${row + 1},7)="Warning"', caution),
        (f"$A${row + 1}<>{quoted(_ALL_WELL)}", _alarm(book)),
    ):
        sheet.conditional_format(
            row,
            0,
            row,
            12,
            {"type": "formula", "criteria": f"={condition}", "format": look, "stop_if_true": True},
        )


def _alarm(book: Book) -> object:
    return book.workbook.add_format({"bg_color": "#C00000", "font_color": "white", "bold": True})


def _input_checks(cells: Computed, inputs: list[WrittenSheet]) -> Iterator[tuple[str, str, str]]:
    live = cells.run.model.inputs
    yield from _daily_checks(cells)
    for written in inputs:
        title, (first, last) = written.sheet.name, written.area
        count = f"COUNTA({first.to(last.row, last.column)})"
        count += "".join(
            f"-COUNTA({first._replace(column=column).to(last.row)})" for column in written.ignored
        )
        unchanged = [f"{count}={written.filled}", *(_unchanged(cell, live) for cell in written.cells)]
        for condition in _conjunctions(unchanged):
            yield (
                f"{title}: its amber cells are as they were, and no cell was filled or emptied",
                condition,
                _STALE,
            )
        for condition in _conjunctions(
            [limit for cell in written.cells if cell.name in live for limit in _limits(cell)]
        ):
            yield f"{title}: every number is in its allowed range", condition, _STOP
    yield from _weather_checks(cells)


def _daily_checks(cells: Computed) -> Iterator[tuple[str, str, str]]:
    """These come first, so that the days are worked out from the top down.

    Entered midway, LibreOffice 7.4's threads can read a cell before it is calculated.
    """
    for title, columns in columns_by_sheet(cells.run.model).items():
        last = cells.at.columns[columns[-1].name]
        block = last._replace(column=0).to(last.row + cells.run.days - 1, last.column)
        yield f"{title}: every cell has a number", f"COUNT({block})={len(columns) * cells.run.days}", _STOP


def _weather_checks(cells: Computed) -> Iterator[tuple[str, str, str]]:
    at, run = cells.at, cells.run
    if not run.model.series:
        return
    dates, start = at.columns["weather:date"], number(run.columns["date"][0])
    headers = dates._replace(row=WEATHER_HEADER_ROW).to(WEATHER_HEADER_ROW, 16_383)
    rows, columns = at.weather_shape
    same_days = [
        f"COUNTA({headers})={columns}",
        f"COUNT({dates._replace(row=0).to(1_048_575)})={rows}",
        f"SUMPRODUCT(({at.all_days('weather:date')}-{at.all_days('day')}+1<>{start})*1)=0",
        *(f"COUNT({at.all_days(name)})={run.days}" for name in run.model.series),
    ]
    for condition in _conjunctions(same_days):
        yield "Weather: it has the same columns and days, with a number in each", condition, _STALE


def _unchanged(cell: InputCell, live: Collection[str]) -> str:
    if cell.name in live and not cell.field.shapes:
        options = ",".join(f"{cell.at}={quoted(choice)}" for choice in cell.field.choices)
        return f"OR({options})" if options else f"ISNUMBER({cell.at})"
    if isinstance(cell.value, float | date):
        return f"{cell.at}={number(to_serial(cell.value) if isinstance(cell.value, date) else cell.value)}"
    return f"EXACT({cell.at},{quoted(str(cell.value))})"


def _limits(cell: InputCell) -> Iterator[str]:
    each = cell.field
    if each.positive:
        yield f"{cell.at}>0"
    if each.low > -math.inf:
        yield f"{cell.at}>={number(each.low)}"
    if each.high < math.inf:
        yield f"{cell.at}<={number(each.high)}"
    if each.kind in ("whole", "date"):
        yield f"{cell.at}=INT({cell.at})"


def _conjunctions(conditions: list[str]) -> Iterator[str]:
    """As few ANDs as Excel's limits on a formula allow."""
    group: list[str] = []
    length = 0
    for condition in conditions:
        if len(group) == 250 or length + len(condition) > 7500:
            yield f"AND({','.join(group)})"
            group, length = [], 0
        group.append(condition)
        length += len(condition) + 1
    if group:
        yield f"AND({','.join(group)})"
