"""Changes a workbook as a user would: by finding the labels."""

from datetime import date, timedelta
from pathlib import Path

import numpy as np
import openpyxl
import polars as pl

REFERENCE = Path(__file__).with_name("reference")


def header(sheet):
    """Its row, and {label: column}."""
    row = next(
        row
        for row in sheet.iter_rows(max_row=12)
        if row[0].font.b and row[0].font.color and row[0].font.color.rgb == "FFFFFFFF"
    )
    return row[0].row, {cell.value: cell.column for cell in row if cell.value}


def cell(book, title, row_label, column):
    """`row_label` is the text of the first cell, or the row's number below the header."""
    sheet = book[title]
    top, columns = header(sheet)
    if isinstance(row_label, int):
        row = top + row_label
    else:
        labels = [each.value for (each,) in sheet.iter_rows(min_row=top + 1, max_col=1)]
        row = top + 1 + (labels.index(row_label) if row_label in labels else len(labels))
        sheet.cell(row, 1, row_label)
    if column not in columns:
        columns[column] = sheet.cell(top, max(columns.values()) + 1, column).column
    return sheet.cell(row, columns[column])


def set_table(book, title, rows):
    """Replaces a sheet by a bare table."""
    if title in book:
        del book[title]
    sheet = book.create_sheet(title)
    columns = list(dict.fromkeys(name for row in rows for name in row))
    for values in [columns, *([row.get(name) for name in columns] for row in rows)] if rows else []:
        sheet.append(values)


def edited(source, target, cells=None, **tables):
    """A copy with `cells` {(sheet, row, column): value} changed and whole tables replaced."""
    book = openpyxl.load_workbook(source)
    for address, value in (cells or {}).items():
        cell(book, *address).value = value
    for title, rows in tables.items():
        set_table(book, title.replace("_", " "), rows)
    book.save(target)
    return target


def weather(start=date(2001, 1, 1), **columns):
    days = max(np.size(values) for values in columns.values())
    dates = pl.date_range(start, start + timedelta(days - 1), eager=True)
    return pl.DataFrame(
        {
            "date": dates,
            **{name: np.broadcast_to(np.asarray(each, float), days) for name, each in columns.items()},
        }
    )


def constant(temperature, days=200):
    return weather(temperature=np.full(days, temperature))


def reference(name):
    return pl.read_csv(REFERENCE / f"{name}.csv", try_parse_dates=True, infer_schema_length=None)
