"""The fitted curves as tables and charts."""

import math
from dataclasses import replace

import numpy as np

from delaysim.commands.fit_lab.batches import Estimate
from delaysim.commands.fit_lab.curve_fit import CurveFit
from delaysim.commands.fit_lab.stage_fit import StageFit
from delaysim.formula.report import CHART_DATA, FIT, Chart, Content, Heading, Report, Series, Table, curves_of

_ESTIMATE = [
    Heading("parameter", "Parameter", "text"),
    Heading("value", "Value", "general"),
    Heading("low", "95 % from", "general"),
    Heading("high", "95 % to", "general"),
]
_STAGE, _CURVE = Heading("stage", "Stage", "text"), Heading("curve", "Curve", "text")


def lab_report(fits: list[StageFit], notes: list[str]) -> Report:
    details = [_curve_tables(each) for each in fits]
    tables = [_chosen(fits), ranking(fits), *(table for pair in details for table in pair)]
    return Report("Curves fitted to rearing records", tables, [_chart(*pair) for pair in details], notes)


def _cells(estimate: Estimate | None) -> list[Content]:
    numbers = (estimate.value, estimate.low, estimate.high) if estimate else (math.nan,) * 3
    return [float(each) if math.isfinite(each) else "–" for each in numbers]


def _with_spread(fit: StageFit, curve: CurveFit) -> dict[str, Estimate | None]:
    return {**curve.parameters, "H": fit.H, "H for ds2": fit.rearing.substages("ds2"), "D": fit.D}


def _chosen(fits: list[StageFit]) -> Table:
    rows: list[list[Content]] = [
        [fit.rearing.stage, fit.ranked[0].curve, name, *_cells(each)]
        for fit in fits
        for name, each in _with_spread(fit, fit.ranked[0]).items()
        if each
    ]
    note = (
        "H is for the scheme exact, which the template uses. The same spread needs another H with ds2. "
        "The sheet Fit ranks all curves."
    )
    return Table("The best curve for each stage", [_STAGE, _CURVE, *_ESTIMATE], rows, note=note)


def ranking(fits: list[StageFit]) -> Table:
    rows: list[list[Content]] = []
    for fit in fits:
        for rank, curve in enumerate(fit.ranked, 1):
            scores = [
                each if math.isfinite(each) else "–"
                for each in (fit.aicc[curve.curve], fit.aicc[curve.curve] - min(fit.aicc.values()))
            ]
            estimates = _with_spread(fit, curve) if rank == 1 else curve.parameters
            rows += [
                [fit.rearing.stage, curve.curve, rank, *scores, name, *_cells(each)]
                for name, each in estimates.items()
                if each
            ]
    scores_ = [
        Heading("rank", "Rank", "whole"),
        Heading("aicc", "AICc", "tenths"),
        Heading("behind_best", "Behind the best", "tenths"),
    ]
    return Table(
        "Every curve, best first",
        [_STAGE, _CURVE, *scores_, *_ESTIMATE],
        rows,
        FIT,
        "Curves within about 2 of the best are as good.",
    )


def _curve_tables(fit: StageFit) -> tuple[Table, Table]:
    rearing, temperature = fit.rearing, Heading("temperature", "Temperature (°C)", "tenths")
    with np.errstate(divide="ignore"):
        columns = [
            rearing.temperature,
            rearing.n,
            rearing.days,
            1 / fit.ranked[0].rates(rearing.temperature.tolist()),
            fit.rate,
        ]
    headings = [
        temperature,
        Heading("n", "Individuals", "whole"),
        Heading("days", "Mean days"),
        Heading("fitted", "Fitted days"),
        Heading("rate", "Rate", "rate"),
    ]
    points = Table(
        rearing.stage,
        headings,
        [[each if math.isfinite(each) else "–" for each in row] for row in np.array(columns).T.tolist()],
        FIT,
    )
    grid = np.arange(math.floor(rearing.temperature.min()) - 12, rearing.temperature.max() + 6, 0.5).tolist()
    shown = fit.ranked[:3]
    rates = np.nan_to_num([grid, *(each.rates(grid) for each in shown)]).T.tolist()
    return points, Table(
        rearing.stage,
        [temperature, *(Heading(each.curve, each.curve, "rate") for each in shown)],
        rates,
        CHART_DATA,
    )


def _chart(points: Table, curves: Table) -> Chart:
    chart = curves_of(curves, f"{points.title}: the three best curves", "development rate (1/day)")
    observed = Series("observed", points.column("temperature"), points.column("rate"), "points")
    return replace(chart, series=[*chart.series, observed], kind="overlay")
