"""All that the records say of one stage, and what they cannot say."""

import math
from dataclasses import dataclass

import numpy as np

from delaysim.commands.fit_lab.batches import Estimate, Rearing
from delaysim.commands.fit_lab.curve_fit import CurveFit, fit_curve
from delaysim.engine.program import Floats
from delaysim.modelling.rate_curves.choices import CURVES

ASSUMED_H = 10
_LOWER, _UPPER = ("t_base", "t_min", "t_low"), ("t_max", "t_high")
_FAR, _LOOSE, _POOR = 8, 6, 0.15  # °C beyond the data, °C of interval, share of a mean duration


@dataclass(frozen=True)
class StageFit:
    rearing: Rearing
    H: Estimate | None
    D: Estimate | None
    rate: Floats
    ranked: list[CurveFit]
    aicc: dict[str, float]

    @property
    def estimates(self) -> dict[str, Estimate]:
        return {
            **self.ranked[0].parameters,
            **{name: each for name, each in (("H", self.H), ("D", self.D)) if each},
        }


def fit_stage(rearing: Rearing) -> StageFit:
    H = rearing.substages("exact")
    size = H.value if H else ASSUMED_H
    D = rearing.mortality(size)
    # Slow individuals die more often, so survivors are quicker than the stage's mean delay.
    rate = np.maximum(1 / rearing.days + (math.log1p(-D.value) / size if D else 0), 0)
    fitted = [each for curve in CURVES if (each := fit_curve(curve, rearing, rate))]
    # If no curve explains the batches, counting individuals would reward the curve that follows their noise.
    by_means = not any(each.explains_batches and each.is_determined for each in fitted)
    by_means &= sum(math.isfinite(each.aicc_of_means) for each in fitted) > 1
    aicc = {each.curve: each.aicc_of_means if by_means else each.aicc_of_individuals for each in fitted}
    # With too few temperatures to score the linear curve, the fixed delay must not win by default.
    if math.isinf(aicc.get("linear", 0)):
        aicc["fixed"] = math.inf
    fitted.sort(key=lambda each: (aicc[each.curve], each.curve == "fixed", len(each.parameters)))
    return StageFit(rearing, H, D, rate, fitted, aicc)


def warnings_of(fit: StageFit) -> list[str]:
    rearing, best = fit.rearing, fit.ranked[0]
    developed = fit.rate > 0
    temperatures, warnings = rearing.temperature[developed], []
    for name, each in best.parameters.items():
        beyond = temperatures.min() - each.value if name in _LOWER else each.value - temperatures.max()
        if name in _LOWER + _UPPER and (beyond > _FAR or not each.high - each.low <= _LOOSE):
            interval = (
                "no interval" if math.isnan(each.low) else f"95 % from {each.low:.1f} to {each.high:.1f}"
            )
            warnings.append(
                f"the data cannot fix {name} ({each.value:.1f} °C; {interval}). "
                "Rear at temperatures nearer to it"
            )
    if (
        not best.parameters.keys() & _UPPER
        or rearing.temperature[np.argmax(fit.rate)] == rearing.temperature.max()
    ):
        warnings.append(
            f"the data cannot fix an upper threshold. Do not trust the curve above {temperatures.max():g} °C"
        )
    if best.curve in ("fixed", "logan"):
        warnings.append(
            f"the curve {best.curve} has no lower threshold. Do not trust it below {temperatures.min():g} °C"
        )
    with np.errstate(divide="ignore"):
        misses = np.abs(fit.rate[developed] / best.rates(temperatures.tolist()) - 1)
    if poor := [f"{T:g}" for T in temperatures[misses > _POOR]]:
        warnings.append(
            f"the curve misses the mean duration at {', '.join(poor)} °C by over {_POOR:.0%}. "
            "Look at those records"
        )
    if math.isinf(fit.aicc[best.curve]):
        warnings.append("there are too few temperatures to rank the curves")
    if not best.is_determined:
        warnings.append(
            f"the data do not fix every parameter of {best.curve}. Use it only within their range"
        )
    if fit.H is None:
        warnings.append(f"the records give no spread between individuals, so H = {ASSUMED_H} is assumed")
    return [f"Warning: {rearing.stage}: {each}." for each in warnings]
