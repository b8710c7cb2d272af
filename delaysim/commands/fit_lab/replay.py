"""Runs each stage of the template at each rearing temperature, to set it beside the records."""

import math
from dataclasses import dataclass
from datetime import date

import numpy as np

from delaysim.commands.fit_lab.batches import Mask, Rearing
from delaysim.commands.fit_lab.life_fit import LifeFit
from delaysim.commands.fit_lab.stage_fit import StageFit
from delaysim.commands.fit_lab.template import template
from delaysim.engine.compiler import compile_model
from delaysim.engine.program import Floats
from delaysim.engine.python_kernel import python_kernel
from delaysim.engine.sweeps import execute
from delaysim.modelling.builder import Period
from delaysim.models.registry import declare


@dataclass(frozen=True)
class Replay:
    rearing: Rearing
    days: Floats  # of the survivors; infinite if they are as good as never done
    survival: Floats

    def misses(self, beyond_chance: bool = False) -> tuple[Mask, Mask]:
        """In duration, and in survival."""
        return (
            self.rearing.misses_days(self.days, beyond_chance),
            self.rearing.misses_survival(self.survival, beyond_chance),
        )


def replay(fit: StageFit, file: str) -> Replay:
    """The stage runs alone, since an earlier one may let nobody through."""
    rearing, name = fit.rearing, fit.rearing.stage
    model = declare(template(LifeFit([fit], [], None), file), Period(365, date(2001, 1, 1), ("temperature",)))
    program = compile_model(model, [], [f"{name}.in", f"{name}.out"])
    kernel, results = python_kernel(program), []
    for T, days in zip(rearing.temperature, _days_to_run(fit), strict=True):
        history = np.zeros((days, len(program.rows), 1))
        if "weather:temperature" in program.rows:
            history[:, program.rows["weather:temperature"]] = T
        execute(program, kernel, program.slots[:, None].copy(), history)
        entering, leaving = history[:, 0, 0], history[:, 1, 0]
        is_run = days > 2 and leaving.any()
        mean = np.average(np.arange(days), weights=leaving) if is_run else math.inf
        results.append((mean, leaving.sum() / entering.sum()))
    return Replay(rearing, *np.array(results).T)


def _days_to_run(fit: StageFit) -> list[int]:
    """Until all have left; or next to no time, if they as good as never do."""
    rearing = fit.rearing
    with np.errstate(divide="ignore"):
        means = 1 / fit.best.rates(rearing.temperature)
    return [
        math.ceil(mean * (1 + 5 / fit.substages**0.5 + 4 / fit.substages)) + 4
        if mean < 2 * rearing.never
        else 2
        for mean in means
    ]
