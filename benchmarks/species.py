"""Refits the shipped species to real seasons, and scores them on years left out of the fit.

python benchmarks/species.py FOLDER [moths] [sizes] [choices] [crops] [sopra]
"""

import sys
import tempfile
from itertools import product
from pathlib import Path

import numpy as np
import polars as pl

import delaysim
import field

APPLE = {("Golden Delicious", phase): phase for phase in ("full bloom", "end of bloom")}
VINE = {
    ("Riesling", "budburst BBCH09"): "budburst",
    ("Riesling", "flowering BBCH63"): "flowering, 30 %",
    ("Riesling", "flowering BBCH68"): "flowering, 80 %",
    ("Rivaner", "veraison BBCH81"): "veraison",
}
TIMING = ["overwintered.degree_days=100:2000", "larva.degree_days=100:1500"]


def template(name):
    return delaysim.new(name, scratch / f"{name}.xlsx", force=True)


def refitted(name, weather, observations, settings, fit=()):
    observations.write_csv(scratch / "observed.csv")
    study = delaysim.calibrate(
        template(name), weather, settings, fit=fit, observations=scratch / "observed.csv"
    )
    print(
        name,
        *(f"{input} = {value:.4g}" for input, value in study.table.select("input", "fitted").rows()),
        sep="; ",
    )
    return study


def scores(study):
    """A row per event: the model's miss and bias, and the baselines' misses."""
    table = study.validation.drop_nulls("date_error").group_by("column", maintain_order=True)
    model, calendar, degree_days = (pl.col("date_error").get(at) for at in range(3))
    table = table.agg(
        pl.first("seasons"), pl.first("bias"), model=model, calendar=calendar, degree_days=degree_days
    )
    print(table)
    return table


def moths():
    """The timing, fitted to the flights' dates."""
    weather, tables = field.daily_weather(folder, "biglerville"), []
    for moth, windows in field.WINDOWS.items():
        dates = field.flight_dates(folder, moth)
        tables.append(scores(refitted(moth, weather, dates, field.BIGLERVILLE, TIMING[: len(windows)])))
    print(pl.concat(tables).group_by("column", maintain_order=True).mean())


def sizes():
    """What the scored dates leave open, fitted to the whole seasons' catches."""
    summer = "summer_larva.degree_days=50:1500"
    further = {"oriental-fruit-moth": [TIMING[1], summer], "redbanded-leafroller": [summer]}
    for moth in field.WINDOWS:
        counts = field.catches(folder, moth).rename({"count": "flight"})
        fit = ["moth.S=0.01:1", *further.get(moth, [])]
        refitted(moth, field.daily_weather(folder, "biglerville"), counts, field.BIGLERVILLE, fit)


def left_out(late):
    """For choices x moths x values x years: each moth's mean miss, when in each year the choice
    (one for all moths) and the value (each moth's own) come from the other years."""
    loss = np.nan_to_num(np.hypot(1, late / 4))
    others = loss.sum(axis=3, keepdims=True) - loss
    choice, years = others.min(axis=2).sum(axis=1).argmin(axis=0), np.arange(late.shape[3])
    chosen = np.take_along_axis(late, others.argmin(axis=2, keepdims=True), axis=2)[choice, :, 0, years]
    return np.nanmean(np.abs(chosen), axis=0)


def choices():
    """The shipped start, extra heat, activity and day lengths were chosen on the same years that score them.
    Here they are chosen afresh without each year."""
    first = [
        {"moth.biofix": f"2016-{month:02}-01", "overwintered.extra_heat": extra, **flying}
        for month, extra, flying in product((1, 2, 3), (0, 2, 4, 6), ({}, {"moth.activity": 1}))
    ]
    heat = np.geomspace(60, 1500, 200)
    late = [
        [
            field.misses_by_value(folder, template(moth), moth, 0, each, "overwintered.degree_days", heat)
            for moth in field.WINDOWS
        ]
        for each in first
    ]
    for each, misses in zip(first, late, strict=True):
        print(each, f"{left_out(np.array([misses])).mean():.2f}")
    print("first flights, choosing afresh:", left_out(np.array(late)).mean().round(2))
    heat, second = np.geomspace(250, 1500, 50), []
    for moth in (moth for moth, windows in field.WINDOWS.items() if len(windows) > 1):
        lengths = [{"critical_day_length": hours} for hours in (12.5, 13, 13.5, 14, 14.5)]
        second += [
            *left_out(
                np.array(
                    [
                        [
                            field.misses_by_value(
                                folder, template(moth), moth, 1, each, "larva.degree_days", heat
                            )
                        ]
                        for each in lengths
                    ]
                )
            )
        ]
    print("second flights, choosing afresh:", np.mean(second).round(2))


def crops():
    for name, place, file, events in (
        ("apple", "klein-altendorf", "klein-altendorf-apple-bloom.csv", APPLE),
        ("grapevine", "remich", "remich-vine-phases.csv", VINE),
    ):
        dates = field.phase_dates(folder / file, events)
        scores(refitted(name, field.daily_weather(folder, place), dates, {"long_gaps": "interpolate"}))


def sopra():
    theirs = pl.read_csv(folder / "swiss-2024-sopra-dates.csv", try_parse_dates=True)
    measures = {f"{column}.p50": column for column in theirs["column"].unique(maintain_order=True)}
    weather = field.daily_weather(folder, "swiss-2024")
    for label, given in (("tmin and tmax", weather[:, :4]), ("with radiation", weather)):
        settings = {"latitude": 47, "start": "2024-01-01", "end": str(weather["date"].max())}
        ours = delaysim.compare(template("plum-moth"), given, settings, measures=list(measures)).table
        ours = ours.filter(scenario="baseline").unpivot(list(measures), index="site", variable_name="column")
        both = ours.with_columns(pl.col("column").replace(measures)).join(theirs, on=["site", "column"])
        late = (pl.col("value") - pl.col("p50")).dt.total_days()
        print(
            label, both.group_by("column", maintain_order=True).agg(miss=late.abs().mean(), bias=late.mean())
        )


if __name__ == "__main__":
    pl.Config(
        float_precision=2,
        tbl_rows=20,
        tbl_formatting="NOTHING",
        tbl_hide_column_data_types=True,
        tbl_hide_dataframe_shape=True,
    )
    folder = Path(sys.argv[1])
    parts = {each.__name__: each for each in (moths, sizes, choices, crops, sopra)}
    with tempfile.TemporaryDirectory() as name:
        scratch = Path(name)
        for part in sys.argv[2:] or parts:
            parts[part]()
