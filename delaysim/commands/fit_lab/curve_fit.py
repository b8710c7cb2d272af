"""One rate curve fitted to one stage, with the same equation that the workbook will use."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np
from scipy.optimize import least_squares
from scipy.stats import f as fisher
from scipy.stats import t as student

from delaysim.commands.fit_lab.batches import Rearing, develops
from delaysim.commands.fit_lab.estimates import Estimate, inverse_diagonal
from delaysim.commands.fit_lab.starts import SCALES, starts
from delaysim.engine.program import Floats
from delaysim.engine.single_run import calculator
from delaysim.formula.model import Model
from delaysim.formula.tree import Number, Ref, all_of, as_expr
from delaysim.modelling.rate_curves.choices import CURVE_FIELDS, CURVES
from delaysim.modelling.rate_curves.equations import through_points

POINTS = "points"
_FIELDS = {each.name: each for each in CURVE_FIELDS}
_WIDEST = 60  # e to this power bounds a positive parameter
_BOUNDLESS = 12  # an interval of e to this power either way says nothing


@dataclass(frozen=True)
class CurveFit:
    curve: str
    parameters: dict[str, Estimate]
    aicc_of_individuals: float  # infinite if the data are too few to tell
    aicc_of_means: float
    explains_batches: bool  # the means stray from it no more than their individuals' scatter allows
    lack_of_fit: float
    points_at: tuple[float, ...] = ()

    @property
    def is_determined(self) -> bool:
        return all(math.isfinite(each.low) for each in self.parameters.values())

    def rates(self, temperatures: Floats) -> Floats:
        values = [each.value for each in self.parameters.values()]
        if self.curve != POINTS:
            return _evaluator(self.curve, temperatures)(values)[:-1]
        points = [(as_expr(T), as_expr(rate)) for T, rate in zip(self.points_at, values, strict=True)]
        rates = [through_points(Number(T), points) for T in temperatures.tolist()]
        return calculator(Model(), rates, [])([])


def _evaluator(name: str, temperatures: Floats) -> Callable[[Sequence[float] | Floats], Floats]:
    """Gives the rates, and then whether the workbook would accept the parameters."""
    curve = CURVES[name]
    given = {each: Ref(each) for each in curve.required}
    accepted = all_of(*(condition for _, condition in curve.conditions(given)))
    figures = [*(curve.rate(Number(T), **given) for T in temperatures.tolist()), accepted]
    return calculator(Model(inputs=dict.fromkeys(given, 0.0)), figures, list(given))


class _Fitter:
    """Residuals are of rates, relative to each temperature's own, and weighted by its individuals."""

    def __init__(self, curve: str, rearing: Rearing, rate: Floats) -> None:
        self.curve, self.rate, self.names = curve, rate, CURVES[curve].required
        self.evaluate = _evaluator(curve, rearing.temperature)
        self.is_log = np.array([_FIELDS[name].positive for name in self.names])
        self.low, self.high = (
            self.inward(np.array([getattr(_FIELDS[name], end) for name in self.names]))
            for end in ("low", "high")
        )
        # Relative to a rate of next to nothing, any error would outweigh all the other temperatures.
        size = np.maximum(rate, rate[develops(rate)].min())
        self.weight = np.sqrt(rearing.n) / size

    def inward(self, values: Floats) -> Floats:
        """Positive parameters are searched by their logarithms."""
        return np.where(self.is_log, np.log(np.clip(values, math.exp(-_WIDEST), math.exp(_WIDEST))), values)

    def outward(self, x: Floats) -> Floats:
        return np.where(self.is_log, np.exp(np.minimum(x, _WIDEST)), x)

    def residuals(self, x: Floats) -> Floats:
        *rates, accepted = self.evaluate(self.outward(x))
        misses = np.nan_to_num((np.array(rates) - self.rate) * self.weight, nan=1e3).clip(-1e6, 1e6)
        return np.asarray(misses + (0 if accepted == 1 else 1e3))

    def start(self, guess: dict[str, float]) -> Floats:
        values = np.array([guess.get(name, 1.0) for name in self.names], dtype=float)
        if self.curve in SCALES:
            name, power = SCALES[self.curve]
            stretch = self.rate.sum() / max(np.nansum(self.evaluate(values)[:-1]), 1e-30)
            values[self.names.index(name)] = stretch**power
        return np.clip(self.inward(values), self.low + 1e-6, self.high - 1e-6)


def fit_curve(curve: str, rearing: Rearing, rate: Floats) -> CurveFit | None:
    """None if there are too few temperatures for this curve, or no parameters that it accepts."""
    count, points = len(CURVES[curve].required), len(rate)
    if count > points:
        return None
    fitter = _Fitter(curve, rearing, rate)
    tries = (
        least_squares(
            fitter.residuals,
            fitter.start(guess),
            bounds=(fitter.low, fitter.high),
            x_scale="jac",
            max_nfev=120,
        )
        for guess in starts(curve, rearing.temperature, rate)
    )
    best = min(tries, key=lambda found: found.cost)
    if fitter.evaluate(fitter.outward(best.x))[-1] != 1:
        return None

    lack_of_fit, spare, within = 2 * best.cost, points - count, int(rearing.freedom.sum())
    scatter = rearing.relative_variance() if within else 0.0
    squares = lack_of_fit + scatter * within
    explains = bool(
        within and (not spare or lack_of_fit / spare <= scatter * fisher.ppf(0.99, spare, within))
    )
    # Batches often differ by more than their individuals suggest; the intervals then follow the batches.
    sum_of_squares, freedom = (squares, spare + within) if explains else (lack_of_fit, spare)
    reach = np.full(count, np.nan)
    if freedom:
        # A curve's slope at its threshold may be infinite, which would pin that down to a point.
        slopes = np.asarray(best.jac)[develops(rate)]
        reach = student.ppf(0.975, freedom) * np.sqrt(sum_of_squares / freedom * inverse_diagonal(slopes))
        reach[fitter.is_log & (reach > _BOUNDLESS)] = np.nan
    ends = (
        fitter.outward(np.clip(best.x + offset, fitter.low, fitter.high)) for offset in (0, -reach, reach)
    )
    parameters = {
        name: Estimate(*(_allowed(name, each) for each in numbers))
        for name, *numbers in zip(fitter.names, *ends, strict=True)
    }
    scores = _aicc(squares, points + within, count), _aicc(lack_of_fit, points, count)
    return CurveFit(curve, parameters, *scores, explains, lack_of_fit)


def _allowed(name: str, value: float) -> float:
    """Going through a logarithm and back may land a hair outside the field's range."""
    return float(np.clip(value, _FIELDS[name].low, _FIELDS[name].high))


def _aicc(squares: float, size: int, parameters: int) -> float:
    k = parameters + 1  # the variance is fitted too
    if size <= k + 1:
        return math.inf
    return size * math.log(max(squares, 1e-20) / size) + 2 * k + 2 * k * (k + 1) / (size - k - 1)


def fit_points(rearing: Rearing, rate: Floats) -> CurveFit:
    """Straight lines through the rates themselves."""
    temperatures = tuple(rearing.temperature.tolist())
    parameters = {f"rate at {T:g}": Estimate(each) for T, each in zip(temperatures, rate, strict=True)}
    return CurveFit(POINTS, parameters, math.inf, math.inf, False, 0, temperatures)
