"""What a column header means, in four languages and in the weather services' codes.

A header is taken only if every word of it is known. So "soil temperature" and "Max Temp Flag" are passed
over without anyone having to think of them.
"""

import html
import re
from functools import lru_cache
from typing import NamedTuple

from delaysim.tables.values import fold


def _words(text: str) -> frozenset[str]:
    return frozenset(text.split())


# Whole headers, without their spaces. A bar separates better names from those taken for want of them.
_NAMES = {
    "date": "date | datetime datum data messdatum aaaammjj aaaammjjhh aaaammjjhhmn yyyymmdd yyyymmddhh"
    " timestamp referencetimestamp dateheure dateetheure dataora dataeora datumzeit datumuhrzeit zeitstempel"
    " dateandtime horodatage fecha localdate dateutc validtime obsdate observationdate datarilevazione"
    " datetimeutc datelocal samplingdate dateobservation datedemesure",
    "time": "time heure ora orario zeit uhrzeit hour stunde hh hr hhmm timeutc timelocal",
    "minute": "minute minuto minuti mi",
    "year": "year annee anno jahr | yr yyyy an aaaa",
    "month": "month mois mese monat | mo mon mm",
    "day": "day jour giorno tag | dy dd jj gg",
    "day of year": "doy dayofyear yday julianday jday jourjulien jourdelannee giornogiuliano giornodellanno"
    " tagdesjahres tagimjahr",
    "site": "site | stationname nomusuel nomstation nomdelastation nomestazione stationsname sitename"
    " | station stazione standort location lieu localita ort sito poste localite | name nom nome city",
    "site code": "numposte stationid stationsid staid stn stationabbr stationlocation stationcode siteid"
    " locationid codicestazione idstazione stationnumber idstation climateid sitecode codestation"
    " bureauofmeteorologystationnumber",
    "note": "note notes | comment comments remark remarks remarque remarques commentaire commentaires nota"
    " bemerkung bemerkungen notiz",
    "temperature": "temperature | tm tg tmk tavg tas tttu tt10 tre200d0 tre200h0 tre200s0 tl tlmittel tair"
    " tmed tmoy | t tt ta | tntxm",
    "tmin": "tmin | tn tnk tasmin tre200dn tre200hn tlmin tmmn | min minimum minima",
    "tmax": "tmax | tx txk tasmax tre200dx tre200hx tlmax tmmx | max maximum massima",
    "rain": "rain | rr rsk rr1 r1 rws10 prectot prectotcorr rre150d0 rre150h0 rre150z0 ppt pr"
    " | rs rka150d0 rr24 nied tp",
}
_RANKED = {
    name: (meaning, rank)
    for meaning, ranks in _NAMES.items()
    for rank, names in enumerate(ranks.split("|"))
    for name in names.split()
}
_TEMPERATURE = _words("temperature temperatures temperatura temperatur temp t lufttemperatur airtemp tair")
_PRECIPITATION = _words(
    "precipitation precipitations precipitazione precipitazioni precip prcp prec niederschlag"
    " niederschlagshohe niederschlagshoehe niederschlagssumme niederschlagsmenge neerslag"
)
_RAIN = _words("rain rainfall pluie pluies pluviometrie pioggia regen regenmenge")
STATISTICS = {
    "tmin": _words("min mini minimum minimal minimale minimales minima minimo low lowest tiefst"),
    "tmax": _words("max maxi maximum maximal maximale maximales massima massimo high highest hochst hoechst"),
    "temperature": _words(
        "mean average avg ave moy moyen moyenne media medio med mittel mittlere mittelwert"
    ),
}
_ANY_STATISTIC = frozenset[str]().union(*STATISTICS.values())
_FILLER = _words(
    "air aria luft daily day jour journaliere journalier quotidienne giornaliera giornaliero tages tagliche"
    " hourly horaire oraria of the at de du des la l d del dell della di der a en in sous abri 2m 2 m"
    " outdoor outside out exterieure esterna aussen ambient wert value valore"
)
_AMOUNT = _words(
    "sum total totale amount cumul cumulee cumulees cumulata hauteur somme summe somma 24h corrected"
)
_DECOYS = _words(
    "dew dewpoint rosee rugiada taupunkt soil ground grass sol suolo terreno boden erdboden apparent feels"
    " ressentie percepita gefuhlte water eau acqua wasser wet leaf surface indoor inside flag quality normal"
    " anomaly probability duration rate sd std"
)
_COMPOUND = re.compile(
    r"(tages|luft)?(t(?:emp(?:eratur)?)?(?=m[aieo]|av)|(?:min|max|mean|avg|mittel|hoe?chst|tiefst)(?:imum|imal)?"
    r"(?=te?)|(?=mittel|niederschlag|minimum|maximum|summe))(.+)"
)

_TENTHS = r"\b0[.,]1(?!\d)|\b1/10\b|\btenths?\b|\bdixiemes?\b|\bdecimi\b|\bzehntel\b|[*×] ?10\b|\bx ?10\b"
_OTHER_SCALE = r"\b0[.,]01\b|\b1/100\b|hundredths|(mm|in) ?/ ?(s|min|h|hr|hour)\b|[(\[](m|m/day|kg.*s.*)[)\]]"
_NEAR_GROUND = r"(?<!\d)\d\d? ?cm\b"
# One stray character may stand for a degree sign that came through the wrong code page.
_DEGREES = r"(?:\b(?:deg(?:ree|re)?s?|grad(?:en|i)?)\.? ?|[^\x00-\x7f]{1,2} ?|\b)"
_UNITS = {
    "temperature": {
        "C": rf"{_DEGREES}(?:celsius|centigradi|c)\b",
        "F": rf"{_DEGREES}(?:fahrenheit|f)\b",
        "K": r"\b(?:kelvin|k)\b",
    },
    "rain": {
        "mm": r"\b(?:mm|millimet(?:re|er|ri)s?|l/m2|kg/m2)\b",
        "cm": r"\bcm\b",
        "inch": r'\b(?:inch|inches|pouces?|pollici|zoll)\b|\bin(?:/day|/d)?(?=\s*(?:[)\].]|$))|"$',
    },
}
_BRACKETS = re.compile(r"[(\[{]([^)\]}]*)[)\]}]?")
_LEGEND_ENTRY = re.compile(r"[#\s]*(?:[\d-]+\s+)?(\w+)(?:\s*[:=]|\s)\s*(\S.*)")
_ANY_UNIT = re.compile(
    "|".join([_TENTHS, *(p for units in _UNITS.values() for p in units.values()), r"/ ?(?:day|d|jour|j)\b"])
)


class Meaning(NamedTuple):
    name: str
    rank: int  # the lowest wins when several columns have one meaning


@lru_cache(maxsize=4096)
def meaning_of(label: str) -> Meaning | None:
    if len(label) > 120:
        return None
    text = fold(label)
    aside = set(re.findall("[a-z]+", " ".join(_BRACKETS.findall(text))))
    if aside & _DECOYS or re.search(_NEAR_GROUND, text.replace("0.1", "")):
        return None
    bare = re.sub(
        r"\b(?:gmt|utc) ?[+\d][\d:]*|\b(?:ces?t|mes?z|gmt)\b|^ch:? ?\d+", "", _BRACKETS.sub(" ", text)
    )
    if re.fullmatch(r"temp\w*\.? in\s*", bare):  # indoors, beside "Temp Out"
        return None
    unitless = _ANY_UNIT.sub(" ", bare)
    if not aside & _ANY_STATISTIC:
        for form in (bare, unitless):
            if found := _RANKED.get(re.sub("[^a-z0-9]", "", form)):
                return Meaning(*found)
    spaced = _BRACKETS.sub(" ", _spaced(label))
    return _by_words(unitless, aside) or _by_words(_ANY_UNIT.sub(" ", spaced), aside)


def _spaced(label: str) -> str:
    return fold(re.sub("(?<=[a-z])(?=[A-Z])", " ", label))


def _by_words(text: str, aside: set[str]) -> Meaning | None:
    words = {part for word in re.findall("[a-z0-9]+", text) for part in _parts(word)} - _FILLER
    words |= aside & _ANY_STATISTIC
    if words & _TEMPERATURE:
        rest = words - _TEMPERATURE
        if not rest:
            return Meaning("temperature", 2)
        return next((Meaning(name, 1) for name, known in STATISTICS.items() if rest <= known), None)
    if (rest := words - _AMOUNT) and rest <= _PRECIPITATION | _RAIN:
        return Meaning("rain", 1 if rest & _PRECIPITATION else 2)
    return None


def _parts(word: str) -> list[str]:
    """Splits tmean, maxtemp, t2m and Tagesmitteltemperatur."""
    if word == "t2m":
        return ["t"]
    if word not in _ANY_STATISTIC and (compound := _COMPOUND.fullmatch(word)):
        return [part for part in compound.groups() if part]
    return [word]


def is_qualifier(label: str) -> bool:
    """Whether a cell under a header completes it, as "°C" or "min" do."""
    rest = re.sub(r"[^a-z0-9]+", " ", _ANY_UNIT.sub(" ", fold(label))).split()
    return set(rest) <= _ANY_STATISTIC | _AMOUNT


def unit_in(text: str, quantity: str) -> str | None:
    """The unit of "temperature" or "rain" that a header or a line of a legend states."""
    if not text:
        return None
    text = _spaced(html.unescape(text[:400]))
    found = [(hit.start(), unit) for unit, form in _UNITS[quantity].items() if (hit := re.search(form, text))]
    unit = min(found)[1] if found else None
    if re.search(_TENTHS, text):
        return "tenths" if unit in (None, "C", "mm") else "unknown"
    if quantity == "rain" and re.search(_OTHER_SCALE, text):
        return "unknown"
    return unit


def legend_of(label: str, preamble: list[str]) -> str:
    """What the lines above the table say of a column, as in "TG : mean temperature in 0.1 °C"."""
    entries = filter(None, map(_LEGEND_ENTRY.match, preamble))
    return next((entry[2] for entry in entries if entry[1].casefold() == label.casefold()), "")


def speaks_of_rain(text: str) -> bool:
    return bool(set(re.findall("[a-z]+", fold(text))) & (_PRECIPITATION | _RAIN))


def without_unit(label: str) -> str:
    return _BRACKETS.sub(" ", label).strip()
