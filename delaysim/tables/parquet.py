"""A Parquet file of any length, in batches that each hold whole sites."""

from collections import Counter
from collections.abc import Collection, Iterator
from pathlib import Path

import numpy as np
import polars as pl

from delaysim.errors import Place
from delaysim.tables.files import parsing
from delaysim.tables.layout import Layout
from delaysim.tables.numbers import holds_values, read_texts
from delaysim.tables.sites import site_names, site_runs
from delaysim.tables.table import Table, frame_table

BATCH_ROWS = 1_000_000
_HEAD_ROWS = 20_000
_ROW, _BATCH = "\0row", "\0batch"


class ParquetFile:
    def __init__(self, path: Path) -> None:
        self.place = Place(path.name)
        with parsing(self.place):
            self._scan = pl.scan_parquet(path.resolve(), glob=False, hive_partitioning=False)
            self._names = self._scan.collect_schema().names()
            self.height: int = self._scan.select(pl.len()).collect().item()
        self.head = self.read(0, _HEAD_ROWS if self.is_large else self.height)
        self._counts: Counter[str] = Counter()
        self._grouped = True

    @property
    def is_large(self) -> bool:
        return self.height > BATCH_ROWS

    def read(self, start: int, length: int, columns: Collection[int] | None = None) -> Table:
        frame = self._frame(start, length, columns)
        return self._table(frame, np.arange(start, start + frame.height))

    def holds_values(self, column: int) -> bool:
        return holds_values(self.head, column) or any(
            holds_values(table, column) for table in self._slices([column])
        )

    def survey(self, layout: Layout, site: int) -> dict[str, str]:
        """Counts the rows of each site, and gives their names by their codes."""
        names: dict[str, str] = {}
        previous, changes = None, 0
        for table in self._slices([column for column in (site, layout.site_name) if column is not None]):
            runs = site_runs(table, site)
            names |= site_names(table, layout, runs)
            for code, length in zip(runs.codes, runs.lengths.tolist(), strict=True):
                self._counts[code] += length
                changes += code != previous
                previous = code
        self._grouped = changes == len(names)
        return names

    def batches(self, site: int | None, columns: Collection[int], only: str | None = None) -> Iterator[Table]:
        """Every site, or `only` the one with that code."""
        if site is None:
            yield self.read(0, self.height, columns)
        elif not self._grouped:
            yield from self._regrouped(site, columns, only)
        else:
            start = 0
            for codes in self._groups(1 if only else BATCH_ROWS):
                length = sum(self._counts[code] for code in codes)
                if only is None or only in codes:
                    yield self.read(start, length, columns)
                start += length

    def _groups(self, rows: int) -> Iterator[list[str]]:
        codes, length = [], 0
        for code, count in self._counts.items():
            codes.append(code)
            length += count
            if length >= rows:
                yield codes
                codes, length = [], 0
        if codes:
            yield codes

    def _regrouped(self, site: int, columns: Collection[int], only: str | None) -> Iterator[Table]:
        """Deals the rows of scattered sites into temporary files, in one pass."""
        from tempfile import TemporaryDirectory

        groups = [[only]] if only else list(self._groups(BATCH_ROWS))
        batch_of = {code: number for number, codes in enumerate(groups) for code in codes}
        with TemporaryDirectory(prefix="delaysim-") as folder:
            parts: list[list[Path]] = [[] for _ in groups]
            for start in range(0, self.height, BATCH_ROWS):
                frame = self._frame(start, BATCH_ROWS, columns)
                codes = read_texts(
                    frame_table(frame.select(pl.nth(sorted(columns).index(site))), self.place), 0
                )
                batch = codes.replace_strict(batch_of, default=None, return_dtype=pl.Int64)
                frame = frame.with_row_index(_ROW, start).with_columns(batch.alias(_BATCH)).drop_nulls(_BATCH)
                for (number,), part in frame.partition_by(_BATCH, as_dict=True, include_key=False).items():
                    parts[number].append(Path(folder, f"{number}-{start}"))
                    part.write_ipc(parts[number][-1], compression="lz4")
            for paths in parts:
                frame = pl.concat(pl.read_ipc(path.read_bytes()) for path in paths)
                yield self._table(frame, frame[_ROW].to_numpy().astype(np.int64))

    def _slices(self, columns: Collection[int]) -> Iterator[Table]:
        return (self.read(start, BATCH_ROWS, columns) for start in range(0, self.height, BATCH_ROWS))

    def _frame(self, start: int, length: int, columns: Collection[int] | None) -> pl.DataFrame:
        scan = self._scan if columns is None else self._scan.select(pl.nth(sorted(columns)))
        with parsing(self.place):
            return scan.slice(start, length).collect()

    def _table(self, frame: pl.DataFrame, origins: np.typing.NDArray[np.int64]) -> Table:
        """Columns that were not read are null, so that every column keeps its number."""
        blank = pl.repeat(None, frame.height, eager=True)
        columns = [frame[name] if name in frame else blank.alias(name) for name in self._names]
        return frame_table(pl.DataFrame(columns), self.place, origins)
