"""Time and memory of `run` at the usual size, and at ten times the days, generations or weather rows.

Then a very large model, in `run` against `compare`.
"""

import tempfile
from datetime import date, timedelta
from pathlib import Path

import numpy as np
import openpyxl
import polars as pl

import delaysim
from shared import in_own_process


def weather_file(path, days):
    """Simulated: a yearly wave."""
    dates = pl.date_range(date(1901, 1, 1), date(1901, 1, 1) + timedelta(days - 1), eager=True)
    pl.DataFrame(
        {"date": dates, "temperature": (14 - 9 * np.cos(np.arange(days) / 58.1)).round(1)}
    ).write_csv(path)
    return str(path)


with tempfile.TemporaryDirectory() as name:
    folder = Path(name)
    template = str(delaysim.new("cohort", folder / "cohort.xlsx"))

    def cost(days, generations, rows):
        changes = {
            "end": str(date(1901, 1, 1) + timedelta(days - 1)),
            "insect.generations": generations,
            "insect.B": "out",
        }
        weather, out = weather_file(folder / "weather.csv", rows), str(folder / "out.xlsx")
        return in_own_process(
            f"delaysim.run({template!r}, {weather!r}, {changes}).write({out!r}, force=True)"
        )

    _, idle = in_own_process("")
    seconds, memory = cost(365, 18, 10_000)
    print(
        "Usual (365 days, 18 generations, 10,000 weather rows): "
        f"{seconds:.1f} s, {memory - idle:.0f} MB above the imports"
    )
    for label, size in {
        "days": (3650, 18, 10_000),
        "generations": (365, 180, 10_000),
        "weather rows": (365, 18, 100_000),
    }.items():
        longer, larger = cost(*size)
        print(
            f"10 × the {label}: {longer / seconds:.1f} × the time, "
            f"{(larger - idle) / (memory - idle):.1f} × the memory",
            flush=True,
        )

    # A large model of one's own: each variable follows the one before.
    rows = [(f"x{n}", 0, f"prev(x{n}) + 0.3 * (prev(x{n - 1}) - prev(x{n}))") for n in range(1, 1000)]
    book = openpyxl.Workbook()
    sheets = {
        "Settings": [("name", "value"), ("model", "equations"), ("format", 1), ("days", 3650)],
        "Variables": [("name", "start", "formula"), ("x0", 1, "prev(x0) * 0.999 + 0.001"), *rows],
    }
    for title, lines in sheets.items():
        sheet = book.create_sheet(title)
        for line in lines:
            sheet.append(line)
    book.save(chain := str(folder / "chain.xlsx"))
    compare, run = (
        min(in_own_process(f"delaysim.{each}({chain!r})")[0] for _ in range(3)) for each in ("compare", "run")
    )
    print(f"1,000 variables for ten years: run {run:.1f} s, {run / compare:.1f} × compare")
