"""Eggs against temperature: the same at all, or a bell that may fall faster on one side."""

from dataclasses import dataclass, replace

import numpy as np

from delaysim.commands.fit_lab.batches import Laying, Mask
from delaysim.commands.fit_lab.estimates import Estimate
from delaysim.commands.fit_lab.responses import Parameter, Response, ranked_responses
from delaysim.engine.program import Floats

EGGS_APART, _SCATTER = 0.15, 0.05  # of the most eggs seen
_BELL = "eggs_most * EXP(-0.5 * ((temperature - eggs_best_at) / {})^2)"


@dataclass(frozen=True)
class Fecundity:
    laying: Laying
    curve: Response

    @property
    def fitted(self) -> Floats:
        return self.curve.at(temperature=self.laying.temperature)

    @property
    def misses(self) -> Mask:
        return _misses(self.laying, self.fitted)


def _misses(laying: Laying, eggs: Floats) -> Mask:
    return np.asarray(np.abs(eggs - laying.eggs) > EGGS_APART * laying.eggs.max())


def fit_fecundity(laying: Laying) -> Fecundity:
    T, top = laying.temperature, float(laying.eggs.max())
    unit = "eggs" if laying.field == "eggs_per_female" else "eggs/day"
    # The peak stays among the records, and not far above them.
    most = Parameter(unit, "Laid by a female at the best temperature", Estimate(top), (0, 1.5 * top))
    middle = np.average(T, weights=laying.eggs**2)
    best = Parameter("°C", "The best temperature for laying", Estimate(middle), (T[0] - 0.01, T[-1] + 0.01))
    peak = {"eggs_most": most, "eggs_best_at": best}

    def width(side: str) -> Parameter:
        return Parameter("°C", f"This far {side} the best, eggs fall to 61 %", Estimate(6), (2, 30))

    candidates = [
        Response("eggs_most", {"eggs_most": replace(most, meaning="Laid by a female")}),
        Response(_BELL.format("eggs_width"), {**peak, "eggs_width": width("from")}),
        Response(
            _BELL.format("IF(temperature < eggs_best_at, eggs_cold_width, eggs_heat_width)"),
            {**peak, "eggs_cold_width": width("below"), "eggs_heat_width": width("above")},
        ),
    ]
    if len(T) == 2:
        given = replace(best, estimate=Estimate(T[np.argmax(laying.eggs)]), bounds=None, source="assumed")
        candidates.append(
            replace(candidates[1], parameters={**candidates[1].parameters, "eggs_best_at": given})
        )
    curve, *_ = ranked_responses(
        candidates,
        {"temperature": T},
        lambda eggs: (eggs - laying.eggs) / (_SCATTER * top),
        lambda eggs: bool(_misses(laying, eggs).any()),
        is_scatter_known=False,
    )
    return Fecundity(laying, curve)
