"""One site's daily weather: gaps filled by the rules, and faults held back until a run meets them."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from datetime import date
from functools import partial

import numpy as np

from delaysim.data.weather.rows import Days, Readings
from delaysim.data.weather.units import BOUNDS, TEMPERATURES, UNBOUNDED, likely_unit, rounded, unit_name
from delaysim.errors import InputError, Place, fault
from delaysim.tables.dates import date_of, day_number
from delaysim.tables.numbers import Floats
from delaysim.tables.table import Indices, raise_some


@dataclass(frozen=True)
class Remark:
    """Something to tell the user about certain days, such as "tmin interpolated"."""

    text: str
    days: Indices
    marked: bool = True  # in the workbook's note column too


@dataclass(frozen=True)
class Refusal:
    """Spans of days that a run may not touch, each explained from its first day."""

    firsts: Indices
    lasts: Indices
    explain: Callable[[int], str]


@dataclass
class Audit:
    """What is wrong or worth saying in a record. Days count from 1970."""

    refusals: list[Refusal] = field(default_factory=list)
    remarks: list[Remark] = field(default_factory=list)
    unit_checks: list[Callable[[int, int], None]] = field(default_factory=list)

    def check(self, first: int, last: int) -> None:
        for check in self.unit_checks:
            check(first, last)
        raise_some(
            refusal.explain(day)
            for refusal in self.refusals
            for day in refusal.firsts[(refusal.lasts >= first) & (refusal.firsts <= last)].tolist()
        )


@dataclass(slots=True)
class Record:
    site: str | None
    first: date
    last: date
    values: dict[str, Floats] = field(repr=False)
    place: Place
    audit: Audit | None = None

    def window(self, start: date, end: date) -> dict[str, Floats]:
        """One value a day of each needed column, both ends included."""
        if not self.first <= start <= end <= self.last:
            raise fault(
                self.place,
                f"the weather{_at(self.site)} runs from {self.first} to {self.last}, but the run needs "
                f"{start} to {end}. Use --year, or --set start=... and --set end=..., or give more weather.",
            )
        if self.audit:
            self.audit.check(day_number(start), day_number(end))
        days = slice((start - self.first).days, (end - self.first).days + 1)
        return {name: values[days].copy() for name, values in self.values.items()}

    def remarks(self, start: date, end: date) -> list[Remark]:
        first, last = day_number(start), day_number(end)
        every = self.audit.remarks if self.audit else []
        return [Remark(r.text, days, r.marked) for r in every if len(days := within(r.days, first, last))]

    def notes(self, start: date, end: date) -> list[str]:
        """What was filled in, which days are partial, and which values are rare."""
        notes = []
        for remark in self.remarks(start, end):
            count = len(remark.days)
            dates = ", ".join(str(date_of(day)) for day in remark.days[:3]) + (", ..." if count > 3 else "")
            notes.append(f"{remark.text}{_at(self.site)} on {count:,} day{'s' * (count > 1)}: {dates}")
        return notes


def within(days: Indices, first: int, last: int) -> Indices:
    return days[(days >= first) & (days <= last)]


def audited_record(readings: Readings, rows: Indices, site: str | None, needed: Sequence[str]) -> Record:
    place, origin = readings.dated.table.place, int(readings.dated.days[rows].min())
    columns = {name: readings.days(rows, name) for name in needed}
    builder = _Builder(readings, rows, site, origin)
    if "tmin" in columns and "tmax" in columns and readings.options.impossible_values == "gap":
        builder.drop_crossed(columns["tmin"].values, columns["tmax"].values)
    for name, days in columns.items():
        if np.isnan(days.values).all() and not days.faults and not builder.fills_with_zero(name):
            hint = ", or use tmin and tmax: --set temperature_column=none" if name == "temperature" else ""
            missing = f"there is no value of {name}{_at(site)}. Choose another site or column{hint}."
            return _unusable(readings, rows, site, needed, str(fault(place, missing)))
    values = {name: builder.complete(name, days) for name, days in columns.items()}
    if "tmin" in columns and "tmax" in columns:
        builder.compare_extremes(values["tmin"], values["tmax"], columns["tmin"], columns["tmax"])

    # Rows with a date and nothing else, as in a sheet prepared ahead, do not lengthen the record.
    used = np.full(readings.dated.days[rows].max() - origin + 1, not needed)
    for name, days in columns.items():
        used |= ~np.isnan(values[name]) | ~np.isnan(days.values)
        used[list(days.faults)] = True
    first, last = np.flatnonzero(used)[[0, -1]]
    values = {name: column[first : last + 1] for name, column in values.items()}
    return Record(site, date_of(origin + first), date_of(origin + last), values, place, builder.audit)


def _unusable(readings: Readings, rows: Indices, site: str | None, needed: Sequence[str], why: str) -> Record:
    """Refuses every period, so that a study can go on to the other sites."""
    dated = readings.dated
    days = np.arange(dated.days[rows].min(), dated.days[rows].max() + 1)
    values = dict.fromkeys(needed, np.full(len(days), np.nan))
    return Record(
        site,
        date_of(days[0]),
        date_of(days[-1]),
        values,
        dated.table.place,
        Audit([Refusal(days[:1], days[-1:], lambda _: why)]),
    )


def _at(site: str | None) -> str:
    return f" at {site}" if site else ""


@dataclass
class _Builder:
    readings: Readings
    rows: Indices
    site: str | None
    origin: int
    audit: Audit = field(default_factory=Audit)

    def fills_with_zero(self, name: str) -> bool:
        return name == "rain" and self.readings.options.missing_rain == "zero"

    def complete(self, name: str, days: Days) -> Floats:
        def explain(day: int) -> str:
            row, why = days.faults[day]
            return f"{self.readings.place_of(row, name)}: {why}"

        bounds, unit = BOUNDS.get(name, UNBOUNDED), "mm" if name == "rain" else "°C"
        if name in TEMPERATURES:
            self._watch_unit(name)
        self._refuse(np.array(sorted(days.faults), dtype=np.int64), explain)
        values = self._fill(name, days)
        self._remark(f"impossible {name} left out", days.dropped)
        self._remark(f"{name} from a partial day", days.partial)
        for side, bound, rare in (
            ("above", bounds.rarely_above, days.values > bounds.rarely_above),
            ("below", bounds.rarely_below, days.values < bounds.rarely_below),
        ):
            self._remark(f"rare {name} {side} {bound:g} {unit}", np.flatnonzero(rare), marked=False)
        return values

    def drop_crossed(self, tmin: Floats, tmax: Floats) -> None:
        """There is no telling which of the two is wrong."""
        crossed = np.flatnonzero(tmin > tmax)
        tmin[crossed] = tmax[crossed] = np.nan
        self._remark("tmin above tmax left out", crossed)

    def compare_extremes(self, tmin: Floats, tmax: Floats, lows: Days, highs: Days) -> None:
        # An interpolated value may cross the measured one beside it, through no fault of the user.
        np.copyto(tmin, tmax, where=(tmin > tmax) & np.isnan(lows.values))
        np.copyto(tmax, tmin, where=(tmin > tmax) & np.isnan(highs.values))
        self._refuse(
            np.flatnonzero(tmin > tmax),
            lambda day: (
                f"{self.readings.place_of(lows.rows[day], 'tmin')}: on {date_of(self.origin + day)}, tmin "
                f"({tmin[day]:g} °C) is above tmax ({tmax[day]:g} °C). Correct them, "
                "or take such days as gaps: --set impossible_values=gap."
            ),
        )

    def _refuse(self, days: Indices, explain: Callable[[int], str], as_spans: bool = False) -> None:
        if len(days):
            firsts = lasts = days + self.origin
            if as_spans:
                breaks = np.diff(days) > 1
                firsts, lasts = firsts[np.append(True, breaks)], lasts[np.append(breaks, True)]
            self.audit.refusals.append(Refusal(firsts, lasts, lambda day: explain(day - self.origin)))

    def _remark(self, text: str, days: Indices, marked: bool = True) -> None:
        if len(days):
            self.audit.remarks.append(Remark(text, days + self.origin, marked))

    def _fill(self, name: str, days: Days) -> Floats:
        values, options = days.values.copy(), self.readings.options
        known = np.flatnonzero(~np.isnan(values))
        missing = np.flatnonzero(np.isnan(values))
        if days.faults:
            missing = np.setdiff1d(missing, list(days.faults))
        if self.fills_with_zero(name):
            values[missing] = 0.0
            self._remark("rain set to 0", missing)
            return values
        edges = np.concatenate([[-1], known, [len(values)]])
        position = np.searchsorted(known, missing)
        before, after = edges[position], edges[position + 1]
        between = (before >= 0) & (after < len(values))
        short = (after - before - 1 <= options.max_gap) | (options.long_gaps == "interpolate")
        fillable = between & short & (name != "rain")
        if fillable.any():
            values[missing[fillable]] = rounded(np.interp(missing[fillable], known, values[known]))
            self._remark(f"{name} interpolated", missing[fillable])
        self._refuse(missing[~fillable], partial(self._explain_gap, name, days, edges), as_spans=True)
        return values

    def _explain_gap(self, name: str, days: Days, edges: Indices, day: int) -> str:
        position = np.searchsorted(edges, day)
        first, last = int(edges[position - 1]) + 1, int(edges[position]) - 1
        start, end = date_of(self.origin + first), date_of(self.origin + last)
        when = f"on {start}" if first == last else f"for {last - first + 1:,} days, from {start} to {end}"
        if name == "rain":
            remedy = "Fill it in, or take it as dry: --set missing_rain=zero."
        elif first == 0 or last == len(days.values) - 1:
            remedy = "At an end of the record it cannot be interpolated. Fill it in, or change start or end."
        else:
            remedy = (
                f"Gaps of up to {self.readings.options.max_gap} days are interpolated. Fill it in, "
                f"or use --set max_gap={last - first + 1} or --set long_gaps=interpolate."
            )
        row = days.rows[first]
        place = self.readings.place_of(row, name) if row >= 0 else self.readings.dated.table.place
        return f"{place}: {name} is missing{_at(self.site)} {when}. {remedy}"

    def _watch_unit(self, name: str) -> None:
        """Judges the whole record as well as the period: a winter in °F passes for a summer in °C."""
        unit = self.readings.variables[name].unit
        values = self.readings.numbers(name).values[self.rows]
        ordinary = not ((values > BOUNDS[name].rarely_above) | (values < BOUNDS[name].rarely_below)).any()
        apparent = self.readings.apparent_unit(name)
        if (ordinary and not apparent) or self.readings.options.temperature_unit or unit not in (None, "C"):
            return
        days = self.readings.dated.days[self.rows]
        overall = apparent or likely_unit(values, name, unit == "C")

        def check(first: int, last: int) -> None:
            if likely := overall or likely_unit(values[(days >= first) & (days <= last)], name, unit == "C"):
                raise self._wrong_unit(name, likely)

        self.audit.unit_checks.append(check)

    def _wrong_unit(self, name: str, likely: str) -> InputError:
        row = int(np.nanargmax(np.abs(self.readings.numbers(name).values)))
        rain = self.readings.variables.get("rain")
        rain_unit = {"F": "inch", "tenths": "tenths"}.get(likely) if rain and rain.unit is None else None
        return fault(
            self.readings.place_of(row, name),
            f"{name} reaches {self.readings.shown(row, name)}: the values look like "
            f"{unit_name(likely, name)}, not °C. If so, use --set temperature_unit={likely}"
            + (f" (and for the rain, probably --set rain_unit={rain_unit})" if rain_unit else "")
            + ". The units are C, F, K and tenths.",
        )
