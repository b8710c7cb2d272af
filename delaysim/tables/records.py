"""Trapping records, field observations and laboratory data."""

import re
from collections.abc import Sequence
from pathlib import Path

import numpy as np
import polars as pl

from delaysim.errors import Problems, fault
from delaysim.tables.dates import find_dates, no_dates, read_dates
from delaysim.tables.grid import Grid
from delaysim.tables.layout import best_columns
from delaysim.tables.numbers import Floats, holds_values, is_numeric, read_numbers, read_texts, strict_numbers
from delaysim.tables.options import ReadOptions
from delaysim.tables.sources import open_table
from delaysim.tables.table import Recogniser, Table, is_summary, listed, raise_some
from delaysim.tables.units import convert, likely_unit, unit_name
from delaysim.tables.values import fold, quoted
from delaysim.tables.vocabulary import Meaning, meaning_of, unit_in, without_unit

_TRAP = re.compile(r"(trap|piege|trappola|falle)( ?(id|no|number|name))?")
_FREE_TEXT = re.compile(r"sources?|references?|fonte|quelle")
_CATCH = re.compile(r"caught|catch|captures?|captured|trapped|n camp|prises?|catture|fange?|gefangen")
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


def read_trapping(source: Path | Grid, options: ReadOptions) -> pl.DataFrame:
    """`day` and `caught`, the first two columns unless the header says otherwise; any others; `place`."""
    table = _only_table(source, options, _trapping_meaning, ("trapping", "piegeage"), header_optional=True)
    columns = [c for c, label in enumerate(table.labels) if label or holds_values(table, c)]
    meanings = [_trapping_meaning(label) for label in table.labels]
    if "day" in meanings and "caught" in meanings:
        columns = [meanings.index("day"), meanings.index("caught")]
    if not len(table) or not any(holds_values(table, column) for column in columns):
        return pl.DataFrame(schema={"day": pl.Float64, "caught": pl.Float64, "place": pl.String})
    if len(columns) < 2:
        raise fault(table.place, "trapping needs two columns: the day, and the number caught.")
    table, day = _keyed(table, columns[0], options, "day")
    caught = strict_numbers(table, columns[1], options.decimal_mark)
    raise_some(
        f"{table.place_of(row, columns[1])}: the number caught is missing. Type it, or delete the row."
        for row in np.flatnonzero(np.isnan(caught)).tolist()
    )
    further = {
        fold(table.labels[c]): c
        for c in range(len(table.labels))
        if c not in columns[:2] and holds_values(table, c)
    }
    texts = [
        read_texts(table, c).alias(name)
        for name, c in further.items()
        if name not in ("", "day", "caught", "place")
    ]
    return pl.DataFrame([pl.Series("day", day), pl.Series("caught", caught), *texts, _places(table)])


def read_observations(source: Path | Grid, options: ReadOptions) -> pl.DataFrame:
    """`date` or `day`, `site` and `trap` if present, the other columns under their own headers, `place`."""
    table = _only_table(
        source, options, _observation_meaning, ("observations", "osservazioni", "beobachtungen")
    )
    found = {name: columns[0] for name, columns in best_columns(list(map(meaning_of, table.labels))).items()}
    # The column settings are the weather's, so they count here only where they fit.
    stated = table.named(options.date_column) if options.date_column else None
    if dates := find_dates(table, found, stated):
        dated = read_dates(table, dates, options)
        table, used = dated.table, {*dates.parts, *dates.clock, found.get("day")}
        series = [pl.Series("date", dated.days.astype(np.int32)).cast(pl.Date)]
    elif "day" in found:
        table, days = _keyed(table, found["day"], options, "day")
        raise_some(
            f"{table.place_of(row, found['day'])}: day {days[row]:g} is not a day number. Use a whole number."
            for row in np.flatnonzero((days % 1 != 0) | (np.abs(days) > 1e9)).tolist()
        )
        used, series = {found["day"]}, [pl.Series("day", days.astype(np.int64))]
    else:
        raise no_dates(table)

    site = table.named(options.site_column) if options.site_column else None
    trap = next((c for c, label in enumerate(table.labels) if _TRAP.fullmatch(fold(label))), None)
    site = found.get("site", found.get("site code")) if site is None else site
    for name, column in (("site", site), ("trap", trap)):
        if column is not None:
            used.add(column)
            if not len(table) or holds_values(table, column):
                series.append(read_texts(table, column).alias(name))
    problems = Problems()
    for column, label in enumerate(table.labels):
        if column in used or not label:
            continue
        if label == "place" or label in [other.name for other in series]:
            problems.add(table.place, f'the column name "{label}" is taken. Rename that column.')
        elif (
            column == found.get("note") or _FREE_TEXT.fullmatch(fold(label)) or not is_numeric(table, column)
        ):
            series.append(read_texts(table, column).alias(label))
        else:
            with problems.gathered():
                series.append(
                    pl.Series(label, strict_numbers(table, column, options.decimal_mark), nan_to_null=True)
                )
    problems.raise_any()
    return pl.DataFrame([*series, _places(table)])


def read_lab(source: Path | Grid, options: ReadOptions) -> pl.DataFrame:
    """`stage`, `temperature` in °C, whichever measurements the table has, and `place`."""
    table = _only_table(
        source, options, _lab_meaning, ("lab", "laboratory", "laboratoire", "laboratorio", "labor")
    )
    found = _lab_columns(table, options)
    if "stage" in found:
        # A stage may well be called "total" (egg to adult), but not in one last row alone.
        names = table.cells(found["stage"])
        if len(names) > 1 and is_summary(names[-1]) and names[-1] not in names[:-1]:
            table = table.take(np.arange(len(table) - 1))
    table, temperature = _keyed(table, found["temperature"], options, "temperature")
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
            _places(table),
        ]
    )


def _only_table(
    source: Path | Grid,
    options: ReadOptions,
    recognise: Recogniser,
    sheet_names: Sequence[str],
    header_optional: bool = False,
) -> Table:
    table = open_table(source, options, recognise, sheet_names, header_optional=header_optional)
    if table.second_table:
        raise fault(table.second_table, "a second table starts here. Put all rows under one header.")
    return table


def _trapping_meaning(label: str) -> str | None:
    if _CATCH.fullmatch(fold(without_unit(label))):
        return "caught"
    meaning = meaning_of(label)
    return "day" if meaning and meaning.name in ("day", "day of year") else None


def _observation_meaning(label: str) -> str | None:
    if meaning := meaning_of(label):
        return meaning.name
    return label if _TRAP.fullmatch(fold(label)) or re.fullmatch(r"[^\W\d]\w*\.[^\W\d]\w*", label) else None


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


def _keyed(table: Table, column: int, options: ReadOptions, name: str) -> tuple[Table, Floats]:
    """The rows that have a number in `column`, and those numbers."""
    numbers = read_numbers(table, column, options.decimal_mark, below_thousand=name == "temperature")

    def why(row: int) -> str:
        cell = table.cell(row, column)
        missing = f"the {name} is missing" + ("" if cell is None else f" ({quoted(cell)})")
        return numbers.unreadable.get(row, f"{missing}. Type it, or delete the row.")

    kept = table.without_notes(column, ~np.isnan(numbers.values), why)
    return table.take(kept), numbers.values[kept]


def _places(table: Table) -> pl.Series:
    return pl.Series("place", [str(table.place_of(row)) for row in range(len(table))], dtype=pl.String)
