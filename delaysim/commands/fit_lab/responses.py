"""A formula of temperature with named parameters, fitted in the very words that the template will hold."""

import re
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np
from scipy.optimize import least_squares
from scipy.stats import norm
from scipy.stats import t as student

from delaysim.commands.fit_lab.estimates import Estimate, inverse_diagonal
from delaysim.engine.program import Floats
from delaysim.engine.single_run import calculator
from delaysim.formula.model import Model
from delaysim.formula.parser import parse
from delaysim.formula.tree import Expr, Ref, as_expr, rewrite

_PRICE = 4  # of a parameter, in squares: twice AIC's, so that chance seldom buys one

Conditions = Mapping[str, Floats]  # of each batch, by their names in a formula


@dataclass(frozen=True)
class Parameter:
    """Without bounds it is not fitted, and `source` says where its value comes from."""

    unit: str
    meaning: str
    estimate: Estimate
    bounds: tuple[float, float] | None = None
    source: str = ""


@dataclass(frozen=True)
class Response:
    formula: str
    parameters: Mapping[str, Parameter]

    @property
    def fitted(self) -> dict[str, Estimate]:
        return {name: each.estimate for name, each in self.parameters.items() if each.bounds}

    @property
    def is_constant(self) -> bool:
        return self.formula in self.parameters

    def evaluator(self, where: Conditions) -> Callable[[Iterable[float]], Floats]:
        tree = parse(self.formula, [*where, *self.parameters])

        def given(numbers: Sequence[float]) -> Expr:
            known: dict[Expr, Expr] = {
                Ref(name): as_expr(each) for name, each in zip(where, numbers, strict=True)
            }
            return rewrite(tree, lambda leaf: known.get(leaf, leaf))

        model = Model(inputs={name: each.estimate.value for name, each in self.parameters.items()})
        return calculator(model, list(map(given, zip(*where.values(), strict=True))), list(self.fitted))

    def at(self, **where: Floats) -> Floats:
        return self.evaluator(where)(each.value for each in self.fitted.values())

    def with_estimates(self, estimates: Mapping[str, Estimate]) -> "Response":
        changed = {name: replace(self.parameters[name], estimate=each) for name, each in estimates.items()}
        return replace(self, parameters={**self.parameters, **changed})

    def renamed(self, prefix: str, **others: str) -> "Response":
        names = {name: prefix + name for name in self.parameters}
        formula = re.sub(r"\w+", lambda word: (names | others).get(word[0], word[0]), self.formula)
        return Response(formula, {names[name]: each for name, each in self.parameters.items()})


def ranked_responses(
    candidates: Sequence[Response],
    where: Conditions,
    residuals: Callable[[Floats], Floats],
    misses: Callable[[Floats], bool],
    is_scatter_known: bool,
) -> list[Response]:
    """The simplest that is good enough comes first; one that `misses` the records only if all do."""
    fits = [
        _fitted(each, where, residuals, is_scatter_known)
        for each in candidates
        if len(each.fitted) <= len(where["temperature"])
    ]
    fits.sort(key=lambda fit: (misses(fit[0].at(**where)), round(fit[1], 3) + _PRICE * len(fit[0].fitted)))
    responses = [response for response, _ in fits]
    return [_widened(each, responses) for each in responses]


def _widened(response: Response, others: Sequence[Response]) -> Response:
    """An assumed value is not a known one: the intervals take in those of the fits that leave it free."""
    freer = [
        each.fitted
        for each in others
        if each.formula == response.formula and each.fitted.keys() > response.fitted.keys()
    ]
    return response.with_estimates(
        {name: own.spanning(each[name] for each in freer) for name, own in response.fitted.items()}
    )


def _fitted(
    start: Response, where: Conditions, residuals: Callable[[Floats], Floats], is_scatter_known: bool
) -> tuple[Response, float]:
    """With its sum of squares."""
    evaluate = start.evaluator(where)
    low, high = np.array([start.parameters[name].bounds for name in start.fitted]).T
    first = np.clip([each.value for each in start.fitted.values()], low, high)
    found = least_squares(
        lambda x: residuals(evaluate(x)), first, bounds=(low, high), x_scale="jac", max_nfev=80
    )
    squares, spare = 2 * found.cost, len(found.fun) - len(first)
    if is_scatter_known:
        width = norm.ppf(0.975) * max(1, squares / max(1, spare)) ** 0.5
    else:
        width = student.ppf(0.975, spare) * (squares / spare) ** 0.5 if spare else np.nan
    reach = width * np.sqrt(inverse_diagonal(np.asarray(found.jac)))
    values = np.where(found.x - low < 1e-7, low, found.x)  # the search only ever nears a bound
    ends = (np.clip(values + offset, low, high).tolist() for offset in (0, -reach, reach))
    estimates = {name: Estimate(*numbers) for name, *numbers in zip(start.fitted, *ends, strict=True)}
    return start.with_estimates(estimates), squares
