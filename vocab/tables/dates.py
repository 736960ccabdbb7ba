"""Dates and times as people write them."""

import re
from contextlib import suppress
from datetime import date

from vocab.tables.table import BadValue, show

_NAMES = "january february march april may june july august september october november december"
_MONTHS = {name[:length]: number for number, name in enumerate(_NAMES.split(), 1) for length in (3, 4, 9)}
_YEAR_FIRST = re.compile(r"(\d{4})[-/.] ?(\d\d?)[-/.] ?(\d\d?)\.?|((?:19|20)\d\d)(\d\d)(\d\d)", re.ASCII)
_YEAR_LAST = re.compile(r"(\d\d?)[-/.] ?(\d\d?)[-/.] ?(\d{4})", re.ASCII)
_DAY, _MONTH = r"(?P<day>\d\d?)(?:st|nd|rd|th|\.)?", r"(?P<month>[a-z]{3,9})\.?"
_NAMED = [
    re.compile(rf"{first}[-/ ]?{second}(?:, ?|[-/ ]|(?<=[a-z]))(?P<year>\d{{4}})", re.ASCII)
    for first, second in ((_DAY, _MONTH), (_MONTH, _DAY))
]
_SHORT_YEAR = re.compile(r"\d\d?[-/. ](\d\d?|[A-Za-z]{3,9})[-/. ]\d\d")
_CLOCK = r"(\d\d?):(\d\d)(?::(\d\d)(?:[.,](\d+))?)? ?([AaPp][Mm])? ?(Z|UTC|[+-]\d\d(?::?\d\d)?)?"
_TIME = re.compile(_CLOCK, re.ASCII)
_WITH_TIME = re.compile(rf"(.{{6,30}}?)(?:T|,? )({_CLOCK})", re.ASCII)


def _apart(text: str) -> tuple[str, str]:
    text = " ".join(text.split())
    found = _WITH_TIME.fullmatch(text)
    return (found[1], found[2]) if found else (text, "")


def readings(text: str) -> dict[str, str]:
    """The day as XML Schema spells it, under each order of day and month with which it is one."""
    text, orders = _apart(text)[0].lower(), {}
    if found := _YEAR_LAST.fullmatch(text):
        first, second, year = map(int, found.groups())
        orders = {"dmy": (year, second, first), "mdy": (year, first, second)}
    elif found := _YEAR_FIRST.fullmatch(text):
        year, month, day = (int(part) for part in found.groups() if part)
        orders = dict.fromkeys(("dmy", "mdy"), (year, month, day))
    elif found := _NAMED[0].fullmatch(text) or _NAMED[1].fullmatch(text):
        named = int(found["year"]), _MONTHS.get(found["month"], 0), int(found["day"])
        orders = dict.fromkeys(("dmy", "mdy"), named)
    days = {}
    for order, parts in orders.items():
        with suppress(ValueError):
            days[order] = date(*parts).isoformat()
    return days


def moment(text: str, order: str | None) -> str | None:
    """A date, with its time if it has one. `order` decides where the text itself does not."""
    day, clock = _apart(text)
    found = readings(day)
    if _SHORT_YEAR.fullmatch(day):
        raise BadValue(f"{show(text)} does not tell its century. Write it like 2024-01-31.")
    if len(set(found.values())) > 1 and order is None:
        raise BadValue(
            f"{show(text)} is ambiguous: it can be {found['dmy']} or {found['mdy']}. "
            "Write it that way, or send dateOrder=dmy or dateOrder=mdy."
        )
    spelt = found.get(order or "") or next(iter(found.values()), None)
    if not (spelt and clock):
        return spelt
    return f"{spelt}T{hour}" if (hour := time_of_day(clock)) else None


def time_of_day(text: str) -> str | None:
    if not (found := _TIME.fullmatch(" ".join(text.split()))):
        return None
    hour, (minute, second, fraction, half, zone) = int(found[1]), found.groups("")[1:]
    if half:
        if not 1 <= hour <= 12:
            return None
        hour = hour % 12 + (12 if half.lower() == "pm" else 0)
    if zone.startswith(("+", "-")):
        zone = f"{zone[:3]}:{zone[3:].lstrip(':') or '00'}"
    return f"{hour:02}:{minute}:{second or '00'}{fraction and f'.{fraction}'}{zone.replace('UTC', 'Z')}"
