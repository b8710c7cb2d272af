"""Development rate against temperature. A curve's argument names are the template's columns."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property, partial
from inspect import signature
from itertools import pairwise

from delaysim.formula.tree import PI, Expr, all_of, asin, cos, exp, if_, max_, min_, sqrt, sum_of
from delaysim.inputs.schema import Field

_GAS_CONSTANT = 0.008314462618  # kJ/(mol K)
_KELVIN = 273.15


def linear(T: Expr, t_base: Expr, degree_days: Expr, t_upper: Expr | None = None) -> Expr:
    return max_(0, (T if t_upper is None else min_(T, t_upper)) - t_base) / degree_days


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


def single_sine(
    middle: Expr, swing: Expr, t_base: Expr, degree_days: Expr, t_upper: Expr | None = None
) -> Expr:
    """The linear curve averaged over a sine wave, exactly (Baskerville and Emin, 1969)."""

    def mean_excess(threshold: Expr) -> Expr:
        angle = asin(max_(-1, min_(1, (threshold - middle) / swing)))
        partly = ((middle - threshold) * (PI / 2 - angle) + swing * cos(angle)) / PI
        return if_(
            middle + swing <= threshold, 0, if_(middle - swing >= threshold, middle - threshold, partly)
        )

    excess = mean_excess(t_base) if t_upper is None else mean_excess(t_base) - mean_excess(t_upper)
    return max_(0, excess) / degree_days


@dataclass(frozen=True)
class Curve:
    rate: Callable[..., Expr]
    credit: str
    rising: tuple[str, ...] = ()  # parameters that must be in this order
    rule: tuple[str, Callable[[Mapping[str, Expr]], Expr]] | None = None

    @cached_property
    def parameters(self) -> list[str]:
        return list(signature(self.rate).parameters)[1:]

    def conditions(self, given: Mapping[str, Expr]) -> list[tuple[str, Expr]]:
        """What the parameters must satisfy, in words and as formulas."""
        pairs = pairwise(name for name in self.rising if name in given)
        rising = [(f"{low} is below {high}", given[low] < given[high]) for low, high in pairs]
        return [*rising, (self.rule[0], self.rule[1](given))] if self.rule else rising

    @cached_property
    def required(self) -> list[str]:
        return [name for name in self.parameters if signature(self.rate).parameters[name].default is not None]


CURVES = {
    "linear": Curve(linear, "degree-days; level above t_upper, if given", ("t_base", "t_upper")),
    "fixed": Curve(fixed, "the same delay at any temperature"),
    "briere1": Curve(briere1, "Brière et al., 1999", ("t_min", "t_max")),
    "briere2": Curve(briere2, "Brière et al., 1999", ("t_min", "t_max")),
    "lactin2": Curve(lactin2, "Lactin et al., 1995"),
    "logan": Curve(logan, "Logan et al., 1976, equation 6"),
    "belehradek": Curve(belehradek, "Bělehrádek, 1935"),
    "rosso": Curve(
        rosso,
        "Rosso et al., 1993",
        ("t_min", "t_opt", "t_max"),
        # Otherwise the curve has a pole between t_min and t_opt.
        (
            "t_opt is at least halfway from t_min to t_max",
            lambda p: 2 * p["t_opt"] >= p["t_min"] + p["t_max"],
        ),
    ),
    "sharpe-schoolfield": Curve(sharpe_schoolfield, "Schoolfield et al., 1981", ("t_low", "t_high")),
}

_celsius = partial(Field, unit="°C", low=-50, high=70, optional=True)
_positive = partial(Field, positive=True, optional=True)
CURVE_FIELDS = (
    _celsius("t_base", "No development below it"),
    _positive("degree_days", "Heat that the stage needs", "°C × days"),
    _celsius("t_upper", "No faster above it"),
    _positive("days", "A fixed delay", "days"),
    _positive("a", "The curve's scale"),
    _celsius("t_min", "Lower threshold"),
    _celsius("t_opt", "Fastest at"),
    _celsius("t_max", "Upper threshold"),
    _positive("m", "Root of the decline in heat"),
    _positive("b", "Exponent"),
    _positive("psi", "The curve's scale", "1/day"),
    _positive("rho", "Rise with temperature", "1/°C", high=2),
    _positive("delta", "Width of the decline in heat", "°C"),
    Field("offset", "Lactin's lambda", "1/day", high=0, optional=True),
    _positive("rate_opt", "Rate at t_opt", "1/day"),
    _positive("rate_25", "Unhindered rate at 25 °C", "1/day"),
    _positive("h_a", "Enthalpy of activation", "kJ/mol", high=1000),
    Field("h_low", "Enthalpy of cold inactivation", "kJ/mol", low=-20000, high=0, optional=True),
    _celsius("t_low", "Half inactive in the cold"),
    _positive("h_high", "Enthalpy of heat inactivation", "kJ/mol", high=20000),
    _celsius("t_high", "Half inactive in the heat"),
)
