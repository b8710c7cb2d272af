"""What a study hands back."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path

import polars as pl

from delaysim.project.frames import write_output
from delaysim.project.request import PathLike


@dataclass(frozen=True)
class Study:
    """`table` is a Polars frame of what was found; `notes` say what to beware of."""

    table: pl.DataFrame
    notes: list[str]
    _inputs: Sequence[Path]
    _workbook: Callable[[Path], None]
    validation: pl.DataFrame | None = None  # of a calibration: the errors in seasons left out

    def write(self, path: PathLike, *, force: bool = False) -> Path:
        """The ending chooses a workbook, or `table` as .csv or .parquet."""
        return write_output(Path(path), self._inputs, force, lambda: self.table, self._workbook)
