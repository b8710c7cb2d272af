"""Simulated data from known values, made without delaysim's engine. The benchmarks use it too."""

import numpy as np
import polars as pl

from delaysim.project import catalogue

BRUSSELS = catalogue.weather("brussels", [1996, 2005], ["temperature", "rain"])


def leaving(temperature, t_base=10.0, degree_days=200.0, D=0.0, H=5):
    """A plain loop over the paper's equation, for 100 entering on the first day."""
    delay = 1 / np.maximum((temperature - t_base) / degree_days, 1e-12)
    AA, BB = H / delay, ((1 - D) * np.append(delay[0], delay[:-1]) - H) / delay
    r, out = np.zeros(H + 1), np.empty(len(delay))
    for day in range(len(delay)):
        r[0], out[day] = 100 * (day == 0), r[-1]
        r[1:] = AA[day] * r[:-1] + BB[day] * r[1:]
    return out


def seasons_of_weather(years, rng):
    """Brussels' years in turn, each made warmer or cooler. From 1971."""
    frames = []
    for index in range(years):
        dates = pl.date_range(pl.date(1971 + index, 1, 1), pl.date(1971 + index, 12, 31), eager=True)
        real = BRUSSELS.filter(pl.col("date").dt.year() == 1996 + index % 10)["temperature"].to_numpy()
        frames.append(
            pl.DataFrame(
                {"date": dates, "temperature": (np.resize(real, len(dates)) + rng.uniform(-2, 3)).round(1)}
            )
        )
    return frames


def weekly_catches(seasons, rng, traps=1, **truth):
    rows = []
    for season in seasons:
        so_far = np.cumsum(leaving(season["temperature"].to_numpy(), **truth))
        visits, abundance = np.arange(56, 280, 7), rng.uniform(0.5, 4)
        for trap in range(traps):
            catches = rng.poisson(abundance * (so_far[visits] - so_far[visits - 7]))
            rows.append(
                pl.DataFrame(
                    {"date": season["date"].gather(visits), "trap": f"T{trap}", "larva.out": catches}
                )
            )
    return pl.concat(rows)


def slug_counts(rng, recruitment_a, growth_b):
    """Adults every fortnight of 2003, with Poisson noise."""
    year = BRUSSELS.filter(pl.col("date").dt.year() == 2003)
    T, R = year["temperature"].to_numpy(), year["rain"].to_numpy()
    f = np.where((T > 3) & (T < 20), (1 + np.cos(np.pi * (T - 15) / 12)) / 2, 0)
    g = np.where((R > 0) & (R < 26), (1 + np.cos(np.pi * (R - 2) / 24)) / 2, 0)
    mix, juveniles, adults = 0.1819 * f + 0.8181 * g, [50.0], [20.0]
    for day in range(364):
        J, A = juveniles[-1], adults[-1]
        juveniles.append(J + recruitment_a * mix[day] - (0.1147 * (1 - f[day]) + growth_b) * J)
        adults.append(A + growth_b * J - (0.0902 * (1 - mix[day]) + 0.0254) * A)
    visits = np.arange(13, 365, 14)
    counts = {
        name: rng.poisson(np.array(each)[visits])
        for name, each in (("juveniles", juveniles), ("adults", adults))
    }
    return year, pl.DataFrame({"date": year["date"].gather(visits), **counts})


def vole_counts(rng, initial_density, predator_density):
    """Every ten days, with 8 % of noise."""
    voles = [initial_density]
    for day in range(2, 361):
        N = voles[-1]
        voles.append(
            N + (day <= 240) * 0.0165 * N * (1 - N / 1000) - 29 * predator_density / 100 * N / (20 + N)
        )
    days = np.arange(10, 361, 10)
    return pl.DataFrame(
        {"day": days, "with_predators": np.array(voles)[days - 1] * rng.normal(1, 0.08, len(days))}
    )


def rearing(rng, rate, H, temperatures, individuals=40):
    """Days per individual: a gamma time, started at a random hour and seen at daily checks."""
    frames = []
    for T in temperatures:
        days = (
            rng.gamma(H, 1 / rate(T) / H, individuals)
            + rng.uniform(-0.5, 0.5, individuals)
            + rng.normal(0, (1 / 6) ** 0.5, individuals)
        )
        frames.append(
            pl.DataFrame({"stage": "larva", "temperature": float(T), "days": np.maximum(days.round(), 1)})
        )
    return pl.concat(frames)
