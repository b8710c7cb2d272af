"""Columns of fixed width, in which a blank shows only by where the other fields stand."""

from dataclasses import replace

from delaysim.files.grid import Cell, Grid

Span = tuple[int, int]


def aligned(grid: Grid, header: int) -> Grid:
    """Puts the fields of each incomplete row under their headers, if they line up with them."""
    if grid.spans is None:
        return grid
    columns, rows = grid.spans(header), list(grid.rows)
    width = len(rows[header])
    for index in range(header + 1, len(rows)):
        if 0 < width - rows[index].count(None) < len(columns):
            places = [_flush_with(span, columns) for span in grid.spans(index)]
            if len(set(places) - {None}) == len(places):
                cells = dict(zip(places, rows[index], strict=False))
                rows[index] = [cells.get(column) for column in range(width)]
    return replace(grid, rows=rows)


def row_over(grid: Grid, header: int) -> list[Cell]:
    """The row above the header, with each word over the label that it stands nearest to."""
    row = grid.rows[header - 1]
    if grid.spans is None:
        return row
    columns, over = grid.spans(header), [""] * len(row)
    for (start, end), word in zip(grid.spans(header - 1), row, strict=False):
        nearest = min(range(len(columns)), key=lambda at: max(columns[at][0] - end, start - columns[at][1]))
        over[nearest] += f" {word}"
    return [words.strip() or None for words in over]


def _flush_with(span: Span, columns: list[Span]) -> int | None:
    found = [at for at, (start, end) in enumerate(columns) if start == span[0] or end == span[1]]
    return found[0] if len(found) == 1 else None
