import math
from datetime import date

import numpy as np
import pytest
from astral import Observer, sun
from numpy.testing import assert_allclose

import delaysim
from editing import edited, weather

SHARPE = {"rate_25": 0.1, "h_a": 50, "h_low": -300, "t_low": 10, "h_high": 400, "t_high": 33}
LOGAN = {"psi": 0.01, "rho": 0.12, "t_max": 35, "delta": 2}
ROSSO = {"rate_opt": 0.2, "t_min": 5, "t_opt": 28, "t_max": 35}
# Durations: from Brière et al. 1999, Brière and Pracros 1998 and Leandro et al. 2006, or worked by hand.
CURVES = [
    ("briere1", {"a": 1.7e-4, "t_min": 10.55, "t_max": 34}, {15: 20.2, 20: 8.3, 25: 5.4}),
    ("briere1", {"a": 0.95e-4, "t_min": 11.55, "t_max": 36.41}, {15: 44.0, 20: 15.4, 25: 9.3}),
    ("briere2", {"a": 2e-4, "t_min": 9, "t_max": 34.9, "m": 2}, {15: 12.5, 20: 5.9, 25: 4.0}),
    ("briere2", {"a": 1e-4, "t_min": -4, "t_max": 28, "m": 3}, {20: 1 / (1e-4 * 20 * 24 * 2)}),
    (
        "lactin2",
        {"rho": 0.00924, "t_max": 33.63, "delta": 0.99, "offset": -1.0814},
        {15: 14.9, 20: 8.2, 25: 5.6},
    ),
    ("belehradek", {"a": 5516, "t_min": -1.02, "b": 2.05}, {10: 40.3, 22: 8.9}),
    ("linear", {"t_base": 10, "degree_days": 200, "t_upper": 30}, {15: 40, 30: 10, 38: 10}),
    ("fixed", {"days": 7}, {0: 7, 30: 7}),
    ("logan", LOGAN, {20: 100 / (math.exp(2.4) - math.exp(4.2 - 7.5))}),
    ("rosso", ROSSO, {28: 5, 20: 5 * 23 * (23 * -8 + 7 * -7) / (-15 * 15**2)}),
    ("sharpe-schoolfield", SHARPE, {25: 10.17, 33: 11.5}),
    ("formula", {"rate": "LN(MAX(T, 1)) / 30 - 0.05"}, {20: 20.06}),
]


def rates(template, climate, curve, parameters, **settings):
    changes = {
        f"larva.{name}": value for name, value in {"curve": curve, "scheme": "exact", **parameters}.items()
    }
    return (
        delaysim.run(template("cohort"), climate, changes | settings | {"temperature_unit": "C"})
        .daily["larva.rate"]
        .to_numpy()
    )


@pytest.mark.parametrize(("curve", "parameters", "durations"), CURVES)
def test_a_curve_gives_known_durations_and_is_never_negative(template, curve, parameters, durations):
    found = rates(template, weather(temperature=[*durations, *range(-30, 48)]), curve, parameters)
    assert_allclose(1 / found[: len(durations)], list(durations.values()), atol=0.051)
    assert found.min() >= 0


def test_the_lobesia_larva_lasts_as_long_as_its_five_instars(template):
    climate = weather(date(2001, 3, 1), temperature=[15, 20, 25])
    delay = delaysim.run(template("lobesia"), climate, {"end": "2001-03-03"}).daily["larva.DEL"]
    assert_allclose(delay, [58.8, 29.2, 20.3], rtol=0.005)


def test_points_are_joined_by_lines(template, tmp_path):
    points = [
        {"stage": "larva", "temperature": T, "rate": rate} for T, rate in ((10, 0.02), (20, 0.1), (30, 0.05))
    ]
    path = edited(template("cohort"), tmp_path / "points.xlsx", Rate_points=points)
    found = rates(lambda _: path, weather(temperature=[9, 10, 15, 20, 26, 40]), "points", {})
    assert_allclose(found, [0, 0.02, 0.06, 0.1, 0.07, 0.05])


DAYS = [
    (2, 16),
    (10, 20),
    (0, 10),
    (30, 36),
    (20, 30),
    (10, 30),
    (5, 35),
    (10, 10),
    (30, 30),
    (15, 15),
    (-5, 5),
]


def along_the_day(rate):
    wave = np.sin((np.arange(200_000) + 0.5) / 200_000 * 2 * np.pi)
    return [rate((low + high) / 2 + (high - low) / 2 * wave).mean() for low, high in DAYS]


def test_the_single_sine_is_exact_also_on_the_thresholds(template):
    climate = weather(tmin=[low for low, _ in DAYS], tmax=[high for _, high in DAYS])
    found = rates(template, climate, "linear", {"t_upper": 30}, temperature_course="sine")
    assert_allclose(found, along_the_day(lambda T: (T.clip(10, 30) - 10) / 200), atol=1e-10)
    assert found[0] > 0


def test_other_curves_are_averaged_along_the_day(template):
    climate = weather(tmin=[low for low, _ in DAYS], tmax=[high for _, high in DAYS])
    found = rates(
        template, climate, "briere1", {"a": 1e-4, "t_min": 10, "t_max": 38}, temperature_course="sine"
    )
    assert_allclose(found, along_the_day(lambda T: 1e-4 * T * (T.clip(10) - 10) * np.sqrt(38 - T)), atol=2e-4)


@pytest.mark.parametrize("latitude", [-35, 0, 60])
def test_day_length_agrees_with_astral(template, latitude):
    daily = delaysim.run(template("cohort"), set={"latitude": latitude, "larva.diapause_below": 13}).daily
    light = [sun.daylight(Observer(latitude, 0), day) for day in daily["date"]]
    assert_allclose(
        daily["day_length"], [(dusk - dawn).seconds / 3600 for dawn, dusk in light], atol=10 / 60, rtol=0
    )


def test_the_polar_night_and_day_have_lengths(template):
    hours = delaysim.run(template("cohort"), set={"latitude": 90, "larva.diapause_below": 13}).daily[
        "day_length"
    ]
    assert (hours.min(), hours.max()) == (0, pytest.approx(24))


def test_parameters_out_of_order_are_refused(template):
    with pytest.raises(delaysim.InputError, match="t_opt is at least halfway"):
        rates(template, weather(temperature=[20, 20]), "rosso", ROSSO | {"t_opt": 12})
