"""A client's connection. uvicorn waits for ever, takes heads of any size, and loses some bodies."""

import asyncio
import resource
import time
from contextlib import suppress
from functools import partial
from typing import Any, cast

import httptools
from msgspec import Struct
from uvicorn.protocols.http.httptools_impl import STATUS_LINE, HttpToolsProtocol, RequestResponseCycle

#: All that httptools can split into a path and a query.
_URL_BYTES = 65_535
#: Requests that may wait behind the one that is being answered.
_PIPELINED = 16
#: A connection may have a blob, its folder and a temporary file open.
_DESCRIPTORS_EACH, _DESCRIPTORS_SPARE = 4, 128


class Bounds(Struct, frozen=True):
    head_bytes: int
    stall_seconds: float
    connections: int


class _Refused(Exception):
    """With a status and a message."""


class _Lingering:
    """The transport of a connection's last request. Closing it on an unread body would reset the reply."""

    def __init__(self, cycle: RequestResponseCycle) -> None:
        self._cycle, self._transport = cycle, cycle.transport
        self.write, self.is_closing = cycle.transport.write, cycle.transport.is_closing

    def close(self) -> None:
        if self._cycle.response_complete and self._cycle.more_body and not self.is_closing():
            self._transport.write_eof()
        else:
            self._transport.close()


def protocol(head_bytes: int, stall_seconds: float, connections: int) -> Any:
    """For uvicorn's option `http`. Raises the process's limit on open files to fit, if it can."""
    allowed, most = resource.getrlimit(resource.RLIMIT_NOFILE)
    wanted = connections * _DESCRIPTORS_EACH + _DESCRIPTORS_SPARE
    if allowed != resource.RLIM_INFINITY and allowed < wanted:
        with suppress(ValueError, OSError):
            raised = wanted if most == resource.RLIM_INFINITY else min(wanted, most)
            resource.setrlimit(resource.RLIMIT_NOFILE, (raised, most))
            allowed = raised
        connections = max(1, (allowed - _DESCRIPTORS_SPARE) // _DESCRIPTORS_EACH)
    return partial(Connection, Bounds(head_bytes, stall_seconds, connections))


class Connection(HttpToolsProtocol):
    def __init__(self, bounds: Bounds, **options: Any) -> None:
        super().__init__(**options)
        self._bounds = bounds
        #: The request that is being answered, or was last. `cycle` is the one that is being received.
        self._running: RequestResponseCycle | None = None
        #: Bytes since the parser last came to the end of anything.
        self._unparsed = 0
        #: When the client last sent or took bytes. By uvloop's clock, in milliseconds, many would tie.
        self._heard = time.monotonic()
        #: For how long it has kept us waiting. Counted in ticks, so that our own pauses are not its fault.
        self._waited = 0.0
        self._unsent = 0
        self._tick = min(5, bounds.stall_seconds / 4)

    def connection_made(self, transport: asyncio.Transport) -> None:  # type: ignore[override]
        if len(self.connections) >= self._bounds.connections:
            others = (each for each in cast(set[Connection], self.connections) if each._is_dispensable)
            quietest = min(others, key=lambda each: each._heard, default=None)
            if quietest:
                self.connections.discard(quietest)
            self.loop.call_soon((quietest.transport if quietest else transport).abort)
        super().connection_made(transport)
        self._timer = self.loop.call_later(self._tick, self._look)

    def connection_lost(self, exc: Exception | None) -> None:
        self._timer.cancel()
        self._unset_keepalive_if_required()
        # uvicorn tells only the last of several pipelined requests.
        if self._running and not self._running.response_complete:
            self._running.disconnected = True
            self._running.message_event.set()
        super().connection_lost(exc)

    @property
    def _is_between_requests(self) -> bool:
        return self._running is None or self._running.response_complete

    @property
    def _awaits_body(self) -> bool:
        cycle = self._running
        return bool(
            cycle and cycle.more_body and not (cycle.waiting_for_100_continue or self.flow.read_paused)
        )

    @property
    def _is_dispensable(self) -> bool:
        """All but one that has sent its request, and waits for us."""
        return self._running is None or self._running.response_started or self._awaits_body

    def _look(self) -> None:
        self._timer = self.loop.call_later(self._tick, self._look)
        unsent, before = self.transport.get_write_buffer_size(), self._unsent
        is_waiting = 0 < before <= unsent if unsent else self._is_between_requests or self._awaits_body
        self._unsent, self._waited = unsent, self._waited + self._tick if is_waiting else 0
        seconds = self._bounds.stall_seconds
        if self._is_between_requests and not unsent:
            # A head, or the rest of a refused body, gets no more time by coming slowly.
            if self._waited > self.timeout_keep_alive:
                self.transport.abort()
        elif self._waited > seconds and unsent:
            self.transport.abort()
        elif self._waited > seconds:
            self._refuse(408, f"No byte of the body came for {seconds:g} seconds (max-stall-seconds).")

    def _refuse(self, status: int, message: str) -> None:
        """Says nothing where the client would take it for the reply to another request, or part of one."""
        running = self._running
        is_own = running and running.more_body and not running.response_started
        is_next = running is None or (running.response_complete and not running.more_body)
        if (is_own or is_next) and not self.transport.is_closing():
            head = (
                b"content-type: text/plain; charset=utf-8\r\nconnection: close\r\ncontent-length: %d\r\n\r\n"
            )
            self.transport.write(STATUS_LINE[status] + head % (len(message) + 1) + f"{message}\n".encode())
        if running and not running.response_complete:
            running.disconnected = True
            running.message_event.set()
        self.transport.close()

    def data_received(self, data: bytes) -> None:
        self._unset_keepalive_if_required()
        self._heard, self._unparsed = time.monotonic(), self._unparsed + len(data)
        try:
            self._feed(data)
            self._require_short_head(self._unparsed)
        except (_Refused, httptools.HttpParserError) as error:
            cause = error if isinstance(error, _Refused) else error.__context__
            self._refuse(*cause.args if isinstance(cause, _Refused) else (400, "This is not valid HTTP."))

    def _feed(self, data: bytes) -> None:
        """httptools skips the body of a request that offers an upgrade, as Java's client does unasked.

        So that request is parsed again, without the offer.
        """
        while data:
            try:
                self.parser.feed_data(data)
                return
            except httptools.HttpParserUpgrade as offer:
                version = self.parser.get_http_version().encode()
                start = b"%s %s HTTP/%s" % (self.parser.get_method(), self.url, version)
                lines = (b"%s: %s" % each for each in self.headers if each[0] != b"upgrade")
                data = b"\r\n".join([start, *lines, b"", data[offer.args[0] :]])
                self.parser = httptools.HttpRequestParser(self)

    def _require_short_head(self, size: int) -> None:
        if size > (most := self._bounds.head_bytes):
            raise _Refused(431, f"The address and headers are larger than {most:,} bytes (max-header-bytes).")

    def on_message_begin(self) -> None:
        super().on_message_begin()
        self._unparsed = 0
        if self._is_between_requests:
            self._waited = 0

    def on_url(self, url: bytes) -> None:
        """A request has no fragment. Cutting a name at its `#` would write to, or delete, another file."""
        self.url += url.replace(b"#", b"%23")
        if len(self.url) > _URL_BYTES:
            raise _Refused(414, f"The address is longer than {_URL_BYTES:,} bytes.")

    def on_headers_complete(self) -> None:
        self._unparsed = 0
        self._require_short_head(
            len(self.url) + sum(len(name) + len(text) + 4 for name, text in self.headers)
        )
        if len(self.pipeline) >= _PIPELINED or self.parser.get_method() == b"CONNECT":
            raise _Refused(400, "This server is no proxy, and queues few requests.")
        if not (self.parser.should_upgrade() or self.transport.is_closing()):
            super().on_headers_complete()
            # Trailers would else be added to the headers, past any proxy's checks.
            self.headers = []

    def on_body(self, body: bytes) -> None:
        self._unparsed = 0
        if not self._is_between_requests:
            self._waited = 0
        super().on_body(body)

    def on_message_complete(self) -> None:
        self._unparsed = 0
        if not self.parser.should_upgrade():
            self.cycle.more_body = False
            super().on_message_complete()
            if self.cycle.response_complete and not self.cycle.keep_alive:
                self.transport.close()

    def _start_asgi_task(self, cycle: RequestResponseCycle, app: Any) -> None:
        self._running, self._waited = cycle, 0
        # The refusal of a request with `Expect` ends its connection too.
        if not cycle.keep_alive or cycle.waiting_for_100_continue:
            cycle.transport = cast(asyncio.Transport, _Lingering(cycle))
        super()._start_asgi_task(cycle, app)

    def resume_writing(self) -> None:
        self._heard, self._waited = time.monotonic(), 0
        super().resume_writing()
