"""JSON bodies."""

import re
from decimal import Decimal
from itertools import accumulate
from typing import TypeVar

import msgspec

from api.http.requests import Request
from api.service.visit import Visit
from domain.errors import Invalid

T = TypeVar("T")

#: Strings, closed or not, and all else that is no bracket.
_NO_BRACKETS = re.compile(rb'(?:"(?:[^"\\]++|\\.)*+"?|[^"\[\]{}]++)++', re.DOTALL)


async def read(call: Request, visit: Visit) -> bytes:
    return await call.read(visit.repository.limits.document_bytes, "max-document-bytes")


async def received(call: Request, visit: Visit, kind: type[T], *, exact_numbers: bool = False) -> T:
    return decode(await read(call, visit), visit, kind, exact_numbers=exact_numbers)


def decode(body: bytes, visit: Visit, kind: type[T], *, exact_numbers: bool = False) -> T:
    """Whatever the Content-Type says. Unknown fields are ignored."""
    nesting = visit.repository.limits.nesting
    if body.count(b"[") + body.count(b"{") > nesting and _depth(body) > nesting:
        raise Invalid(f"The JSON is nested deeper than {nesting} (max-nesting).")
    decoder = msgspec.json.Decoder(kind, float_hook=Decimal if exact_numbers else None)
    try:
        return decoder.decode(body.removeprefix(b"\xef\xbb\xbf"))
    except ArithmeticError:
        raise Invalid("Invalid request body: a number's exponent is out of range") from None
    except (msgspec.DecodeError, UnicodeDecodeError) as error:
        raise Invalid(f"Invalid request body: {error if body.strip() else 'it is empty'}") from None


def _depth(body: bytes) -> int:
    return max(
        accumulate(1 if bracket in b"[{" else -1 for bracket in _NO_BRACKETS.sub(b"", body)), default=0
    )
