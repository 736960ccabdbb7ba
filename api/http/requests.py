"""Reading a request: its headers, parameters and body."""

import asyncio
from collections.abc import AsyncIterator, Callable, Sequence
from functools import cached_property
from tempfile import SpooledTemporaryFile
from urllib.parse import parse_qsl, urlsplit

from api.http.errors import HttpError
from api.http.replies import ClientGone, Receive, Scope
from api.http.threads import to_content_thread
from domain.errors import Invalid, TooLarge
from domain.things import Path
from eventstore.blobs import BLOCK, space_checked

READING = ("OPTIONS", "PROPFIND", "GET", "HEAD")
MOST_FIELDS = 1000
#: What a body that is still coming in may take of memory.
HELD = 4 * BLOCK


class Request:
    def __init__(self, scope: Scope, receive: Receive) -> None:
        self.method: str = scope["method"]
        #: Still percent-encoded.
        self.raw_path: str = scope["raw_path"].decode(errors="surrogateescape")
        self.receive = receive
        self.raw_query: bytes = scope["query_string"]
        #: What a form in the body held, for the audit log.
        self.form_fields: dict[str, str] = {}
        self.form_files: list[Path] = []
        #: The sender's, or the one that a trusted proxy gives for it.
        self.address: str = (scope.get("client") or [""])[0]
        #: By lower-case name.
        self.headers: dict[str, str] = {}
        for raw_name, raw_value in scope["headers"]:
            name, value = raw_name.decode("latin-1"), raw_value.decode(errors="surrogateescape").strip()
            self.headers[name] = f"{self.headers[name]}, {value}" if name in self.headers else value

    @cached_property
    def query(self) -> dict[str, str]:
        return form_fields(self.raw_query)

    @property
    def target(self) -> bytes:
        """The path and query, as sent."""
        return self.raw_path.encode(errors="surrogateescape") + (
            b"?" + self.raw_query if self.raw_query else b""
        )

    @property
    def media_type(self) -> str:
        return self.headers.get("content-type", "").partition(";")[0].strip().lower()

    @property
    def length(self) -> int | None:
        """As announced. The Finder sends a chunked body, and its length in a header of its own."""
        names = ("content-length", "x-expected-entity-length")
        lengths = {whole_number(self.headers[name], name) for name in names if name in self.headers}
        if len(lengths) > 1:
            raise Invalid(
                "Content-Length and X-Expected-Entity-Length differ. A proxy may have lost the body."
            )
        return min(lengths, default=None)

    @property
    def has_body(self) -> bool:
        return bool(self.length) or "transfer-encoding" in self.headers

    def require_plain(self) -> None:
        """Nothing is unpacked, so no body can grow here, and no packed one passes for its content."""
        require_unencoded(self.headers.get("content-encoding", ""))
        if self.headers.get("transfer-encoding", "chunked").lower() != "chunked":
            raise HttpError(501, "The only Transfer-Encoding that is taken is chunked.")

    async def blocks(self, size: int, patience: float | None = None) -> AsyncIterator[Sequence[bytes]]:
        """The body, about `size` bytes at a time. A body that is cut off never seems to end well.

        A silence of `patience` seconds gives what has come so far, and then an empty block.
        """
        self.require_plain()
        held: list[bytes] = []
        announced, total, given, more = self.length, 0, 0, True
        while more:
            try:
                async with asyncio.timeout(patience):
                    message = await self.receive()
            except TimeoutError:
                if held:
                    yield held
                    held, given = [], total
                yield ()
                message = await self.receive()
            if message["type"] == "http.disconnect":
                if held:
                    yield held
                raise ClientGone
            more = message.get("more_body", False)
            if chunk := message.get("body"):
                held.append(chunk)
                total += len(chunk)
            if announced is not None and (total > announced or (total < announced and not more)):
                raise Invalid(f"The body was announced as {announced:,} bytes, but {total:,} came.")
            if held and (total - given >= size or not more):
                yield held
                held, given = [], total

    async def read(self, limit: int, setting: str, *, margin: int = 0) -> bytes:
        """`margin` is for what wraps the content that the limit is about."""
        require_within((self.length or 0) - margin, limit, setting)
        with space_checked(), SpooledTemporaryFile(HELD) as body:
            async for block in self.blocks(1):
                body.write(b"".join(block))
                require_within(body.tell() - margin, limit, setting)
            body.seek(0)
            return body.read()

    async def pour(self, sink: Callable[[Sequence[bytes]], None], patience: float | None = None) -> None:
        """Hand the body to a blocking sink, which works on one block while the next comes in."""
        writing = None
        try:
            async for block in self.blocks(HELD, patience):
                if writing:
                    await writing
                writing = to_content_thread(sink, block)
        finally:
            if writing:
                await writing


def require_unencoded(content_encoding: str) -> None:
    if content_encoding.lower() not in ("", "identity"):
        message = "A body with a Content-Encoding is not taken. Send it uncompressed."
        raise HttpError(415, message, {"accept-encoding": "identity"})


def require_within(size: int, limit: int, setting: str) -> None:
    if size > limit:
        raise TooLarge(f"The body is larger than {limit:,} bytes ({setting}).")


def form_fields(encoded: bytes) -> dict[str, str]:
    """The first value of each name."""
    try:
        pairs = parse_qsl(
            encoded.decode(), keep_blank_values=True, errors="strict", max_num_fields=MOST_FIELDS
        )
    except ValueError:
        raise Invalid(
            f"The parameters are not URL-encoded UTF-8, or are more than {MOST_FIELDS:,}."
        ) from None
    return dict(reversed(pairs))


def path_in(url: str) -> str:
    """Of a URL in a header. A bare `?` or `#` is part of a name more often than a query or a fragment."""
    try:
        return urlsplit(url.replace("?", "%3F").replace("#", "%23")).path
    except ValueError:
        raise Invalid(f"{url[:200]!r} is not a URL.") from None


def whole_number(text: str, what: str) -> int:
    text = text.strip()
    if not (text.isascii() and text.isdigit() and len(text) <= 18):
        raise Invalid(f"The {what} must be a whole number, not {text[:40]!r}.")
    return int(text)


def switch(fields: dict[str, str], name: str) -> bool:
    """A doubtful `dryRun` must not be read as no."""
    for key in fields:
        if key != name and "".join(filter(str.isalpha, key)).lower() == name.lower():
            raise Invalid(f"Spell it {name}, not {key[:40]!r}.")
    value = fields.get(name, "false").strip().lower()
    if value not in ("true", "false"):
        raise Invalid(f"{name} must be true or false, not {value[:40]!r}.")
    return value == "true"
