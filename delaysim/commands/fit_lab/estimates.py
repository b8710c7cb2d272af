"""A fitted number, with its 95 % interval."""

import math
from dataclasses import dataclass

import numpy as np

from delaysim.engine.program import Floats


@dataclass(frozen=True)
class Estimate:
    value: float
    low: float = math.nan
    high: float = math.nan


def inverse_diagonal(slopes: Floats) -> Floats:
    """Each parameter's variance, if the residuals have 1. NaN for one that the data leave free."""
    scale = np.maximum(np.linalg.norm(slopes, axis=0), 1e-300)
    diagonal = np.diag(np.linalg.inv((slopes / scale).T @ (slopes / scale) + 1e-11 * np.eye(len(scale))))
    return np.where((diagonal < 1e9) & (scale > 1e-9), diagonal / np.maximum(scale, 1e-9) ** 2, np.nan)
