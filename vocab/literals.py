"""What the text of a literal means, by the rules of XML Schema.

Python's own conversions are laxer: they take `1_000`, ` 5` and `20240131`. Years run from 1 to 9999 and
integers have at most 4,000 digits, which are limits that XML Schema allows.
"""

import re
from collections.abc import Callable
from datetime import date, datetime, time, timedelta
from decimal import Decimal

from domain.statements import Literal
from domain.terms import LANGUAGE_STRING, STRING, XSD

Meaning = str | bool | int | float | Decimal | date | time

_ZONE = r"(?:Z|[+-](?:(?:0\d|1[0-3]):[0-5]\d|14:00))"
_DATE = r"\d{4}-\d\d-\d\d"
_TIME = r"(?:(?:[01]\d|2[0-3]):[0-5]\d:[0-5]\d(?:\.\d+)?|24:00:00(?:\.0+)?)"
_YEAR, _MONTH, _DAY = r"-?(?:[1-9]\d{3,}|0\d{3})", r"(?:0[1-9]|1[0-2])", r"(?:0[1-9]|[12]\d|3[01])"
_DECIMAL = r"[+-]?(?:\d+(?:\.\d*)?|\.\d+)"
_FLOAT = rf"{_DECIMAL}(?:[eE][+-]?\d+)?|[+-]?INF|NaN"
_MONTHS = r"(?:\d+Y)?(?:\d+M)?"
_DAYS = r"(?:\d+D)?(?:T(?=.)(?:\d+H)?(?:\d+M)?(?:\d+(?:\.\d+)?S)?)?"
_BASE64 = r"(?:[A-Za-z0-9+/] ?)"

_INTEGERS: dict[str, tuple[int | None, int | None]] = {
    "integer": (None, None),
    "nonNegativeInteger": (0, None),
    "positiveInteger": (1, None),
    "nonPositiveInteger": (None, 0),
    "negativeInteger": (None, -1),
}
for _name, _bits in (("byte", 8), ("short", 16), ("int", 32), ("long", 64)):
    _INTEGERS[_name] = (-(2 ** (_bits - 1)), 2 ** (_bits - 1) - 1)
    _INTEGERS["unsigned" + _name.title()] = (0, 2**_bits - 1)

INTEGER_TYPES = frozenset(XSD + name for name in _INTEGERS)
NUMBER_TYPES = frozenset(XSD + name for name in (*_INTEGERS, "decimal", "float", "double"))


def _integer(lowest: int | None, highest: int | None) -> Callable[[str], int | None]:
    def convert(text: str) -> int | None:
        number = int(text)
        fits = (lowest is None or number >= lowest) and (highest is None or number <= highest)
        return number if fits else None

    return convert


def _moment(text: str) -> datetime:
    if "T24" in text:
        return datetime.fromisoformat(text.replace("T24", "T00")) + timedelta(days=1)
    return datetime.fromisoformat(text)


_FORMS: dict[str, tuple[str, Callable[[str], Meaning | None]]] = {
    **{name: (r"[+-]?\d{1,4000}", _integer(*bounds)) for name, bounds in _INTEGERS.items()},
    "boolean": ("true|false|1|0", lambda text: text in ("true", "1")),
    "decimal": (_DECIMAL, Decimal),
    "float": (_FLOAT, float),
    "double": (_FLOAT, float),
    "date": (f"{_DATE}{_ZONE}?", lambda text: date.fromisoformat(text[:10])),
    "time": (f"{_TIME}{_ZONE}?", lambda text: time.fromisoformat(re.sub("^24", "00", text))),
    "dateTime": (f"{_DATE}T{_TIME}{_ZONE}?", _moment),
    "dateTimeStamp": (f"{_DATE}T{_TIME}{_ZONE}", _moment),
    "gYear": (f"{_YEAR}{_ZONE}?", str),
    "gYearMonth": (f"{_YEAR}-{_MONTH}{_ZONE}?", str),
    "gMonth": (f"--{_MONTH}{_ZONE}?", str),
    "gMonthDay": (f"--{_MONTH}-{_DAY}{_ZONE}?", str),
    "gDay": (f"---{_DAY}{_ZONE}?", str),
    "duration": (f"-?P(?=.){_MONTHS}{_DAYS}", str),
    "yearMonthDuration": (f"-?P(?=.){_MONTHS}", str),
    "dayTimeDuration": (f"-?P(?=.){_DAYS}", str),
    "hexBinary": ("(?:[0-9A-Fa-f]{2})*+", str),
    "base64Binary": (f"(?:{_BASE64}{{4}})*+(?:{_BASE64}{{3}}=|{_BASE64}{{2}}= ?=)?", str),
    "language": ("[A-Za-z]{1,8}(?:-[A-Za-z0-9]{1,8})*+", str),
    "normalizedString": (r"[^\r\n\t]*", str),
    "token": (r"(?:[^\r\n\t ]++(?: [^\r\n\t ]++)*+)?", str),
}
_READERS = {XSD + name: (re.compile(form, re.ASCII).fullmatch, read) for name, (form, read) in _FORMS.items()}


def meaning(literal: Literal) -> Meaning | None:
    """None if the text does not fit the datatype. Any text fits a datatype that is not known here."""
    if literal.datatype == STRING:
        return literal.text
    if (reader := _READERS.get(literal.datatype)) is None:
        return None if literal.datatype == LANGUAGE_STRING and not literal.language else literal.text
    fits, read = reader
    try:
        return read(literal.text) if fits(literal.text) else None
    except (ValueError, OverflowError):
        return None
