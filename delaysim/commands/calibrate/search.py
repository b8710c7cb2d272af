"""The values that fit best: a seeded global search, then a local finish."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray
from scipy.optimize import differential_evolution, least_squares

from delaysim.commands.calibrate.evidence import Evidence
from delaysim.engine.program import Floats
from delaysim.studies.trials import Trials

_BACKGROUND = 0.25  # of the mean count: a stray moth far from any flight must not rule the fit
_IMPOSSIBLE = 1e6  # the residual of a run that is refused
_MOST_GENERATIONS = 150
_STEP = 1e-6


@dataclass(frozen=True)
class Problem:
    evidence: Evidence
    trials: Trials
    low: Floats
    high: Floats

    @cached_property
    def is_whole(self) -> NDArray[np.bool_]:
        return np.array([each.is_whole for each in self.trials.factors])

    @cached_property
    def _size(self) -> Floats:
        """For each count, the mean size of its column's counts."""
        column = self.evidence.column
        sizes = np.bincount(column, np.abs(self.evidence.observed))[column] / np.bincount(column)[column]
        return np.where(sizes > 0, sizes, 1.0)

    @cached_property
    def _are_counts(self) -> bool:
        return bool((self.evidence.observed > -_BACKGROUND * self._size).all())

    def predict(self, values: Floats) -> Floats:
        return self.evidence.simulate(self.trials, np.atleast_2d(values))

    def variance(self, predicted: Floats) -> Floats:
        """Up to a constant. Large counts scatter more than small ones."""
        return (
            (np.maximum(predicted, 0) + _BACKGROUND * self._size) * self._size
            if self._are_counts
            else self._size**2
        )

    def residuals(self, predicted: Floats) -> Floats:
        """Their squares sum to the deviance that goes with `variance`."""
        y, mu = (each / self._size + _BACKGROUND for each in (self.evidence.observed, predicted))
        with np.errstate(all="ignore"):
            gap = mu / y - 1
            deviance = 2 * y * (gap - np.log1p(gap)) if self._are_counts else (mu - y) ** 2
            residuals = np.sign(mu - y) * np.sqrt(np.maximum(deviance, 0))
        return np.asarray(np.nan_to_num(residuals, nan=_IMPOSSIBLE).clip(-_IMPOSSIBLE, _IMPOSSIBLE))

    def misfit(self, values: Floats) -> Floats:
        return np.asarray((self.residuals(self.predict(values)) ** 2).sum(axis=1))

    def slopes(self, values: Floats, of: Callable[[Floats], Floats] = lambda predicted: predicted) -> Floats:
        """Counts x continuous inputs. One-sided at a bound, or where a step is refused."""
        free = np.flatnonzero(~self.is_whole)
        steps = np.eye(len(values))[free] * _STEP * np.maximum(np.abs(values), 1e-2 * (self.high - self.low))
        points = np.clip(np.vstack([values, values + steps, values - steps]), self.low, self.high)
        predicted = self.predict(points)
        refused = np.isnan(predicted).any(axis=1)
        points[refused], predicted[refused] = values, predicted[0]
        (above, below), (up, down) = np.split(of(predicted[1:]), 2), np.split(points[1:], 2)
        widths = (up - down).sum(axis=1, keepdims=True)
        return np.asarray((above - below) / np.where(widths > 0, widths, 1)).T

    def finished(self, start: Floats, counts: NDArray[np.bool_] | slice = slice(None)) -> Floats:
        """The nearest best fit to `counts`, with whole numbers as they are."""
        free = ~self.is_whole
        if not free.any():
            return start

        def placed(part: Floats) -> Floats:
            values = start.copy()
            values[free] = part
            return values

        found = least_squares(
            lambda part: self.residuals(self.predict(placed(part)))[0, counts],
            start[free],
            lambda part: self.slopes(placed(part), self.residuals)[counts],
            bounds=(self.low[free], self.high[free]),
            x_scale="jac",
            max_nfev=60,
            ftol=1e-7,
        )
        return placed(found.x)

    def searched(self, start: Floats, seed: int, report: Callable[[float], None]) -> Floats:
        generations = iter(range(1, _MOST_GENERATIONS + 2))
        found = differential_evolution(
            lambda population: self.misfit(np.atleast_2d(population.T)),
            list(zip(self.low, self.high, strict=True)),
            x0=start,
            integrality=self.is_whole,
            vectorized=True,
            updating="deferred",
            polish=False,
            maxiter=_MOST_GENERATIONS,
            atol=1e-4 * len(self.evidence.observed),
            rng=np.random.default_rng(seed),
            callback=lambda intermediate_result: report(next(generations) / _MOST_GENERATIONS),
        )
        best = self.finished(np.clip(found.x, self.low, self.high))
        # With the other inputs refitted, a neighbouring whole number may be better.
        for at in np.flatnonzero(self.is_whole).tolist():
            for direction in (1, -1):
                while (other := self.neighbour(best, at, direction)) is not None and self.misfit(
                    other
                ) < self.misfit(best):
                    best = other
        return best

    def neighbour(self, values: Floats, at: int, direction: int) -> Floats | None:
        """The best fit with one whole number a step further, if that can be run."""
        moved = values + direction * (np.arange(len(values)) == at)
        if not self.low[at] <= moved[at] <= self.high[at] or np.isnan(self.predict(moved)).any():
            return None
        return self.finished(moved)
