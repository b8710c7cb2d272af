"""Finds the table in a grid: its header among titles and preambles, its rows among notes and blanks."""

import re
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field, replace
from datetime import date
from functools import cached_property
from itertools import islice

import numpy as np
import polars as pl
from numpy.typing import NDArray

from delaysim.errors import InputError, Place, fault, suggestion
from delaysim.files.grid import EPOCH_1900, Cell, Grid, Unreadable
from delaysim.tables.cells import fold, mark_shown, quoted, tidy, to_stamp, to_text
from delaysim.tables.header_words import is_qualifier, without_unit

Column = Sequence[Cell] | pl.Series
Indices = NDArray[np.int64]
Recogniser = Callable[[str], object]

_HEADER_WITHIN = 1000
_FIGURE = re.compile(r"['\s]*[-+−–]?[.,]?\d[-\d.,:/'’eE+%\s]*")
_SUMMARY = re.compile(
    r"(totals?|totale|totaux|sum|somme|summe|somma|gesamt|mean|average|moyenne|media|mittel(wert)?"
    r"|min(imum)?|max(imum)?)\b"
)


@dataclass(frozen=True)
class Table:
    """Labelled columns, from a grid or from a typed frame."""

    place: Place
    labels: list[str]
    columns: Sequence[Column] = field(repr=False)
    origins: Indices = field(repr=False)  # where each row stands in the source
    grid: Grid | None = None
    preamble: list[str] = field(default_factory=list)
    second_table: Place | None = None  # where another table starts, below this one

    def __len__(self) -> int:
        return len(self.origins)

    @property
    def epoch(self) -> date:
        return self.grid.epoch if self.grid else EPOCH_1900

    @cached_property
    def decimal_marks(self) -> set[str]:
        """The decimal marks that the numbers stored as text prove."""
        cells = {cell for index in range(len(self.labels)) for cell in self.cells(index, 2000)}
        return {mark for cell in cells if isinstance(cell, str) and (mark := mark_shown(cell))}

    def place_of(self, row: int, column: int | None = None) -> Place:
        origin = int(self.origins[row])
        return self.grid.place(origin, column) if self.grid else replace(self.place, spot=f"row {origin + 1}")

    def cells(self, column: int, limit: int | None = None) -> Sequence[Cell]:
        cells = self.columns[column][:limit]
        return cells_of(cells) if isinstance(cells, pl.Series) else cells

    def cell(self, row: int, column: int) -> Cell:
        cells = self.columns[column]
        return self.take(np.array([row]), column).cells(0)[0] if isinstance(cells, pl.Series) else cells[row]

    def row(self, row: int) -> list[Cell]:
        return [self.cell(row, column) for column in range(len(self.labels))]

    def take(self, rows: Indices, only: int | None = None) -> "Table":
        picks = rows.tolist() if self.grid else []
        columns = [
            column.gather(rows) if isinstance(column, pl.Series) else [column[row] for row in picks]
            for column in (self.columns if only is None else [self.columns[only]])
        ]
        return replace(self, columns=columns, origins=self.origins[rows])

    def named(self, name: str) -> int | None:
        """The column that a user names, with or without its unit."""
        for form in (str, fold, lambda label: fold(without_unit(label))):
            found = [index for index, label in enumerate(self.labels) if form(label) == form(name)]
            if len(found) == 1:
                return found[0]
        return None

    def no_column(self, name: str, setting: str) -> InputError:
        return fault(
            self.place,
            f'{setting} is "{name}", but no single column has that name.{suggestion(name, self.labels)} '
            f"The columns are: {listed(self.labels)}.",
        )

    def without_notes(self, key: int, keyed: NDArray[np.bool_], why: Callable[[int], str]) -> Indices:
        """The rows with a readable `key`. Any other must be a note or a total, or data would be lost."""
        kept = np.flatnonzero(keyed)
        problems = (
            f"{self.place_of(row, key)}: {why(row)}"
            for row in np.flatnonzero(~keyed).tolist()
            if not self._is_note(row, key, last=kept[-1] if len(kept) else len(self))
        )
        raise_some(problems)
        return kept

    def _is_note(self, row: int, key: int, last: int) -> bool:
        cells = self.row(row)
        if not any(is_figure(cell) for column, cell in enumerate(cells) if column != key):
            return True
        first = next(cell for cell in cells if cell is not None)
        if is_summary(first) or is_summary(cells[key]):
            return True
        if row < last or not isinstance(first, str) or first[:1].isdigit():
            return False
        apart = self.origins[row] > self.origins[last] + row - last
        shorter = sum(cell is not None for cell in cells) < sum(cell is not None for cell in self.row(last))
        return bool(apart or ":" in first or (shorter and len(first.split()) > 1))


def cells_of(column: pl.Series) -> Sequence[Cell]:
    if column.dtype.is_numeric():
        return column.cast(pl.Float64).fill_nan(None).to_list()
    if column.dtype in (pl.String, pl.Categorical, pl.Enum):
        return column.cast(pl.String).str.strip_chars().replace("", None).to_list()
    if column.dtype == pl.Datetime:
        column = column.dt.replace_time_zone(None)
    if column.dtype in (pl.Date, pl.Datetime):  # Python has no dates as far off as Polars has
        within = column.dt.date().to_physical().is_between(-700_000, 2_900_000)
        return pl.select(pl.when(within).then(column)).to_series().to_list()
    return column.to_list() if column.dtype in (pl.Time, pl.Boolean) else [None] * len(column)


def listed(names: Iterable[str], most: int = 25) -> str:
    names = list(filter(None, names))
    return ", ".join(quoted(name)[1:-1] for name in names[:most]) + (
        f" and {len(names) - most:,} more" if len(names) > most else ""
    )


def raise_some(problems: Iterable[str], most: int = 10) -> None:
    if found := list(islice(problems, most + 1)):
        raise InputError(*found[:most], *(["There are more faults of this kind."] if found[most:] else []))


def is_figure(cell: Cell) -> bool:
    """Whether a cell holds data rather than words."""
    if isinstance(cell, str):
        return bool(_FIGURE.fullmatch(cell)) or to_stamp(cell) is not None
    return cell is not None


def is_summary(cell: Cell) -> bool:
    """Whether a cell heads a row of totals or means."""
    return isinstance(cell, str) and bool(_SUMMARY.match(fold(cell)))


def frame_table(frame: pl.DataFrame, place: Place, origins: Indices | None = None) -> Table:
    rows = np.arange(frame.height) if origins is None else origins
    return Table(place, [tidy(name) for name in frame.columns], frame.get_columns(), rows)


def find_table(grid: Grid, recognise: Recogniser, header_optional: bool = False) -> Table:
    """`recognise` gives something true for a label that the reader knows: the header has the most of them."""
    place, rows = Place(grid.file, grid.sheet), grid.rows
    header = _find_header(rows, recognise)
    if header is None:
        is_empty = all(cell is None for row in rows for cell in row)
        # A sheet may be cleared on purpose, but an empty file is an export that failed.
        if is_empty and not (header_optional and grid.sheet):
            raise fault(place, "there is no table here: it is empty. Fill it in, or export it again.")
        if not header_optional:
            raise fault(place, "no row of column names was found. Put one above the data.")
    width = len(rows[0]) if rows else 0
    labels, start = ([""] * width, 0) if header is None else _labels(rows, header)
    origins, second_table = _body(grid, header, start, recognise)
    columns = list(zip(*(rows[row] for row in origins), strict=True)) or [()] * width
    preamble = [" ".join(cell for cell in row if isinstance(cell, str))[:500] for row in rows[: header or 0]]
    table = Table(place, labels, columns, np.array(origins, dtype=np.int64), grid, preamble, second_table)
    if header is not None and grid.separator in (",", " "):
        _check_field_counts(table, grid.separator)
    return table


def _label(cell: Cell) -> str:
    return "" if isinstance(cell, Unreadable) else tidy(to_text(cell)).lstrip("# ")


def _score(row: list[Cell], recognise: Recogniser) -> int | None:
    """How many labels of a row are known, or None if it holds data."""
    filled = [cell for cell in row if cell is not None]
    words = [cell for cell in filled if not is_figure(cell)]
    if len(words) <= len(filled) / 2:
        return None
    score = len({meaning for cell in words if (meaning := recognise(_label(cell)))})
    return score if score > 1 or len(words) == len(filled) else None


def _find_header(rows: list[list[Cell]], recognise: Recogniser) -> int | None:
    best, best_key = None, (0, False)
    data_rows = 0
    for index, row in enumerate(rows[:_HEADER_WITHIN]):
        filled = len(row) - row.count(None)
        if not filled:
            continue
        if (score := _score(row, recognise)) is None:
            data_rows += filled > 1
            if data_rows > 20 and best_key[0] > 1:
                break
        elif filled > 1 or score:
            key = (score, filled > 1)
            # Of two rows as good, the later is the header unless data or a row of units lies between.
            replaces = key == best_key and not data_rows and not _completes(row)
            if (key > best_key or replaces) and (score or not data_rows):
                best, best_key, data_rows = index, key, 0
    return best


def _completes(row: list[Cell]) -> bool:
    words = [_label(cell) for cell in row if cell is not None]
    qualifiers = sum(is_qualifier(word) for word in words if re.search(r"\w", word))
    return qualifiers > 0 and not any(map(is_figure, row))


def _labels(rows: list[list[Cell]], header: int) -> tuple[list[str], int]:
    """The labels, completed by the rows of units or of "min" and "max" under them; and the next row."""
    labels = [_label(cell) for cell in rows[header]]
    start = header + 1
    while start < min(len(rows), header + 4) and _completes(rows[start]):
        above = ""
        for index, cell in enumerate(rows[start]):
            above, below = labels[index] or above, _label(cell)
            if below and is_qualifier(below):
                labels[index] = f"{above} ({below.strip('()[]')})"
            elif not labels[index]:
                labels[index] = below
        start += 1
    return labels, start


def _body(
    grid: Grid, header: int | None, start: int, recognise: Recogniser
) -> tuple[list[int], Place | None]:
    names = None if header is None else grid.rows[header]
    origins: list[int] = []
    for index, row in enumerate(grid.rows[start:], start):
        first = row[0] if row and row[0] is not None else next((c for c in row if c is not None), None)
        if first is None:
            continue
        if isinstance(first, str) and not first[:1].isdigit():
            if row == names or first.startswith("# ") or (first.startswith("#") and not any(row[1:])):
                continue
            last = next(cell for cell in reversed(row) if cell is not None)
            is_words = not (isinstance(last, str) and last[:1].isdigit()) and not any(map(is_figure, row))
            if is_words and origins and names:
                if [fold(_label(cell)) for cell in row] == [fold(_label(cell)) for cell in names]:
                    continue
                is_header = (row[0] == names[0] and any(row[1:])) or (_score(row, recognise) or 0) > 1
                if is_header and any(any(map(is_figure, below)) for below in grid.rows[index : index + 4]):
                    return origins, grid.place(index)
        origins.append(index)
    return origins, None


def _check_field_counts(table: Table, separator: str) -> None:
    """A decimal comma among commas, or a blank among spaces, moves values under the wrong header."""
    width = max((index + 1 for index, label in enumerate(table.labels) if label), default=0)
    suspects = {row for column in table.columns[width:] for row, c in enumerate(column) if is_figure(c)}
    remedy = "If commas are also decimal marks, save the file with semicolons; else name every column."
    if separator == " " and width:
        suspects |= {row for row, cell in enumerate(table.columns[width - 1]) if cell is None}
        remedy = "Write NA for a missing value, or save the file with semicolons or tabs."
    for row in sorted(suspects):
        cells = [cell for cell in table.row(row) if cell is not None]
        if len(cells) > 1 and sum(map(is_figure, cells)) > len(cells) / 2:
            raise fault(table.place_of(row), f"the fields do not match the {width} column names. {remedy}")
