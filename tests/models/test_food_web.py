import math

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.optimize import brentq

import delaysim
from editing import edited

PREY = ("small_mammals", "rabbits", "small_birds", "large_birds")
ONE_YEAR = {"years": 1}


def first_day(template, **changes):
    return delaysim.run(template("food-web"), set=ONE_YEAR | changes).daily.row(0, named=True)


def test_attack_rates_give_back_the_observed_intakes(template):
    # The run starts in winter, at the observed densities.
    day = first_day(template)
    for prey, grams, eaten_share in zip(PREY, (90, 140, 2, 25), (1, 0.7, 0.9, 0.7), strict=True):
        assert day[f"fox.{prey}.phi"] * eaten_share * 4820 == pytest.approx(grams, rel=1e-12)
    beside_a_typed_rate = first_day(template, **{"fox.rabbits.winter.a": 1e-6})
    assert beside_a_typed_rate["fox.small_mammals.phi"] * 4820 == pytest.approx(90, rel=1e-12)


def test_a_day_follows_the_sources_equations(template):
    daily = delaysim.run(template("food-web"), set=ONE_YEAR | {"fox.kibble": 10, "fox.removal": 0.001}).daily
    BMR = 1.85 * 293 * 4.82**0.75 / (4820 * 6.28)
    gains = 0.85 * ((90 + 140 + 2 + 25 + 30) * 6.28 + 5 * 2.5 + 10 * 15) / (4820 * 6.28)
    assert daily["fox"][1] == pytest.approx(5.3 * (1 - BMR + gains - 0.001))
    assert daily["fox.litters"].sum() == 300 and daily["cat.litters"].max() == 2


@pytest.mark.parametrize(
    ("daughters", "first", "last"),
    [(9.75, 0.16, 1), (5.5, 0.66, 3), (0.3, 4, 20), (60, 0.05, 0.3), (1.01, 1, 1)],
)
def test_coles_root_is_the_positive_one(template, daughters, first, last):
    def cole(r):
        return math.exp(-r) + daughters * math.exp(-r * first) - daughters * math.exp(-r * (last + 1)) - 1

    changes = {"rabbits.daughters": daughters, "rabbits.first_breeding": first, "rabbits.last_breeding": last}
    changes |= {"rabbits.K": 1e300, "fox.initial": 0, "cat.initial": 0}
    rabbits = delaysim.run(template("food-web"), set=ONE_YEAR | changes).daily["rabbits"]
    assert 365 * math.log(rabbits[1] / rabbits[0]) == pytest.approx(
        brentq(cole, 1e-4, 500, xtol=1e-14), rel=1e-9
    )


def test_prey_alone_settle_at_K(template, tmp_path):
    path = edited(
        template("food-web"), tmp_path / "prey.xlsx", Predators=[], Diet=[], Breeding=[], Other_food=[]
    )
    result = delaysim.run(path, set={"rabbits.alpha": 0.02, "small_mammals.K": 33})
    assert result.daily["rabbits"][-1] == pytest.approx(460 * 0.02 / 0.01)
    assert result.daily["small_mammals"][-1] == pytest.approx(33)
    assert result.summary["period"][:2].to_list() == [None, None]


def test_an_impossible_diet_names_its_predator_and_season(template):
    with pytest.raises(
        delaysim.InputError,
        match=r'sheet Diet, cell D\d+: the autumn diet of "cat" is impossible: it is 190%',
    ):
        first_day(template, **{"cat.rabbits.autumn.eaten": 400})


def test_the_example_coexists_in_yearly_cycles(template):
    result = delaysim.run(template("food-web"))
    summary, fox = result.summary, result.daily["fox"].to_numpy()[-5 * 365 :]
    assert summary["mean"].min() > 1 and summary.height == 6
    assert_allclose(summary["period"], 365, atol=0.5)
    row = summary.row(0, named=True)
    assert row["oscillation"] == pytest.approx(np.ptp(fox))
    assert row["integral"] == pytest.approx(fox[-365:].sum(), rel=1e-3)
    assert row["end_of_spring"] == pytest.approx(fox[150::365].mean())


def test_a_prey_can_be_dropped_all_year_or_in_one_season(template):
    def days_hunted(name):
        return (
            delaysim.run(template("food-web"), set=ONE_YEAR | {name: 0}).daily["fox.large_birds.phi"] > 0
        ).sum()

    assert days_hunted("fox.large_birds.hunted") == 0
    assert days_hunted("fox.large_birds.autumn.hunted") == 365 - 91


def test_a_biomass_stops_at_zero_with_a_note(template):
    result = delaysim.run(template("food-web"), set=ONE_YEAR | {"fox.initial": 1e6})
    assert result.daily["rabbits"][1:].max() == 0
    assert any('"rabbits" would fall below 0 on day 2' in note for note in result.notes)
