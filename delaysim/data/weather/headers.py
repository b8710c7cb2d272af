"""What a column header means, in four languages and in the weather services' codes.

A header is taken only if every word of it is known. So "soil temperature" and "Max Temp Flag" are passed
over without anyone having to think of them.
"""

import re
from functools import lru_cache
from typing import NamedTuple

from delaysim.data.weather.service_codes import CODES
from delaysim.tables.cells import fold
from delaysim.tables.header_words import (
    AMOUNT,
    ANY_STATISTIC,
    ANY_UNIT,
    BRACKETS,
    STATISTICS,
    spaced_out,
    word_set,
)

_RANKED = {
    name: (meaning, rank)
    for meaning, ranks in CODES.items()
    for rank, names in enumerate(ranks.split("|"))
    for name in names.split()
}
_TEMPERATURE = word_set("temperature temperatures temperatura temperatur temp t lufttemperatur airtemp tair")
_PRECIPITATION = word_set(
    "precipitation precipitations precipitazione precipitazioni precip prcp prec niederschlag"
    " niederschlagshohe niederschlagshoehe niederschlagssumme niederschlagsmenge neerslag"
)
_RAIN = word_set("rain rainfall pluie pluies pluviometrie pioggia regen regenmenge")
_FILLER = word_set(
    "air aria luft daily day jour journaliere journalier quotidienne giornaliera giornaliero tages tagliche"
    " hourly horaire oraria of the at de du des la l d del dell della di der a en in sous abri 2m 2 m"
    " outdoor outside out exterieure esterna aussen ambient wert value valore"
)
_DECOYS = word_set(
    "dew dewpoint rosee rugiada taupunkt soil ground grass sol suolo terreno boden erdboden apparent feels"
    " ressentie percepita gefuhlte water eau acqua wasser wet leaf surface indoor inside flag quality normal"
    " anomaly probability duration rate sd std"
)
_COMPOUND = re.compile(
    r"(tages|luft)?(t(?:emp(?:eratur)?)?(?=m[aieo]|av)|(?:min|max|mean|avg|mittel|hoe?chst|tiefst)(?:imum|imal)?"
    r"(?=te?)|(?=mittel|niederschlag|minimum|maximum|summe))(.+)"
)

_NEAR_GROUND = r"(?<!\d)\d\d? ?cm\b"
_LEGEND_ENTRY = re.compile(r"[#\s]*(?:[\d-]+\s+)?(\w+)(?:\s*[:=]|\s)\s*(\S.*)")


class Meaning(NamedTuple):
    name: str
    rank: int  # the lowest wins when several columns have one meaning


@lru_cache(maxsize=4096)
def meaning_of(label: str) -> Meaning | None:
    if len(label) > 120:
        return None
    text = fold(label)
    aside = set(re.findall("[a-z]+", " ".join(BRACKETS.findall(text))))
    if aside & _DECOYS or re.search(_NEAR_GROUND, text.replace("0.1", "")):
        return None
    bare = re.sub(
        r"\b(?:gmt|utc) ?[+\d][\d:]*|\b(?:ces?t|mes?z|gmt)\b|^ch:? ?\d+", "", BRACKETS.sub(" ", text)
    )
    if re.fullmatch(r"temp\w*\.? in\s*", bare):  # indoors, beside "Temp Out"
        return None
    unitless = ANY_UNIT.sub(" ", bare)
    if not aside & ANY_STATISTIC:
        for form in (bare, unitless):
            if found := _RANKED.get(re.sub("[^a-z0-9]", "", form)):
                return Meaning(*found)
    spaced = BRACKETS.sub(" ", spaced_out(label))
    return _by_words(unitless, aside) or _by_words(ANY_UNIT.sub(" ", spaced), aside)


def _by_words(text: str, aside: set[str]) -> Meaning | None:
    words = {part for word in re.findall("[a-z0-9]+", text) for part in _parts(word)} - _FILLER
    words |= aside & ANY_STATISTIC
    if words & _TEMPERATURE:
        rest = words - _TEMPERATURE
        if not rest:
            return Meaning("temperature", 2)
        return next((Meaning(name, 1) for name, known in STATISTICS.items() if rest <= known), None)
    if (rest := words - AMOUNT) and rest <= _PRECIPITATION | _RAIN:
        return Meaning("rain", 1 if rest & _PRECIPITATION else 2)
    return None


def _parts(word: str) -> list[str]:
    """Splits tmean, maxtemp, t2m and Tagesmitteltemperatur."""
    if word == "t2m":
        return ["t"]
    if word not in ANY_STATISTIC and (compound := _COMPOUND.fullmatch(word)):
        return [part for part in compound.groups() if part]
    return [word]


def legend_of(label: str, preamble: list[str]) -> str:
    """What the lines above the table say of a column, as in "TG : mean temperature in 0.1 °C"."""
    entries = filter(None, map(_LEGEND_ENTRY.match, preamble))
    return next((entry[2] for entry in entries if entry[1].casefold() == label.casefold()), "")


def speaks_of_rain(text: str) -> bool:
    return bool(set(re.findall("[a-z]+", fold(text))) & (_PRECIPITATION | _RAIN))
