"""A table's cell as text, with the digits that a workbook shows."""

import math
from datetime import date

from delaysim.formula.dates import from_serial
from delaysim.formula.report import HUGE, LARGE, Content, Style, when_large

_DASH = "–"
_PATTERNS: dict[Style, str] = {
    "count": ",.2f",
    "rate": ".4f",
    "ratio": ".4f",
    "tenths": ".1f",
    "delay": ".1f",
    "whole": ".0f",
    "percent": ".1%",
}


def cell_text(content: Content, style: Style) -> str:
    if not isinstance(content, int | float):
        return content.isoformat() if isinstance(content, date) else str(content or "")
    if not math.isfinite(content) or (style == "delay" and content >= HUGE):
        return _DASH
    if style in ("date", "day and month"):
        day = from_serial(math.floor(content))
        return day.isoformat() if style == "date" else f"{day.day} {day:%b}"
    form = "scientific" if style == "ratio" and content >= LARGE else when_large(style, abs(content))
    if form:
        return format(content, ".3E" if form == "scientific" else ",.0f")
    # A spreadsheet rounds a half away from zero, where Python would round it to an even digit.
    return format(content * (1 + 1e-15), "z" + _PATTERNS.get(style, ".6g"))
