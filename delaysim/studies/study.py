"""What a study hands back."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cache
from pathlib import Path

import polars as pl

from delaysim.formula.report import Report
from delaysim.project.frames import WorkbookWriter, write_output
from delaysim.project.request import PathLike
from delaysim.workbook.writer import write_report

CUT_SHORT = "is cut short by the run's end."


@dataclass(frozen=True)
class Study:
    """`table` is a Polars frame of what was found; `notes` say what to beware of."""

    table: pl.DataFrame
    notes: list[str]
    _inputs: Sequence[Path]
    _workbook: WorkbookWriter
    validation: pl.DataFrame | None = None  # of a calibration: the errors in seasons left out
    _reports: Callable[[], Sequence[Report]] | None = None  # for a page

    def write(self, path: PathLike, *, force: bool = False) -> Path:
        """The ending chooses a workbook, a page as .html, or `table` as .csv or .parquet."""
        return write_output(
            Path(path), self._inputs, force, lambda: self.table, self._workbook, self._reports, self.notes
        )


def is_cut_short(measure: str) -> pl.Expr:
    """Of the rows of a study's table, by their notes."""
    return pl.col("note").str.contains(rf"(^|\. ){pl.escape_regex(measure)} {CUT_SHORT}")


def reported(
    table: pl.DataFrame, notes: list[str], inputs: Sequence[Path], report: Callable[[], Report]
) -> Study:
    """A study whose workbook is its report and no more. That is made only if it is asked for."""
    made = cache(report)
    return Study(table, notes, inputs, lambda path: write_report(path, made()), _reports=lambda: [made()])
