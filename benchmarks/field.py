"""Real seasons from a folder of field data, and the rule by which a flight gets its observed date.

The folder is not part of the project; docs/species.md says what it holds and where that comes from.
"""

from datetime import date, timedelta

import numpy as np
import openpyxl
import polars as pl

import delaysim

# Days of the year within which each flight is scored.
WINDOWS = {
    "codling-moth": [(100, 183), (184, 262)],
    "oriental-fruit-moth": [(60, 152)],
    "obliquebanded-leafroller": [(130, 190), (200, 262)],
    "redbanded-leafroller": [(60, 145), (146, 200)],
    "tufted-apple-bud-moth": [(110, 196), (200, 270)],
}
FLIGHTS = ["first flight, 50 %", "second flight, 50 %"]
BIGLERVILLE = {"latitude": 39.9, "long_gaps": "interpolate"}
ANOTHER_SPECIES = {"obliquebanded-leafroller": 2000}  # that May's catch was probably not of this moth


def daily_weather(folder, place):
    table = pl.read_csv(folder / f"{place}-weather.csv", try_parse_dates=True, infer_schema_length=None)
    return table.filter(pl.col("tmin") <= pl.col("tmax"))


def catches(folder, moth):
    table = pl.read_csv(folder / f"{moth}-catches.csv", try_parse_dates=True).drop_nulls()
    return table.filter(pl.col("date").dt.year() != ANOTHER_SPECIES.get(moth, 0))


def flight_dates(folder, moth):
    """`event` and `date`: the day by which half of a window's catch was in."""
    rows = [
        (event, date(year, 1, 1) + timedelta(day - 1))
        for event, window in zip(FLIGHTS, WINDOWS[moth], strict=False)
        for (year,), season in catches(folder, moth).group_by(pl.col("date").dt.year(), maintain_order=True)
        if (day := half_caught(season, *window))
    ]
    return pl.DataFrame(rows, ["event", "date"], orient="row")


def half_caught(season, first, last):
    daily = np.zeros(367)
    for _, trap in season.group_by("trap"):
        trap = trap.group_by("date").agg(pl.sum("count")).sort("date")
        days = trap["date"].dt.ordinal_day().to_numpy().astype(int)
        within = (days >= first) & (days <= last)
        since, days, counts = (
            np.append(days[0] - 7, days[:-1])[within],
            days[within],
            trap["count"].to_numpy()[within],
        )
        if len(days) < 4 or counts[0] > counts.sum() / 4 or np.diff(days).max() > 15 or days[-1] < last - 10:
            continue
        for before, day, count in zip(since, days, counts, strict=True):
            daily[before + 1 : day + 1] += count / (day - before)
    return int(np.argmax(np.cumsum(daily) >= daily.sum() / 2)) if daily.sum() > 19.999 else None


def phase_dates(path, events):
    """`events` names each (cultivar, phase) that is used."""
    table = pl.read_csv(path, try_parse_dates=True)
    rows = [(events[key], day) for *pair, day in table.rows() if (key := tuple(pair)) in events]
    return pl.DataFrame(rows, ["event", "date"], orient="row")


def misses_by_value(folder, template, moth, flight, settings, input, values):
    """Values of `input` x years from 1980: days by which the model is late, NaN for a year without a date."""
    observed = flight_dates(folder, moth).filter(event=FLIGHTS[flight])
    observed = observed.select(year=pl.col("date").dt.year().cast(pl.Int64), observed="date")
    book = openpyxl.load_workbook(template)
    del book["Scenarios"]
    sheet = book.create_sheet("Scenarios")
    for row in [("scenario", input), *((f"v{at:03}", float(value)) for at, value in enumerate(values))]:
        sheet.append(row)
    book.save(template.with_name("grid.xlsx"))
    weather = daily_weather(folder, "biglerville").filter(
        pl.col("date").dt.year().is_in(observed["year"].implode())
    )
    measure = f"flight{flight + 1}.p50"
    settings = {"latitude": 39.9, "max_gap": 30, **settings}
    runs = delaysim.compare(
        template.with_name("grid.xlsx"), weather, settings, each_year=True, measures=[measure]
    ).table
    runs = runs.filter(pl.col("scenario") != "baseline").join(observed, on="year").sort("scenario", "year")
    late = np.full((len(values), 40), np.nan)
    days = (runs[measure] - runs["observed"]).dt.total_days().fill_null(60).to_numpy()
    late[:, observed["year"].sort().to_numpy() - 1980] = days.reshape(len(values), -1)
    return late
