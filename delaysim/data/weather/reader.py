"""Daily weather by site, from a service's file, a logger, a sheet or a frame."""

from collections.abc import Iterable, Iterator, Sequence
from datetime import date
from functools import partial
from pathlib import Path

import numpy as np
import polars as pl

from delaysim.data.weather.columns import Layout, find_layout
from delaysim.data.weather.headers import meaning_of
from delaysim.data.weather.result_sheet import site_rows
from delaysim.data.weather.rows import Readings
from delaysim.data.weather.site_record import Record, audited_record
from delaysim.data.weather.units import UNKNOWN, WEATHER_COLUMNS, unit_name
from delaysim.errors import Place, Problems, fault, suggestion
from delaysim.files import limits
from delaysim.files.formats import is_parquet
from delaysim.files.grid import Grid
from delaysim.tables.cells import fold
from delaysim.tables.dates import Dated, date_of, read_dates
from delaysim.tables.header_words import without_unit
from delaysim.tables.numbers import holds_values, read_texts
from delaysim.tables.opening import open_table
from delaysim.tables.options import ReadOptions
from delaysim.tables.parquet import ParquetFile
from delaysim.tables.sites import Sites, census, starts_of
from delaysim.tables.table import Indices, Table, frame_table, listed

_SHEET_NAMES = ("weather", "meteo", "wetter")


def read_weather(source: Path | Grid | pl.DataFrame, options: ReadOptions) -> "Weather":
    if isinstance(source, pl.DataFrame):
        return Weather(frame_table(source, Place("the weather table")), options)
    if isinstance(source, Path) and is_parquet(source):
        file = ParquetFile(source)
        return Weather(file.head, options, file if file.is_large else None)
    stated = {fold(getattr(options, f"{name}_column") or ""): name for name in ("date", *WEATHER_COLUMNS)}

    def recognise(label: str) -> str | None:
        meaning = meaning_of(label)
        return (label and stated.get(fold(without_unit(label)))) or (meaning.name if meaning else None)

    return Weather(open_table(source, options, recognise, _SHEET_NAMES, options.weather_sheet), options)


class Weather:
    def __init__(self, table: Table, options: ReadOptions, stream: ParquetFile | None = None) -> None:
        """With a `stream`, `table` is only its first rows."""
        self.place = table.place
        self._options, self._stream = options, stream
        empty = fault(
            self.place, "the weather table has no rows. Fill it in, or give a file: --weather FILE."
        )
        if not len(table):
            raise empty
        layout = find_layout(table, options, stream.holds_values if stream else partial(holds_values, table))
        dated = read_dates(table, layout.dates, options)
        if not len(dated.days):
            raise empty
        self._layout = layout
        self._sites, dated, site_of_row = _by_site(dated, layout, stream)
        self._sub_daily = _is_sub_daily(dated, site_of_row)
        self.sites: list[str] = self._sites.names if self._sites else []
        variables = dict(layout.variables)
        if self._sub_daily and "temperature" in variables:
            for name in {"tmin", "tmax"} - set(variables):
                variables[name] = variables["temperature"]
                if "temperature" in layout.doubts:
                    layout.doubts[name] = layout.doubts["temperature"]
        self._head = Readings(dated, site_of_row, variables, options, self._sub_daily)
        self.columns = [name for name in WEATHER_COLUMNS if name in variables]
        self.columns += [name for name in variables if name not in WEATHER_COLUMNS]

    def columns_at(self, site: str | None) -> list[str]:
        """Those of `columns` that have a value at this site: not every station measures everything."""
        readings, rows, _ = self._one_site(site, self.columns)
        return [name for name in self.columns if not np.isnan(readings.numbers(name).values[rows]).all()]

    def describe(self, needed: Sequence[str]) -> str:
        dated, table = self._head.dated, self._head.dated.table
        dates = " + ".join(f'"{table.labels[column]}"' for column in self._layout.dates.parts)
        parts = [f"date from {dates}" + (f" ({dated.order})" if dated.order else "")]
        parts += [self._describe_column(name) for name in needed if name in self.columns]
        if self._stream:
            extent = [f"{self._stream.height:,} rows"]
        else:
            extent = [f"{date_of(dated.days.min())} to {date_of(dated.days.max())}"]
        if self.sites:
            extent.append(f"{len(self.sites):,} sites" if len(self.sites) > 1 else f"site {self.sites[0]}")
        if self._sub_daily:
            extent.append("readings within a day combined into days")
        clauses = [", ".join(extent), ", ".join(parts)]
        if table.second_table:
            clauses.append(f"a second table, from {table.second_table.spot}, was not read")
        if table.grid and table.grid.guessed_encoding:
            clauses.append(f"text read as {table.grid.guessed_encoding} (--set encoding=... for another)")
        return f"{self.place}: {'; '.join(clauses)}."

    def record(self, site: str | None, needed: Sequence[str]) -> Record:
        self._check_columns(needed)
        readings, rows, name = self._one_site(site, needed)
        return audited_record(readings, rows, name, needed)

    def records(self, needed: Sequence[str]) -> Iterator[Record]:
        """Every site in turn. A large Parquet file is read a batch at a time."""
        self._check_columns(needed)
        for readings in self._batches(needed):
            yield from self._records_in(readings, needed)

    def table(self, record: Record, start: date, end: date) -> pl.DataFrame:
        """Every site and day, with what `record` filled in between `start` and `end` written in and noted."""
        record.window(start, end)
        too_long = fault(
            self.place,
            f"the weather is over the limit of {limits.WEATHER_SHEET_ROWS:,} rows for a result's sheet. "
            "Keep only the sites and years that you need, or write the result as .parquet or .csv.",
        )
        rows_in_file = self._stream.height if self._stream else len(self._head.dated.days)
        if rows_in_file > limits.WEATHER_SHEET_ROWS and not self._sub_daily:
            raise too_long
        frames, height = [], 0
        for readings in self._batches(self.columns):
            for number in readings.sites[starts_of(readings.sites)].tolist():
                site, rows = self._name(number), readings.rows_of(number)
                run = (record, start, end) if site == record.site else None
                frames.append(site_rows(readings, rows, site, self.columns, self._layout, run))
                height += frames[-1].height
                if height > limits.WEATHER_SHEET_ROWS:
                    raise too_long
        return pl.concat(frames, rechunk=True)

    def _name(self, site: int) -> str | None:
        return self.sites[site] if self.sites else None

    def _one_site(self, site: str | None, needed: Sequence[str]) -> tuple[Readings, Indices, str | None]:
        number = self._sites.chosen(site) if self._sites else 0
        (readings,) = self._batches(needed, only=number)
        return readings, readings.rows_of(number), self._name(number)

    def _batches(self, needed: Sequence[str], only: int | None = None) -> Iterator[Readings]:
        if self._stream is None:
            yield self._head
            return
        layout, variables = self._layout, self._head.variables
        columns = {*layout.dates.parts, *layout.dates.clock, *(variables[name].column for name in needed)}
        columns |= set() if layout.note is None else {layout.note}
        batches: Iterable[tuple[Table, Indices]]
        if self._sites and layout.site is not None:
            batches = self._stream.batches(self._sites, layout.site, columns, only)
        else:
            batches = [(self._stream.whole(columns), np.zeros(self._stream.height, dtype=np.int64))]
        for table, sites in batches:
            dated = read_dates(table, layout.dates, self._options)
            if not len(dated.days):
                raise fault(table.place_of(0), "the rows from here on have no date. Delete them.")
            sites = sites if dated.kept is None else sites[dated.kept]
            yield Readings(dated, sites, variables, self._options, self._sub_daily)

    def _records_in(self, readings: Readings, needed: Sequence[str]) -> Iterator[Record]:
        """Checks all sites at once, so that a faultless one costs no more than slicing."""
        starts = starts_of(readings.sites)
        ends = np.append(starts[1:], len(readings.sites))
        firsts, lasts = (readings.dated.days[rows].astype("datetime64[D]") for rows in (starts, ends - 1))
        values = [(name, readings.numbers(name).values) for name in needed]
        sites = (readings.sites[starts], starts, ends, firsts, lasts, readings.irregular(needed, starts))
        for site, start, end, first, last, irregular in zip(
            *(facts.tolist() for facts in sites), strict=True
        ):
            if irregular:
                yield audited_record(readings, np.arange(start, end), self._name(site), needed)
            else:
                yield Record(self._name(site), first, last, {n: v[start:end] for n, v in values}, self.place)

    def _check_columns(self, needed: Sequence[str]) -> None:
        problems, labels = Problems(), self._head.dated.table.labels
        for name in needed:
            if name in self._layout.doubts:
                problems.found += self._layout.doubts[name].problems
            elif name not in self.columns:
                remedy = (
                    f" Add one, or name it: --set {name}_column=NAME."
                    if name in WEATHER_COLUMNS
                    else suggestion(name, self.columns)
                )
                problems.add(
                    self.place, f"no column with values of {name} was found among: {listed(labels)}.{remedy}"
                )
        problems.raise_any()

    def _describe_column(self, name: str) -> str:
        variable = self._head.variables[name]
        text = f'{name} from "{self._head.dated.table.labels[variable.column]}"'
        if name not in WEATHER_COLUMNS:
            return text
        if variable.unit is None:
            return f"{text} (taken as {'mm' if name == 'rain' else '°C'})"
        converted = "" if variable.unit in ("C", "mm", UNKNOWN) else ", converted"
        return f"{text} ({unit_name(variable.unit, name)}{converted})"


def _by_site(dated: Dated, layout: Layout, stream: ParquetFile | None) -> tuple[Sites | None, Dated, Indices]:
    """The sites, the rows in the order of their sites, and each row's site."""
    table, code, name = dated.table, layout.site, layout.site_name
    if code is None:
        return None, dated, np.zeros(len(table), dtype=np.int64)
    columns = {"code": read_texts(table, code)} | ({} if name is None else {"name": read_texts(table, name)})
    if stream:
        sites = stream.sites(code, name)
    else:
        sites = Sites(census(pl.LazyFrame(columns)), table.place, lambda row: table.place_of(row, code))
    numbers = sites.numbers(columns["code"])
    if sites.are_consecutive:
        return sites, dated, numbers
    order = np.argsort(numbers, kind="stable")
    return sites, dated.take(order), numbers[order]


def _is_sub_daily(dated: Dated, sites: Indices) -> bool:
    """Whether a site's days commonly have readings at several times."""
    if dated.seconds is None or not dated.seconds.any():
        return False
    moments = pl.DataFrame({"site": sites, "day": dated.days, "seconds": dated.seconds})
    return moments.n_unique() >= 1.5 * moments.n_unique(["site", "day"])
