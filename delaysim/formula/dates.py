"""In formulas a date is a spreadsheet's day number."""

from datetime import date

_DAY_ZERO = date(1899, 12, 30).toordinal()
POLARS_DAY_ZERO = date(1970, 1, 1).toordinal() - _DAY_ZERO


def to_serial(day: date) -> float:
    return float(day.toordinal() - _DAY_ZERO)


def from_serial(serial: float) -> date:
    return date.fromordinal(round(serial) + _DAY_ZERO)
