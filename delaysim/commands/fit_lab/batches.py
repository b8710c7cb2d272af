"""Rearing records, summed up by stage and temperature, and what they say of H and D."""

import math
import re
from dataclasses import dataclass

import numpy as np
import polars as pl
from scipy.optimize import minimize_scalar
from scipy.special import xlogy
from scipy.stats import t as student

from delaysim.engine.program import Floats
from delaysim.errors import InputError, Problems
from delaysim.models.delay.form import MOST_SUBSTAGES

_COLUMNS = ("days", "sd", "n", "rate", "started", "survivors", "survival")
_EXACT_EXTRA_VARIANCE = 1 / 3


@dataclass(frozen=True)
class Estimate:
    value: float
    low: float = math.nan
    high: float = math.nan


@dataclass(frozen=True)
class Rearing:
    """One stage. The arrays have an entry per temperature; `days` is infinite where nothing developed."""

    stage: str
    temperature: Floats
    days: Floats
    variance: Floats  # between individuals; NaN if unknown
    n: Floats
    started: Floats  # 0 where survival is unknown
    survival: Floats

    @property
    def freedom(self) -> Floats:
        return np.where(np.isfinite(self.variance), self.n - 1, 0)

    def relative_variance(self, less: Floats | float = 0.0) -> float:
        """Pooled over the temperatures, as a share of the squared mean."""
        known = self.freedom > 0
        shares = (self.variance - less)[known] / self.days[known] ** 2
        return float(np.average(shares, weights=self.freedom[known])) if known.any() else math.nan

    def substages(self, scheme: str) -> Estimate | None:
        """The variance of a stage's duration is DEL²/H + 1/3 with exact, and DEL²/H - DEL with ds2."""
        whole = self.relative_variance()
        if math.isnan(whole):
            return None
        share = self.relative_variance(
            _EXACT_EXTRA_VARIANCE if scheme == "exact" else -np.where(np.isfinite(self.days), self.days, 0)
        )
        freedom = self.freedom.sum()
        reach = math.exp(student.ppf(0.975, freedom) * math.sqrt(2 * (1 + whole) / freedom))
        H, low, high = (
            1 / min(1.0, max(1 / MOST_SUBSTAGES, share + whole * (times - 1)))
            for times in (1, reach, 1 / reach)
        )
        return Estimate(round(H), math.floor(low + 0.5), math.floor(high + 0.5))

    def mortality(self, H: float) -> Estimate | None:
        """If a force mu kills during a gamma-distributed stay, the survivors stay m days on average,
        and their share is (1 - mu m / H) ^ H."""
        known = (self.started > 0) & np.isfinite(self.days)
        if not known.any():
            return None
        days, started, share = self.days[known], self.started[known], self.survival[known]

        def surviving(force: float) -> Floats:
            return np.clip((1 - force * days / H) ** H, 1e-12, 1 - 1e-12)

        def misfit(force: float) -> float:
            return float(
                -(started * (xlogy(share, surviving(force)) + xlogy(1 - share, 1 - surviving(force)))).sum()
            )

        force = (
            float(minimize_scalar(misfit, bounds=(0, 0.999 * H / days.max()), options={"xatol": 1e-9}).x)
            if share.min() < 1
            else 0.0
        )
        expected = surviving(force)
        slope = expected * days / (1 - force * days / H)
        weights = started / (expected * (1 - expected))
        scatter = max(1.0, (weights * (share - expected) ** 2).sum() / max(1, len(days) - 1))
        # With no death at all, the rule of three gives the interval.
        reach = (
            1.96 * math.sqrt(scatter / (weights * slope**2).sum()) if force else 3 / (started * days).sum()
        )
        return Estimate(*(-math.expm1(-max(0, each)) for each in (force, force - reach, force + reach)))


def rearings(records: pl.DataFrame) -> list[Rearing]:
    records = records.with_columns(
        pl.lit(None, pl.Float64).alias(name) for name in _COLUMNS if name not in records.columns
    )
    _check(records)
    found, names = [], set()
    for (label,), rows in records.group_by("stage", maintain_order=True):
        name = re.sub(r"\W+", "_", str(label)).strip("_")[:34]
        name = name if name[:1].isalpha() else f"stage_{name}"
        while name in names:
            name += "_"
        names.add(name)
        by_temperature = [
            (T, *_durations(each), *_survival(each))
            for (T,), each in rows.sort("temperature").group_by("temperature", maintain_order=True)
        ]
        table = np.array([each for each in by_temperature if not math.isnan(each[1])]).reshape(-1, 6)
        if not np.isfinite(table[:, 1]).any():
            raise InputError(
                f'{rows["place"][0]}: "{label}" has no development time. '
                "Give days or a rate for at least one temperature."
            )
        found.append(Rearing(name, *table.T))
    return found


def _check(records: pl.DataFrame) -> None:
    column, problems = pl.col, Problems()
    rules = {
        "days must be above 0. For no development, leave it blank and give a rate of 0": column("days") <= 0,
        "a count, a rate or an SD is negative. Correct it": pl.any_horizontal(column(*_COLUMNS[1:]) < 0),
        "there are more survivors than were started. Correct one of the two": (
            column("survivors") > _started()
        )
        | (column("survival") > 1),
        'survivors need the number that they came from. Add a column "started"': column(
            "survivors"
        ).is_not_null()
        & _started().is_null(),
        "the temperature is outside -50 to 70 °C. Correct it": ~column("temperature").is_between(-50, 70),
    }
    for message, broken in rules.items():
        problems.found += [f"{place}: {message}." for place in records.filter(broken)["place"].head(5)]
    if records.is_empty():
        problems.found.append(
            "The table has no measurement. Give a row per individual: stage, temperature, days."
        )
    problems.raise_any()


def _started() -> pl.Expr:
    return pl.coalesce("started", "n")


def _durations(rows: pl.DataFrame) -> tuple[float, float, float]:
    """Mean, variance and number. A row is an individual, or else the mean of `n`."""
    survivors = pl.when(pl.col("sd").is_not_null()).then("survivors")
    rows = rows.select(
        days=pl.coalesce("days", 1 / pl.col("rate")),
        sd="sd",
        n=pl.coalesce(survivors, "n"),
        is_rate=pl.col("days").is_null(),
    ).drop_nulls("days")
    developed = rows.filter(pl.col("days").is_finite(), pl.col("n").fill_null(1) > 0)
    if developed.is_empty():
        return math.inf if rows.height else math.nan, math.nan, 1
    days, sd, n = (developed[name].to_numpy() for name in ("days", "sd", "n"))
    # An SD with no n still tells the spread; it counts as little as it can.
    n = np.where(np.isnan(n), np.where(np.isnan(sd), 1, 2), n)
    mean = float(np.average(days, weights=n))
    is_tally = len(days) > 1 and np.isnan(sd).all() and not developed["is_rate"].any()
    within = (
        0 if is_tally else np.where(n > 1, (n - 1) * sd**2, 0).sum() if np.isfinite(sd).any() else math.nan
    )
    return (
        mean,
        (within + (n * (days - mean) ** 2).sum()) / (n.sum() - 1) if n.sum() > 1 else math.nan,
        float(n.sum()),
    )


def _survival(rows: pl.DataFrame) -> tuple[float, float]:
    """How many were started, and the share of them that survived."""
    share = pl.coalesce(pl.col("survivors") / _started(), "survival")
    # Counts that are repeated on each individual's row are one count.
    batches = rows.select(started=_started().fill_null(1), share=share).drop_nulls().drop_nans()
    if rows["sd"].null_count() == rows.height and (batches["started"] > 1).all():
        batches = batches.unique()
    started = float(batches["started"].sum())
    return started, float((batches["started"] * batches["share"]).sum()) / started if started else math.nan
