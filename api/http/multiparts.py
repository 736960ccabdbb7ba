"""A multipart body that fits in memory."""

from collections.abc import Iterable
from io import BytesIO

from multipart import MultipartError, MultipartParser, parse_options_header

from api.http.requests import Request
from domain.errors import Invalid


def parts(request: Request, body: bytes) -> list[tuple[str, bytes]]:
    boundary = parse_options_header(request.headers["content-type"])[1].get("boundary", "")
    size = len(body) + 1
    try:
        parser = MultipartParser(
            BytesIO(body), boundary.encode(errors="replace"), spool_limit=size, memory_limit=size
        )
        return [(part.name, part.raw) for part in parser.parts()]
    except MultipartError as error:
        raise Invalid(f"The multipart body is malformed: {error.args[0]}") from None


def fields(parts: Iterable[tuple[str, bytes]]) -> dict[str, str]:
    return {name: content.decode(errors="replace") for name, content in parts}
