"""Rearing records from the laboratory."""

import re
from pathlib import Path

import numpy as np
import polars as pl

from delaysim.data.plain_table import keyed, only_table, places
from delaysim.data.weather.columns import best_columns
from delaysim.data.weather.headers import Meaning, meaning_of
from delaysim.data.weather.units import convert, likely_unit, unit_name
from delaysim.errors import Problems, fault
from delaysim.files.grid import Grid
from delaysim.tables.cells import fold
from delaysim.tables.header_words import unit_in, without_unit
from delaysim.tables.numbers import Floats, holds_values, read_texts, strict_numbers
from delaysim.tables.options import ReadOptions
from delaysim.tables.table import Table, is_summary, listed

_DURATION = (
    "days?|duration|time|development(al)? (time|duration|days)|jours?|duree( de developpement)?"
    "|temps de developpement|giorni|durata( (di|dello) sviluppo)?|tempo di sviluppo|tagen?|dauer"
    "|entwicklungs(dauer|zeit)"
)
_MEAN = "mean|average|avg|moyenne|moy|media|medio|mittel(wert)?|mittlere"
_LAB_HEADERS = {
    "stage": "(life )?stage|instar|stade|stadio|stadium|phase|fase|entwicklungsstadium",
    "days": f"(({_MEAN}) )?({_DURATION})( ({_MEAN}))?( (in |en )?({_DURATION}|d|h|hours))?|{_MEAN}",
    "sd": "(days )?(sd|s d|std|st ?dev|std dev|standard deviation|ecart type|deviazione standard|dev st|ds"
    "|standardabweichung|stabw)( days)?",
    "n": "n|count|number|sample size|individuals|effectif|nombre|numero|individui|anzahl",
    "rate": f"(({_MEAN}) )?((development(al)? )?rate|(taux|vitesse)( de developpement)?|tasso( di sviluppo)?"
    "|entwicklungsrate)",
    "started": "started|start|initial( n| number)?|n0|n (start|initial)|(effectif|nombre) initial|initiaux"
    "|(numero )?inizial[ei]|anfangszahl|eingesetzt",
    "survivors": "(n )?(survivors|survived|surviving|survivants|sopravvissuti|ue?berlebende|uberlebt)",
    "survival": "(survival|survivorship)( rate)?|(taux de )?survie|(tasso di )?sopravvivenza"
    "|ue?berleben(srate)?",
}
_LAB_NUMBERS = ("days", "sd", "n", "rate", "started", "survivors", "survival")
_DAYS_PER_UNIT = {
    r"\b(h|hrs?|hours?|heures?|ore|stunden?)\b": 1 / 24,
    r"\b(weeks?|semaines|settimane|wochen)\b": 7,
}


def read_lab(source: Path | Grid, options: ReadOptions) -> pl.DataFrame:
    """`stage`, `temperature` in °C, whichever measurements the table has, and `place`."""
    table = only_table(
        source, options, _lab_meaning, ("lab", "laboratory", "laboratoire", "laboratorio", "labor")
    )
    found = _lab_columns(table, options)
    if "stage" in found:
        # A stage may well be called "total" (egg to adult), but not in one last row alone.
        names = table.cells(found["stage"])
        if len(names) > 1 and is_summary(names[-1]) and names[-1] not in names[:-1]:
            table = table.take(np.arange(len(table) - 1))
    table, temperature = keyed(table, found["temperature"], options, "temperature")
    problems, measured = Problems(), {}
    for name in _LAB_NUMBERS:
        if name in found:
            with problems.gathered():
                values = strict_numbers(
                    table, found[name], options.decimal_mark, name in ("rate", "survival")
                )
                measured[name] = _in_lab_units(values, name, table.labels[found[name]])
    problems.raise_any()

    kept = np.flatnonzero(~np.isnan(list(measured.values())).all(axis=0))
    table, temperature = table.take(kept), temperature[kept]
    unit = options.temperature_unit or unit_in(table.labels[found["temperature"]], "temperature")
    if unit is None and (likely := likely_unit(temperature, "tmax", labelled_celsius=True)):
        raise fault(
            table.place,
            f"the temperatures reach {temperature.max():g} and look like {unit_name(likely, 'temperature')}. "
            f"State their unit: --set temperature_unit={likely}.",
        )
    # A stage is often written once, at the top of its block of rows.
    stages = (
        read_texts(table, found["stage"]).forward_fill()
        if "stage" in found
        else pl.Series([None] * len(kept))
    )
    return pl.DataFrame(
        [
            stages.cast(pl.String).fill_null("stage").alias("stage"),
            pl.Series("temperature", convert(temperature, unit)),
            *(pl.Series(name, values[kept], nan_to_null=True) for name, values in measured.items()),
            places(table),
        ]
    )


def _lab_meaning(label: str) -> str | None:
    words = " ".join(re.findall("[a-z0-9]+", fold(without_unit(label[:120]))))
    if (meaning := meaning_of(label)) and meaning.name == "temperature":
        return "temperature"
    return next((name for name, header in _LAB_HEADERS.items() if re.fullmatch(header, words)), None)


def _lab_columns(table: Table, options: ReadOptions) -> dict[str, int]:
    names = [_lab_meaning(label) if holds_values(table, c) else None for c, label in enumerate(table.labels)]
    exact = [fold(without_unit(label)) == name for label, name in zip(table.labels, names, strict=True)]
    best = best_columns([Meaning(n, not e) if n else None for n, e in zip(names, exact, strict=True)])
    if options.temperature_column:
        if (column := table.named(options.temperature_column)) is None:
            raise table.no_column(options.temperature_column, "temperature_column")
        best["temperature"] = [column]
    for name, columns in best.items():
        if len(columns) > 1:
            labels = listed(table.labels[column] for column in columns)
            raise fault(
                table.place, f'several columns may be {name}: {labels}. Call only the right one "{name}".'
            )
    if "temperature" not in best or not best.keys() & {"days", "rate", "survivors", "survival"}:
        raise fault(
            table.place,
            "laboratory data need values under temperature, and under days, rate, survivors or survival. "
            f"The columns are: {listed(table.labels)}. Rename or fill them.",
        )
    return {name: columns[0] for name, columns in best.items()}


def _in_lab_units(values: Floats, name: str, label: str) -> Floats:
    days = next((days for unit, days in _DAYS_PER_UNIT.items() if re.search(unit, fold(label))), 1)
    if name in ("days", "sd"):
        return values * days
    if name == "rate":
        return values / days / (100 if "%" in label and (values > 1).any() else 1)
    # Cells formatted as percentages already hold shares, whatever their header says.
    is_percentage = name == "survival" and (values > (1 if "%" in label else 2)).any()
    return values / 100 if is_percentage else values
