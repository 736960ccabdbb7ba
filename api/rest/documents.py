"""JSON bodies."""

from decimal import Decimal
from typing import TypeVar

import msgspec

from api.http.requests import Request
from api.service.repository import Visit
from domain.errors import Invalid

T = TypeVar("T")


async def read(call: Request, visit: Visit) -> bytes:
    return await call.read(visit.repository.limits.document_bytes, "max-document-bytes")


def decode(body: bytes, kind: type[T], *, exact_numbers: bool = False) -> T:
    """Whatever the Content-Type says. Unknown fields are ignored."""
    decoder = msgspec.json.Decoder(kind, float_hook=Decimal if exact_numbers else None)
    try:
        return decoder.decode(body.removeprefix(b"\xef\xbb\xbf"))
    except ArithmeticError:
        raise Invalid("Invalid request body: a number's exponent is out of range") from None
    except (msgspec.DecodeError, UnicodeDecodeError, RecursionError) as error:
        raise Invalid(f"Invalid request body: {error if body.strip() else 'it is empty'}") from None
