"""The time of day at the end of a text, however it is spelt."""

import re

_START = r"(?:^|(?<=[\st_]))"
_HALF = r"([ap])(?:\.? ?m)?\.?(?![a-z])"
_ZONE = r"(?:z|utc|gmt|[a-z]{2,3}t|mes?z|uhr|h|hs|hrs?|min)"
_DATE = r"(\d{1,4}[-/.]\d\d?[-/.]\d{2,4}|\d{8})"
_CLOCK = re.compile(
    rf"{_START}(\d\d?)[:h](\d\d)(?::(\d\d)(?:[.,]\d+)?)?\s*(?:{_HALF})?\s*{_ZONE}?\s*(?:[+-]\d\d?(?::?\d\d)?)?$"
)
_RESPELLINGS = [
    (re.compile(form), usual)
    for form, usual in (
        (r"(?<=\d{4} )(\d\d?)\.(\d\d)(\.\d\d)?$", r"\1:\2"),  # 14.30
        (rf"^{_DATE}[ t:_](\d\d):?(\d\d)(\d\d)?z?$", r"\1 \2:\3"),  # 1430 after a date
        (rf"^{_DATE}[ t_](\d\d?)$", r"\1 \2:00"),
        (rf"{_START}(\d\d)(\d\d) ?(z|utc|gmt|h|hs|hrs?)$", r"\1:\2"),
        (rf"{_START}(\d\d?) ?([ap]\.? ?m\.?|z|utc|uhr|h|hs)$", r"\1:00 \2"),
        (rf" (\d\d?:\d\d(?::\d\d)?)(?: {_ZONE})? (\d{{4}})$", r" \2 \1"),  # the year after the time
    )
]


def split_clock(text: str) -> tuple[str, int] | None:
    """What stands before the time, and the time in seconds. `text` is in lower case."""
    if not (clock := _CLOCK.search(text)):
        for form, usual in _RESPELLINGS:
            text = form.sub(usual, text)
        if not (clock := _CLOCK.search(text)):
            return None
    hour, minute, second = int(clock[1]), int(clock[2]), int(clock[3] or 0)
    if clock[4]:
        hour = hour % 12 + (12 if clock[4] == "p" else 0)
    if hour > 24 or minute > 59:
        return None
    return re.sub(r"(?<=\d)t$", "", text[: clock.start()].rstrip(" ,_")), hour * 3600 + minute * 60 + second
