"""That no formula was typed over."""

from collections.abc import Iterator
from itertools import groupby

from delaysim.workbook.addresses import Address
from delaysim.workbook.cells import Computed
from delaysim.workbook.daily_sheets import columns_by_sheet
from delaysim.workbook.watches.watch import STOP, Watch, watch_of


def of_formulas(cells: Computed) -> Iterator[Watch]:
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
        yield watch_of(last.sheet, "every cell is a formula that gives a number", STOP, tests)
    for title, written in cells.formulas.items():
        tests = []
        for _, together in groupby(enumerate(sorted(written)), lambda each: each[1] - each[0]):
            rows = [row for _, row in together]
            used = [column for row in rows for column in written[row]]
            block = Address(title, rows[0], min(used)).to(rows[-1], max(used))
            tests.append((f"{_formulas_in(block)}={len(used)}", typed_over))
        yield watch_of(title, "its formulas are in place", STOP, tests)


def _formulas_in(block: str) -> str:
    return f"SUMPRODUCT(_xlfn.ISFORMULA({block})*1)"
