"""Results as the command line prints them."""

import polars as pl

from delaysim.project.result import Result
from delaysim.studies.study import Study, is_cut_short

_MOST_LINES = 40
_CUT_SHORT = "A date after > is cut short by the run's end: the true one is later."


def show_run(result: Result) -> None:
    summary = result.summary
    if result.events.height:
        _show(result.events.drop("source"))
    if "note" in summary.columns:
        summary = _marked(summary, dict.fromkeys(summary.columns, pl.col("note") == "cut short"))
    _show(summary)
    print(*result.notes, sep="\n")


def show_study(study: Study) -> None:
    table = study.table
    alarms = [note for note in study.notes if note.startswith("WARNING")]
    for alarm in alarms:
        print(alarm, end="\n\n")
    if "rank" in table.columns:
        table = table.filter(rank=1)
    if "bound" in table.columns:
        table = _a_row_per_measure(table)
    if "note" in table.columns:
        table = _marked(table, {name: is_cut_short(name) for name in table.columns})
    _show(table.drop("start", "end", "reason", "note", strict=False))
    if study.validation is not None:
        _show(study.validation)
    print(*(note for note in study.notes if note not in alarms), sep="\n")


def _a_row_per_measure(forecast: pl.DataFrame) -> pl.DataFrame:
    rows = [
        (site, name, *map(_text, bounds[name]))
        for (site,), bounds in forecast.group_by("site", maintain_order=True)
        for name in forecast.columns[2:]
    ]
    return pl.DataFrame(rows, ["site", "measure", *forecast["bound"][:3]], orient="row")


def _marked(table: pl.DataFrame, marks: dict[str, pl.Expr]) -> pl.DataFrame:
    return table.with_columns(
        (pl.when(marks[name]).then(pl.lit(">")).otherwise(pl.lit("")) + table[name].cast(pl.String)).alias(
            name
        )
        for name, kind in table.schema.items()
        if kind == pl.Date
    )


def _text(value: object) -> str:
    if isinstance(value, float):
        return f"{value:.0f}" if 1e4 < abs(value) < 1e12 else f"{round(value, 12):.4g}"
    return "-" if value is None else str(value)


def _show(table: pl.DataFrame) -> None:
    columns = [
        [each.name, *map(_text, each[:_MOST_LINES])] for each in table if each.null_count() < len(each)
    ]
    widths = [max(map(len, column)) for column in columns]
    for line in zip(*columns, strict=True):
        print("  ".join(map(str.ljust, line, widths)).rstrip())
    if table.height > _MOST_LINES:
        print(f"... and {table.height - _MOST_LINES:,} more rows")
    if any(text[:1] == ">" and text[1:5].isdecimal() for column in columns for text in column):
        print(_CUT_SHORT)
    print()
