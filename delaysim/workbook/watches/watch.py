"""A watch, and the tests that any table of inputs needs."""

from collections.abc import Iterator
from dataclasses import dataclass

from delaysim.formula.spelling import quoted
from delaysim.workbook.addresses import Address, on_sheet
from delaysim.workbook.book import Worksheet

STALE, STOP, WARNING = "RUN AGAIN", "STOP", "warning"
ROWS_BELOW, COLUMNS_BESIDE = 500, 30  # how far from a table an addition is noticed
_REMARKS = ("note", "comm", "rema")  # how the header of a column of remarks begins


@dataclass(frozen=True)
class Watch:
    label: str  # what must be true
    state: str  # if it is not
    tests: list[tuple[str, str]]  # each a condition, and what is wrong if it fails
    if_error: str = "A cell that the checks need was deleted."


def watch_of(title: str, label: str, state: str, tests: list[tuple[str, str]]) -> Watch:
    tests = [(holds, f"In {title}, {wrong}") for holds, wrong in tests]
    return Watch(
        f"{title}: {label}", state, tests, f"In {title}, cells were deleted or moved, or show an error."
    )


def same_headers(sheet: Worksheet, top: int, width: int) -> Iterator[tuple[str, str]]:
    for column in range(width):
        label = sheet.content(top, column)
        yield (
            f"EXACT({Address(sheet.name, top, column)},{quoted(label)})",
            f'the header "{label}" was changed.',
        )
    row = Address(sheet.name, top, 0).to(top, width + COLUMNS_BESIDE)
    labels = [sheet.content(top, column) for column in range(width + COLUMNS_BESIDE + 1)]
    count = sum(label is not None and not str(label).lower().startswith(_REMARKS) for label in labels)
    remarks = "+".join(f'(LEFT({row},4)="{word}")' for word in _REMARKS)
    whole = f"{on_sheet(sheet.name)}${top + 1}:${top + 1}"  # a column may be inserted before the first
    yield f"COUNTA({whole})-SUMPRODUCT({remarks})={count}", "a column was added."


def same_count(sheet: Worksheet, top: int, last: int, column: int) -> tuple[str, str]:
    """Below the table, several words in a cell are a remark."""
    whole, below = (Address(sheet.name, row, column).to(last + ROWS_BELOW) for row in (top, last + 1))
    filled = sum(sheet.content(row, column) is not None for row in range(top, last + 1))
    end = min(last + ROWS_BELOW, sheet.dim_rowmax or 0)
    rest = [sheet.content(row, column) for row in range(last + 1, end + 1)]
    filled += sum(cell is not None and " " not in str(cell).strip() for cell in rest)
    return (
        f'COUNTA({whole})-SUMPRODUCT(ISNUMBER(FIND(" ",TRIM({below})))*1)={filled}',
        f'a cell under "{sheet.content(top, column)}" was filled or emptied.',
    )
