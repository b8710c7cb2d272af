"""Days that a forecast filled in. Each one's note repeats its values, so that one typed over is known."""

import re
from collections.abc import Iterable

import numpy as np

from delaysim.data.weather.rows import Readings
from delaysim.tables.numbers import read_texts
from delaysim.tables.table import Indices

ASSUMED = "assumed weather"
NOTE = re.compile(rf"{ASSUMED}, as in \d+ \(([^)]*)\)(?:; )?")


def note_of(year: int, values: Iterable[float]) -> str:
    return f"{ASSUMED}, as in {year} ({' / '.join(map(_text, values))})"


def assumed_days(readings: Readings, rows: Indices, note: int | None) -> Indices:
    """Counted from 1970."""
    if note is None:
        return rows[:0]
    texts = read_texts(readings.dated.table.take(rows, only=note), 0)

    def is_untouched(at: int) -> bool:
        values = {_text(readings.numbers(name).values[rows[at]]) for name in readings.variables}
        found = NOTE.search(texts[at])
        return found is not None and values >= set(found[1].split(" / "))

    noted = texts.str.contains(ASSUMED, literal=True).arg_true()
    return readings.dated.days[rows[np.array(list(filter(is_untouched, noted)), dtype=np.intp)]]


def _text(value: float) -> str:
    return f"{value + 0:.5g}"  # with no sign on a zero
