"""Which column of a weather table holds what, and in which unit."""

import keyword
import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace

from delaysim.data.weather.headers import Meaning, legend_of, meaning_of, speaks_of_rain
from delaysim.data.weather.units import TEMPERATURES, UNKNOWN, WEATHER_COLUMNS, quantity_of
from delaysim.errors import InputError, fault
from delaysim.tables.cells import fold, unaccented
from delaysim.tables.date_columns import DateColumns, find_dates, no_dates
from delaysim.tables.header_words import unit_in, without_unit
from delaysim.tables.numbers import is_numeric
from delaysim.tables.options import ReadOptions
from delaysim.tables.table import Table, listed


@dataclass(frozen=True)
class Variable:
    column: int
    unit: str | None = None  # None if stated nowhere
    minus_one_is_trace: bool = False
    suffix: str = ""  # the unit as typed after each number


@dataclass(frozen=True)
class Layout:
    dates: DateColumns
    site: int | None  # what tells the sites apart: their code if there is one
    site_name: int | None
    note: int | None
    variables: dict[str, Variable]
    doubts: dict[str, InputError] = field(default_factory=dict)  # raised only if the run needs the column


def best_columns(meanings: Sequence[Meaning | None]) -> dict[str, list[int]]:
    """For each meaning, the columns whose headers give it best."""
    best: dict[str, list[int]] = {}
    for meaning in sorted(set(filter(None, meanings)), key=lambda meaning: meaning.rank):
        best.setdefault(meaning.name, [column for column, other in enumerate(meanings) if other == meaning])
    return best


def find_layout(table: Table, options: ReadOptions, has_values: Callable[[int], bool]) -> Layout:
    filled = [has_values(column) for column in range(len(table.labels))]
    meanings = [_meaning(table, column) if filled[column] else None for column in range(len(filled))]
    _refuse_overhang(table, filled)
    stated = _stated_columns(table, options)
    best = best_columns([None if column in stated.values() else m for column, m in enumerate(meanings)])
    best |= {name: [] if column is None else [column] for name, column in stated.items()}
    found = {name: columns[0] for name, columns in best.items() if columns}

    dates = find_dates(table, found, [column for column in [stated.get("date")] if column is not None])
    if dates is None:
        raise no_dates(table)
    site, site_name = _site_columns(meanings, found, "site" in stated)

    variables = {
        name: _variable(table, found[name], name, options) for name in WEATHER_COLUMNS if name in found
    }
    doubts = {name: _two_columns(table, name, best[name]) for name in variables if len(best[name]) > 1}
    units = [variables[name].unit for name in TEMPERATURES if name in variables]
    foreign = next((unit for unit in [*units, options.temperature_unit] if unit not in (None, "C")), None)
    for name in TEMPERATURES:  # one header may state the unit for its neighbours
        if name in variables and variables[name].unit is None and foreign:
            variables[name] = replace(variables[name], unit=foreign)
    if "rain" in variables and variables["rain"].unit is None and foreign:
        variables["rain"] = Variable(variables["rain"].column, UNKNOWN)
    used = {variable.column for name, variable in variables.items() if name not in doubts}
    for name, variable in list(variables.items()):
        if variable.unit == UNKNOWN and name not in doubts:
            doubts[name] = _unknown_unit(table, name, variable.column)
            variables[f"unconverted_{name}"] = Variable(variable.column)

    used |= {*dates.parts, *dates.clock, *(c for c in (site, site_name, found.get("note")) if c is not None)}
    for column, label in enumerate(table.labels):
        if column not in used and label and filled[column] and is_numeric(table, column):
            variables[_identifier(label, [*variables, *WEATHER_COLUMNS, "date", "site", "note"])] = Variable(
                column
            )
    return Layout(dates, site, site_name, found.get("note"), variables, doubts)


def _refuse_overhang(table: Table, filled: Sequence[bool]) -> None:
    """Three columns pasted under two headers would be read one place off."""
    beyond = max((column for column, label in enumerate(table.labels) if label), default=-1) + 1
    if beyond < len(filled) and filled[beyond] and is_numeric(table, beyond):
        raise fault(
            table.place_of(0, beyond),
            "this column has numbers but no header. Check that each header stands over its own values, "
            "and give this one a header too.",
        )


def _meaning(table: Table, column: int) -> Meaning | None:
    label = table.labels[column]
    if fold(label) in ("rh", "rd", "p"):  # rain to some services, humidity or pressure to others
        return Meaning("rain", 2) if speaks_of_rain(legend_of(label, table.preamble)) else None
    if fold(without_unit(label)) in ("rh", "p") and unit_in(label, "rain") in ("mm", "inch"):
        return Meaning("rain", 2)
    meaning = meaning_of(label)
    if meaning and meaning.name in TEMPERATURES and "%" in label:
        return None
    return meaning


def _stated_columns(table: Table, options: ReadOptions) -> dict[str, int | None]:
    stated: dict[str, int | None] = {}
    for name in ("date", "site", *WEATHER_COLUMNS):
        if label := getattr(options, f"{name}_column"):
            stated[name] = table.named(label)
            if stated[name] is None and fold(label) != "none":
                raise table.no_column(label, f"{name}_column")
    return stated


def _site_columns(
    meanings: Sequence[Meaning | None], found: dict[str, int], stated: bool
) -> tuple[int | None, int | None]:
    name, code = found.get("site"), found.get("site code")
    if stated or (name is not None and meanings[name] == Meaning("site", 0)):
        return name, None
    if code is None and name is not None:  # beside a column of names, "station" holds the codes
        others = [c for c, m in enumerate(meanings) if m and m.name == "site" and c != name]
        if others:
            return (name, others[0]) if meanings[name] == Meaning("site", 2) else (others[0], name)
    return (name, None) if code is None else (code, name)


def _variable(table: Table, column: int, name: str, options: ReadOptions) -> Variable:
    label, quantity = table.labels[column], quantity_of(name)
    legend = legend_of(label, table.preamble)
    # In a legend, a lone letter is a unit only between brackets or after a degree sign.
    prose = re.sub(r"(?<=[a-z] )[CFK]\b(?!\))|\d+ ?cm\b", "", re.sub(r"(?i)deg\w* (?=[CFK]\b)", "°", legend))
    typed = (re.fullmatch(r"[-−\d.,\s]+(\D{1,4})", c) for c in table.cells(column, 5) if isinstance(c, str))
    suffix = next((found[1] for found in typed if found and unit_in(found[1], quantity)), "")
    units = [
        getattr(options, f"{quantity}_unit"),
        *(unit_in(text, quantity) for text in (suffix, label, prose)),
    ]
    minus_one_is_trace = name == "rain" and bool(re.search(r"-1 (for|voor|=)", legend))
    return Variable(column, next(filter(None, units), None), minus_one_is_trace, suffix)


def _two_columns(table: Table, name: str, columns: list[int]) -> InputError:
    labels = [table.labels[column] for column in columns]
    remedy = (
        f'Choose one: --set {name}_column="{labels[0]}".' if labels[0] != labels[1] else "Rename all but one."
    )
    return fault(table.place, f"several columns may be {name}: {listed(labels)}. {remedy}")


def _unknown_unit(table: Table, name: str, column: int) -> InputError:
    label = table.labels[column]
    if name != "rain":
        return fault(table.place, f'the unit of "{label}" is not known. Convert the column to °C.')
    return fault(
        table.place,
        f'the rain in "{label}" may not be in mm, and no usable unit is stated for it. '
        "Use --set rain_unit=inch, or mm, cm or tenths (of a mm).",
    )


def _identifier(label: str, taken: list[str]) -> str:
    stem = re.sub(r"\W+", "_", unaccented(without_unit(label)), flags=re.ASCII).strip("_") or "column"
    if stem[0].isdigit() or keyword.iskeyword(stem):
        stem = f"x_{stem}"
    folded = {name.casefold() for name in taken}
    names = (stem if count == 1 else f"{stem}_{count}" for count in range(1, len(taken) + 2))
    return next(name for name in names if name.casefold() not in folded)
