import numpy as np
import polars as pl
import pytest

import delaysim
import simulated
from editing import constant
from excel_rules import broken_rules


def briere(T):
    return 4e-5 * T * (T - 9) * (35 - T) ** 0.5


def fitted(records, tmp_path):
    records.write_csv(tmp_path / "lab.csv")
    return delaysim.fit_lab(tmp_path / "lab.csv")


def estimates(study, **which):
    return {row["parameter"]: row for row in study.table.filter(**which).to_dicts()}


@pytest.mark.parametrize("seed", [1, 2])
def test_a_curve_and_its_spread_are_recovered_into_a_template_that_runs(tmp_path, seed):
    records = simulated.rearing(np.random.default_rng(seed), briere, 25, [13, 16, 20, 24, 28, 31, 33, 34], 80)
    study = fitted(records, tmp_path)
    found = estimates(study, curve="briere1")
    assert [found[name]["value"] for name in ("t_min", "t_max")] == pytest.approx([9, 35], abs=0.5)
    assert found["a"]["behind_best"] < 4 < 100 < estimates(study, curve="linear")["t_base"]["behind_best"]
    best = estimates(study, rank=1)
    assert best["H"]["value"] == pytest.approx(25, abs=4) and best["H for ds2"]["value"] < best["H"]["low"]

    path = study.write(tmp_path / "fitted.xlsx")
    assert broken_rules(path) == []
    out = delaysim.run(path, constant(24)).daily["larva.out"].to_numpy()
    reared = records.filter(temperature=24)["days"]
    mean = np.average(np.arange(200), weights=out)
    assert mean == pytest.approx(1 / briere(24), rel=0.04)
    assert np.average((np.arange(200) - mean) ** 2, weights=out) ** 0.5 == pytest.approx(
        reared.std(), rel=0.2
    )


def test_means_with_sd_give_what_their_individuals_give(tmp_path):
    records = simulated.rearing(np.random.default_rng(3), lambda T: (T - 10) / 200, 20, [15, 20, 25])
    days = pl.col("days")
    means = records.group_by("stage", "temperature").agg(days.mean(), sd=days.std(), n=pl.len())
    each, summed = (fitted(table, tmp_path) for table in (records, means))
    assert summed.table["value"].to_list() == pytest.approx(each.table["value"].to_list(), rel=1e-5)
    assert any("cannot fix an upper threshold" in note for note in each.notes)


def test_rates_alone_with_a_temperature_of_no_development(tmp_path):
    study = fitted(
        pl.DataFrame({"temperature": [8, 15, 20, 25, 30], "rate": [0.0, 0.0251, 0.0499, 0.0751, 0.0999]}),
        tmp_path,
    )
    best = estimates(study, rank=1)
    assert (best["t_base"]["value"], best["degree_days"]["value"]) == pytest.approx((10, 200), rel=0.01)
    assert any("H = 10 is assumed" in note for note in study.notes)


def test_mortality_is_recovered_and_does_not_shorten_the_delay(tmp_path):
    rng, rows = np.random.default_rng(4), []
    for T in (15, 20, 25):
        stays = rng.gamma(6, 200 / (T - 10) / 6, 20_000)
        alive = stays[rng.random(len(stays)) < 0.97**stays]
        rows.append(
            {
                "temperature": T,
                "days": alive.mean(),
                "sd": alive.std(),
                "started": len(stays),
                "survivors": len(alive),
            }
        )
    best = estimates(fitted(pl.DataFrame(rows), tmp_path), rank=1)
    assert [best[name]["value"] for name in ("D", "H", "t_base", "degree_days")] == pytest.approx(
        [0.03, 6, 10, 200], rel=0.02
    )


@pytest.mark.parametrize(
    ("records", "complaint"),
    [
        ({"temperature": [20, 25], "days": [10, -1]}, "line 3: days must be above 0"),
        (
            {"temperature": [20], "days": [10], "started": [5], "survivors": [6]},
            "more survivors than were started",
        ),
        ({"temperature": [20, 25], "rate": [0, 0]}, "has no development time"),
    ],
)
def test_impossible_records_are_refused(tmp_path, records, complaint):
    with pytest.raises(delaysim.InputError, match=complaint):
        fitted(pl.DataFrame(records), tmp_path)
