import math

import pytest
from polars.testing import assert_frame_equal

import delaysim
from editing import edited
from excel_rules import broken_rules


def test_ishigamis_indices_lie_within_their_intervals(template, tmp_path):
    path = edited(
        template("equations"),
        tmp_path / "ishigami.xlsx",
        Parameters=[{"name": name, "value": 0} for name in ("x1", "x2", "x3")],
        Variables=[{"name": "y", "formula": "SIN(x1) + 7 * SIN(x2)^2 + 0.1 * x3^4 * SIN(x1)"}],
        Ranges=[{"input": name, "low": -math.pi, "high": math.pi} for name in ("x1", "x2", "x3")],
    )
    table = delaysim.sensitivity(path, measures=["y.final"]).table
    first, second, joint = (1 + 0.1 * math.pi**4 / 5) ** 2 / 2, 49 / 8, 0.01 * math.pi**8 * (1 / 18 - 1 / 50)
    parts = {"first_order": (first, second, 0), "total_order": (first + joint, second, joint)}
    for index, variances in parts.items():
        for row, variance in zip(table.sort("input").to_dicts(), variances, strict=True):
            assert (
                row[f"{index}_low"]
                <= variance / (first + second + joint)
                <= row[f"{index}_high"]
                < row[f"{index}_low"] + 0.25
            )
    assert_frame_equal(delaysim.sensitivity(path, measures=["y.final"]).table, table)
    assert not delaysim.sensitivity(path, measures=["y.final"], seed=1).table.equals(table)


def test_one_at_a_time_equals_single_runs_also_for_H(template, tmp_path):
    ranges = [{"input": "larva.H", "low": 2, "high": 4}, {"input": "temperature_shift", "low": -1, "high": 1}]
    path = edited(template("cohort"), tmp_path / "H.xlsx", Ranges=ranges)
    study = delaysim.sensitivity(path, measures=["larva.out.peak"], samples=16)

    def peak(changes):
        return delaysim.run(path, set=changes).daily["larva.out"].max()

    for row in study.table.to_dicts():
        for end in ("low", "high"):
            assert row[f"change_at_{end}"] == pytest.approx(peak({row["input"]: row[end]}) - peak({}))
    assert broken_rules(study.write(tmp_path / "study.xlsx")) == []


def test_runs_that_cannot_be_done_withhold_the_indices(template, tmp_path):
    path = edited(
        template("cohort"),
        tmp_path / "wide.xlsx",
        Ranges=[{"input": "larva.degree_days", "low": 40, "high": 300}],
    )
    study = delaysim.sensitivity(path, measures=["larva.out.p50"], samples=16)
    assert study.table["first_order"].to_list() == [None]
    assert any("runs cannot be done" in note and "H of" in note for note in study.notes)


def test_a_date_that_the_runs_end_cuts_short_is_not_taken_for_the_true_one():
    """On 10 May three quarters of the cohort are still larvae."""
    measures = ["larva.out.p50", "larva.out.total"]
    study = delaysim.sensitivity("cohort", set={"end": "2003-05-10"}, measures=measures, samples=16)
    dated, summed = (study.table.filter(measure=name) for name in measures)
    for column in ("change_at_high", "first_order"):
        assert dated[column].null_count() == 3 and summed[column].null_count() == 0
    assert any(note.startswith("Warning") and "cut short" in note for note in study.notes)


def test_what_a_run_warns_of_is_warned_of():
    study = delaysim.sensitivity("voles", set={"initial_density": 1500}, samples=16)
    assert any(note.startswith("Warning") and "above the capacity" in note for note in study.notes)


def test_it_says_when_it_cannot_start_from_the_workbooks_own_value(template, tmp_path):
    """A fox eats more of one prey than of another."""
    path = edited(
        template("food-web"), tmp_path / "a.xlsx", Ranges=[{"input": "fox.eaten", "low": 5, "high": 20}]
    )
    study = delaysim.sensitivity(path, measures=["fox.settled_mean"], samples=16)
    assert any(note.startswith("Warning: fox.eaten has no one value") for note in study.notes)


def test_the_food_webs_four_metrics_are_covered(template):
    table = delaysim.sensitivity(template("food-web"), samples=16).table
    for metric in ("period", "integral", "oscillation", "end_of_autumn"):
        assert table.filter(measure=f"fox.{metric}")["change_at_low"].null_count() == 0
    assert table.filter(measure="fox.integral")["input"][0] == "fox.activity"
