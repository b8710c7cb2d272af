"""The one place that reaches into XlsxWriter, to read back a cell, and to write days twice as fast.

It searches every formula for newer functions and escapes each on its own. Ours have none, and a
column's are all one template.
"""

from collections import namedtuple
from collections.abc import Iterable, Sequence
from typing import Any

from xlsxwriter.utility import xl_rowcol_to_cell_fast
from xlsxwriter.worksheet import Worksheet

# XlsxWriter's charts know a cell by its class's name, and read `value`.
_Ready = namedtuple("Formula", "formula format value")  # type: ignore[name-match]


class FastSheet(Worksheet):  # type: ignore[misc]
    def __init__(self) -> None:
        super().__init__()
        self._strings: Sequence[str] = ()
        self.last_shown: dict[tuple[int, int], str | float] = {}  # of formulas that have no value yet

    def format_at(self, row: int, column: int) -> Any:
        """None if nothing was written there."""
        return getattr(self.table.get(row, {}).get(column), "format", None)

    def has_formula(self, row: int, column: int) -> bool:
        return hasattr(self.table.get(row, {}).get(column), "formula")

    def reformat(self, row: int, column: int, cell_format: Any) -> None:
        if cell := self.table[row].get(column):
            self.table[row][column] = cell._replace(format=cell_format)
        else:
            self.write_blank(row, column, None, cell_format)

    def content(self, row: int, column: int) -> str | float | None:
        """What a cell shows, with a date as its number."""
        cell = self.table.get(row, {}).get(column)
        if (row, column) in self.last_shown:
            return self.last_shown[row, column]
        if hasattr(cell, "string"):
            if cell.string >= len(self._strings):
                self._strings = list(self.str_table.string_table)
            return self._strings[int(cell.string)]
        value = getattr(cell, "number", getattr(cell, "value", getattr(cell, "boolean", None)))
        return None if value is None else str(value) if isinstance(value, str) else float(value)

    def write_escaped_formulas(
        self, first_row: int, column: int, formulas: list[str], cell_format: Any, values: Iterable[float]
    ) -> None:
        """`formulas` have no leading = and are escaped for XML."""
        for row in (first_row, first_row + len(formulas) - 1):
            self.write_blank(row, column, None, cell_format)  # lets the sheet know its size
        for row, (formula, value) in enumerate(zip(formulas, values, strict=True), first_row):
            self.table[row][column] = _Ready(formula, cell_format, value)

    def _write_cell(self, row: int, column: int, cell: Any) -> None:
        if type(cell) is not _Ready:
            super()._write_cell(row, column, cell)
            return
        address, style = xl_rowcol_to_cell_fast(row, column), cell.format._get_xf_index()
        self.fh.write(f'<c r="{address}" s="{style}"><f>{cell.formula}</f><v>{cell.value}</v></c>')
