"""Temperatures into °C and rain into mm, and what values are believable."""

from typing import NamedTuple

import numpy as np

from delaysim.tables.numbers import Floats

TEMPERATURES = ("temperature", "tmin", "tmax")
WEATHER_COLUMNS = (*TEMPERATURES, "rain")
UNKNOWN = "unknown"
_OFFSET_AND_SCALE = {
    "F": (32.0, 5 / 9),
    "K": (273.15, 1.0),
    "tenths": (0.0, 0.1),
    "cm": (0.0, 10.0),
    "inch": (0.0, 25.4),
}


class Bounds(NamedTuple):
    lowest: float
    rarely_below: float
    rarely_above: float
    highest: float


# The world's records are -89.2 °C, 56.7 °C, and 1,825 mm in a day.
BOUNDS = {
    "temperature": Bounds(-90, -50, 42, 60),
    "tmin": Bounds(-90, -55, 36, 60),
    "tmax": Bounds(-90, -50, 48, 60),
    "rain": Bounds(0, 0, 300, 2000),
}
UNBOUNDED = Bounds(-np.inf, -np.inf, np.inf, np.inf)


def quantity_of(name: str) -> str:
    return "temperature" if name in TEMPERATURES else name


def unit_name(unit: str, name: str) -> str:
    if unit == "tenths":
        return "tenths of a mm" if name == "rain" else "tenths of °C"
    return {"C": "°C", "F": "°F", "inch": "inches", UNKNOWN: "an unknown unit"}.get(unit, unit)


def rounded(values: Floats) -> Floats:
    """Without the noise of arithmetic, so that a workbook's 15 digits hold the very same number."""
    return np.where(np.abs(values) < 1e5, values.round(10), values)


def convert(values: Floats, unit: str | None) -> Floats:
    if unit not in _OFFSET_AND_SCALE:
        return values
    offset, scale = _OFFSET_AND_SCALE[unit]
    return rounded((values - offset) * scale)


def likely_unit(values: Floats, name: str, labelled_celsius: bool) -> str | None:
    """The unit that temperatures seem to be in, if too many of them are beyond belief as °C."""
    known = values[~np.isnan(values)]
    ceiling = 60 if labelled_celsius else BOUNDS[name].rarely_above + 6
    if not labelled_celsius and len(known) >= 10 and not (known % 1).any():
        ceiling = BOUNDS[name].rarely_above  # services give °F and tenths as whole numbers, °C hardly ever
    beyond = known[(known > ceiling) | (known < -75)]
    if not len(known) or len(beyond) < max(min(3, len(known)), len(known) / 20):
        return None
    low, high = np.percentile(known, [2, 98])
    if low > 200 and high < 335 and (known % 1).any():
        return "K"
    if low > -60 and high < 135:
        return "F"
    return "tenths" if low > -700 and high < 600 else None
