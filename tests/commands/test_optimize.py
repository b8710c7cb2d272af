from datetime import date, timedelta
from itertools import product

import numpy as np
import pytest

import delaysim
import simulated
from excel_rules import broken_rules
from spreadsheet import stored

BRUSSELS = simulated.BRUSSELS.drop("rain")
# The larvae arrive in two waves and leave again, so a spray has a best day.
WAVES = {
    "cohort1.date": "2003-06-03",
    "cohort2.stage": "larva",
    "cohort2.number": 60,
    "cohort2.date": "2003-06-07",
}
SHORT = {"start": "2003-06-01", "end": "2003-08-15", "larva.degree_days": 90, "larva.H": 3, **WAVES}
LEFT = "larva.out.total"


def sprays(count):
    return {
        f"treatment{n}.{name}": value
        for n in range(1, count + 1)
        for name, value in (("stages", "larva"), ("killed", 0.5 + n / 10), ("days", 2))
    }


def left(path, changes, climate=None, **options):
    return delaysim.run(path, climate, changes, **options).daily["larva.out"].sum()


def days(first, count):
    return [first + timedelta(step) for step in range(count)]


@pytest.mark.parametrize(("count", "width"), [(1, 14), (2, 6)])
def test_it_equals_an_exhaustive_search_by_single_runs(template, count, width):
    path, span = template("cohort"), days(date(2003, 6, 3), width)
    names = [f"treatment{n}.date" for n in range(1, count + 1)]
    vary = [f"{name}={span[0]}:{span[-1]}" for name in names]
    table = delaysim.optimize(path, set=SHORT | sprays(count), vary=vary, minimize=LEFT).table
    expected = {
        dates: left(path, SHORT | sprays(count) | dict(zip(names, dates, strict=True)))
        for dates in product(span, repeat=count)
    }
    assert table.columns == [*names, LEFT]
    assert {row[:-1]: row[-1] for row in table.rows()} == pytest.approx(expected)
    assert table[LEFT].to_list() == pytest.approx(sorted(expected.values()))


def test_the_workbook_compares_with_doing_nothing_and_gives_the_window(template, tmp_path):
    study = delaysim.optimize(
        template("cohort"), set=SHORT | sprays(1), vary=["treatment1.date"], minimize=LEFT
    )
    assert "treatment1 has stages = larva; killed = 0.6; days = 2." in study.notes
    nothing, outcomes = left(template("cohort"), SHORT), dict(study.table.rows())
    good = sorted(
        day for day, value in outcomes.items() if nothing - value >= 0.9 * (nothing - min(outcomes.values()))
    )
    path = study.write(tmp_path / "best.xlsx")
    text = str(stored(path)["Summary"])
    assert len(outcomes) == 76 and f"from {good[0]} to {good[-1]}" in text
    assert f"against {nothing:.4g} with doing nothing" in text and broken_rules(path) == []


def test_each_year_is_the_mean_of_the_years_single_runs(template):
    climate, changes = BRUSSELS[-1461:], SHORT | sprays(1)
    vary = ["treatment1.date=1999-06-05:1999-06-07"]
    table = delaysim.optimize(
        template("cohort"), climate, changes, vary=vary, minimize=LEFT, each_year=True
    ).table
    assert table.height == 3
    for day, value in table.rows():
        years = [
            left(template("cohort"), changes | {"treatment1.date": day}, climate, year=year)
            for year in range(2002, 2006)
        ]
        assert value == pytest.approx(np.mean(years))


def test_with_today_it_offers_no_past_day_and_uses_no_later_weather(template):
    def ranking(climate):
        options = {"vary": ["treatment1.date"], "minimize": LEFT, "today": date(2005, 6, 12)}
        return delaysim.optimize(template("cohort"), climate, SHORT | sprays(1), **options).table

    table = ranking(BRUSSELS)
    assert table["treatment1.date"].min() == table["treatment1.date"][0] == date(2005, 6, 12)
    assert table.equals(ranking(BRUSSELS.filter(BRUSSELS["date"] <= date(2005, 6, 12))))


def test_a_coarse_search_finds_the_best_of_too_many(template, monkeypatch):
    options = {"set": SHORT | sprays(2), "vary": ["treatment1.date", "treatment2.date"], "minimize": LEFT}
    every = delaysim.optimize(template("cohort"), **options)
    monkeypatch.setattr("delaysim.commands.optimize.command._MOST_RUNS", 400)
    coarse = delaysim.optimize(template("cohort"), **options)
    assert coarse.table.row(0) == every.table.row(0) and coarse.table.height < every.table.height / 4
    assert "coarse grid" in " ".join(coarse.notes) and "coarse grid" not in " ".join(every.notes)


def test_trapping_days_and_plain_numbers(template):
    changes = {"trapping1.caught": 40}
    study = delaysim.optimize(
        "voles", set=changes, vary=["trapping1.day=1:200"], minimize="with_trapping.mean"
    )
    day, mean = study.table.row(0)
    assert mean == pytest.approx(
        delaysim.run("voles", set=changes | {"trapping1.day": day}).daily["with_trapping"].mean()
    )
    assert day == 2 and study.table.row(-1) == (1, None) and "trapped on days 2 to" in study.notes[-1]
    table = delaysim.optimize(template("cohort"), vary=["larva.D=0:0.02"], minimize=LEFT).table
    assert table["larva.D"].to_list() == pytest.approx(np.linspace(0.02, 0, 41))


@pytest.mark.parametrize("year_length", [360, 300])
def test_without_a_range_only_days_that_can_be_are_offered(year_length):
    changes = {"trapping1.caught": 20, "year_length": year_length}
    study = delaysim.optimize("voles", set=changes, vary=["trapping1.day"], minimize="with_trapping.final")
    assert sorted(study.table["trapping1.day"]) == list(range(2, year_length + 1))
    assert not any("Warning" in note for note in study.notes)


def test_a_value_is_kept_if_another_varied_input_can_make_it_possible():
    """An outing that catches nothing may be on any day."""
    vary = ["trapping1.day", "trapping1.caught=0:40"]
    table = delaysim.optimize("voles", vary=vary, minimize="with_trapping.final").table.drop_nulls()
    assert table.filter(table["trapping1.day"] == 366)["trapping1.caught"].to_list() == [0]


@pytest.mark.parametrize(
    ("options", "complaint"),
    [
        ({"vary": ["larva.degree_days"]}, "give its range"),
        ({"vary": ["treatment1.date"]}, "Give treatment1.stages too"),
        ({"vary": ["cohort1.date=May:June"]}, "write the range as LOW:HIGH"),
        ({"vary": ["larva.D", "larva.H", "larva.t_base", "cohort1.date"]}, "name 1 to 3 inputs"),
        ({"vary": ["larva.H=40:50"]}, 'No candidate.*H of "larva"'),
        ({"vary": ["larva.D"], "each_year": True, "today": "2003-05-01"}, "Leave it out"),
    ],
)
def test_a_faulty_request_is_explained(template, options, complaint):
    with pytest.raises(delaysim.InputError, match=complaint):
        delaysim.optimize(template("cohort"), minimize=LEFT, **options)


def test_each_of_two_sprays_has_the_window_of_its_own_benefit(template):
    """The strong spray alone gives over 90 % of the joint benefit, whenever the weak one is."""
    changes = SHORT | sprays(2) | {"treatment1.killed": 0.99, "treatment2.killed": 0.3}
    vary = ["treatment1.date=2003-06-07:2003-06-09", "treatment2.date=2003-06-01:2003-07-20"]
    study = delaysim.optimize(template("cohort"), set=changes, vary=vary, minimize=LEFT)
    first, _, least = study.table.row(0)
    alone = left(
        template("cohort"), SHORT | sprays(1) | {"treatment1.killed": 0.99, "treatment1.date": first}
    )
    outcomes = study.table.filter(study.table["treatment1.date"] == first).rows()
    good = [day for _, day, outcome in outcomes if alone - outcome >= 0.9 * (alone - least)]
    assert (
        f"treatment2.date keeps 90% of what it adds to the others from {min(good)} to {max(good)}."
        in study.notes
    )
