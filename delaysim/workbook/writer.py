"""The three kinds of workbook: a template, a result, and a study's report."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import polars as pl

from delaysim.engine.single_run import Run
from delaysim.errors import InputError
from delaysim.formula.model import Model
from delaysim.formula.report import Report
from delaysim.inputs.answers import Answers
from delaysim.workbook.addresses import Addresses
from delaysim.workbook.book import AMBER, INK, Book, new_book
from delaysim.workbook.cells import Computed
from delaysim.workbook.checks_sheet import echo_banner, write_checks
from delaysim.workbook.daily_sheets import write_daily_sheets
from delaysim.workbook.explaining_sheets import place_derived, write_derived, write_equations, write_help
from delaysim.workbook.input_sheets import InputSheets
from delaysim.workbook.reader import CHECKS, OF_A_FORECAST
from delaysim.workbook.report_sheets import ReportSheets
from delaysim.workbook.watches import watches

MOST_FORMULAS, MOST_VALUES = 2_500_000, 10_000_000
_NOT_LIVE = "These are values, not formulas: they do not follow a change of the inputs."


@dataclass(frozen=True)
class WeatherSheet:
    table: pl.DataFrame
    first_row: int  # of the run, in that table


def refuse_too_large(model: Model, days: int, live: bool) -> None:
    cells, most = len(model.columns) * days, MOST_FORMULAS if live else MOST_VALUES
    if cells > most:
        values = "a workbook of values (--values) or " if cells <= MOST_VALUES else ""
        raise InputError(
            f"{len(model.columns):,} columns × {days:,} days would be {cells:,} "
            f"{'formulas' if live else 'cells'}; the "
            f"limit is {most:,}. Shorten the run, or ask for {values}Parquet (-o NAME.parquet)."
        )


def write_template(
    path: Path, answers: Answers, weather: pl.DataFrame | None, report: Report | None = None
) -> None:
    with new_book(path) as book:
        if report:
            _write_report(book, report)
        InputSheets(book, answers).write(weather)
        write_help(book, answers.form)


def write_report(path: Path, report: Report) -> None:
    with new_book(path) as book:
        _write_report(book, report)


def _write_report(book: Book, report: Report, caution: str = _NOT_LIVE) -> ReportSheets:
    sheets = ReportSheets(book, report.title, report.sheet)
    book.put(sheets.main, 1, 0, caution, font_color=AMBER)
    sheets.write(report.tables, report.charts, report.notes, book.put, lead=report.lead)
    return sheets


def _write_bulletin(book: Book, bulletin: Report) -> None:
    for sheet in _write_report(book, bulletin, OF_A_FORECAST).sides:
        book.put(sheet, 1, 0, OF_A_FORECAST, font_color=AMBER)
        sheet.hide()


def write_result(
    path: Path,
    answers: Answers,
    weather: WeatherSheet | None,
    run: Run,
    notes: Sequence[str],
    live: bool,
    bulletins: Sequence[Report] = (),
) -> None:
    model = run.model
    refuse_too_large(model, run.days, live)
    with new_book(path) as book:
        for bulletin in bulletins:
            _write_bulletin(book, bulletin)
        report = ReportSheets(book, f"{answers.title}: results")
        inputs = InputSheets(book, answers, model.inputs)
        inputs.write(weather.table if weather else None)
        cells = Computed(book, run, _addresses(run, inputs, weather), live)
        place_derived(cells)
        daily = write_daily_sheets(cells)
        write_derived(cells)
        report.write(model.tables, model.charts, notes, cells.put, cells.at.all_days)
        banners = [
            (report.main, 1),
            *((each.sheet, each.banner_row) for each in inputs.written),
            *((each, 0) for each in daily),
        ]
        if live:
            checks = book.sheet(CHECKS, INK)
            says = write_checks(cells, checks, watches(cells, inputs, weather.table if weather else None))
            for sheet, row in banners:
                echo_banner(book, sheet, row, checks, says)
            for name, cell_range in cells.at.definitions().items():
                book.workbook.define_name(name, f"={cell_range}")
        else:
            for sheet, row in banners:
                book.put(sheet, row, 0, _NOT_LIVE, font_color=AMBER)
        write_equations(book, model)
        write_help(book, answers.form)


def _addresses(run: Run, inputs: InputSheets, weather: WeatherSheet | None) -> Addresses:
    at = Addresses(run.model, run.days)
    at.cells = {
        cell.name: cell.at
        for sheet in inputs.written
        for cell in sheet.cells
        if cell.name in run.model.inputs
    }
    if weather:
        for name, column in run.model.series.items():
            top = inputs.weather_columns[column]
            at.columns[name] = top._replace(row=top.row + weather.first_row)
    return at
