"""Points in the past, as people name them."""

import re
from datetime import UTC, datetime

from domain.errors import Invalid

#: A position in the log, or a time.
Moment = int | datetime

#: In a query, the plus of a time zone arrives as a space.
_LOST_PLUS = re.compile(r"(?<=:\d\d) (?=\d\d:?\d\d$)|(?<=\.\d{3}) (?=\d)|(?<=\.\d{6}) (?=\d)")


def parse(text: str, what: str) -> Moment:
    """A time without a zone is in UTC, and a date is the start of that day."""
    text = text.strip()
    if text.isascii() and text.isdigit() and len(text) <= 18:
        return int(text)
    try:
        time = datetime.fromisoformat(_LOST_PLUS.sub("+", text))
        return time.astimezone(UTC) if time.tzinfo else time.replace(tzinfo=UTC)
    except (ValueError, OverflowError):
        raise Invalid(
            f"{what} must be a position in the log or a time such as 2026-03-01T12:00:00Z, not {text[:60]!r}."
        ) from None


def require_past(moment: Moment, what: str, head: int, now: datetime) -> None:
    if isinstance(moment, int):
        if moment > head:
            raise Invalid(f"{what} is in the future: the log ends at position {head}.")
    elif moment > now:
        raise Invalid(f"{what} is in the future: it is now {now:%Y-%m-%dT%H:%M:%SZ}.")
