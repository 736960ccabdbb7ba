"""Numbers, dates and ranges of them: "at least 2.5", "between March and June 2020", "in the last 30 days"."""

import calendar
import re
from collections.abc import Sequence
from contextlib import suppress
from datetime import date, timedelta
from decimal import Decimal

from msgspec import Struct
from msgspec.structs import replace

from api.service.ask.outline import Column
from api.service.ask.reader.english import MONTHS, NUMBERS
from api.service.ask.reading import HAIR
from projections.views.filters import Filter
from vocab.views import ColumnType


class Period(Struct, frozen=True):
    first: date
    last: date


Value = Decimal | Period


def _signs(**phrases: str) -> dict[str, str]:
    signs = {"above": ">", "least": ">=", "below": "<", "most": "<=", "equal": "="}
    return {each.strip(): signs[name] for name, text in phrases.items() for each in text.split(",")}


_BEFORE = _signs(
    above="""post, post -,
        above, over, >, after, exceeding, exceed, beyond, more than, greater than, higher than,
        larger than, bigger than, older than, more then, greater then, older then, in excess of,
        later than, newer than, longer than""",
    least="at least, >=, ≥, since, minimum, min, as of, greater than or equal to, on or after, in or after",
    below="""pre, pre -,
        below, under, <, before, prior to, less than, fewer than, lower than, smaller than,
        younger than, earlier than, shorter than""",
    most="""at most, <=, ≤, up to, up to and including, up until, until, till, through, by, maximum, max,
        less than or equal to, on or before, in or before""",
    equal="exactly, =, equal to, during",
)
_AFTER = _signs(
    least="""+, onward, or more, or above, or over, or higher, or greater, or older, or later, or after,
        and up, and above, and over, and older, and later, and after, and higher, or larger""",
    most="""or less, or fewer, or below, or under, or lower, or younger, or earlier, or before, and below,
        and under, and younger, and earlier, and before, or smaller""",
)
_OF_TIME = {"after", "before", "since", "until", "till", "prior", "later", "earlier", "during", "by"}
_OF_AGE = {"older", "younger", "old", "age", "year"}
_BETWEEN = ("to", "-", "\u2013", "until", "till", "through")
_DAYS = {"day": 1, "week": 7}
_SPANS = ("day", "week", "month", "year")
_NUMBER = re.compile(r"-?\d{0,30}\.?\d{1,30}", re.ASCII)

WORDS = frozenset(
    {word for phrase in (*_BEFORE, *_AFTER) for word in phrase.split()}
    | {*MONTHS, *NUMBERS, *_SPANS, "between", "past", "today", "yesterday"}
)


class Amount(Struct, frozen=True):
    low: Value | None
    high: Value | None
    #: Its one bound is itself outside.
    strict: bool = False
    #: The words that it was said in, which hint at its column.
    said: tuple[str, ...] = ()
    #: Words inside it that only a column can account for, such as "ml".
    units: tuple[str, ...] = ()

    @property
    def values(self) -> list[Value]:
        return [each for each in (self.low, self.high) if each is not None]

    @property
    def is_year(self) -> bool:
        return all(isinstance(each, Decimal) and _is_year(each) for each in self.values)

    @property
    def is_time(self) -> bool:
        return self.is_year or any(isinstance(each, Period) for each in self.values)

    @property
    def is_age(self) -> bool:
        return not self.is_time and not (_OF_AGE | _OF_TIME | {"s"}).isdisjoint(self.said)

    def opposite(self) -> "Amount | None":
        if len(self.values) == 2:
            return None
        return replace(self, low=self.high, high=self.low, strict=not self.strict)

    def on(self, column: Column) -> Filter | None:
        """None if it is not the kind of value that the column holds."""
        low, high = self.low, self.high
        if column.type is ColumnType.DATE:
            periods = [_period(each) for each in self.values]
            if not (periods[0] and periods[-1]):
                return None
            first, last, day = periods[0].first, periods[-1].last, timedelta(days=1)
            if self.strict:
                first, last = last + day, first - day
            return Filter(
                column.key, min=None if low is None else str(first), max=None if high is None else str(last)
            )
        if column.type is not ColumnType.NUMBER or isinstance(low, Period) or isinstance(high, Period):
            return None
        return Filter(column.key, min=self._bound(low, column, 1), max=self._bound(high, column, -1))

    def _bound(self, value: Decimal | None, column: Column, way: int) -> int | Decimal | None:
        if value is None:
            return None
        if self.strict:
            value += way * (1 if column.is_whole and value == int(value) else HAIR)
        return int(value) if value == int(value) else value


def _is_year(number: Decimal) -> bool:
    return 1900 <= number <= 2100 and number == int(number)


def _period(value: Value) -> Period | None:
    if isinstance(value, Period):
        return value
    return _years(int(value), int(value)) if _is_year(value) else None


def _years(first: int, last: int) -> Period:
    return Period(date(first, 1, 1), date(last, 12, 31))


def _month(year: int, month: int, day: int | None = None) -> Period:
    """A strict bound lies a day outside its period, so the first and last years are refused."""
    if not 1 < year < 9999:
        raise ValueError(year)
    first = date(year, month, 1 if day is None else day)
    return Period(first, date(year, month, calendar.monthrange(year, month)[1]) if day is None else first)


def _back(today: date, count: int, span: str) -> date:
    if span in _DAYS:
        day = today - timedelta(days=count * _DAYS[span])
        return _month(day.year, day.month, day.day).first
    year, month = divmod(today.year * 12 + today.month - 1 - count * (12 if span == "year" else 1), 12)
    last = _month(year, month + 1).last
    return last.replace(day=min(today.day, last.day))


_MONTH = "|".join(MONTHS)
_DAY = r"(?P<day>\d\d?)( st| nd| rd| th)?"
_DATES = [
    re.compile(pattern + " ", re.ASCII)
    for pattern in (
        r"(?P<year>\d{4})-(?P<month>\d\d)(-(?P<day>\d\d))?",
        rf"({_DAY} (of )?)?(?P<month>{_MONTH}) (of |, )?(?P<year>\d{{4}})",
        rf"(?P<month>{_MONTH}) {_DAY} (, )?(?P<year>\d{{4}})",
        # The first of two months that share their year.
        rf"(?P<month>{_MONTH})(?P<day>)(?= (and|to|-|until) ({_MONTH}) (?P<year>\d{{4}}) )",
    )
]


def _date(text: str, today: date) -> tuple[str, Period] | None:
    for pattern in _DATES:
        if found := pattern.match(text):
            month = MONTHS.get(found["month"]) or int(found["month"])
            return found[0], _month(int(found["year"]), month, int(found["day"]) if found["day"] else None)
    if found := re.match(r"(19\d0|20\d0) s ", text):
        return found[0], _years(int(found[1]), int(found[1]) + 9)
    if found := re.match(r"(today|yesterday) ", text):
        day = _back(today, found[1] == "yesterday", "day")
        return found[0], Period(day, day)
    if found := re.match(r"(this|last) (year|month|week) ", text):
        day = _back(today, found[1] == "last", found[2])
        monday = day - timedelta(days=day.weekday())
        periods = {"year": _years(day.year, day.year), "month": _month(day.year, day.month)}
        return found[0], periods.get(found[2], Period(monday, monday + timedelta(days=6)))
    if found := re.match(
        rf"(the last|last|past) (([0-9]+|{'|'.join(NUMBERS)}) )?({'|'.join(_SPANS)}) ", text
    ):
        count = NUMBERS[found[3]] if found[3] in NUMBERS else int(found[3] or 1)
        return found[0], Period(_back(today, count, found[4]), today)
    return None


class _Scanner:
    def __init__(self, keys: Sequence[str], today: date) -> None:
        self.keys, self.at, self._today = keys, 0, today
        self.units: list[str] = []

    def take(self, *phrases: str) -> str | None:
        for phrase in sorted(phrases, key=len, reverse=True):
            if list(self.keys[self.at : self.at + len(parts := phrase.split())]) == parts:
                self.at += len(parts)
                return phrase
        return None

    def take_after_unit(self, *phrases: str) -> str | None:
        """As in "5 ml or more"."""
        start = self.at
        if found := self.take(*phrases):
            return found
        unit = self.take("year old", "year of age", "year", "%", "percent", *self.keys[start : start + 1])
        if unit and (found := self.take(*phrases)) and (len(unit) < 4 or unit.startswith(("year", "perc"))):
            self.units += [unit] if len(unit) < 4 and unit != "%" else []
            return found
        self.at = start
        return None

    def value(self) -> Value | None:
        self.take("they turned", "turning", "they were", "they reached")
        self.take("the age of", "age of", "age", "the year", "year", "of")
        with suppress(ValueError, OverflowError):
            if found := _date(" ".join(self.keys[self.at : self.at + 6]) + " ", self._today):
                self.at += len(found[0].split())
                return found[1]
            key = "".join(self.keys[self.at : self.at + 1])
            if key in NUMBERS or _NUMBER.fullmatch(key.replace(",", "")):
                self.at += 1
                return Decimal(NUMBERS.get(key, key.replace(",", "")))
        return None

    def amount(self) -> Amount | None:
        self.take("their")
        between, sign = self.take("between"), _BEFORE.get(self.take(*_BEFORE) or "")
        if (value := self.value()) is None:
            return None
        end = self.at
        if not sign and self.take_after_unit(*_BETWEEN, *(["and"] if between else [])):
            if (other := self.value()) is not None:
                if isinstance(value, Decimal) and isinstance(other, Decimal):
                    return Amount(min(value, other), max(value, other))
                return Amount(value, other)
            self.at, self.units = end, []
        if not sign:
            sign = _AFTER.get(self.take_after_unit(*_AFTER) or "")
            # In "in 2015 and after 2018", the sign belongs to the second value.
            if sign and _Scanner(self.keys[self.at :], self._today).value() is not None:
                self.at, self.units, sign = end, [], None
        if not sign and isinstance(value, Decimal) and int(value) % 10 == 0 and self.take("s"):
            return Amount(value, value + 9)
        if between or (not sign and self.keys[0] == "one"):
            return None
        sign, said = sign or "=", self.keys[: self.at]
        if _period(value) and ("older" in said or "younger" in said):
            # What is older has the earlier date.
            sign = sign.translate(str.maketrans("<>", "><"))
        return Amount(None if "<" in sign else value, None if ">" in sign else value, sign in ("<", ">"))


def amount_at(keys: Sequence[str], today: date) -> tuple[int, Amount] | None:
    """The amount with which these words start, and how many of them it takes."""
    scanner = _Scanner(keys, today)
    if (amount := scanner.amount()) is None:
        return None
    scanner.take("year old", "year of age", "year", "%", "percent")
    return scanner.at, replace(amount, said=tuple(keys[: scanner.at]), units=tuple(scanner.units))
