"""On simulated rearing records: how often fit-lab's intervals cover the truth, and how often it warns."""

import sys
import tempfile
from collections import Counter, defaultdict
from pathlib import Path

import numpy as np
import polars as pl

import delaysim

sys.path.append(str(Path(__file__).parent.parent / "tests"))
import simulated

CURVE = {"a": 4e-5, "t_min": 9, "t_max": 35, "H": 25}
TEMPERATURES = np.array([13, 16, 20, 24, 28, 31, 33])


def briere(T):
    return CURVE["a"] * T * (T - CURVE["t_min"]) * (CURVE["t_max"] - T) ** 0.5


def with_deaths(rng, D):
    """150 started at each temperature, and the mean eggs of 20 females."""
    rows = []
    for T, dying in zip(TEMPERATURES, np.broadcast_to(D, len(TEMPERATURES)), strict=True):
        stays = simulated.rearing(rng, briere, CURVE["H"], [T], 150)["days"].to_numpy()
        days = stays[rng.random(150) < (1 - dying) ** stays]
        eggs = rng.normal(120 * np.exp(-0.5 * ((T - 24) / 6) ** 2), 20, 20).mean()
        rows.append((T, days.mean(), days.std(ddof=1), 150, len(days), max(eggs, 0)))
    return pl.DataFrame(
        rows, ["temperature", "days", "sd", "started", "survivors", "fecundity"], orient="row"
    )


def cases(rng):
    yield "no deaths", simulated.rearing(rng, briere, CURVE["H"], TEMPERATURES), CURVE
    yield (
        "constant D",
        with_deaths(rng, 0.01),
        {"D": 0.01, "eggs_most": 120, "eggs_best_at": 24, "eggs_width": 6},
    )
    yield (
        "heat deaths",
        with_deaths(rng, 0.005 + 0.06 * np.exp((TEMPERATURES - 33) / 2)),
        CURVE | {"D_heat": 0.06},
    )


def fitted(records, folder):
    records.write_csv(folder / "lab.csv")
    return delaysim.fit_lab(folder / "lab.csv")


def coverage(folder, seeds):
    hits, errors = defaultdict(list), defaultdict(list)
    for seed in range(seeds):
        for case, records, truth in cases(np.random.default_rng(seed)):
            table = fitted(records, folder).table
            rows = {row["parameter"]: row for row in table.filter(rank=1).to_dicts()}
            rows |= {row["parameter"]: row for row in table.filter(curve="briere1").to_dicts()}
            for name, value in truth.items():
                row = rows.get(name, {"low": None})
                hits[case, name].append(row["low"] is not None and row["low"] <= value <= row["high"])
                errors[case, name] += [row["value"] / value - 1] if name in rows else []
    print(f"| Case | Input | Mean error | Intervals that cover the truth, of {seeds} |\n|---|---|--:|--:|")
    for (case, name), covered in hits.items():
        print(f"| fit-lab, {case} | `{name}` | {np.mean(errors[case, name]):+.1%} | {sum(covered)} |")


def warnings(folder, seeds):
    verdicts = Counter()
    for seed in range(seeds):
        first = fitted(simulated.rearing_design(np.random.default_rng(seed)), folder).notes[0]
        verdicts[
            "close" if "WARNING" not in first else "perhaps chance" if "chance" in first else "missed"
        ] += 1
    print(f"Of {seeds} designs: {dict(verdicts)}")


with tempfile.TemporaryDirectory() as name:
    (warnings if sys.argv[1:2] == ["warnings"] else coverage)(
        Path(name), int(sys.argv[2]) if sys.argv[2:] else 100
    )
