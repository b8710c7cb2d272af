"""How fast a stage develops each day, by the curve that its row names."""

from collections.abc import Callable
from itertools import pairwise
from typing import Any

from delaysim.errors import fault
from delaysim.formula.tree import Expr, Span, all_of, call, max_
from delaysim.inputs.answers import Row
from delaysim.modelling import climate
from delaysim.modelling.builder import Builder
from delaysim.modelling.rate_curves.choices import CURVES
from delaysim.modelling.rate_curves.equations import single_sine, through_points
from delaysim.models.delay.form import POINTS

MOST_POINTS = 40

RateCurve = Callable[[Expr], Expr]


def rate_curve(m: Builder, stage: Row) -> RateCurve:
    if stage["curve"] == "formula":
        m.input(stage, "rate", reason=', and the curve "formula" needs it')
        return lambda T: max_(0, m.input(stage, "rate", {"temperature": T, "T": T}))
    if stage["curve"] == "points":
        points = _points(m, stage)
        return lambda T: through_points(T, points)
    curve, parameters = CURVES[stage["curve"]], _parameters(m, stage)
    for words, holds in curve.conditions(parameters):
        message = f'the curve of "{stage.key}" works only if {words}. Change the values, or the curve.'
        m.check(f"{stage.key}: {words}", holds, message, place=stage.place_of("curve"))
    return lambda T: curve.rate(T, **parameters)


def daily_rate(m: Builder, stage: Row, curve: RateCurve, layout: dict[str, Any]) -> Expr:
    if m.settings["temperature_course"] == "mean" or stage["curve"] == "fixed":
        return curve(m.use("temperature"))
    if stage["curve"] == "linear":
        return single_sine(*climate.middle_and_swing(m), **_parameters(m, stage))
    steps = tuple(
        m.column(
            f"{stage.key}.rate{step}",
            "1/day",
            f"Rate at step {step} of the day",
            curve(T),
            style="rate",
            role="detail",
            place=stage.place_of("rate"),
            **layout,
        )
        for step, T in enumerate(climate.temperature_course(m), 1)
    )
    return call("SUM", Span(steps)) / len(steps)


def _parameters(m: Builder, stage: Row) -> dict[str, Expr]:
    curve = CURVES[stage["curve"]]
    for name in curve.required:
        with m.problems.gathered():
            m.input(stage, name, reason=f', and the curve "{stage["curve"]}" needs it')
    return {
        name: m.input_or(stage, name, 1)
        for name in curve.parameters
        if name in curve.required or stage[name] is not None
    }


def _points(m: Builder, stage: Row) -> list[tuple[Expr, Expr]]:
    rows = [row for row in m.answers.rows(POINTS) if row["stage"] == stage.key]
    if not 2 <= len(rows) <= MOST_POINTS:
        raise fault(
            stage.place_of("curve"),
            f'the curve "points" needs 2 to {MOST_POINTS} rows for "{stage.key}" in a sheet '
            f'"{POINTS.title}" with the '
            f"columns stage, temperature and rate, but there are {len(rows)}.",
        )
    points = [(m.input(row, "temperature"), m.input(row, "rate")) for row in rows]
    m.check(
        f"{stage.key}: the points' temperatures rise",
        all_of(*(low[0] < high[0] for low, high in pairwise(points))),
        f'the temperatures of "{stage.key}" do not rise from row to row. Sort them, and give each only once.',
        place=rows[0].place_of("temperature"),
    )
    return points
