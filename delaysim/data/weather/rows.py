"""The rows of a weather table as arrays in °C and mm, and one site's rows as days."""

from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray

from delaysim.data.weather.columns import Variable
from delaysim.data.weather.units import BOUNDS, TEMPERATURES, UNBOUNDED, convert, likely_unit, rounded
from delaysim.errors import Place
from delaysim.tables.cells import quoted
from delaysim.tables.dates import Dated
from delaysim.tables.numbers import MISSING_NUMBERS, Floats, Numbers, read_numbers
from delaysim.tables.options import ReadOptions
from delaysim.tables.table import Indices

_HIGH_MARKS = (999.9, 9999.0, 9999.9, 99999.0, 32767.0)
_SUNDAY = 3  # 1970 began on a Thursday


@dataclass(frozen=True)
class Days:
    """One variable at one site, for each day from its first row to its last. Keys count from that day."""

    values: Floats  # NaN where missing or faulty
    faults: dict[int, tuple[int, str]]  # the row, and what is wrong with it
    rows: Indices  # a row of each day, or -1
    partial: Indices
    dropped: Indices  # days with an impossible value that was taken for a gap


@dataclass
class Readings:
    """Dated rows, of which each variable is parsed when it is first needed."""

    dated: Dated
    sites: Indices  # the number of each row's site, never decreasing
    variables: dict[str, Variable]
    options: ReadOptions
    sub_daily: bool
    _parsed: dict[str, Numbers] = field(default_factory=dict, init=False)
    _apparent: dict[str, str | None] = field(default_factory=dict, init=False)

    def rows_of(self, site: int) -> Indices:
        return np.arange(*np.searchsorted(self.sites, [site, site + 1]))

    def place_of(self, row: int, name: str) -> Place:
        return self.dated.table.place_of(row, self.variables[name].column)

    def shown(self, row: int, name: str) -> str:
        return quoted(self.dated.table.cell(row, self.variables[name].column))

    def numbers(self, name: str) -> Numbers:
        if name not in self._parsed:
            variable = self.variables[name]
            missing: tuple[float, ...] = MISSING_NUMBERS + (_HIGH_MARKS if name in BOUNDS else ())
            if variable.unit == "tenths" and name in TEMPERATURES:
                missing = tuple(mark for mark in missing if mark != -99)  # that is -9.9 °C
            if variable.unit == "inch":
                missing += (99.99,)
            numbers = read_numbers(
                self.dated.table,
                variable.column,
                self.options.decimal_mark,
                missing=missing,
                traces=name.endswith("rain"),
                below_thousand=name in TEMPERATURES,
                suffix=variable.suffix,
            )
            values = numbers.values
            if variable.minus_one_is_trace:
                values = np.where(values == -1, 0.0, values)
            self._parsed[name] = Numbers(convert(values, variable.unit), numbers.unreadable)
        return self._parsed[name]

    def apparent_unit(self, name: str) -> str | None:
        """The unit that temperatures with no stated one look to be in, taking all sites together."""
        if name not in self._apparent:
            values, unit = self.numbers(name).values, self.variables[name].unit
            suspect = (
                name in TEMPERATURES and unit is None and np.fmax.reduce(values) > BOUNDS[name].rarely_above
            )
            self._apparent[name] = likely_unit(values, name, labelled_celsius=False) if suspect else None
        return self._apparent[name]

    def irregular(self, names: Sequence[str], starts: Indices) -> NDArray[np.bool_]:
        """For sites whose rows begin at `starts`: has any a gap, a doubt or a value worth a remark?"""
        days = self.dated.days
        odd = np.empty(len(days), dtype=np.bool_)
        np.not_equal(days[1:], days[:-1] + 1, out=odd[1:])
        odd[starts] = self.sub_daily or any(map(self.apparent_unit, names))
        values = {name: self.numbers(name).values for name in names}
        for name, column in values.items():
            bounds = BOUNDS.get(name, UNBOUNDED)
            if not (column.min() >= bounds.rarely_below and column.max() <= bounds.rarely_above):
                odd |= ~((column >= bounds.rarely_below) & (column <= bounds.rarely_above))
        if "tmin" in values and "tmax" in values:
            odd |= values["tmin"] > values["tmax"]
        return np.logical_or.reduceat(odd, starts)

    def days(self, rows: Indices, name: str, keep_impossible: bool = False) -> Days:
        day = self.dated.days[rows]
        first, length = day.min(), day.max() - day.min() + 1
        clock = self.dated.seconds[rows] if self.sub_daily and self.dated.seconds is not None else 0 * day
        order = np.lexsort((clock, day))
        rows, day, clock = rows[order], day[order] - first, clock[order]
        numbers = self.numbers(name)
        values = numbers.values[rows]
        row_of_day = np.full(length, -1)
        row_of_day[day] = rows

        faults: dict[int, tuple[int, str]] = {}
        for at in np.flatnonzero(np.isnan(values)).tolist() if numbers.unreadable else ():
            if why := numbers.unreadable.get(rows[at]):
                faults[int(day[at])] = (int(rows[at]), f"{name}: {why}")
        bounds = BOUNDS.get(name, UNBOUNDED)
        impossible = ((values < bounds.lowest) | (values > bounds.highest)) & (not keep_impossible)
        dropped = day[:0]
        if self.options.impossible_values == "gap":
            values, dropped = np.where(impossible, np.nan, values), np.unique(day[impossible])
        else:
            for at in np.flatnonzero(impossible).tolist():
                faults[int(day[at])] = (int(rows[at]), _impossible(name, values[at]))

        known = ~np.isnan(values)
        rows, day, clock, values = rows[known], day[known], clock[known], values[known]
        repeated = np.flatnonzero((day[1:] == day[:-1]) & (clock[1:] == clock[:-1])) + 1
        for at in repeated[values[repeated] != values[repeated - 1]].tolist():
            clocks_go_back = (day[at] + first) % 7 == _SUNDAY and 3600 <= clock[at] <= 3 * 3600
            if not clocks_go_back:
                faults[int(day[at])] = (int(rows[at]), self._disagreement(name, rows[at - 1], rows[at]))
        same = repeated[values[repeated] == values[repeated - 1]]
        day, values = np.delete(day, same), np.delete(values, same)

        daily, partial = np.full(length, np.nan), day[:0]
        if self.sub_daily and len(day):
            starts = np.flatnonzero(np.diff(day, prepend=-1))
            counts = np.diff(starts, append=len(day))
            daily[day[starts]] = _aggregate(name, values, starts, counts)
            partial = day[starts][counts < np.sort(counts)[len(counts) // 2]]
        else:
            daily[day] = values
        daily[list(faults)] = np.nan
        return Days(daily, faults, row_of_day, partial, dropped)

    def _disagreement(self, name: str, one: int, other: int) -> str:
        values = self.numbers(name).values
        return (
            f"{name} is {values[other]:g}, but {self.place_of(one, name).spot} has {values[one]:g} for the "
            f"same {'time' if self.sub_daily else 'day'}. Delete one row, or if they are different sites, "
            "name their column: --set site_column=NAME."
        )


def _impossible(name: str, value: float) -> str:
    unit, setting = ("mm", "rain_unit") if name == "rain" else ("°C", "temperature_unit")
    return (
        f"{name} of {value:g} {unit} is impossible. Correct it, take such values as gaps "
        "(--set impossible_values=gap), "
        f"or state the column's unit: --set {setting}=..."
    )


def _aggregate(name: str, values: Floats, starts: Indices, counts: Indices) -> Floats:
    if name in ("tmin", "tmax"):
        return (np.minimum if name == "tmin" else np.maximum).reduceat(values, starts)
    totals = np.add.reduceat(values, starts)
    return rounded(totals if name in ("rain", "unconverted_rain") else totals / counts)
