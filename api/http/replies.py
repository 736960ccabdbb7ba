"""Sending a reply. A slow client holds no thread and no more than a block or two of memory."""

import asyncio
from collections.abc import AsyncGenerator, Awaitable, Callable, Generator, Iterable, MutableMapping
from contextlib import aclosing
from functools import partial
from typing import Any, TypeVar
from urllib.parse import quote

from msgspec import Struct

from api.http.threads import to_content_thread
from eventstore.blobs import BLOCK

T = TypeVar("T")

Scope = MutableMapping[str, Any]
Receive = Callable[[], Awaitable[Any]]
Send = Callable[[Any], Awaitable[None]]

#: Another's content is shown as a page of no origin and with no scripts, so it cannot act as its reader.
SANDBOX = {"content-security-policy": "sandbox"}


class ClientGone(Exception):
    pass


class Reply(Struct):
    status: int
    headers: dict[str, str] = {}
    body: bytes = b""
    #: What follows `body`.
    rest: AsyncGenerator[bytes, None] | None = None

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        headers = self.headers
        if self.rest is None and self.status not in (204, 304):
            headers = {"content-length": str(len(self.body)), **headers}
        encoded = [(name.encode(), value.encode("latin-1")) for name, value in headers.items()]
        await send({"type": "http.response.start", "status": self.status, "headers": encoded})
        await send({"type": "http.response.body", "body": self.body, "more_body": self.rest is not None})
        if self.rest is not None:
            await while_connected(receive, _send_all(self.rest, send))
            await send({"type": "http.response.body"})


async def _send_all(blocks: AsyncGenerator[bytes, None], send: Send) -> None:
    async with aclosing(blocks):
        async for block in blocks:
            await send({"type": "http.response.body", "body": block, "more_body": True})


async def while_connected(receive: Receive, work: Awaitable[T]) -> T:
    """Cancels the work if the client leaves. The request's body must be read, or of no interest."""

    async def gone() -> None:
        while (await receive())["type"] != "http.disconnect":
            pass

    working, watching = asyncio.ensure_future(work), asyncio.ensure_future(gone())
    try:
        await asyncio.wait((working, watching), return_when=asyncio.FIRST_COMPLETED)
        if not working.done():
            raise ClientGone
        return working.result()
    finally:
        working.cancel()
        watching.cancel()


def attachment(name: str) -> dict[str, str]:
    return {"content-disposition": f"attachment; filename*=UTF-8''{quote(name, safe='')}"}


def streamed(
    status: int, headers: dict[str, str], chunks: Iterable[bytes], *, of_content: bool = False
) -> Reply:
    """From a blocking source. Call it in a thread: it reads the first block, and raises what that raises."""
    blocks = _blocks(chunks)
    first = next(blocks, b"")
    return Reply(status, headers, first, _in_threads(blocks, of_content) if len(first) >= BLOCK else None)


def _blocks(chunks: Iterable[bytes]) -> Generator[bytes, None, None]:
    held, size = [], 0
    for chunk in chunks:
        held.append(chunk)
        size += len(chunk)
        if size >= BLOCK:
            yield b"".join(held)
            held, size = [], 0
    yield b"".join(held)


async def _in_threads(blocks: Generator[bytes, None, None], of_content: bool) -> AsyncGenerator[bytes, None]:
    """Reads one block ahead. The source closes when the last reference to it goes."""

    def read() -> asyncio.Future[bytes]:
        if of_content:
            return to_content_thread(partial(next, blocks, b""))
        return asyncio.get_running_loop().run_in_executor(None, next, blocks, b"")

    reading = read()
    try:
        while block := await reading:
            reading = read()
            yield block
    finally:
        reading.cancel()
