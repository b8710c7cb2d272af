"""The life table, against long runs and against Euler and Lotka's equation solved here."""

import numpy as np
import pytest
from scipy.optimize import brentq
from scipy.stats import gamma

import delaysim
from editing import constant, edited
from spreadsheet import differences, stored

COLUMNS = ("development", "survival", "R0", "generation_time", "r", "doubling_time")
HEAT_DEATHS = "0.01 + 0.02 * EXP((temperature - 30) / 3)"


def stage(name, H, degree_days, **more):
    return {"stage": name, "H": H, "curve": "linear", "t_base": 10, "degree_days": degree_days, **more}


def exact(*stages):
    return [each | {"scheme": "exact"} for each in stages]


EGG, LARVA, ADULT = stage("egg", 3, 70), stage("larva", 4, 160, D=HEAT_DEATHS), stage("adult", 2, 120, D=0.03)
THREE = [EGG, LARVA, ADULT]
CYCLES = {
    "ds2": (THREE, {"eggs_per_female": 30, "S": 0.5}),
    "exact, by the day": (exact(*THREE), {"eggs_per_day": "MAX(0, temperature - 12) / 4"}),
    "no deaths, by the day": ([EGG, stage("adult", 2, 220)], {"eggs_per_day": 1}),
    "by age": (exact(EGG, LARVA, stage("adult", 13, 200)), {"eggs_per_female": 40, "laid_by_age": "age^0.5"}),
    "by age and day": (THREE, {"eggs_per_day": 3, "laid_by_age": "age^2"}),
    "own B": ([ADULT, EGG, LARVA], {"B": "4 * out + N / (1 + adult.N / 1E300)", "laying_stage": "adult"}),
    "dying out": (exact(*THREE), {"eggs_per_female": 2}),
    "one stage": (exact(stage("all", 3, 300, D="1 - 0.7^all.rate")), {"eggs_per_female": 20}),
    "branches": (
        [
            stage("winter", 2, 50, overwintering="yes"),
            EGG | {"survival": 0.98},
            *exact(LARVA | {"diapause": 0.3, "survival": "IF(temperature > 20, 0.99, 1)"}),
            stage("slow", 2, 300, beside="larva", takes=0.4),
            ADULT | {"diapause": 0.2},
            stage("later_egg", 2, 90, replaces="egg"),
        ],
        {"eggs_per_female": 30},
    ),
}


@pytest.fixture
def workbook(template, tmp_path):
    def of(stages, population, generations=3):
        tables = {
            "Populations": [{"population": "bug", "generations": generations, **population}],
            "Stages": stages,
            "Cohorts": [{"stage": stages[0]["stage"], "number": 1}],
            "Ranges": [],
        }
        return edited(template("cohort"), tmp_path / "bug.xlsx", **tables)

    return of


def life_table(path):
    rows = stored(path)["Summary"]
    top = next(at for at, row in enumerate(rows) if "life table at constant" in str(row[0]))
    return {row[0]: dict(zip(COLUMNS, row[1:], strict=False)) for row in rows[top + 3 : top + 20]}, rows[
        top + 1
    ][0]


def table_of(path, tmp_path, T=24, changes=None):
    return life_table(delaysim.run(path, constant(T, 3), changes).write(tmp_path / "result.xlsx", force=True))


@pytest.mark.parametrize("name", CYCLES)
def test_r_is_the_growth_of_a_long_run(workbook, tmp_path, name):
    stages, population = CYCLES[name]
    row = table_of(workbook(stages, population), tmp_path)[0][24]
    present = delaysim.run(workbook(stages, population, 20), constant(24, 130)).daily[
        f"{stages[-2:][0]['stage']}.N"
    ]
    assert row["r"] == pytest.approx(np.log(present[-1] / present[-31]) / 30, rel=0.005)
    assert row["generation_time"] == pytest.approx(np.log(row["R0"]) / row["r"])
    assert row["doubling_time"] == (pytest.approx(np.log(2) / row["r"]) if row["r"] > 0 else "–")


def test_every_figure_is_that_of_euler_and_lotka(workbook, tmp_path):
    """From the ages at which gamma-distributed stages end, day by day."""
    stages = exact(
        stage("egg", 30, 70), stage("larva", 20, 260, D=HEAT_DEATHS), stage("adult", 5, 150, D=0.03)
    )
    table, _ = table_of(workbook(stages, {"eggs_per_day": 6, "S": 0.8}), tmp_path)
    age = np.arange(900)

    def ending(stage, T):
        """The chance of each age: the day in which the stage ends, or as often the next."""
        so_far = gamma.cdf(age + 1, stage["H"], scale=stage["degree_days"] / (T - 10) / stage["H"])
        return np.convolve(np.diff(so_far, prepend=0), [0.5, 0.5])[: len(age)]

    for T in range(14, 39, 2):
        egg, larva, adult = (ending(each, T) for each in stages)
        emerging = 0.8 * np.convolve(egg, larva * (0.99 - 0.02 * np.exp((T - 30) / 3)) ** age)[: len(age)]
        alive = np.append(0, adult[::-1].cumsum()[::-1][1:] * 0.97 ** age[:-1])
        laying = 3 * np.convolve(emerging, alive)[: len(age)]
        r = brentq(lambda r, laying=laying: np.log(laying @ np.exp(-r * age)), -0.3, 1)
        R0 = laying.sum()
        found = [table[T][name] for name in COLUMNS[:5]]
        assert found[0] == pytest.approx(np.average(age, weights=emerging), abs=0.15), T
        assert found[1:] == pytest.approx([emerging.sum(), R0, np.log(R0) / r, r], rel=0.002), T
    assert set(table[10].values()) == {"–"}


def test_what_follows_the_season_is_held_at_its_mean_and_crowding_is_left_out(workbook, tmp_path):
    plain = table_of(workbook(THREE, {"eggs_per_female": 30, "S": 0.2}), tmp_path)[0]
    crowded = [EGG | {"D": "egg.N / 1000"}, LARVA, ADULT]
    table, note = table_of(workbook(crowded, {"eggs_per_female": 30, "S": "day / 10"}), tmp_path)
    assert table[24] == pytest.approx(plain[24]) and "means over this run: bug.g3.S" in note


@pytest.mark.parametrize("B", [5, "10 * larva.out", "10 * prev(adult.out)"])
def test_births_that_are_not_the_layers_own_get_a_note_instead(workbook, B):
    notes = delaysim.run(workbook(THREE, {"B": B}), constant(24, 3)).notes
    assert any("has no life table" in note for note in notes)


def test_the_table_follows_an_edit_in_the_spreadsheet(workbook, tmp_path, recalculator):
    stages = [EGG | {"D": "0.001 * SQRT(temperature - 15)"}, *exact(LARVA), ADULT]
    path = workbook(stages, {"eggs_per_day": 3})
    result = delaysim.run(path, constant(24, 3)).write(tmp_path / "live.xlsx")
    changed = edited(result, tmp_path / "changed.xlsx", {("Stages", "larva", "degree_days"): 250})
    fresh = delaysim.run(changed).write(tmp_path / "fresh.xlsx")
    assert life_table(fresh)[0][24]["r"] < 0.9 * life_table(result)[0][24]["r"]
    rows = stored(fresh)["Summary"]
    top = next(at for at, row in enumerate(rows) if "life table at constant" in str(row[0]))
    found = recalculator.values(changed)["Summary"]
    assert differences({"": rows[top : top + 20]}, {"": found[top : top + 20]}) == []


def test_a_table_from_assumed_inputs_says_so(workbook, tmp_path):
    _, own = table_of(workbook(THREE, {"eggs_per_female": 30}), tmp_path)
    _, guessed = table_of(workbook(THREE, {"eggs_per_female": 30, "source": "assumed"}), tmp_path)
    assert "are assumed" in guessed and "are assumed" not in own
