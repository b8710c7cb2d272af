"""The sites of a weather table: their names, and which rows are whose."""

from collections import Counter
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import polars as pl

from delaysim.errors import Place, fault, suggestion
from delaysim.tables.layout import Layout
from delaysim.tables.numbers import read_texts
from delaysim.tables.table import Indices, Table, frame_table, listed
from delaysim.tables.values import fold


@dataclass(frozen=True)
class Runs:
    """Stretches of consecutive rows of one site."""

    codes: list[str]
    starts: Indices
    lengths: Indices


def site_runs(table: Table, column: int) -> Runs:
    cells = table.columns[column]
    runs = (cells if isinstance(cells, pl.Series) else read_texts(table, column)).rle().struct.unnest()
    lengths = runs["len"].to_numpy().astype(np.int64)
    starts = np.cumsum(lengths) - lengths
    codes = read_texts(frame_table(runs.select("value"), table.place), 0)
    if codes.null_count():
        if codes.drop_nulls().n_unique() != 1:
            raise fault(
                table.place_of(starts[codes.is_null().arg_max()], column),
                "the site is missing, and the table has several. Give every row its site.",
            )
        codes = codes.fill_null(codes.drop_nulls()[0])
    return Runs(codes.to_list(), starts, lengths)


def site_names(table: Table, layout: Layout, runs: Runs) -> dict[str, str]:
    """Each site's name by its code, in the order of the file."""
    if layout.site_name is None:
        return {code: code for code in runs.codes}
    names = read_texts(table.take(runs.starts, only=layout.site_name), 0)
    return {code: name or code for code, name in zip(runs.codes, names, strict=True)}


def rows_by_site(runs: Runs) -> dict[str, Indices]:
    numbers = {code: number for number, code in enumerate(dict.fromkeys(runs.codes))}
    of_row = np.repeat([numbers[code] for code in runs.codes], runs.lengths)
    groups = np.split(np.argsort(of_row, kind="stable"), np.cumsum(np.bincount(of_row))[:-1])
    return dict(zip(numbers, groups, strict=True))


class Sites:
    def __init__(self, names: dict[str, str], place: Place) -> None:
        uses = Counter(names.values())
        self.names = {code: name if uses[name] == 1 else f"{name} ({code})" for code, name in names.items()}
        self._place = place

    @cached_property
    def _codes(self) -> dict[str, str]:
        return {name: code for code, name in self.names.items()}

    def code_of(self, site: str | None) -> str:
        """The code of the site that a user chose by its name or its code."""
        names = list(self.names.values())
        if site is None:
            if len(names) == 1:
                return next(iter(self.names))
            example = names[0] if names[0].isalnum() else f'"{names[0]}"'
            raise fault(
                self._place,
                f"there are {len(names):,} sites: {listed(names)}. Choose one: --set site={example}",
            )
        if site in self._codes or site in self.names:
            return self._codes.get(site, site)
        wanted = fold(site).lstrip("0")
        found = [
            c for c, name in self.names.items() if wanted in (fold(c).lstrip("0"), fold(name).lstrip("0"))
        ]
        if len(found) == 1:
            return found[0]
        raise fault(
            self._place,
            f'there is no site "{site}".{suggestion(site, names[:2000])} '
            f"Choose one with --set site=NAME: {listed(names)}.",
        )
