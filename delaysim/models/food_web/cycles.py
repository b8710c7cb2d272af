"""The source's four descriptions of a cycle, taken over the last years of a run."""

from collections.abc import Mapping

from delaysim.formula.report import Content, Heading, Table
from delaysim.formula.tree import MISSING, Expr, Ref, if_, prev
from delaysim.modelling.builder import Builder
from delaysim.modelling.measures import lowest, mean_where, peak, total
from delaysim.models.food_web.form import BIOMASS, YEAR

_FAR = 1e300
_STILL = 1e-6  # a swing below this share of the mean is no cycle


def cycle_table(m: Builder, species: list[Ref], season_ends: Mapping[str, Expr]) -> Table:
    after = m.value(
        "run.measured_after",
        "day",
        "The summary is of the days after this one",
        m.days - m.setting("measured_years") * YEAR,
        "whole",
    )
    headings = [
        Heading("species", "Species", "text"),
        Heading("mean", "Mean"),
        Heading("oscillation", "Oscillation size"),
        Heading("period", "Period (days)", "tenths"),
        Heading("integral", "Integral over a period (× days)"),
        *(Heading(f"end_of_{season}", f"Mean at the end of {season}") for season in season_ends),
    ]
    rows = [_cycle(m, P, m.day > after, season_ends) for P in species]
    note = (
        "Over the last measured_years. "
        "The period is the mean time between rises through the middle of the range."
    )
    return Table(f"Biomass in {BIOMASS}", headings, rows, note=note)


def _cycle(m: Builder, P: Ref, measured: Expr, season_ends: Mapping[str, Expr]) -> list[Content]:
    def value(name: str, unit: str, meaning: str, formula: Expr) -> Ref:
        return m.value(f"{P.name}.{name}", unit, meaning, formula, "count")

    mean = value("settled_mean", BIOMASS, "Mean of the measured years", mean_where(P, measured))
    low = value("settled_low", BIOMASS, "Their lowest", lowest(if_(measured, P, _FAR)))
    size = value("oscillation", BIOMASS, "Their highest minus their lowest", peak(measured * P) - low)
    # The margin keeps rounding noise in a still population from counting as rises.
    middle = value(
        "middle", BIOMASS, "The middle of that range", low + if_(size > _STILL * mean, size / 2, mean + 1)
    )
    rises = measured * (prev(P) < middle) * (middle <= P)
    moment = m.day - (P - middle) / (P - prev(P))
    cycles = value("cycles", "", "Rises through the middle, less one", total(if_(rises, 1, 0)) - 1)
    first = value("first_rise", "day", "The first of them", lowest(if_(rises, moment, m.days)))
    last = value("last_rise", "day", "The last of them", peak(if_(rises, moment, 0)))
    period = (last - first) / cycles
    integral = mean_where(P, (m.day > first) * (m.day <= last)) * period
    return [
        P.name,
        mean,
        size,
        value("period", "days", "Length of a cycle", if_(cycles >= 1, period, MISSING)),
        value(
            "integral",
            f"{BIOMASS} × days",
            "Biomass summed over one cycle",
            if_(cycles >= 1, integral, MISSING),
        ),
        *(
            value(
                f"end_of_{season}",
                BIOMASS,
                f"Mean on the last day of {season}",
                mean_where(P, measured * is_end),
            )
            for season, is_end in season_ends.items()
        ),
    ]
