"""A workbook being written: its look, and cells whose text stays text."""

import textwrap
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import date, datetime, time
from io import BytesIO
from pathlib import Path
from typing import Any

import xlsxwriter

from delaysim.errors import InputError
from delaysim.files.grid import Cell, Unreadable
from delaysim.formula.arithmetic import SMALLEST
from delaysim.formula.report import Style
from delaysim.workbook.fast_sheet import FastSheet

Worksheet = Any  # XlsxWriter has no types

LONGEST_FORMULA = 8192
INK, GREY, AMBER, FAINT = "#1F3864", "#E7E6E6", "#B45F06", "#595959"

# Under a condition LibreOffice drops a minus sign. A delay has none, and a ratio spells its own out.
_NUMBER_FORMATS: dict[Style, str] = {
    "count": "#,##0.00",
    "rate": "0.0000",
    "ratio": "[>=100000]0.000E+00;[<0]-0.000E+00;0.0000",
    "tenths": "0.0",
    "whole": "0",
    "percent": "0.0%",
    "delay": '[>=100000000]"–";0.0',
    "date": "yyyy-mm-dd",
    "day and month": "d mmm",
}
_SCIENTIFIC = "0.000E+00"
_WRAPPED = {"text_wrap": True, "valign": "top"}
_LOOKS: dict[str, dict[str, Any]] = {
    "plain": {},
    "title": {"bold": True, "font_size": 16, "font_color": INK},
    "heading": {"bold": True, "font_size": 12, "font_color": INK},
    "paragraph": _WRAPPED,
    "lead": {**_WRAPPED, "font_size": 12},
    "hint": {**_WRAPPED, "font_color": FAINT, "font_size": 9},
    "small": {**_WRAPPED, "font_color": FAINT, "font_size": 8, "align": "center"},
    "header": {
        "bold": True,
        "font_color": "white",
        "bg_color": INK,
        "text_wrap": True,
        "valign": "vcenter",
        "align": "center",
        "border": 1,
        "border_color": "white",
    },
    "block": {"bold": True, "font_color": INK, "bg_color": "#DDE6F3", "left": 1},
    "unit": {"font_size": 9, "italic": True, "align": "center", "bottom": 1},
    "cell": {"bottom": 1, "bottom_color": "#D9D9D9", "valign": "top"},
    "words": {"bottom": 1, "bottom_color": "#D9D9D9", **_WRAPPED},
    "input": {"bg_color": GREY, "border": 1, "border_color": "white", "valign": "top"},
    "shaping": {
        "bg_color": GREY,
        "border": 1,
        "border_color": "white",
        "valign": "top",
        "font_color": AMBER,
        "bold": True,
    },
    "outflow": {"pattern": 14, "fg_color": "#DDE6F3", "bg_color": "white"},  # hatched, as in the original
}


class Book:
    def __init__(self, workbook: Any) -> None:
        self.workbook = workbook
        self._formats: dict[tuple[object, ...], Any] = {}
        self._widths: dict[str, list[float]] = {}
        self._heights: dict[tuple[str, int], float] = {}

    def format(self, look: str = "plain", style: Style = "text", size: float = 0, **more: Any) -> Any:
        digits = _number_format(style, abs(size))
        key = (look, digits, *more.items())
        if key not in self._formats:
            properties = {"num_format": digits, **_LOOKS[look], **more}
            self._formats[key] = self.workbook.add_format(properties)
        return self._formats[key]

    def sheet(self, title: str, tab: str | None = None, gridlines: bool = False) -> Worksheet:
        taken = {each.name.casefold() for each in self.workbook.worksheets()} | {"history"}
        title = "".join(" " if letter in "[]:*?/\\'" else letter for letter in title).strip() or "Sheet"
        candidates = (title[:31] if n == 1 else f"{title[:26]} {n}" for n in range(1, len(taken) + 2))
        sheet = self.workbook.add_worksheet(
            next(name for name in candidates if name.casefold() not in taken), FastSheet
        )
        sheet.hide_gridlines(1 if gridlines else 2)
        sheet.set_landscape()
        sheet.set_paper(9)
        sheet.set_margins(0.4, 0.4, 0.4, 0.4)
        sheet.fit_to_pages(1, 0)
        if tab:
            sheet.set_tab_color(tab)
        return sheet

    def put(
        self,
        sheet: Worksheet,
        row: int,
        column: int,
        value: Cell,
        look: str = "plain",
        style: Style = "text",
        span: int = 1,
        **more: Any,
    ) -> None:
        if isinstance(value, Unreadable):
            value = value.text
        if isinstance(value, datetime | time):
            value = str(value)
        size = value if isinstance(value, float) else 0
        cell_format = self.format(look, "date" if isinstance(value, date) else style, size, **more)
        if value is None or value == "":
            sheet.write_blank(row, column, None, cell_format)
        elif isinstance(value, str):
            sheet.write_string(row, column, value, cell_format)
            if cell_format.text_wrap:
                width = sum(self._widths[sheet.name][column : column + span]) - 1.5 * cell_format.indent
                self._make_room(sheet, row, value, width, cell_format.font_size)
        elif isinstance(value, date):
            sheet.write_datetime(row, column, value, cell_format)
        else:
            sheet.write_number(row, column, storable(float(value)), cell_format)

    def _make_room(self, sheet: Worksheet, row: int, text: str, width: float, font_size: float) -> None:
        """LibreOffice does not fit rows to their text on opening."""
        height = min(400, 1.32 * font_size * lines_needed(text, width * 11.4 / font_size) + 2)
        if height > self._heights.get((sheet.name, row), 17):
            self._heights[sheet.name, row] = height
            sheet.set_row(row, height)

    def set_widths(self, sheet: Worksheet, widths: list[float]) -> None:
        self._widths[sheet.name] = widths
        for column, width in enumerate(widths):
            sheet.set_column(column, column, width)

    def width_in_columns(self, sheet: Worksheet) -> int:
        return len(self._widths[sheet.name])

    def paragraph(self, sheet: Worksheet, row: int, text: str, look: str = "paragraph") -> None:
        """Text across all columns that have a width."""
        span = self.width_in_columns(sheet)
        sheet.merge_range(row, 0, row, span - 1, "", self.format(look))
        self.put(sheet, row, 0, text, look, span=span)

    def headers(self, sheet: Worksheet, row: int, labels: list[str]) -> None:
        for column, label in enumerate(labels):
            self.put(sheet, row, column, label, "header")


def _number_format(style: Style, size: float) -> str:
    if style in ("count", "rate", "general") and size >= 1e5:
        return "#,##0" if size < 1e8 else _SCIENTIFIC
    if style == "general" and size != round(size, 3):
        return _SCIENTIFIC if size < 1e-3 else "0.00000" if size < 1 else "0.000" if size < 100 else "#,##0.0"
    return _NUMBER_FORMATS.get(style, "General")


def lines_needed(text: str, width: float) -> int:
    """Roughly, where `width` characters fit in a line."""
    return sum(
        max(1, len(textwrap.wrap(line, max(1, int(width))))) if len(line) > width else 1
        for line in text.split("\n")
    )


def storable(value: float) -> float:
    return value if abs(value) >= SMALLEST else 0.0


def fits_excel(formula: str, name: str) -> str:
    if len(formula) > LONGEST_FORMULA:
        raise InputError(
            f"The formula of {name} would have {len(formula):,} characters, and Excel allows "
            f"{LONGEST_FORMULA:,}. "
            "Simplify it, or ask for numbers alone with --values."
        )
    return formula


@contextmanager
def new_book(path: Path) -> Iterator[Book]:
    content = BytesIO()
    workbook = xlsxwriter.Workbook(content, {"in_memory": True})
    # A fixed date makes the same inputs give the same bytes.
    workbook.set_properties({"author": "delaysim", "created": datetime(2004, 11, 24)})
    workbook.set_size(28000, 16000)
    workbook.set_tab_ratio(85)
    yield Book(workbook)
    workbook.close()
    path.write_bytes(content.getbuffer())
