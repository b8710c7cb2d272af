"""A check's message, whose fields ({0:.3g}, {1:date}, {2:.0%}) are filled in now or by a spreadsheet."""

from collections.abc import Callable, Sequence
from string import Formatter

from delaysim.formula.arithmetic import rounded
from delaysim.formula.dates import from_serial
from delaysim.formula.spelling import quoted

_DECIMALS = 3


def in_words(message: str, numbers: Sequence[float]) -> str:
    return "".join(_pieces(message, len(numbers), str, lambda at, form: _formatted(numbers[at], form)))


def as_formula(message: str, formulas: Sequence[str]) -> str:
    """The codes of TEXT for dates and decimals differ by language, so they are not used."""

    def field(at: int, form: str) -> str:
        x = formulas[at]
        if form == "date":
            return f'YEAR({x})&"-"&TEXT(MONTH({x}),"00")&"-"&TEXT(DAY({x}),"00")'
        return f'ROUND(100*({x}),0)&"%"' if form.endswith("%") else f"ROUND({x},{_DECIMALS})"

    return "&".join(_pieces(message, len(formulas), quoted, field))


def as_shown(message: str, numbers: Sequence[float]) -> str:
    """What `as_formula` comes to."""

    def field(at: int, form: str) -> str:
        if form == "date" or form.endswith("%"):
            return _formatted(numbers[at], form)
        return f"{rounded(numbers[at], _DECIMALS) + 0:.15g}"

    return "".join(_pieces(message, len(numbers), str, field))


def _formatted(number: float, form: str) -> str:
    return str(from_serial(number)) if form == "date" else format(number, form)


def _pieces(
    message: str, fields: int, text: Callable[[str], str], field: Callable[[int, str], str]
) -> list[str]:
    pieces = []
    for words, at, form, _ in Formatter().parse(message) if fields else [(message, None, None, None)]:
        pieces += [text(words)] if words else []
        pieces += [field(int(at), form or "")] if at else []
    return pieces
