"""Daily mortality against temperature: a floor, and more deaths towards the cold and the heat."""

from dataclasses import dataclass, replace
from itertools import product

import numpy as np
from scipy.special import xlogy

from delaysim.commands.fit_lab.batches import Rearing
from delaysim.commands.fit_lab.estimates import Estimate
from delaysim.commands.fit_lab.responses import Parameter, Response, ranked_responses
from delaysim.engine.program import Floats

FEWEST_SURVIVORS = 0.01  # where all died, no mortality is too high: take the least that explains it
_USUAL_WIDTH, _WIDTHS = 3.0, (0.5, 30.0)  # °C
# Beyond the records, heat is sure to kill faster. Cold is not: insects get through winters.
_RISES = {
    "cold": ("coldest", "D_cold * EXP(MIN(0, coldest - temperature) / cold_width)"),
    "heat": ("hottest", "D_heat * EXP((temperature - hottest) / heat_width)"),
}


@dataclass(frozen=True)
class Mortality:
    curve: Response  # of temperature, and of the stage's rate
    constant: Estimate  # the one D that serves all temperatures best


def surviving(D: Floats, rate: Floats, H: float) -> Floats:
    """The share that gets through H substages, each left at H × rate, while D of them die a day."""
    force = -np.log1p(-np.minimum(D, 1 - 1e-9))
    return np.asarray((H * rate / np.maximum(H * rate + force, 1e-300)) ** H)


def daily_deaths(survival: Floats, rate: Floats, H: float) -> Floats:
    """The inverse of `surviving`."""
    return np.asarray(-np.expm1(-H * rate * (np.maximum(survival, FEWEST_SURVIVORS) ** (-1 / H) - 1)))


def fit_mortality(rearing: Rearing, rate: Floats, H: float) -> Mortality | None:
    """By the binomial likelihood. Where the rate is 0, survival says nothing of a day's deaths."""
    known = (rearing.started > 0) & (rate > 0)
    if not known.any():
        return None
    rearing, rate = rearing.where(known), rate[known]
    n = rearing.started

    def softened(share: Floats) -> Floats:
        """So that a batch with no deaths has a likelihood with a slope."""
        return np.asarray((n * share + 0.25) / (n + 0.5))

    seen = softened(np.where(rearing.survival > 0, rearing.survival, FEWEST_SURVIVORS))

    def residuals(D: Floats) -> Floats:
        expected = softened(surviving(D, rate, H))
        deviance = 2 * n * (xlogy(seen, seen / expected) + xlogy(1 - seen, (1 - seen) / (1 - expected)))
        # The same near 0, without its rounding.
        pearson = (expected - seen) * np.sqrt(n / (seen * (1 - seen)))
        return np.where(deviance < 1e-4, pearson, np.sign(pearson) * np.sqrt(np.abs(deviance)))

    def misses(D: Floats) -> bool:
        return bool(rearing.misses_survival(surviving(D, rate, H), beyond_chance=True).any())

    candidates = _candidates(rearing, daily_deaths(rearing.survival, rate, H))
    where = {"temperature": rearing.temperature, "rate": rate}
    ranked = ranked_responses(candidates, where, residuals, misses, is_scatter_known=True)
    return Mortality(ranked[0], next(each.fitted["D"] for each in ranked if each.is_constant))


def _candidates(rearing: Rearing, D: Floats) -> list[Response]:
    """The floor is a share of each day, or of the whole stage, however long it takes."""
    daily = Parameter("share/day", "Dying each day at any temperature", Estimate(D.min() + 1e-4), (0, 1))
    best = Estimate(min(0.99, rearing.survival.max()))
    whole = Parameter("share", "Surviving the stage, but for cold and heat", best, (FEWEST_SURVIVORS, 1))
    floors = [Response("D_floor", {"D_floor": daily}), Response("1 - survival^rate", {"survival": whole})]
    cold, heat = (
        _rises(side, rearing.temperature[at], D[at] - D.min()) for side, at in (("cold", 0), ("heat", -1))
    )
    with_rises = [
        Response(
            f"MIN(1, {' + '.join(term.formula for term in terms)})",
            {name: each for term in terms for name, each in term.parameters.items()},
        )
        for rises in (*product(cold), *product(heat), *product(cold, heat))
        for terms in ([floor, *rises] for floor in floors)
    ]
    return [Response("D", {"D": daily}), floors[1], *with_rises]


def _rises(side: str, temperature: float, extra: float) -> list[Response]:
    """With the usual width, and with a fitted one."""
    end, formula = _RISES[side]
    height = Parameter("share/day", f"Dying of {side} besides, at the {end}", Estimate(extra + 1e-4), (0, 1))
    limit = Parameter("°C", f"At which D_{side} die", Estimate(temperature), None, f"the {end} rearing")
    width = Parameter("°C", f"Over which deaths of {side} rise 2.7-fold", Estimate(_USUAL_WIDTH), _WIDTHS)
    return [
        Response(formula, {f"D_{side}": height, f"{side}_width": each, end: limit})
        for each in (replace(width, bounds=None, source="assumed"), width)
    ]
