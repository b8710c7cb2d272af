"""All that a model tells the rest of the package about itself."""

from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

import polars as pl

from delaysim.inputs.answers import Row
from delaysim.inputs.schema import Form, Sheet
from delaysim.modelling.builder import Builder
from delaysim.tables.options import ReadOptions


@dataclass(frozen=True)
class OwnFile:
    """A file that only this model takes, in place of one of its sheets."""

    option: str  # its flag and keyword
    sheet: Sheet
    read: Callable[[Path, ReadOptions], pl.DataFrame]


@dataclass(frozen=True)
class Kind:
    form: Form
    declare: Callable[[Builder], None]
    days: Callable[[Row], int] | None = None  # the length of a run with no weather, from the settings
    own_files: tuple[OwnFile, ...] = ()
