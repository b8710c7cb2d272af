"""Carries out a program with either kernel. The last axis of every array is the runs."""

from collections.abc import Callable

import numpy as np

from delaysim.engine.program import Floats, Program

Kernel = Callable[[int, Floats, Floats], object]  # the sweep's number, slots x runs, days x rows x runs


def execute(program: Program, kernel: Kernel, slots: Floats, history: Floats) -> Floats:
    """Fills in `history`, and returns the figures."""
    runs = np.arange(slots.shape[1])
    for index, sweep in enumerate(program.sweeps):
        for target, row, day_slot in sweep.picks:
            day = slots[day_slot]
            within = (day >= 1) & (day < len(history) + 1)
            slots[target] = np.where(
                within, history[np.where(within, day, 1).astype(int) - 1, row, runs], np.nan
            )
        kernel(index, slots, history)
    return slots[program.figures]
