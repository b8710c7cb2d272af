"""One site's rows for the Weather sheet of a result, which must stand alone and lose nothing."""

from collections import defaultdict
from collections.abc import Sequence
from datetime import date

import numpy as np
import polars as pl

from delaysim.data.weather.columns import Layout
from delaysim.data.weather.rows import Readings
from delaysim.data.weather.site_record import Record
from delaysim.tables.dates import day_number
from delaysim.tables.numbers import read_texts
from delaysim.tables.table import Indices


def site_rows(
    readings: Readings,
    rows: Indices,
    site: str | None,
    columns: Sequence[str],
    layout: Layout,
    run: tuple[Record, date, date] | None,
) -> pl.DataFrame:
    """`run` is the record and the period whose filled values are written in, if they are this site's."""
    days = readings.dated.days[rows]
    origin = int(days.min())
    present = np.bincount(days - origin) > 0
    notes: defaultdict[int, list[str]] = defaultdict(list)
    if layout.note is not None:
        texts = read_texts(readings.dated.table.take(rows, only=layout.note), 0)
        for at in texts.is_not_null().arg_true():
            notes[int(days[at]) - origin].append(texts[at])

    values = {name: np.full(len(present), np.nan) for name in columns}
    for name in columns:
        if name not in layout.doubts:
            daily = readings.days(rows, name, keep_impossible=True)
            values[name] = daily.values
            for day, (row, _) in daily.faults.items():
                notes[day].append(f"{name} left out: {readings.shown(row, name)} in the source")
    if run:
        record, start, end = run
        period = slice(day_number(start) - origin, day_number(end) - origin + 1)
        present[period] = True
        for name, filled in record.window(start, end).items():
            values[name][period] = filled
        for remark in record.remarks(start, end):
            for day in remark.days.tolist() if remark.marked else ():
                notes[day - origin].append(remark.text)

    kept = np.flatnonzero(present)
    joined = {day: "; ".join(dict.fromkeys(texts)) for day, texts in notes.items()}
    return pl.DataFrame(
        [
            pl.Series("date", (kept + origin).astype(np.int32)).cast(pl.Date),
            *([pl.Series("site", [site] * len(kept))] if site else []),
            *(pl.Series(name, column[kept], nan_to_null=True) for name, column in values.items()),
            pl.Series("note", [joined.get(day) for day in kept.tolist()], dtype=pl.String),
        ]
    )
