"""One turn of a life cycle at a constant temperature: the newborns that each newborn leads to."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import partial

from delaysim.formula.tree import ZERO, Expr, product_of, sum_of
from delaysim.models.delay.passage import Passage


@dataclass(frozen=True)
class Branch:
    """A stage, within a step of life."""

    passage: Passage
    takes: Expr  # of those that arrive at the step
    goes_on: Expr  # of those that leave, the rest entering diapause

    def passing(self, r: Expr) -> Expr:
        return product_of(self.takes, self.passage.leaving(r), self.goes_on)


@dataclass(frozen=True)
class Renewal:
    young: list[list[Branch]]  # the steps from birth to the laying stage
    layers: Branch
    S: Expr
    eggs: Mapping[str, Expr]  # for each that leaves ("out"), each day present ("N"), or each life ("lay")
    laid: list[Expr]

    @property
    def branches(self) -> list[Branch]:
        return [*(branch for step in self.young for branch in step), self.layers]

    def newborns(self, r: Expr) -> Expr:
        """Euler and Lotka's sum. It is R0 for r = 0, and 1 for the intrinsic rate of increase."""
        passage = self.layers.passage
        mothers: dict[str, Callable[[Expr], Expr]] = {
            "out": passage.leaving,
            "N": passage.present,
            "lay": partial(passage.laying, laid=self.laid),
        }
        eggs = sum_of(each * mothers[part](r) for part, each in self.eggs.items())
        return product_of(self._through(self.young, r), self.layers.takes, eggs)

    @property
    def growing_up(self) -> list[list[Branch]]:
        """With only one stage, that is the one in which they grow up."""
        return self.young or [[self.layers]]

    @property
    def survival(self) -> Expr:
        return self._through(self.growing_up, ZERO)

    @property
    def development(self) -> Expr:
        return sum_of(
            sum_of(each.passing(ZERO) * each.passage.days for each in step)
            / sum_of(each.passing(ZERO) for each in step)
            if len(step) > 1
            else step[0].passage.days
            for step in self.growing_up
        )

    def _through(self, steps: list[list[Branch]], r: Expr) -> Expr:
        return product_of(self.S, *(sum_of(branch.passing(r) for branch in step) for step in steps))
