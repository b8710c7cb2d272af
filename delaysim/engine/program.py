"""A model as lists of steps over numbered slots, which a kernel can repeat day after day.

A program sweeps through the days once for the columns, and once more for each figure that needs
an earlier one: the date of 50 % needs the total. A column has two slots that trade places each
day, so yesterday's value is never copied. So has a sum over the days: no step reads its own target,
since Numba would then take the runs one by one.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]

ZERO_SLOT, SPARE_SLOT = 0, 1  # for a kernel's own use


class Step(NamedTuple):
    function: str
    target: int
    operands: tuple[int, ...]


class Day(NamedTuple):
    """`loads` and `stores` pair a slot with a row of the history, which has a value for each day."""

    loads: list[tuple[int, int]]
    steps: list[Step]
    stores: list[tuple[int, int]]


class Pick(NamedTuple):
    target: int
    row: int
    day_slot: int


@dataclass
class Sweep:
    picks: list[Pick]
    setup: list[Step]
    days: tuple[Day, ...]  # as `kind_of_day` numbers them


def kind_of_day(index: int, days: int) -> int:
    """0 is the first day; 1 and 2 take turns after it; 3 or 4 follows the last day."""
    if index == days:
        return 3 + days % 2
    return 2 - index % 2 if index else 0


@dataclass
class Program:
    slots: Floats  # what they hold at the start
    inputs: dict[str, int]
    rows: dict[str, int]
    sweeps: list[Sweep]
    figures: list[int]
