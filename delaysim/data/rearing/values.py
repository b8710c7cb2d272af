"""One column of a rearing table, as numbers in days and shares."""

import re

import numpy as np
from numpy.typing import NDArray

from delaysim.data.rearing.words import ALIVE, DEAD, NO, YES
from delaysim.files.grid import Cell
from delaysim.tables.cells import fold
from delaysim.tables.numbers import Floats, strict_numbers
from delaysim.tables.options import ReadOptions
from delaysim.tables.table import Table

Measured = dict[str, Floats]  # by role

_DAYS_PER_UNIT = {
    r"\b(h|hrs?|hours?|heures?|ore|stunden?)\b": 1 / 24,
    r"\b(weeks?|semaines|settimane|wochen)\b": 7,
}
# Words that stand for a number, in the columns that tell an individual's fate.
_WORDS: dict[str, dict[str, float | None]] = {
    "days": {DEAD: None},
    "survivors": {f"{ALIVE}|{YES}": 1.0, f"{DEAD}|{NO}": 0.0},
    "deaths": {f"{DEAD}|{YES}": 1.0, f"{ALIVE}|{NO}": 0.0},
}
_SHARES = ("survival", "mortality")


def _says(words: str, cell: Cell) -> bool:
    return isinstance(cell, str | bool) and bool(re.fullmatch(words, fold(str(cell))))


def marked_dead(table: Table, column: int) -> NDArray[np.bool_]:
    return np.array([_says(DEAD, cell) for cell in table.cells(column)], dtype=bool)


def measured(table: Table, column: int, role: str, options: ReadOptions) -> Floats:
    if role in _WORDS:
        cells = [
            next((number for words, number in _WORDS[role].items() if _says(words, cell)), cell)
            for cell in table.cells(column)
        ]
        table = table.with_cells(column, cells)
    values = strict_numbers(table, column, options.decimal_mark, role in ("rate", *_SHARES))
    label = table.labels[column]
    days = next((days for unit, days in _DAYS_PER_UNIT.items() if re.search(unit, fold(label))), 1)
    if role in ("days", "sd", "se"):
        return values * days
    if role == "rate":
        return values / days / (100 if "%" in label and (values > 1).any() else 1)
    # Cells formatted as percentages already hold shares, whatever their header says.
    is_percentage = role in _SHARES and (values > (1 if "%" in label else 2)).any()
    return values / 100 if is_percentage else values
