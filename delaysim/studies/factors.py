"""The inputs that a study varies."""

from collections.abc import Sequence
from dataclasses import dataclass

from delaysim.engine.single_run import calculator
from delaysim.errors import Place, Problems, fault
from delaysim.formula.tree import Ref
from delaysim.inputs.answers import Answers, Entry
from delaysim.inputs.common import RANGES
from delaysim.inputs.schema import Field
from delaysim.modelling.builder import Builder


@dataclass(frozen=True)
class Factor:
    """An input to vary."""

    name: str
    field: Field
    cells: tuple[str, ...]  # several, if the name stands for several rows
    now: float | None
    place: Place

    @property
    def is_whole(self) -> bool:
        return self.field.kind == "whole"

    def checked(self, low: float, high: float) -> tuple[float, float]:
        try:
            for value in (low, high):
                self.field.read(value)
        except ValueError as error:
            raise fault(self.place, f"{self.name}: {error}") from None
        if not low < high:
            raise fault(
                self.place,
                f"the range of {self.name} is empty. Make its low value smaller than its high one.",
            )
        return low, high


def factor(model: Builder, name: str, place: Place) -> Factor:
    cells = model.answers.locate(name, place)
    row, field = cells[0]
    now = row[field.name]
    if not field.is_numeric or isinstance(now, str) or (field.shapes and not row.key):
        raise fault(
            place, f"{name} is not a number of the equations, so it cannot be varied. Choose another input."
        )
    if now is None and name in model.values:
        (now,) = calculator(model, [Ref(name)], [])([])
    return Factor(name, field, tuple(each.name_of(field.name) for each, _ in cells), now, place)


def with_values(answers: Answers, factors: Sequence[Factor], values: Sequence[float]) -> Answers:
    changes = {
        each.name: Entry(float(value), each.place) for each, value in zip(factors, values, strict=True)
    }
    return answers.changed(changes).checked(since=answers)


def ranges(model: Builder) -> tuple[list[Factor], list[tuple[float, float]]]:
    rows, problems = model.answers.rows(RANGES), Problems()
    if not rows:
        raise fault(
            Place(model.answers.file, RANGES.title),
            "there is nothing to vary. Add a row per input: input, low, high.",
        )
    factors, ends = [], []
    for row in rows:
        with problems.gathered():
            factors.append(factor(model, row.key, row.place_of("input")))
            ends.append(factors[-1].checked(row["low"], row["high"]))
    problems.raise_any()
    return factors, ends
