"""Replays real seasons with `forecast`, asks whether catches would improve it, and times it.

python benchmarks/forecasts.py replay FOLDER
python benchmarks/forecasts.py catches FOLDER
python benchmarks/forecasts.py speed
"""

import subprocess
import sys
import tempfile
from datetime import date, timedelta
from pathlib import Path

import numpy as np
import polars as pl

import delaysim
import field
from delaysim.project import catalogue
from shared import timed

LEADS = (56, 28, 14, 7, 0)  # days before the other years' mean date
HEAT = "overwintered.degree_days"


def seasons(folder):
    """Each moth's first flights, with the heat and the usual date that the other years give."""
    for moth in field.WINDOWS:
        template, values = delaysim.new(moth, scratch / f"{moth}.xlsx"), np.geomspace(250, 1300, 200)
        loss = np.nan_to_num(
            np.hypot(1, field.misses_by_value(folder, template, moth, 0, {}, HEAT, values) / 4)
        )
        dates = field.flight_dates(folder, moth).filter(event=field.FLIGHTS[0])["date"]
        for day in dates:
            heat = values[np.argmin(loss.sum(axis=1) - loss[:, day.year - 1980])]
            usual = round(dates.filter(dates != day).dt.ordinal_day().mean())
            yield (
                moth,
                template,
                day,
                date(day.year, 1, 1) + timedelta(usual - 1),
                {**field.BIGLERVILLE, HEAT: heat},
            )


def replay(folder):
    weather, rows = field.daily_weather(folder, "biglerville"), []
    for moth, template, seen, usual, settings in seasons(folder):
        for lead in LEADS if seen.year >= 1983 else ():  # the weather begins in 1980
            study = delaysim.forecast(
                template, weather, settings, today=usual - timedelta(lead), measures=["flight1.p50"]
            )
            low, likely, high = study.table["flight1.p50"]
            rows.append(
                (
                    lead,
                    moth,
                    abs(likely - seen).days,
                    abs(usual - seen).days,
                    low <= seen <= high,
                    (high - low).days,
                )
            )
    table = pl.DataFrame(rows, ["lead", "moth", "miss", "calendar", "held", "width"], orient="row")
    print(table.height // len(LEADS), "flights")
    print(table.group_by("lead", "moth").mean().drop("moth").group_by("lead").mean().sort("lead"))


def adjusted(pairs):
    """The mean miss as it is, and less the share of a hint that the other years found best."""
    year, hint, late = np.array(pairs).T
    shares = np.linspace(-0.5, 1.5, 41)
    misses = np.abs(late - shares[:, None] * hint)
    best = [misses[:, year != each].mean(axis=1).argmin() for each in year]
    after = misses[best, range(len(year))].mean()
    return f"{len(year)} flights: {np.abs(late).mean():.2f} days; adjusted {after:.2f}"


def catches(folder):
    """The hint is how late the model was so far: in the first flight's catches, or in its half-way date."""
    weather, early, second = field.daily_weather(folder, "biglerville"), {14: [], 7: [], 0: []}, []
    for moth, template, seen, usual, settings in seasons(folder):
        result = delaysim.run(template, weather, settings, year=seen.year)
        modelled = dict(result.events.select("event", "date").rows())
        late = (modelled[field.FLIGHTS[0]] - seen).days
        caught = field.catches(folder, moth).filter(pl.col("date").dt.year() == seen.year)
        for lead, pairs in early.items():
            so_far = caught.filter(pl.col("date") <= usual - timedelta(lead))
            if so_far["count"].sum() >= 10:
                flown = result.daily.filter(
                    pl.col("date").is_between(so_far["date"].min() - timedelta(6), so_far["date"].max())
                )
                ours = np.average(flown["date"].dt.ordinal_day(), weights=flown["flight1"])
                theirs = np.average(so_far["date"].dt.ordinal_day(), weights=so_far["count"]) - 3
                pairs.append((seen.year, ours - theirs, late))
        later = field.flight_dates(folder, moth).filter(
            pl.col("date").dt.year() == seen.year, event=field.FLIGHTS[1]
        )
        second += [(seen.year, late, (modelled[field.FLIGHTS[1]] - day).days) for day in later["date"]]
    for lead, pairs in early.items():
        print(f"first flight, {lead} days before its usual date,", adjusted(pairs))
    print("second flight, after the first,", adjusted(second))


def speed():
    """Whole processes. The weather is simulated: Champion's ten years three times over, at five sites."""
    real = catalogue.weather("champion", [2007, 2016], ["tmin", "tmax"])
    days = pl.date_range(date(1986, 1, 1), date(2016, 12, 31), eager=True)
    years = pl.concat([real[-365:], *[real] * 4]).head(len(days)).with_columns(date=days)
    sites = [years.with_columns(pl.col("tmin", "tmax") + at / 2, site=pl.lit(f"S{at}")) for at in range(5)]
    pl.concat(sites).write_csv(scratch / "sites.csv")
    delaysim.new("codling-moth", scratch / "moth.xlsx")

    def seconds(*words):
        command = [sys.executable, "-m", "delaysim", *words, "--force"]
        return min(
            timed(subprocess.run, command, cwd=scratch, check=True, capture_output=True)[0] for _ in range(3)
        )

    forecast = seconds("forecast", "moth.xlsx", "--weather", "sites.csv", "--today", "2016-05-10")
    for label, options in (
        ("the same weather", ["--weather", "sites.csv", "--set", "site=S0"]),
        ("its own ten years", []),
    ):
        run = seconds("run", "moth.xlsx", *options)
        print(f"forecast {forecast:.2f} s; run on {label} {run:.2f} s; ratio {forecast / run:.2f}")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as name:
        scratch = Path(name)
        {"replay": replay, "catches": catches, "speed": speed}[sys.argv[1]](*map(Path, sys.argv[2:]))
