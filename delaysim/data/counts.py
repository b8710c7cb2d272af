"""Observations from the field."""

import re
from pathlib import Path

import numpy as np
import polars as pl

from delaysim.data.plain_table import keyed, only_table, places
from delaysim.data.weather.columns import best_columns
from delaysim.data.weather.headers import meaning_of
from delaysim.errors import Problems
from delaysim.files.grid import Grid
from delaysim.tables.cells import fold
from delaysim.tables.date_columns import find_dates, no_dates
from delaysim.tables.dates import read_dates
from delaysim.tables.numbers import holds_values, is_numeric, read_texts, strict_numbers
from delaysim.tables.options import ReadOptions
from delaysim.tables.table import raise_some

_TRAP = re.compile(r"(trap|piege|trappola|falle)( ?(id|no|number|name))?")
_COUNT = re.compile(r"counts?|catch(es)?|caught|captures?")
_FREE_TEXT = re.compile(r"sources?|references?|fonte|quelle")


def read_observations(source: Path | Grid, options: ReadOptions) -> pl.DataFrame:
    """`date` or `day`, `site` and `trap` if present, the other columns under their own headers, `place`."""
    table = only_table(
        source, options, _observation_meaning, ("observations", "osservazioni", "beobachtungen")
    )
    found = {name: columns[0] for name, columns in best_columns(list(map(meaning_of, table.labels))).items()}
    # The column settings are the weather's, so they count here only where they fit.
    stated = table.headed(options.date_column) if options.date_column else None
    if dates := find_dates(table, found, () if stated is None else [stated]):
        dated = read_dates(table, dates, options)
        table, used = dated.table, {*dates.parts, *dates.clock, found.get("day")}
        series = [pl.Series("date", dated.days.astype(np.int32)).cast(pl.Date)]
    elif "day" in found:
        table, days = keyed(table, found["day"], options, "day")
        raise_some(
            f"{table.place_of(row, found['day'])}: day {days[row]:g} is not a day number. Use a whole number."
            for row in np.flatnonzero((days % 1 != 0) | (np.abs(days) > 1e9)).tolist()
        )
        used, series = {found["day"]}, [pl.Series("day", days.astype(np.int64))]
    else:
        raise no_dates(table, options)

    site = table.headed(options.site_column) if options.site_column else None
    trap = next((c for c, label in enumerate(table.labels) if _TRAP.fullmatch(fold(label))), None)
    site = found.get("site", found.get("site code")) if site is None else site
    for name, column in (("site", site), ("trap", trap)):
        if column is not None:
            used.add(column)
            if not len(table) or holds_values(table, column):
                series.append(read_texts(table, column).alias(name))
    problems = Problems()
    for column, label in enumerate(table.labels):
        if column in used or not label:
            continue
        if label == "place" or label in [other.name for other in series]:
            problems.add(table.place, f'the column name "{label}" is taken. Rename that column.')
        elif (
            column == found.get("note") or _FREE_TEXT.fullmatch(fold(label)) or not is_numeric(table, column)
        ):
            series.append(read_texts(table, column).alias(label))
        else:
            if options.observes and options.observes not in table.labels and _COUNT.fullmatch(fold(label)):
                label = options.observes
            with problems.gathered():
                series.append(
                    pl.Series(label, strict_numbers(table, column, options.decimal_mark), nan_to_null=True)
                )
    problems.raise_any()
    return pl.DataFrame([*series, places(table)])


def _observation_meaning(label: str) -> str | None:
    if meaning := meaning_of(label):
        return meaning.name
    return label if _TRAP.fullmatch(fold(label)) or re.fullmatch(r"[^\W\d]\w*\.[^\W\d]\w*", label) else None
