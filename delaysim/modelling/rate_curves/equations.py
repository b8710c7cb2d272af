"""Each curve's equation. Its argument names are the template's columns."""

from collections.abc import Sequence
from itertools import pairwise

from delaysim.formula.tree import Expr, all_of, exp, if_, max_, min_, sqrt, sum_of
from delaysim.modelling.rate_curves.day_course import Steady

_GAS_CONSTANT = 0.008314462618  # kJ/(mol K)
_KELVIN = 273.15


def linear(T: Expr, t_base: Expr, degree_days: Expr, t_upper: Expr | None = None) -> Expr:
    return Steady(T).degree_days(t_base, t_upper) / degree_days


def fixed(T: Expr, days: Expr) -> Expr:
    return 1 / days


def briere2(T: Expr, a: Expr, t_min: Expr, t_max: Expr, m: Expr) -> Expr:
    return _briere(T, a, t_min, t_max, (t_max - T) ** (1 / m))


def briere1(T: Expr, a: Expr, t_min: Expr, t_max: Expr) -> Expr:
    return _briere(T, a, t_min, t_max, sqrt(t_max - T))


def _briere(T: Expr, a: Expr, t_min: Expr, t_max: Expr, heat_decline: Expr) -> Expr:
    return if_(all_of(max_(0, t_min) < T, t_max > T), a * T * (T - t_min) * heat_decline, 0)


def logan(T: Expr, psi: Expr, rho: Expr, t_max: Expr, delta: Expr) -> Expr:
    return if_(t_max > T, max_(0, psi * _rise_and_fall(T, rho, t_max, delta)), 0)


def lactin2(T: Expr, rho: Expr, t_max: Expr, delta: Expr, offset: Expr) -> Expr:
    return if_(t_max > T, max_(0, _rise_and_fall(T, rho, t_max, delta) + offset), 0)


def _rise_and_fall(T: Expr, rho: Expr, t_max: Expr, delta: Expr) -> Expr:
    return exp(rho * T) - exp(rho * t_max - (t_max - T) / delta)


def belehradek(T: Expr, a: Expr, t_min: Expr, b: Expr) -> Expr:
    return if_(t_min < T, (T - t_min) ** b / a, 0)


def rosso(T: Expr, rate_opt: Expr, t_min: Expr, t_opt: Expr, t_max: Expr) -> Expr:
    rise = t_opt - t_min
    scale = rise * (rise * (T - t_opt) - (t_opt - t_max) * (t_opt + t_min - 2 * T))
    return if_(
        all_of(t_min < T, t_max > T), max_(0, rate_opt * (T - t_max) * (T - t_min) * (T - t_min) / scale), 0
    )


def sharpe_schoolfield(
    T: Expr, rate_25: Expr, h_a: Expr, h_low: Expr, t_low: Expr, h_high: Expr, t_high: Expr
) -> Expr:
    def arrhenius(enthalpy: Expr, reference: Expr | float) -> Expr:
        return exp(min_(300, enthalpy / _GAS_CONSTANT * (1 / (reference + _KELVIN) - 1 / (T + _KELVIN))))

    unhindered = rate_25 * (T + _KELVIN) / (25 + _KELVIN) * arrhenius(h_a, 25)
    return unhindered / (1 + arrhenius(h_low, t_low) + arrhenius(h_high, t_high))


def through_points(T: Expr, points: Sequence[tuple[Expr, Expr]]) -> Expr:
    coldest, first_rate = points[0]
    slopes = ((r1 - r0) * max_(0, min_(1, (T - t0) / (t1 - t0))) for (t0, r0), (t1, r1) in pairwise(points))
    return if_(coldest > T, 0, max_(0, sum_of([first_rate, *slopes])))
