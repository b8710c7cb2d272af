"""How well a season is predicted from the others: by the model, by the calendar, and by degree-days."""

from collections.abc import Callable
from functools import partial

import numpy as np

from delaysim.commands.calibrate.evidence import Evidence, ObservedSeason
from delaysim.commands.calibrate.search import Problem
from delaysim.engine.program import Floats
from delaysim.formula.report import Content, Heading, Table
from delaysim.studies.trials import Indices

_BASES = range(0, 16)
_MOST_FOLDS = 10


def validate(problem: Problem, best: Floats, notes: list[str]) -> Table | None:
    evidence = problem.evidence
    # Sites share a year's weather, so a year is left out as a whole if there are several.
    years = np.array([each.season.start.year if each.season.start else 0 for each in evidence.stretches])
    units = (
        np.unique(years, return_inverse=True)[1] if len(set(years.tolist())) > 1 else np.arange(len(years))
    )
    if len(units) < 2:
        notes.append("With one season, nothing can be left out: how well the model predicts is not known.")
        return None
    fold_of = units % _MOST_FOLDS
    modelled = np.empty(len(evidence.observed))
    for fold in np.unique(fold_of).tolist():
        left_out = fold_of[evidence.stretch] == fold
        modelled[left_out] = problem.predict(problem.finished(best, ~left_out))[0, left_out]

    from_others = partial(_from_others, evidence, _observed_curves(evidence), fold_of)
    predictions = {
        "the model": modelled,
        "the mean curve by calendar date": from_others(_calendar),
    }
    if all(_temperature(each) is not None for each in evidence.stretches):
        by_base = {base: from_others(_degree_days(base)) for base in _BASES}
        base = min(by_base, key=lambda each: _rmse(by_base[each] - evidence.observed))
        predictions[f"the mean curve by degree-days above {base} °C"] = by_base[base]

    rows: list[list[Content]] = []
    for at, column in enumerate(evidence.columns):
        if (evidence.column == at).any():
            scores = {name: _scores(evidence, at, predicted) for name, predicted in predictions.items()}
            rows += [
                [column, name, *(each if np.isfinite(each) else "–" for each in numbers)]
                for name, numbers in scores.items()
            ]
            notes.append(_verdict(column, scores))
    headings = [
        Heading("column", "Observed", "text"),
        Heading("method", "Predicted by", "text"),
        Heading("rmse", "RMSE of the counts"),
    ]
    headings += (
        [Heading("date_error", "Mean error of the 50 % date (days)", "tenths")] if evidence.is_catch else []
    )
    return Table("Errors in seasons left out of the fit", headings, rows)


def _calendar(stretch: ObservedSeason) -> Floats:
    start = stretch.season.start
    return np.arange(stretch.season.days + 1.0) + (start.timetuple().tm_yday if start else 0)


def _temperature(stretch: ObservedSeason) -> Floats | None:
    weather = stretch.season.weather
    if "temperature" in weather:
        return weather["temperature"]
    return (weather["tmin"] + weather["tmax"]) / 2 if {"tmin", "tmax"} <= weather.keys() else None


def _degree_days(base: float) -> Callable[[ObservedSeason], Floats]:
    def clock(stretch: ObservedSeason) -> Floats:
        temperature = _temperature(stretch)
        assert temperature is not None
        return np.cumsum(
            np.append(0, np.maximum(temperature - base, 1e-6))
        )  # never quite still, to stay invertible

    return clock


def _observed_curve(evidence: Evidence, counts: Indices, days: int) -> Floats:
    """For day 0 and on: the level between counts, or the share caught so far."""
    day, observed = evidence.day[counts], evidence.observed[counts]
    if not evidence.is_catch:
        visited, visit = np.unique(day, return_inverse=True)
        return np.interp(np.arange(days + 1), visited, np.bincount(visit, observed) / np.bincount(visit))
    return _share_caught(evidence, counts, observed, days)


def _share_caught(evidence: Evidence, counts: Indices, catches: Floats, days: int) -> Floats:
    """Each catch is spread over the days since the visit before."""
    since, day = evidence.since[counts], evidence.day[counts]
    so_far = np.clip((np.arange(days + 1)[:, None] - since) / (day - since), 0, 1) @ catches
    return np.asarray(so_far / so_far[-1] if so_far[-1] > 0 else so_far * np.nan)


def _observed_curves(evidence: Evidence) -> list[tuple[int, int, Floats]]:
    """Each with its stretch and its column. A season in which nothing was caught has none."""
    curves = []
    for group in np.unique(evidence.group).tolist():
        counts = np.flatnonzero(evidence.group == group)
        stretch, column = int(evidence.stretch[counts[0]]), int(evidence.column[counts[0]])
        curves.append(
            (stretch, column, _observed_curve(evidence, counts, evidence.stretches[stretch].season.days))
        )
    return [each for each in curves if np.isfinite(each[2][-1])]


def _from_others(
    evidence: Evidence,
    curves: list[tuple[int, int, Floats]],
    fold_of: Indices,
    clock: Callable[[ObservedSeason], Floats],
) -> Floats:
    """The mean of what the other seasons showed at the same reading of `clock`."""
    clocks = [clock(each) for each in evidence.stretches]
    offsets = np.cumsum([0, *map(len, clocks)])[evidence.stretch]
    now, before = np.concatenate(clocks)[offsets + np.array([evidence.day, evidence.since])]
    total, others = np.zeros((2, len(now)))
    for stretch, column, curve in curves:
        applies = (evidence.column == column) & (fold_of[evidence.stretch] != fold_of[stretch])
        shown = np.interp(now, clocks[stretch], curve)
        total += applies * (shown - np.interp(before, clocks[stretch], curve) if evidence.is_catch else shown)
        others += applies
    return np.asarray(evidence.scaled((total / np.maximum(others, 1))[None])[0])


def _rmse(errors: Floats) -> float:
    return float(np.sqrt(np.mean(errors**2)))


def _scores(evidence: Evidence, column: int, predicted: Floats) -> list[float]:
    own = evidence.column == column
    scores = [_rmse((predicted - evidence.observed)[own])]
    if evidence.is_catch:
        errors = []
        for group in np.unique(evidence.group[own]).tolist():
            counts = np.flatnonzero(evidence.group == group)
            days = int(evidence.day[counts].max())
            seen, said = (
                _share_caught(evidence, counts, each[counts], days) for each in (evidence.observed, predicted)
            )
            if np.isfinite(seen[-1]):
                errors.append(
                    abs(np.interp(0.5, said, np.arange(days + 1)) - np.interp(0.5, seen, np.arange(days + 1)))
                )
        scores.append(float(np.mean(errors)) if errors else np.nan)
    return scores


def _verdict(column: str, scores: dict[str, list[float]]) -> str:
    (_, own), *baselines = scores.items()
    unbeaten = [
        f"{name} ({what}: {mine:.3g} against {theirs:.3g})"
        for name, numbers in baselines
        for what, mine, theirs in zip(("RMSE", "days of error"), own, numbers, strict=False)
        if np.isfinite(theirs) and not mine < theirs
    ]
    if unbeaten:
        return f"Warning: in seasons left out, the model of {column} does not beat {', nor '.join(unbeaten)}."
    return f"In seasons left out, the model of {column} beats {' and '.join(name for name, _ in baselines)}."
