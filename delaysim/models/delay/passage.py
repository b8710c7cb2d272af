"""How a stage passes individuals on at a constant temperature, in closed form.

In a population that grows at the rate r, one who comes out t days later is worth EXP(-r t). The worth of all
that come out, for each that goes in, is what Euler and Lotka's equation sums. With r = 0 it is the survival.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise

from delaysim.formula.tree import ONE, ZERO, Expr, abs_, exp, if_, ln, max_, min_, product_of, sum_of

_MOST_AGES = 12  # keeps a formula short enough to read
_LEAST_KEPT = 1e-12


def deaths(is_exact: bool, D: Expr, spared: Expr) -> Expr:
    """D and sudden harm as one loss, which exact applies all through the day, and ds2 once."""
    if is_exact:
        return -ln(max_(_LEAST_KEPT, product_of(1 - D, spared)))
    return D if spared == ONE else D + 1 / max_(_LEAST_KEPT, spared) - 1


@dataclass(frozen=True)
class Passage:
    is_exact: bool  # the scheme
    H: Expr
    size: int
    AA: Expr
    deaths: Expr
    spared: Expr  # by a day's sudden harm

    def _loss(self, r: Expr) -> Expr:
        """To deaths, and to the growth of the rest."""
        return self.deaths if r == ZERO else r + self.deaths if self.is_exact else self._daily_loss(r)

    def _daily_loss(self, r: Expr) -> Expr:
        """As a share of what is present at the start of a day."""
        growth = ZERO if r == ZERO else exp(r) - 1
        if self.is_exact:
            return self._unspared(sum_of([growth, 1 - exp(-self.deaths)]))
        return sum_of([self._unspared(growth), self.deaths])

    def _unspared(self, loss: Expr) -> Expr:
        return loss if self.spared == ONE else loss / max_(_LEAST_KEPT, self.spared)

    def _whole_days(self, r: Expr) -> Expr:
        """Counting in them adds 1/3 to the variance of exact. This is the logarithm of what that is worth."""
        return min_(1, self._loss(r) ** 2) / 6 if self.is_exact else ZERO

    def leaving(self, r: Expr) -> Expr:
        return exp(sum_of([-self.H * ln(1 + self._loss(r) / self.AA), self._whole_days(r)]))

    def present(self, r: Expr) -> Expr:
        """Individual-days: what does not leave is lost, day by day."""
        loss = self._daily_loss(r)
        return if_(abs_(loss) < 1e-7, self.H / self.AA, (1 - self.leaving(r)) / loss)

    def laying(self, r: Expr, laid: Sequence[Expr]) -> Expr:
        """Lives' worth of eggs, from the share `laid` by the end of each substage. Neighbours are pooled."""
        classes = min(_MOST_AGES, self.size)
        ends = [round(self.size * each / classes) for each in range(classes + 1)]
        step = 1 + self._loss(r) / self.AA
        eggs = sum_of(
            (laid[last - 1] - laid[first - 1] if first else laid[last - 1])
            * step ** -((first + 1 + last) / 2)
            for first, last in pairwise(ends)
        )
        return eggs * exp(self._whole_days(r)) if self.is_exact else eggs

    @property
    def days(self) -> Expr:
        """The mean stay of those that survive."""
        return self.H / product_of(ONE if self.is_exact else self.spared, self.AA + self.deaths)

    @property
    def steepest_decline(self) -> Expr:
        """The r at which a substage empties when nothing enters. No population falls faster."""
        emptying = self.AA + self.deaths
        return -emptying if self.is_exact else ln(max_(1e-3, 1 - product_of(self.spared, emptying)))
