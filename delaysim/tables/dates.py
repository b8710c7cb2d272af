"""The date and time of each row, from one column or several, in an order that the whole column settles."""

from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from datetime import date, timedelta
from functools import partial

import numpy as np
import polars as pl

from delaysim.errors import InputError, fault
from delaysim.files.grid import Cell
from delaysim.tables.cells import (
    FIRST_YEAR,
    LAST_YEAR,
    Stamp,
    calendar_date,
    date_in_year,
    month_number,
    not_a_date,
    quoted,
    to_number,
    to_seconds,
    to_stamp,
)
from delaysim.tables.options import ReadOptions
from delaysim.tables.table import Indices, Table, listed

_EPOCH = date(1970, 1, 1).toordinal()
_NO_DAY = -(10**9)
_ORDERS = ("day-first", "month-first", "year-first")  # as the fields of a Stamp
_SAMPLE = 50


def day_number(day: date) -> int:
    """Days since 1970, as Polars counts them."""
    return day.toordinal() - _EPOCH


def date_of(day: int) -> date:
    return date.fromordinal(int(day) + _EPOCH)


_EARLIEST, _LATEST = day_number(date(FIRST_YEAR, 1, 1)), day_number(date(LAST_YEAR, 12, 31))


@dataclass(frozen=True)
class DateColumns:
    parts: tuple[int, ...]  # the date; or year and day of year; or year, month and day
    clock: tuple[int, ...] = ()  # the time or hour, and perhaps the minute


@dataclass(frozen=True)
class Dated:
    """The rows of a table that have a date."""

    table: Table
    days: Indices
    seconds: Indices | None
    order: str | None = None  # if it had to be settled
    kept: Indices | None = None  # which rows of the original table these are, if not all

    def take(self, rows: Indices) -> "Dated":
        seconds = None if self.seconds is None else self.seconds[rows]
        return Dated(self.table.take(rows), self.days[rows], seconds, self.order, rows)


def find_dates(table: Table, found: Mapping[str, int], stated: int | None) -> DateColumns | None:
    """`found` gives the column of each meaning that the header has."""
    clock = tuple(found[name] for name in ("time", "minute") if name in found and "time" in found)
    single = found.get("date") if stated is None else stated
    if single is not None and {"year", "month"} <= found.keys() and not _holds_dates(table, single, True):
        return DateColumns((found["year"], found["month"], found.get("day", single)), clock)
    if single is None:
        for names in (("year", "month", "day"), ("year", "day of year"), ("year", "day")):
            if all(name in found for name in names) and (names != ("year", "day") or "month" not in found):
                parts = tuple(found[name] for name in names)
                if not _holds_dates(table, parts[-1], serials=True):
                    return DateColumns(parts, clock)
        likely = [found[name] for name in ("time", "day") if name in found]
        candidates = [column for column in likely if _holds_dates(table, column, serials=True)]
        candidates = candidates or [
            c for c in range(len(table.labels)) if _holds_dates(table, c, serials=False)
        ]
        if not candidates:
            return None
        single = candidates[0]
    return DateColumns((single,), () if single in clock else clock)


def no_dates(table: Table) -> InputError:
    return fault(
        table.place,
        f"no column of dates was found among: {listed(table.labels)}. "
        'Call it "date", or name it: --set date_column=NAME.',
    )


def _holds_dates(table: Table, column: int, serials: bool) -> bool:
    cells = [cell for cell in table.cells(column, _SAMPLE) if cell is not None]
    if not serials:  # under an unknown header, a number of five digits may be anything
        cells = [False if 0 < (_number(cell) or 0) < 1e7 else cell for cell in cells]
    return sum(to_stamp(cell) is not None for cell in cells) > len(cells) / 2


def read_dates(table: Table, columns: DateColumns, options: ReadOptions) -> Dated:
    seconds, order = None, None
    if len(columns.parts) > 1:
        days = _from_parts(table, columns.parts)
    elif (typed := _typed(table, columns.parts[0])) is not None:
        days = typed.cast(pl.Date).to_physical().fill_null(_NO_DAY).to_numpy().astype(np.int64)
        if typed.dtype != pl.Date:
            seconds = (typed.dt.time().to_physical() // 10**9).fill_null(0).to_numpy()
    else:
        days, seconds, order = _from_cells(table, columns.parts[0], options.date_order)
    if columns.clock and (seconds is None or not seconds.any()):
        seconds = _clock(table, columns.clock)
    dated = Dated(table, days, seconds, order)
    if not len(days) or _EARLIEST <= days.min() <= days.max() <= _LATEST:
        return dated
    readable = (days >= _EARLIEST) & (days <= _LATEST)
    return dated.take(table.without_notes(columns.parts[0], readable, partial(_why, table, columns, options)))


def _why(table: Table, columns: DateColumns, options: ReadOptions, row: int) -> str:
    cells = [table.cell(row, column) for column in columns.parts]
    if len(cells) > 1:
        fields = (f"{table.labels[c]} {quoted(cell)}" for c, cell in zip(columns.parts, cells, strict=True))
        return f"{', '.join(fields)} is not a date. Correct it, with a year of four digits."
    if options.date_order and to_stamp(cells[0]):
        return (
            f"{quoted(cells[0])} is not a {options.date_order} date. Correct it, or the setting date_order."
        )
    return not_a_date(cells[0])


def _typed(table: Table, column: int) -> pl.Series | None:
    """The column as dates or datetimes, if no cell needs a closer look."""
    cells = table.columns[column]
    if not isinstance(cells, pl.Series):
        kinds = set(map(type, cells))
        if kinds not in ({date}, {str}):
            return None
        cells = pl.Series(cells, dtype=pl.Date if kinds == {date} else pl.String)
    if cells.dtype in (pl.Date, pl.Datetime):
        return cells.dt.replace_time_zone(None) if cells.dtype == pl.Datetime else cells
    if cells.dtype == pl.String or cells.dtype.is_integer():
        texts = cells.cast(pl.String)
        for shape, form in ((r"^\d{4}-\d\d-\d\d$", "%Y-%m-%d"), (r"^\d{8}$", "%Y%m%d")):
            if texts.str.contains(shape).all():
                return texts.str.to_date(form, strict=False)
    return None


def _from_cells(table: Table, column: int, stated: str | None) -> tuple[Indices, Indices, str | None]:
    cells = table.cells(column)
    stamps = {cell: stamp for cell in dict.fromkeys(cells) if (stamp := to_stamp(cell, table.epoch))}
    open_to_order = {cell: stamp for cell, stamp in stamps.items() if len(set(stamp[:3])) > 1}
    order = (stated or _settle_order(table, column, open_to_order)) if open_to_order else None
    field = _ORDERS.index(order or _ORDERS[0])
    chosen = {cell: day for cell, stamp in stamps.items() if (day := stamp[:3][field])}
    if order:
        _check_half_converted(table, column, chosen)
    numbers = {cell: day_number(day) for cell, day in chosen.items()}
    days = np.array([numbers.get(cell, _NO_DAY) for cell in cells], dtype=np.int64)
    seconds = np.array([stamps[cell].seconds if cell in stamps else 0 for cell in cells], dtype=np.int64)
    return days, seconds, order


def _settle_order(table: Table, column: int, stamps: dict[Cell, Stamp]) -> str:
    def complain(cell: Cell, message: str) -> InputError:
        return fault(table.place_of(table.cells(column).index(cell), column), f"{quoted(cell)} {message}")

    choose = "--set date_order=day-first or --set date_order=month-first"
    only_day_first = [cell for cell, stamp in stamps.items() if stamp.day_first and not stamp.month_first]
    only_month_first = [cell for cell, stamp in stamps.items() if stamp.month_first and not stamp.day_first]
    order = "month-first" if len(only_month_first) > len(only_day_first) else "day-first"
    # 24-03-01 followed by 24-03-02 reads as well with the year first, and then spans far less time.
    as_year_first = [stamp.year_first for stamp in stamps.values() if stamp.year_first]
    as_ordered = [day for stamp in stamps.values() if (day := stamp[:3][_ORDERS.index(order)])]
    if len(as_year_first) == len(stamps) and _span(as_year_first) < _span(as_ordered):
        raise complain(
            next(iter(stamps)), f"may start with its year. Use --set date_order=year-first, or {choose}."
        )
    if only_day_first and only_month_first:
        fewer, more = sorted([only_month_first, only_day_first], key=len)
        raise complain(
            fewer[0],
            f"and {quoted(more[0])} order day and month differently. Write all dates one way.",
        )
    if not only_day_first and not only_month_first:
        for cell, stamp in stamps.items():
            if stamp.day_first != stamp.month_first and not stamp.dotted:
                raise complain(
                    cell,
                    f"may mean {stamp.day_first} or {stamp.month_first}. Use {choose}.",
                )
    return order


def _span(days: Sequence[date]) -> timedelta:
    return max(days) - min(days) if days else timedelta.max


def _check_half_converted(table: Table, column: int, chosen: dict[Cell, date]) -> None:
    """A spreadsheet set to the other order swaps day and month up to the 12th; the rest stay text."""
    converted = [cell for cell in chosen if not isinstance(cell, str)]
    days = list(chosen.values())
    if (
        converted
        and all((day.day > 12) == isinstance(cell, str) for cell, day in chosen.items())
        and days not in (sorted(days), sorted(days, reverse=True))
    ):
        raise fault(
            table.place_of(table.cells(column).index(converted[0]), column),
            "the days up to the 12th of each month are dates and the others text, so the spreadsheet has "
            "probably swapped their day and month. Give the original file, or import its dates as text.",
        )


def _number(cell: Cell) -> float | None:
    with suppress(ValueError):
        return to_number(cell)
    return month_number(cell) if isinstance(cell, str) else None


def _from_parts(table: Table, parts: tuple[int, ...]) -> Indices:
    def day(cells: tuple[Cell, ...]) -> int:
        fields = [int(n) for n in map(_number, cells) if n is not None and n % 1 == 0]
        if len(fields) < len(cells):
            return _NO_DAY
        found = calendar_date(*fields) if len(fields) == 3 else date_in_year(*fields)
        return day_number(found) if found else _NO_DAY

    rows = list(zip(*map(table.cells, parts), strict=True))
    days = {cells: day(cells) for cells in set(rows)}
    return np.array([days[cells] for cells in rows], dtype=np.int64)


def _clock(table: Table, columns: tuple[int, ...]) -> Indices:
    """Seconds since midnight, from clock times, hours, HHMM or fractions of a day."""
    cells = table.cells(columns[0])
    numbers = {cell: n for cell in set(cells) if (n := _number(cell)) is not None and 0 <= n <= 2400}
    largest = max(numbers.values(), default=0)

    def read(cell: Cell) -> int:
        if (number := numbers.get(cell)) is None:
            return to_seconds(cell) or 0
        if largest > 24:
            return round(number // 100 * 3600 + number % 100 * 60)
        return round(number * (3600 if largest > 1 else 86_400))

    known = {cell: read(cell) for cell in set(cells)}
    seconds = np.array([known[cell] for cell in cells], dtype=np.int64)
    for column in columns[1:]:
        seconds += np.array(
            [int(_number(cell) or 0) % 60 * 60 for cell in table.cells(column)], dtype=np.int64
        )
    return seconds
