"""Reaches into XlsxWriter, to read back a cell, and to write the days without an object for each cell."""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
from xlsxwriter.worksheet import Worksheet

from delaysim.workbook.day_block import DayBlock

_DAY = object()  # in a row's first cell, it stands for all that row's cells of the block
_NO_DAYS = DayBlock([], np.empty((0, 0)), 0)


class FastSheet(Worksheet):  # type: ignore[misc]
    def __init__(self) -> None:
        super().__init__()
        self._strings: Sequence[str] = ()
        self._days = _NO_DAYS
        self._days_xml: Iterator[str] = iter(())
        self.last_shown: dict[tuple[int, int], str | float] = {}  # of formulas that have no value yet

    def write_days(self, days: DayBlock) -> None:
        self._days, self._days_xml = days, days.xml()
        self._check_dimensions(days.rows[-1], len(days.columns) - 1)
        for row in days.rows:
            self.table[row][0] = _DAY

    def format_at(self, row: int, column: int) -> Any:
        """None if nothing was written there."""
        if self._days.holds(row, column):
            return self._days.own_formats.get(row, {}).get(column, self._days.columns[column].format)
        return getattr(self.table.get(row, {}).get(column), "format", None)

    def has_formula(self, row: int, column: int) -> bool:
        if self._days.holds(row, column):
            return bool(self._days.columns[column].later)
        return hasattr(self.table.get(row, {}).get(column), "formula")

    def reformat(self, row: int, column: int, cell_format: Any) -> None:
        if self._days.holds(row, column):
            self._days.own_formats.setdefault(row, {})[column] = cell_format
        elif cell := self.table[row].get(column):
            self.table[row][column] = cell._replace(format=cell_format)
        else:
            self.write_blank(row, column, None, cell_format)

    def content(self, row: int, column: int) -> str | float | None:
        """What a cell shows, with a date as its number."""
        if self._days.holds(row, column):
            return float(self._days.values[self._days.rows.index(row), column])
        cell = self.table.get(row, {}).get(column)
        if (row, column) in self.last_shown:
            return self.last_shown[row, column]
        if hasattr(cell, "string"):
            if cell.string >= len(self._strings):
                self._strings = list(self.str_table.string_table)
            return self._strings[int(cell.string)]
        value = getattr(cell, "number", getattr(cell, "value", getattr(cell, "boolean", None)))
        return None if value is None else str(value) if isinstance(value, str) else float(value)

    def _get_range_data(self, top: int, left: int, bottom: int, right: int) -> Any:
        """What a chart stores of the cells that it shows."""
        if self._days.holds(top, left):
            return self._days.values[self._days.rows.index(top) :, left][: bottom - top + 1].tolist()
        return super()._get_range_data(top, left, bottom, right)

    def _write_cell(self, row: int, column: int, cell: Any) -> None:
        if cell is _DAY:
            self.fh.write(next(self._days_xml))
        else:
            super()._write_cell(row, column, cell)
