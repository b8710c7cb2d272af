"""Daily weather by site, from a service's file, a logger, a sheet or a frame."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from datetime import date
from functools import cached_property, partial
from pathlib import Path

import numpy as np
import polars as pl

from delaysim.errors import Place, Problems, fault, suggestion
from delaysim.tables import limits
from delaysim.tables.dates import Dated, date_of, read_dates
from delaysim.tables.files import is_parquet
from delaysim.tables.grid import Grid
from delaysim.tables.layout import find_layout
from delaysim.tables.numbers import holds_values
from delaysim.tables.options import ReadOptions
from delaysim.tables.parquet import ParquetFile
from delaysim.tables.readings import Readings
from delaysim.tables.record import Record, audited_record
from delaysim.tables.sites import Sites, rows_by_site, site_names, site_runs
from delaysim.tables.sources import open_table
from delaysim.tables.table import Indices, Table, frame_table, listed
from delaysim.tables.units import UNKNOWN, WEATHER_COLUMNS, unit_name
from delaysim.tables.values import fold
from delaysim.tables.vocabulary import meaning_of, without_unit
from delaysim.tables.weather_sheet import site_rows

_SHEET_NAMES = ("weather", "meteo", "wetter")
_NO_SITE = ""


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

    return Weather(open_table(source, options, recognise, _SHEET_NAMES, is_weather=True), options)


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
        self._layout, self._sub_daily = layout, _is_sub_daily(dated, layout.site)
        variables = dict(layout.variables)
        if self._sub_daily and "temperature" in variables:
            for name in {"tmin", "tmax"} - set(variables):
                variables[name] = variables["temperature"]
                if "temperature" in layout.doubts:
                    layout.doubts[name] = layout.doubts["temperature"]
        self._head = Readings(dated, variables, options, self._sub_daily)
        self.columns = [name for name in WEATHER_COLUMNS if name in variables]
        self.columns += [name for name in variables if name not in WEATHER_COLUMNS]

    @cached_property
    def sites(self) -> list[str]:
        return [] if self._layout.site is None else list(self._sites.names.values())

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
        return f"{self.place}: {'; '.join([', '.join(extent), ', '.join(parts), *table.remarks])}."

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
            for code, rows in self._rows_by_site(readings).items():
                site = self._sites.names[code] or None
                run = (record, start, end) if site == record.site else None
                frames.append(site_rows(readings, rows, site, self.columns, self._layout, run))
                height += frames[-1].height
                if height > limits.WEATHER_SHEET_ROWS:
                    raise too_long
        return pl.concat(frames, rechunk=True)

    @cached_property
    def _sites(self) -> Sites:
        table, column = self._head.dated.table, self._layout.site
        if column is None:
            return Sites({_NO_SITE: _NO_SITE}, self.place)
        if self._stream:
            return Sites(self._stream.survey(self._layout, column), self.place)
        return Sites(site_names(table, self._layout, site_runs(table, column)), self.place)

    @cached_property
    def _head_rows(self) -> dict[str, Indices]:
        return self._rows_by_site(self._head)

    def _rows_by_site(self, readings: Readings) -> dict[str, Indices]:
        if self._layout.site is None:
            return {_NO_SITE: np.arange(len(readings.dated.days))}
        return rows_by_site(site_runs(readings.dated.table, self._layout.site))

    def _one_site(self, site: str | None, needed: Sequence[str]) -> tuple[Readings, Indices, str | None]:
        code = self._sites.code_of(site if self.sites else None)
        (readings,) = self._batches(needed, only=code)
        rows = np.arange(len(readings.dated.days)) if self._stream else self._head_rows[code]
        return readings, rows, self._sites.names[code] or None

    def _batches(self, needed: Sequence[str], only: str | None = None) -> Iterator[Readings]:
        if self._stream is None:
            yield self._head
            return
        layout = self._layout
        columns = {
            *layout.dates.parts,
            *layout.dates.clock,
            *(self._head.variables[n].column for n in needed),
        }
        columns |= {column for column in (layout.site, layout.note) if column is not None}
        _ = self._sites  # the survey tells where each site's rows are
        for table in self._stream.batches(layout.site, columns, only):
            dated = read_dates(table, layout.dates, self._options)
            if not len(dated.days):
                raise fault(table.place_of(0), "the rows from here on have no date. Delete them.")
            yield Readings(dated, self._head.variables, self._options, self._sub_daily)

    def _records_in(self, readings: Readings, needed: Sequence[str]) -> Iterator[Record]:
        """Checks all sites at once, so that a faultless one costs no more than slicing."""
        column, dated = self._layout.site, readings.dated
        if column is None:
            yield audited_record(readings, np.arange(len(dated.days)), None, needed)
            return
        runs = site_runs(dated.table, column)
        if len(set(runs.codes)) < len(runs.codes):
            groups = rows_by_site(runs)
            order = np.concatenate(list(groups.values()))
            seconds = None if dated.seconds is None else dated.seconds[order]
            dated = Dated(dated.table.take(order), dated.days[order], seconds)
            readings = replace(readings, dated=dated)
            lengths = np.array([len(rows) for rows in groups.values()])
            runs = replace(runs, codes=list(groups), starts=np.cumsum(lengths) - lengths, lengths=lengths)
        values = [(name, readings.numbers(name).values) for name in needed]
        ends = runs.starts + runs.lengths
        firsts, lasts = (
            dated.days[rows].astype("datetime64[D]").tolist() for rows in (runs.starts, ends - 1)
        )
        irregular = readings.irregular(needed, runs.starts).tolist()
        names = self._sites.names
        for code, start, end, first, last, needs_audit in zip(
            runs.codes, runs.starts.tolist(), ends.tolist(), firsts, lasts, irregular, strict=True
        ):
            if needs_audit:
                yield audited_record(readings, np.arange(start, end), names[code], needed)
            else:
                yield Record(names[code], first, last, {n: v[start:end] for n, v in values}, self.place)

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


def _is_sub_daily(dated: Dated, site: int | None) -> bool:
    """Whether a site's days commonly have readings at several times."""
    if dated.seconds is None or not dated.seconds.any():
        return False
    rows = pl.DataFrame({"day": dated.days, "seconds": dated.seconds, "site": 0})
    if site is not None:
        runs = site_runs(dated.table, site)
        rows = rows.with_columns(
            site=pl.Series(runs.codes).gather(np.repeat(np.arange(len(runs.codes)), runs.lengths))
        )
    times = rows.group_by("site", "day").agg(pl.col("seconds").n_unique())["seconds"].to_numpy()
    return bool(times.mean() >= 1.5)
