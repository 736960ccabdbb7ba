"""JSON bodies."""

from typing import TypeVar

import msgspec

from api.http.requests import Request
from api.service.repository import Visit
from domain.errors import Invalid

T = TypeVar("T")


async def read(call: Request, visit: Visit) -> bytes:
    return await call.read(visit.repository.limits.document_bytes, "max-document-bytes")


def decode(body: bytes, kind: type[T]) -> T:
    """Whatever the Content-Type says. Unknown fields are ignored."""
    try:
        return msgspec.json.decode(body.removeprefix(b"\xef\xbb\xbf"), type=kind)
    except (msgspec.DecodeError, UnicodeDecodeError, RecursionError) as error:
        raise Invalid(f"Invalid request body: {error if body.strip() else 'it is empty'}") from None
