"""Text, numbers and dates, as the tables hold them and as people are shown them."""

import unicodedata
from contextlib import suppress
from datetime import UTC, date, datetime
from decimal import Decimal

import msgspec

from domain.statements import Literal
from domain.subjects import instant
from domain.terms import STRING, XSD
from vocab.literals import meaning

#: Postgres keeps more digits before the point, but no more after it.
_DIGITS = 16_000

#: For whatever holds cells, facets or filters: their numbers keep every digit.
exact_json = msgspec.json.Encoder(decimal_format="number").encode


def stored_text(text: str) -> str:
    """Postgres has no NUL in text. This spelling of it keeps equality and order."""
    return text if text.isprintable() else text.replace("\1", "\1\2").replace("\0", "\1\1")


def shown_text(stored: str) -> str:
    return stored.replace("\1\1", "\0").replace("\1\2", "\1")


def folded(text: str) -> str:
    """For comparing without case, which the database cannot do for all of Unicode."""
    lower = text.lower() if text.isascii() else unicodedata.normalize("NFC", text.casefold())
    return lower.replace("\0", "\uffff")


def _read(literal: Literal, *datatypes: str) -> object:
    """A model need not give a property a datatype, so plain text is tried as these."""
    if literal.datatype not in (STRING, XSD + "gYear"):
        return meaning(literal)
    readings = (meaning(Literal(literal.text, XSD + each)) for each in datatypes)
    return next((each for each in readings if each is not None), None)


def number(literal: Literal) -> Decimal | None:
    value = _read(literal, "decimal", "double")
    if isinstance(value, bool) or not isinstance(value, int | float | Decimal):
        return None
    return storable(Decimal(repr(value) if isinstance(value, float) else value))


def storable(value: Decimal) -> Decimal | None:
    fits = value.is_finite() and value.adjusted() < _DIGITS and int(value.as_tuple().exponent) > -_DIGITS
    return value if fits else None


def moment(literal: Literal) -> datetime | None:
    """A date is its midnight, and a time without a zone is in UTC."""
    value = _read(literal, "dateTime", "date")
    if isinstance(value, datetime):
        with suppress(OverflowError):
            return value.astimezone(UTC) if value.tzinfo else value.replace(tzinfo=UTC)
    elif isinstance(value, date):
        return datetime(value.year, value.month, value.day, tzinfo=UTC)
    return None


def truth(literal: Literal) -> bool | None:
    value = _read(literal, "boolean")
    return value if isinstance(value, bool) else None


def shown_moment(value: datetime) -> str:
    if value.microsecond and value.microsecond % 1000 == 0:
        return instant(value)
    return value.isoformat().replace("+00:00", "Z")
