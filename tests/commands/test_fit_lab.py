from pathlib import Path

import numpy as np
import polars as pl
import pytest

import delaysim
import simulated
from delaysim.commands.fit_lab.batches import Rearing
from delaysim.commands.fit_lab.mortality import fit_mortality
from editing import constant
from excel_rules import broken_rules
from spreadsheet import stored

CASES = Path(__file__).parents[1] / "data/cases/lab"


def briere(T):
    return 4e-5 * T * (T - 9) * (35 - T) ** 0.5


def fitted(records, tmp_path, **settings):
    records.write_csv(tmp_path / "lab.csv")
    return delaysim.fit_lab(tmp_path / "lab.csv", settings)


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


def test_an_assumed_width_does_not_narrow_the_interval_of_heat_deaths():
    """Drawn with D = 0.005 + 0.06 exp((T - 33) / 2). The usual width of 3 °C fits, with too low a D_heat."""
    T, ones = np.array([13.0, 16, 20, 24, 28, 31, 33]), np.ones(7)
    survival = np.array([90, 119, 133, 135, 124, 92, 44]) / 150
    rearing = Rearing("larva", T, 1 / briere(T), np.nan * ones, ones, 150 * ones, survival)
    found = fit_mortality(rearing, briere(T), 25).curve.fitted
    assert "heat_width" not in found and found["D_heat"].low < 0.06 < found["D_heat"].high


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


def values(study, **which):
    return {name: row["value"] for name, row in estimates(study, rank=1, **which).items()}


def alarm(study):
    return study.notes[0].startswith("WARNING")


def run_at(path, T, stage, days):
    """The mean stay, and the share that survives."""
    out = delaysim.run(path, constant(T, int(days))).daily[f"{stage}.out"].to_numpy()
    return out @ np.arange(len(out)) / max(out.sum(), 1e-300), out.sum() / 100


def misses(path, records, stage):
    found = []
    for row in records.to_dicts():
        days, survival = run_at(
            path, row["temperature"], stage, 2.5 * row["days"] + 5 if row["days"] else 365
        )
        is_late_or_early = row["days"] and abs(days / row["days"] - 1) > 0.15
        if is_late_or_early or abs(survival - row["survivors"] / row["started"]) > 0.12:
            found.append((row, days, survival))
    return found


@pytest.mark.parametrize(("name", "stage"), [("heat_deaths", "nymph"), ("u_shaped", "stage")])
def test_a_template_gives_back_records_with_heavy_deaths_in_the_heat(tmp_path, name, stage):
    study = delaysim.fit_lab(CASES / f"{name}.csv")
    path = study.write(tmp_path / "fitted.xlsx")
    assert misses(path, pl.read_csv(CASES / f"{name}.csv"), stage) == [] and not alarm(study)
    assert f"{stage}_D_heat" in [row[0] for row in stored(path)["Parameters"]]
    if name == "heat_deaths":
        assert [values(study)[each] for each in ("t_min", "t_max")] == pytest.approx([4.3, 31.1], abs=0.3)


@pytest.mark.parametrize(
    ("name", "curve", "expected"),
    [
        ("near_zero_rate", "briere1", {"stage": {"t_min": 4.3, "t_max": 29.9}}),
        ("own_headers", "linear", {"stage": {"t_base": 10, "degree_days": 240}}),
        ("start_and_end_dates", "linear", {"larva": {"t_base": 10, "degree_days": 240, "survival": 0.8}}),
        (
            "column_per_stage",
            "linear",
            {"egg": {"degree_days": 80}, "larva": {"t_base": 10, "degree_days": 200}},
        ),
        # Its standard deviations are 8 to 11 % of the means, and H is about 1 over their square.
        (
            "se",
            "briere1",
            {"stage": {"H": pytest.approx(150, abs=25), "eggs_most": pytest.approx(727, abs=20)}},
        ),
    ],
)
def test_the_cases_give_their_right_values(name, curve, expected):
    study = delaysim.fit_lab(CASES / f"{name}.csv")
    assert set(study.table["stage"]) == set(expected) and not alarm(study)
    for stage, numbers in expected.items():
        found = values(study, stage=stage, curve=curve)
        for key, number in numbers.items():
            assert found[key] == (pytest.approx(number, rel=0.02) if np.isscalar(number) else number)
    if name in ("near_zero_rate", "se"):
        quickest = study.validation.sort("template_days", nulls_last=True).row(0, named=True)
        assert (quickest["temperature"], quickest["template_days"]) == pytest.approx(
            (25, quickest["observed_days"]), rel=0.05
        )


@pytest.mark.parametrize("seeds", [range(3), pytest.param(range(3, 150), marks=pytest.mark.large)])
def test_a_template_never_misses_its_records_in_silence(tmp_path, seeds):
    silent = 0
    for seed in seeds:
        records = simulated.rearing_design(np.random.default_rng(seed))
        if not alarm(study := fitted(records, tmp_path)):
            silent += 1
            assert misses(study.write(tmp_path / "fitted.xlsx", force=True), records, "larva") == [], seed
    assert silent > len(seeds) / 2, "a warning that always sounds is none"


def test_a_chosen_curve_is_taken_and_its_miss_is_said_first(tmp_path):
    study = delaysim.fit_lab(CASES / "u_shaped.csv", {"stage.curve": "fixed"})
    assert study.table["curve"][0] == "fixed" and "at 13 °C takes" in study.notes[0] and alarm(study)
    assert study.validation["agreement"][0] == "FAR APART"
    book = stored(study.write(tmp_path / "fitted.xlsx"))
    assert book["Summary"][3][0] == study.notes[0] in [row[1] for row in book["Settings"]]


def test_points_follow_records_that_no_curve_does(tmp_path):
    records = pl.DataFrame(
        {"temperature": [12, 15, 18, 21, 24, 27, 30, 33], "days": [40, 12, 30, 10, 25, 8, 20, 7]}
    )
    assert alarm(fitted(records, tmp_path))
    study = fitted(records, tmp_path, curve="points")
    assert not alarm(study)
    assert run_at(study.write(tmp_path / "fitted.xlsx"), 21, "stage", 60)[0] == pytest.approx(10, rel=0.01)


@pytest.mark.parametrize("rates", [[0.025, 0.055, 0.033], [0, 0.1, 0]])
def test_three_temperatures_that_turn_get_a_curve_that_turns(tmp_path, rates):
    study = fitted(pl.DataFrame({"temperature": [12, 25, 33], "rate": rates}, strict=False), tmp_path)
    assert not alarm(study) and any("a parameter for each temperature" in note for note in study.notes)


def test_records_with_adults_and_eggs_give_a_cycle_that_breeds_as_they_did(tmp_path):
    records = simulated.life_cycle(np.random.default_rng(0), [14, 19, 24, 28, 31], 200)
    path = fitted(records, tmp_path).write(tmp_path / "fitted.xlsx")
    assert broken_rules(path) == []
    for T in (19, 28):
        eggs = delaysim.run(path, constant(T, 130), {"insect.generations": 2}).daily["egg.g2.in"].sum()
        daughters = records.filter(temperature=T)["fecundity"].fill_null(0).mean() / 2
        assert eggs / 100 == pytest.approx(daughters, rel=0.08)


def test_a_total_is_left_out_of_the_chain_and_adults_come_last(tmp_path):
    days = {"adult": 9, "egg": 5, "larva": 20, "Egg to adult": 25}
    records = pl.DataFrame({"stage": list(days), "temperature": 20, "days": list(days.values())})
    study = fitted(records, tmp_path)
    assert study.validation["stage"].to_list() == ["egg", "larva", "adult"]
    assert any("Egg_to_adult is taken for a sum" in note for note in study.notes)


@pytest.mark.parametrize(
    ("settings", "complaint"),
    [
        ({"curve": "briere"}, 'Did you mean "briere[12]"'),
        ({"pupa.curve": "linear"}, '"pupa" is not one of: nymph'),
        ({"curve": "sharpe-schoolfield"}, "cannot be fitted to the 4 temperature"),
        ({"day_column": "x"}, 'Did you mean "days_column"'),
    ],
)
def test_a_wrong_setting_is_refused(settings, complaint):
    with pytest.raises(delaysim.InputError, match=complaint):
        delaysim.fit_lab(CASES / "heat_deaths.csv", settings)
