"""A fitted number, with its 95 % interval."""

import math
from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from delaysim.engine.program import Floats


@dataclass(frozen=True)
class Estimate:
    value: float
    low: float = math.nan
    high: float = math.nan

    def spanning(self, others: Iterable["Estimate"]) -> "Estimate":
        """With an interval, if it has one, that takes in those that the `others` have."""
        every = [self, *(each for each in others if not math.isnan(each.low + self.low))]
        return Estimate(self.value, min(each.low for each in every), max(each.high for each in every))


def inverse_diagonal(slopes: Floats) -> Floats:
    """Each parameter's variance, if the residuals have 1. NaN for one that the data leave free."""
    scale = np.maximum(np.linalg.norm(slopes, axis=0), 1e-300)
    diagonal = np.diag(np.linalg.inv((slopes / scale).T @ (slopes / scale) + 1e-11 * np.eye(len(scale))))
    return np.where((diagonal < 1e9) & (scale > 1e-9), diagonal / np.maximum(scale, 1e-9) ** 2, np.nan)
