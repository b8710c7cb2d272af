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


@dataclass(frozen=True)
class Passage:
    is_exact: bool  # the scheme
    H: Expr
    size: int
    AA: Expr
    D: Expr
    spared: Expr

    def _daily_loss(self, r: Expr) -> Expr:
        """Of what is present: to deaths, and to the growth of the rest."""
        growth = ONE if r == ZERO else exp(r)
        return (growth if self.spared == ONE else growth / max_(_LEAST_KEPT, self.spared)) - 1 + self.D

    def _force(self, r: Expr) -> Expr:
        """The same loss as the scheme applies it: ds2 once a day, exact all through it."""
        if not self.is_exact:
            return self.D if (r, self.spared) == (ZERO, ONE) else self._daily_loss(r)
        kept = product_of(ONE if self.D == ZERO else 1 - self.D, self.spared)
        return r if kept == ONE else sum_of([r, -ln(max_(_LEAST_KEPT, kept))])

    def leaving(self, r: Expr, substages: Expr | float | None = None) -> Expr:
        force = self._force(r)
        exponent = -(self.H if substages is None else substages) * ln(1 + force / self.AA)
        # Counting whole days adds 1/3 to the variance of the scheme exact.
        return exp(exponent + min_(1, force**2) / 6 if self.is_exact else exponent)

    def present(self, r: Expr) -> Expr:
        """Individual-days: what does not leave is lost, day by day."""
        loss = self._daily_loss(r)
        return if_(abs_(loss) < 1e-7, self.H / self.AA, (1 - self.leaving(r)) / loss)

    def laying(self, r: Expr, laid: Sequence[Expr]) -> Expr:
        """Lives' worth of eggs, from the share `laid` by the end of each substage. Neighbours are pooled."""
        classes = min(_MOST_AGES, self.size)
        ends = [round(self.size * each / classes) for each in range(classes + 1)]
        return sum_of(
            (laid[last - 1] - laid[first - 1] if first else laid[last - 1])
            * self.leaving(r, (first + 1 + last) / 2)
            for first, last in pairwise(ends)
        )

    @property
    def days(self) -> Expr:
        """The mean stay of those that survive."""
        return self.H / product_of(ONE if self.is_exact else self.spared, self.AA + self._force(ZERO))

    @property
    def steepest_decline(self) -> Expr:
        """The r at which a substage empties when nothing enters. No population falls faster."""
        if self.is_exact:
            return -(self.AA + self._force(ZERO))
        return ln(max_(1e-3, product_of(self.spared, 1 - self.D - self.AA)))
