from datetime import date

import pytest
from numpy.testing import assert_allclose

import delaysim
from delaysim import InputError
from editing import REFERENCE, edited, reference, weather

CURVES = ("no_predators", "with_predators", "with_trapping")


def assert_reference_slugs(daily):
    for name in ("juveniles", "adults"):
        assert_allclose(daily[name], reference("slugs")[name], rtol=0, atol=1e-9)


def test_slugs_match_the_authors_program(template):
    assert_reference_slugs(delaysim.run(template("slugs"), REFERENCE / "weather.csv").daily)


def test_the_laboratory_set_and_an_own_value(template):
    best = weather(temperature=[15, 15], rain=2)
    row = delaysim.run(
        template("slugs"), best, {"parameter_set": "laboratory", "recruitment_b": 1}
    ).daily.row(1, named=True)
    assert row["juveniles"] == pytest.approx(50 + 21 - (0.0111 + 0.0476) * 50)
    assert row["adults"] == pytest.approx(20 + 0.0476 * 50 - 0.002 * 20)


def test_a_mean_temperature_on_a_threshold_stays_on_it(template):
    daily = delaysim.run(template("slugs"), weather(tmin=[-2.1, 7.3], tmax=[8.1, 32.7], rain=0)).daily
    assert daily["f"].to_list() == daily["g"].to_list() == [0, 0]


def test_voles_match_the_authors_program_into_the_second_year(template):
    daily = delaysim.run(template("voles"), set={"years": 2}, trapping=REFERENCE / "trapping.txt").daily
    assert daily.height == 720 and "date" not in daily.columns
    for name in CURVES:
        assert_allclose(daily[name][:361], reference("voles")[name], rtol=0, atol=1e-9)
    assert daily["trapped"][360 + 44] == 24


def test_trapping_rows_add_up_and_the_empty_calendar_loads(template, tmp_path):
    (tmp_path / "none.txt").write_text("Jour\tN\n1\t0\n")
    daily = delaysim.run(template("voles"), trapping=tmp_path / "none.txt").daily
    assert daily["with_trapping"].equals(daily["with_predators"])
    (tmp_path / "many.txt").write_text(
        "giorno\tcatture\n" + "".join(f"{day}\t1\n" for day in [*range(2, 40), 5])
    )
    assert delaysim.run(template("voles"), trapping=tmp_path / "many.txt").daily["trapped"][:6].to_list() == [
        0,
        1,
        1,
        1,
        2,
        1,
    ]
    (tmp_path / "late.txt").write_text("day\tcaught\n361\t5\n")
    with pytest.raises(InputError, match=r"late.txt, line 2: voles can be trapped on days 2 to 360"):
        delaysim.run(template("voles"), trapping=tmp_path / "late.txt")


def test_the_predator_table_stands_for_one_predator(template):
    table, single = ({"predation_from": "table"}, {"predator_density": 1, "daily_intake": 29.125})
    assert_allclose(
        *(delaysim.run(template("voles"), set=each).daily["with_predators"] for each in (table, single))
    )


def test_predation_matters_most_when_voles_are_scarce_and_stops_at_none(template):
    shares = dict(delaysim.run(template("voles")).summary.select("start", "removed_by_predators").rows())
    assert shares["low"] > 4 * shares["high"]
    result = delaysim.run(template("voles"), set={"predator_density": 500, "initial_density": 2000})
    assert (result.daily["with_predators"][0], result.daily["with_predators"].min()) == (1000, 0)
    assert result.summary["removed_by_predators"][0] == pytest.approx(1)
    assert "starts at the capacity" in result.notes[-1]


def own_model(template, tmp_path, variables, **tables):
    rows = [dict(zip(("name", "start", "formula"), each, strict=True)) for each in variables]
    blank = {("Settings", name, "value"): None for name in ("start", "end")}
    return edited(template("equations"), tmp_path / "own.xlsx", blank, Variables=rows, **tables)


def test_the_slug_model_typed_in_any_order_and_manner(template, tmp_path):
    variables = [
        (
            "adults",
            20,
            "prev(adults) + growth * prev(juveniles) - prev(0.0902 * (1 - mix) + 0.0254) * prev(adults)",
        ),
        ("juveniles", 50, "=prev(juveniles + 30,09 * mix - (0,1147 * (1 - f) + growth) * juveniles)"),
        ("mix", None, "P * f + (1 - p) * g"),
        ("g", None, "SI(ET(rain > 0; rain < 26); 0,5 * (1 + COS(PI() * (rain - 2) / 24)); 0)"),
        (
            "f",
            None,
            "IF(AND(temperature > 3, temperature < 20), (1 + COS(PI() * (temperature - 15) / 12)) / 2, 0)",
        ),
    ]
    path = own_model(
        template,
        tmp_path,
        variables,
        Parameters=[{"name": "p", "value": 0.1819}, {"name": "growth", "value": "2.99%"}],
    )
    assert_reference_slugs(delaysim.run(path, REFERENCE / "weather.csv").daily)


def test_equations_need_no_weather(template, tmp_path):
    path = own_model(template, tmp_path, [("x", 1, "prev(x) * 2 + day")], Weather=[])
    assert delaysim.run(path, set={"days": 4}).daily.rows() == [(1, 1), (2, 4), (3, 11), (4, 26)]
    with pytest.raises(InputError, match="days is missing"):
        delaysim.run(path)


@pytest.mark.parametrize(
    ("variables", "complaint"),
    [
        (
            [("a", None, "b + 1"), ("b", None, "c"), ("c", None, "a"), ("d", None, "a")],
            r"same day: (\w) -> \w -> \w -> \1. Use prev",
        ),
        ([("a", None, "a")], "same day: a -> a"),
        ([("a", None, "prev(a) + 1")], "give one of them a start value"),
        ([("rain", None, "1")], 'the name "rain" is taken'),
        (
            [("a", 1, "LN(3 - day)"), ("b", None, "a")],
            f"cell C2: a cannot be calculated on {date(2003, 1, 3)}",
        ),
        ([("a", None, "run.days")], "known only when the run is over"),
    ],
)
def test_faulty_equations_are_explained(template, tmp_path, variables, complaint):
    with pytest.raises(InputError, match=complaint):
        delaysim.run(own_model(template, tmp_path, variables))
