"""A job: many runs of one program, which differ in their inputs and their weather."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from math import ceil

import numpy as np
from numpy.typing import NDArray

from delaysim.engine.compiler import compile_model
from delaysim.engine.numba_kernel import Code, encode, numba_kernel
from delaysim.engine.program import Floats, Program
from delaysim.engine.sweeps import execute
from delaysim.formula.model import Model
from delaysim.formula.tree import Expr

# Runs in a block: enough to pay for a step's dispatch, few enough for the cache.
_MOST_LANES, _VECTOR = 128, 16
_MOST_HISTORY = 8_000_000


@dataclass(frozen=True)
class Batchable:
    program: Program
    code: list[tuple[Code, ...]]
    kept: int  # columns to hand back

    @classmethod
    def of(cls, model: Model, figures: Sequence[Expr], columns: Sequence[str] = ()) -> "Batchable":
        program = compile_model(model, figures, columns)
        return cls(program, encode(program), len(columns))


@dataclass(frozen=True)
class Job:
    batchable: Batchable
    days: int
    inputs: Mapping[str, Floats]  # a value for each run; other inputs stay as declared
    series: Mapping[str, Floats]  # seasons x days
    season_of: NDArray[np.intp]  # for each run

    def again(self, runs: NDArray[np.intp], batchable: Batchable) -> "Job":
        """Some of the runs, for other figures."""
        inputs = {name: values[runs] for name, values in self.inputs.items()}
        return Job(batchable, self.days, inputs, self.series, self.season_of[runs])


@dataclass(frozen=True)
class Outcome:
    figures: Floats  # figures x runs
    columns: Floats  # days x kept columns x runs
    job: Job | None = None  # added at home, so that a worker need not send it back


def run_job(job: Job) -> Outcome:
    program, runs = job.batchable.program, len(job.season_of)
    kernel = numba_kernel(job.batchable.code)
    affordable = max(1, _MOST_HISTORY // (job.days * max(1, len(program.rows))))
    blocks = ceil(runs / _MOST_LANES)
    lanes = min(ceil(runs / blocks / _VECTOR) * _VECTOR, affordable)
    slots, history = _aligned(len(program.slots), lanes), _aligned(job.days, len(program.rows), lanes)
    outcome = Outcome(np.empty((len(program.figures), runs)), np.empty((job.days, job.batchable.kept, runs)))
    for first in range(0, runs, lanes):
        block = np.minimum(np.arange(first, first + lanes), runs - 1)  # the last run fills spare lanes
        slots[:] = program.slots[:, None]
        for name, values in job.inputs.items():
            if name in program.inputs:
                slots[program.inputs[name]] = values[block]
        for name, values in job.series.items():
            if name in program.rows:
                history[:, program.rows[name]] = values[job.season_of[block]].T
        used = min(lanes, runs - first)
        outcome.figures[:, first : first + used] = execute(program, kernel, slots, history)[:, :used]
        outcome.columns[..., first : first + used] = history[:, : job.batchable.kept, :used]
    return outcome


def _aligned(*shape: int) -> Floats:
    """On a cache line, so that no vector straddles two."""
    size = int(np.prod(shape))
    memory = np.zeros(size + 8)
    skip = -memory.ctypes.data % 64 // 8
    return memory[skip : skip + size].reshape(shape)
