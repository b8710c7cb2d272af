"""One site's days, from the rows that one file or several have of it. Where they overlap the first wins."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from delaysim.data.weather.radiation import completed
from delaysim.data.weather.rows import Days, Readings
from delaysim.data.weather.units import TEMPERATURES, rounded
from delaysim.errors import Place
from delaysim.tables.options import ReadOptions
from delaysim.tables.table import Indices

OVERLAP = " is taken before "


@dataclass(frozen=True)
class Part:
    readings: Readings
    rows: Indices
    note: int | None = None  # the column of the user's notes

    @property
    def file(self) -> str:
        return self.readings.dated.table.place.source

    def has(self, name: str) -> bool:
        return (
            name in self.readings.variables
            and not np.isnan(self.readings.numbers(name).values[self.rows]).all()
        )


@dataclass(frozen=True)
class SiteDays:
    site: str | None
    parts: Sequence[Part]
    place: Place

    @property
    def options(self) -> ReadOptions:
        return self.parts[0].readings.options

    @cached_property
    def span(self) -> range:
        """From the first day to the last, counted from 1970."""
        days = [part.readings.dated.days[part.rows] for part in self.parts]
        return range(min(int(each.min()) for each in days), max(int(each.max()) for each in days) + 1)

    def has(self, name: str) -> bool:
        if name == "radiation" and self._judges_radiation:
            return not np.isnan(self.days(name).values).all()
        return any(part.has(name) for part in self.parts)

    def days(self, name: str, keep_impossible: bool = False) -> Days:
        parts = self.parts
        if name == "temperature" and len(parts) > 1 and self.has(name):
            return self._merged([(part, self._temperature(part, keep_impossible)) for part in parts])
        days = self._merged([(part, self._of(part, name, keep_impossible)) for part in parts])
        return self._completed(days) if name == "radiation" and self._judges_radiation else days

    @property
    def _judges_radiation(self) -> bool:
        having = [part.readings for part in self.parts if "radiation" in part.readings.variables]
        return bool(having) and (len(self.parts) > 1 or having[0].is_converted_radiation("radiation"))

    def _of(self, part: Part, name: str, keep_impossible: bool) -> Days | None:
        has = name in part.readings.variables
        return part.readings.days(part.rows, name, self.span, keep_impossible) if has else None

    def _temperature(self, part: Part, keep_impossible: bool) -> Days | None:
        """A forecast with only tmin and tmax carries on an archive that has means, as it would run alone."""
        only_means = (other.has("temperature") and not other.has("tmin") for other in self.parts)
        low, high = (self._of(part, name, False) for name in ("tmin", "tmax"))
        if part.has("temperature") or not (low and high):
            return self._of(part, "temperature", keep_impossible)
        values = rounded((low.values + high.values) / 2)
        for other, is_only_means in zip(self.parts, only_means, strict=True):
            if is_only_means and (means := self._of(other, "temperature", False)):
                values[~np.isnan(means.values)] = np.nan  # that file was given for its means
        remark = {"temperature is the mean of tmin and tmax": np.flatnonzero(~np.isnan(values))}
        return Days(values, {}, low.place_of, remark)

    def _merged(self, offered: Sequence[tuple[Part, Days | None]]) -> Days:
        found = [(part, days) for part, days in offered if days]
        if len(found) == 1:
            return found[0][1]
        winner = np.full(len(self.span), -1)

        def place_of(day: int) -> Place | None:
            owners = found if winner[day] < 0 else [found[winner[day]]]
            return next(filter(None, (days.place_of(day) for _, days in owners)), None)

        merged = Days(np.full(len(self.span), np.nan), {}, place_of, {})
        for at, (part, days) in enumerate(found):
            offers = ~np.isnan(days.values)
            offers[list(days.faults)] = True
            for earlier in np.unique(winner[offers & (winner >= 0)]).tolist():
                text = f"{found[earlier][0].file}{OVERLAP}{part.file}"
                merged.remarks[text] = np.flatnonzero(offers & (winner == earlier))
            is_open = winner < 0
            winner[offers & is_open] = at
            merged.values[winner == at] = days.values[winner == at]
            merged.faults.update({day: fault for day, fault in days.faults.items() if winner[day] == at})
            for text, marked in days.remarks.items():
                merged.remarks[text] = np.union1d(
                    merged.remarks.get(text, marked[:0]), marked[is_open[marked]]
                )
        return merged

    def _completed(self, days: Days) -> Days:
        has_temperature = np.zeros(len(self.span), dtype=np.bool_)
        for name in TEMPERATURES:
            has_temperature |= ~np.isnan(self.days(name).values)
        values = completed(days.values, has_temperature, self.options.max_gap)
        filled = np.flatnonzero(np.isnan(days.values) & ~np.isnan(values))
        return replace(days, values=values, faults={}, remarks={"radiation interpolated": filled})
