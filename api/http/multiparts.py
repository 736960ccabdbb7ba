"""Multipart bodies."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager

from multipart import MultipartError, MultipartSegment, PushMultipartParser, parse_options_header

from api.http.requests import MOST_FIELDS, Request, require_unencoded
from domain.errors import Invalid, UnsupportedFormat


@contextmanager
def parsing(request: Request) -> Iterator[PushMultipartParser]:
    """On leaving, it checks that the body was whole."""
    boundary = parse_options_header(request.headers["content-type"])[1].get("boundary", "")
    try:
        with PushMultipartParser(boundary.encode(errors="replace"), max_header_size=65_536) as parser:
            yield parser
    except MultipartError as error:
        raise Invalid(f"The multipart body is malformed: {error.args[0]}") from None


def require_plain(part: MultipartSegment) -> None:
    """The parser decodes nothing, so the encoded bytes would pass for the content."""
    require_unencoded(part.header("Content-Encoding", ""))
    if part.header("Content-Transfer-Encoding", "").lower() not in ("", "binary", "8bit", "7bit"):
        raise UnsupportedFormat("A part with a Content-Transfer-Encoding is not taken. Send its plain bytes.")


def parts(request: Request, body: bytes) -> list[tuple[str, bytes]]:
    """Of a body that fits in memory."""
    found: list[tuple[str, list[bytes]]] = []
    with parsing(request) as parser:
        for event in parser.parse(body):
            if isinstance(event, MultipartSegment):
                require_plain(event)
                found.append((event.name or "", []))
                if len(found) > MOST_FIELDS:
                    raise Invalid(f"The form has more than {MOST_FIELDS:,} parts.")
            elif event:
                found[-1][1].append(event)
    return [(name, b"".join(chunks)) for name, chunks in found]


def fields(parts: Iterable[tuple[str, bytes]]) -> dict[str, str]:
    return {name: content.decode(errors="replace") for name, content in parts}
