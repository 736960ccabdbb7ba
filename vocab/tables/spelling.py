"""From a cell's text to a literal of a datatype, by the habits that the rest of the table shows."""

import re
import unicodedata
from collections.abc import Callable, Iterable, Mapping
from functools import cache

from msgspec import Struct

from domain.statements import Literal
from domain.terms import STRING, XSD
from vocab.literals import meaning
from vocab.shapes import short_name
from vocab.tables import dates, numbers, pipes
from vocab.tables.table import BadValue, Hints, Native, Table, show

_DAYS = {XSD + "date", XSD + "dateTime", XSD + "dateTimeStamp"}
_FRACTIONS = {XSD + "decimal", XSD + "float", XSD + "double"}
_TRUTHS = {
    **dict.fromkeys(("true", "yes", "y", "1", "waar", "wahr", "vrai", "ja", "oui"), "true"),
    **dict.fromkeys(("false", "no", "n", "0", "onwaar", "falsch", "faux", "nee", "nein", "non"), "false"),
}
_WANTED = {
    "boolean": "true or false",
    "date": "a date, such as 2024-01-31",
    "dateTime": "a date and time, such as 2024-01-31 14:30",
    "time": "a time, such as 14:30",
    "integer": "a whole number",
    **dict.fromkeys(("decimal", "float", "double"), "a number"),
}


class Habits(Struct, frozen=True):
    """Of one column. None where nothing decides it."""

    decimal: str | None = None
    date_order: str | None = None
    #: Whether `1.234` is the fraction that it is in XML Schema, though no other cell shows it.
    standard: bool = False


@cache
def is_number(datatype: str) -> bool:
    return datatype in _FRACTIONS or any(type(meaning(Literal(n, datatype))) is int for n in ("1", "-1"))


def is_text(datatype: str | None) -> bool:
    """Whether a spreadsheet program had better not interpret it."""
    return not datatype or not (is_number(datatype) or datatype in (XSD + "date", XSD + "boolean"))


def habits_of(table: Table, datatypes: Mapping[int, str], hints: Hints) -> dict[int, Habits]:
    """A column's own cells decide, or else those of the other columns, as long as they agree."""

    def shown(
        wanted: Callable[[str], bool], readings: Callable[[str], dict[str, str]]
    ) -> dict[int, set[str]]:
        return {
            index: {next(iter(found)) for text in _typed(table, index) if len(found := readings(text)) == 1}
            for index, datatype in datatypes.items()
            if wanted(datatype)
        }

    marks, orders = shown(is_number, numbers.readings), shown(_DAYS.__contains__, dates.readings)
    # Programs that write decimal commas do not separate cells by commas.
    standard = table.separator == "," and not any("comma" in found for found in marks.values())
    return {
        index: Habits(
            hints.decimal or _agreed(marks, index),
            hints.date_order or _agreed(orders, index),
            standard and datatype in _FRACTIONS,
        )
        for index, datatype in datatypes.items()
    }


def _typed(table: Table, index: int) -> Iterable[str]:
    cells = (row.cells.get(index, "") for row in table.rows)
    return {text for cell in cells if type(cell) is str for text in pipes.split(cell)}


def _agreed(shown: dict[int, set[str]], index: int) -> str | None:
    found = shown.get(index) or set[str]().union(*shown.values())
    return next(iter(found)) if len(found) == 1 else None


def literal(text: str, datatype: str, habits: Habits) -> Literal:
    spelt = _respelt(text, datatype, habits)
    if spelt is None or meaning(found := Literal(str(spelt), datatype)) is None:
        name = short_name(datatype)
        raise BadValue(f"{show(text)} is not {_WANTED.get(name, f'a valid {name}')}.")
    return found


def _respelt(text: str, datatype: str, habits: Habits) -> str | None:
    if datatype == STRING:
        # Pasted from a web page, it would make a second keyword that looks like the first.
        return text.replace("\xa0", " ")
    if datatype == XSD + "boolean":
        return _TRUTHS.get(unicodedata.normalize("NFKC", text[:20]).casefold())
    if is_number(datatype):
        return _number(text, datatype, habits)
    if meaning(Literal(str(text), datatype)) is not None:
        return text
    if datatype == XSD + "time":
        return dates.time_of_day(text)
    if datatype not in _DAYS or not (spelt := dates.moment(text, habits.date_order)):
        return None
    if datatype == XSD + "date":
        return re.sub(r"T00:00:00(\.0+)?$", "", spelt)
    return f"{spelt}T00:00:00" if isinstance(text, Native) and "T" not in spelt else spelt


def _number(text: str, datatype: str, habits: Habits) -> str | None:
    usual = "point" if habits.standard and "," not in text else None
    spelt = numbers.number(text, "point" if isinstance(text, Native) else habits.decimal or usual)
    if datatype in (XSD + "float", XSD + "double"):
        return spelt or text
    return spelt and (numbers.without_exponent if datatype in _FRACTIONS else numbers.whole)(spelt)
