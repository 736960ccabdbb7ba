"""Times as HTTP and its clients write them."""

from datetime import UTC, datetime
from email.utils import parsedate_to_datetime

from domain.errors import Invalid

_DAYS = ("Mon", "Tue", "Wed", "Thu", "Fri", "Sat", "Sun")
_MONTHS = ("Jan", "Feb", "Mar", "Apr", "May", "Jun", "Jul", "Aug", "Sep", "Oct", "Nov", "Dec")


def http_date(time: datetime) -> str:
    iso = time.isoformat()
    return f"{_DAYS[time.weekday()]}, {iso[8:10]} {_MONTHS[time.month - 1]} {iso[:4]} {iso[11:19]} GMT"


def from_http_date(text: str) -> datetime | None:
    try:
        time = parsedate_to_datetime(text)
        return time.astimezone(UTC) if time.tzinfo else time.replace(tzinfo=UTC)
    except (ValueError, OverflowError):
        return None


def from_epoch(text: str | None, what: str) -> datetime | None:
    try:
        return datetime.fromtimestamp(float(text), UTC) if text else None
    except (ValueError, OverflowError, OSError):
        raise Invalid(f"{what} must be a time in seconds since 1970, not {(text or '')[:40]!r}.") from None
