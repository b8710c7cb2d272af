"""The words that qualify a header: its unit, and whether it is a minimum, a mean or a sum."""

import html
import re

from delaysim.tables.cells import fold


def word_set(text: str) -> frozenset[str]:
    return frozenset(text.split())


STATISTICS = {
    "tmin": word_set("min mini minimum minimal minimale minimales minima minimo minimas low lowest tiefst"),
    "tmax": word_set(
        "max maxi maximum maximal maximale maximales massima massimo maxima maximas maximo"
        " hi high highest hochst hoechst"
    ),
    "temperature": word_set(
        "mean average avg ave moy moyen moyenne media medio med mittel mittlere mittelwert"
    ),
}
ANY_STATISTIC = frozenset[str]().union(*STATISTICS.values())
AMOUNT = word_set(
    "sum total totale amount cumul cumulee cumulees cumulata hauteur somme summe somma 24h corrected"
    " tot acumulada acumulado accum accumulated accumulation cumulative"
)

_TENTHS = r"\b0[.,]1(?!\d)|\b1/10\b|\btenths?\b|\bdixiemes?\b|\bdecimi\b|\bzehntel\b|[*×] ?10\b|\bx ?10\b"
_PRECISION = r"(?:±|\+/ ?|\b(?:et|and|to|precision|resolution|accuracy|nearest):? )(?:0[.,]\d+|1/10|tenths)"
_OTHER_SCALE = r"\b0[.,]01\b|\b1/100\b|hundredths"
_PERIODS = {
    1: r"s|sec",
    60: r"min",
    3600: r"h|hr|hour|heure|ora|hora",
    86_400: r"d|day|j|jour|giorno|tag|dia",
}
# One stray character may stand for a degree sign that came through the wrong code page.
_DEGREES = r"(?:\b(?:deg(?:ree|re)?s?|grad(?:en|i)?)\.? ?|[^\x00-\x7f]{1,2} ?|\bo(?=[cf]\b)|\b)"
_UNITS = {
    "temperature": {
        "C": rf"{_DEGREES}(?:celsius|centigradi|c)\b",
        "F": rf"{_DEGREES}(?:fahrenheit|f)\b",
        "K": r"\b(?:kelvin|k)\b",
    },
    "rain": {
        "mm": r"\b(?:mm|millimet(?:re|er|ri)s?|l/m2|kg[/ ]m\^? ?2)\b",
        "m": r"[(\[](?:m|met(?:re|er)s?)(?:/day| of water.*)?[)\]]",
        "cm": r"\bcm\b",
        "inch": r'\b(?:inch|inches|pouces?|pollici|zoll)\b|\bin(?:/day|/d|/hr?)?(?=\s*(?:[)\].]|$))|"$',
    },
}
BRACKETS = re.compile(r"[(\[{（［]([^)\]}）］]*)[)\]}）］]?")
ANY_UNIT = re.compile(
    "|".join([_TENTHS, *(p for units in _UNITS.values() for p in units.values()), r"/ ?(?:day|d|jour|j)\b"])
)


def spaced_out(label: str) -> str:
    if glued := re.fullmatch(r"(?i)(daily|hourly)(rain|precip)(in|mm)?|(temp)([cf])", label):
        label = " ".join(filter(None, glued.groups()))
    return fold(re.sub("(?<=[a-z])(?=[A-Z])", " ", label))


def is_qualifier(label: str) -> bool:
    """Whether a cell under a header completes it, as "°C" or "min" do."""
    rest = re.sub(r"[^a-z0-9]+", " ", ANY_UNIT.sub(" ", fold(label))).split()
    return set(rest) <= ANY_STATISTIC | AMOUNT


def unit_in(text: str, quantity: str) -> str | None:
    """The unit of "temperature" or "rain" that a header or a line of a legend states."""
    if not text:
        return None
    text = re.sub(_PRECISION, " ", spaced_out(html.unescape(text[:400])))
    found = [(hit.start(), unit) for unit, form in _UNITS[quantity].items() if (hit := re.search(form, text))]
    unit = min(found)[1] if found else None
    if re.search(_TENTHS, text):
        return "tenths" if unit in (None, "C", "mm") else "unknown"
    if quantity == "rain" and re.search(_OTHER_SCALE, text):
        return "unknown"
    return unit


def period_in(text: str) -> int | None:
    """For the unit of a rate, as mm/h or MJ m-2 d-1: the seconds that it is per."""
    text = fold(text[:400])
    rates = (s for s, unit in _PERIODS.items() if re.search(rf"/ ?({unit})\b|[\s.*·]({unit})\^? 1\b", text))
    return next(rates, None)


def without_unit(label: str) -> str:
    return BRACKETS.sub(" ", label).strip()
