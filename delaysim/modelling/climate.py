"""The weather and the sun, as columns that any dated model or user's formula can ask for."""

import math
from functools import partial

from delaysim.errors import Place, fault
from delaysim.formula.tree import (
    ONE,
    PI,
    ZERO,
    Expr,
    Ref,
    acos,
    call,
    cos,
    max_,
    min_,
    product_of,
    round_,
    sin,
    sqrt,
    sum_of,
)
from delaysim.modelling.builder import Builder

_MEANINGS = {"temperature": "Mean temperature", "tmin": "Lowest temperature", "tmax": "Highest temperature"}
COURSE_POINTS = 12
_NOON_2000 = 36526.0  # 1 January 2000, from which the sun's position is reckoned
_DEGREE = PI / 180


def offer_climate(m: Builder) -> None:
    for name in m.period.weather_columns:
        m.on_demand[name] = partial(_measured, m, name)
    m.on_demand |= {name: partial(_temperature, m, name) for name in _MEANINGS}
    m.on_demand["rain"] = partial(_rain, m)
    m.on_demand["day_of_year"] = partial(_day_of_year, m)
    m.on_demand["sun_longitude"] = partial(_sun_longitude, m)
    m.on_demand["day_length"] = partial(_day_length, m)


def _series(m: Builder, name: str) -> Expr:
    if name not in m.period.weather_columns:
        has = ", ".join(m.period.weather_columns) or "nothing"
        raise fault(
            Place(m.answers.file),
            f"the model needs {name}, but the weather has {has}. Add that column, or name it with "
            f"--set {name}_column=HEADER.",
        )
    m.series[f"weather:{name}"] = name
    return Ref(f"weather:{name}")


def _measured(m: Builder, name: str) -> Expr:
    return m.column(name, "", "From the Weather sheet", _series(m, name), style="general", block="Weather")


def _temperature(m: Builder, name: str) -> Expr:
    given = m.period.weather_columns
    if name == "temperature" and name not in given and {"tmin", "tmax"} <= set(given):
        formula = (m.use("tmin") + m.use("tmax")) / 2
    else:
        formula = sum_of([_series(m, name), m.input_or(m.settings, "temperature_shift", ZERO)])
    # Rounding puts Python and a spreadsheet on the same side of a threshold.
    formula = formula if isinstance(formula, Ref) else round_(formula, 10)
    return m.column(name, "°C", _MEANINGS[name], formula, style="tenths", block="Weather")


def _rain(m: Builder) -> Expr:
    rain = product_of(_series(m, "rain"), m.input_or(m.settings, "rain_factor", ONE))
    return m.column("rain", "mm", "Rain", rain, style="tenths", block="Weather")


def _day_of_year(m: Builder) -> Expr:
    new_year = call("DATE", call("YEAR", m.time), 1, 1)
    return m.column("day_of_year", "", "1 on 1 January", m.time - new_year + 1, style="whole", block="Sun")


def _sun_longitude(m: Builder) -> Expr:
    """The Astronomical Almanac's short formula."""
    days = m.time - _NOON_2000
    degrees = 280.46 + 0.9856474 * days + 1.915 * sin((357.528 + 0.9856003 * days) * _DEGREE)
    meaning = "The sun's place in the year: 0 at the March equinox"
    return m.column("sun_longitude", "°", meaning, call("MOD", degrees, 360), style="tenths", block="Sun")


def _latitude(m: Builder) -> Expr:
    return m.input(m.settings, "latitude", reason=", and day length needs it")


def _day_length(m: Builder) -> Expr:
    latitude = _latitude(m) * _DEGREE
    m.notes.append(
        f"Day length is for latitude {m.settings['latitude']:g}°. "
        "With another site's weather, change that setting."
    )
    declination_sine = round(math.sin(math.radians(23.44)), 5) * sin(m.use("sun_longitude") * _DEGREE)
    horizon_sine = round(math.sin(math.radians(-0.833)), 5)  # the sun's upper edge, with refraction
    spread = cos(latitude) * sqrt(1 - declination_sine * declination_sine)
    hour_cosine = (horizon_sine - sin(latitude) * declination_sine) / spread
    hours = 24 / PI * acos(max_(-1, min_(1, hour_cosine)))
    return m.column("day_length", "hours", "From sunrise to sunset", hours, style="count", block="Sun")


def days_shorten(m: Builder) -> Expr:
    return _latitude(m) * cos(m.use("sun_longitude") * _DEGREE) < 0


def middle_and_swing(m: Builder) -> tuple[Expr, Expr]:
    """The day's temperature follows a sine wave from tmin to tmax."""
    low, high = m.use("tmin"), m.use("tmax")
    return (low + high) / 2, (high - low) / 2


def temperature_course(m: Builder) -> list[Expr]:
    """That wave at even steps of time."""
    middle, swing = middle_and_swing(m)
    names = [f"temperature.t{step}" for step in range(1, COURSE_POINTS + 1)]
    for step, name in enumerate(names):
        if name not in m.columns:
            at_step = middle - swing * cos(PI * (step + 0.5) / COURSE_POINTS)
            meaning = f"Temperature at step {step + 1} of {COURSE_POINTS} from tmin to tmax"
            m.column(name, "°C", meaning, at_step, style="tenths", role="detail", block="Weather")
    return [Ref(name) for name in names]
