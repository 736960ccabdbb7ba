"""PUT."""

import hashlib
import zlib
from asyncio import to_thread
from base64 import b64decode
from collections.abc import Mapping, Sequence

from api.http import media, times
from api.http.errors import HttpError
from api.http.replies import Reply
from api.http.threads import to_content_thread
from api.service.storing.files import Intake
from api.webdav.conditions import file_tag
from api.webdav.exchange import Exchange
from domain import names
from domain.decisions.files import Upload
from domain.errors import Conflict, Invalid
from domain.events import FileWritten
from domain.things import Content

#: A body up to this size is taken in before anything is looked up, which saves a round of queries.
_SMALL = 64 * 1024


class Checksums:
    """Those that the client says its content has."""

    def __init__(self, headers: Mapping[str, str]) -> None:
        pairs = (pair.partition(":") for pair in headers.get("oc-checksum", "").lower().split())
        self._stated = {algorithm: value for algorithm, _, value in pairs}
        if "content-md5" in headers:
            try:
                self._stated["md5"] = b64decode(headers["content-md5"], validate=True).hex()
            except ValueError:
                raise Invalid("Content-MD5 is not Base64.") from None
        self._sha1, self._adler32 = hashlib.sha1(usedforsecurity=False), 1

    def update(self, chunks: Sequence[bytes]) -> None:
        for chunk in chunks:
            if "sha1" in self._stated:
                self._sha1.update(chunk)
            if "adler32" in self._stated:
                self._adler32 = zlib.adler32(chunk, self._adler32)

    def verify(self, content: Content) -> None:
        sums = {
            "md5": content.md5,
            "sha256": content.sha256,
            "sha1": self._sha1.hexdigest(),
            "adler32": f"{self._adler32:x}",
        }
        for algorithm, stated in self._stated.items():
            if sums.get(algorithm, stated).lstrip("0") != stated.lstrip("0"):
                raise Invalid(
                    f"What arrived does not have the {algorithm.upper()} checksum that was sent with it."
                )


async def put(exchange: Exchange) -> Reply:
    request, visit, path = exchange.request, exchange.visit, exchange.path
    if "content-range" in exchange.headers:
        raise Invalid("A PUT replaces the whole file. To send one in parts, use /api/uploads/.")
    if len(path) == 1:
        if await to_thread(visit.tree.lookup, path):
            raise Conflict(f"{names.show(path)} is a collection, so it cannot be given content.")
        raise HttpError(501, "Only collections can be at the top level. Put the file inside one.")
    client_time = times.from_epoch(exchange.headers.get("x-oc-mtime"), "X-OC-Mtime")
    checksums, intake = Checksums(exchange.headers), Intake(visit)

    def write(chunks: Sequence[bytes]) -> None:
        checksums.update(chunks)
        intake.write(chunks)

    def finish(small: bytes | None) -> Reply:
        with intake:
            if small is not None:
                visit.tree.slot(path)
                write([small])
            content = intake.end_file()
            checksums.verify(content)
            events = intake.store(path, Upload(content, media.type_of(path[-1]), client_time))
        written = next(event for event in events if isinstance(event, FileWritten))
        headers = {"etag": file_tag(written.id, visit.position)}
        if client_time:
            headers["x-oc-mtime"] = "accepted"
        return Reply(204 if written is events[0] else 201, headers)

    if request.length is not None and request.length <= _SMALL and "expect" not in exchange.headers:
        return await to_content_thread(finish, await request.read(_SMALL, "Content-Length"))
    await to_thread(intake.authorise_file, path, request.length)
    with intake:
        await request.pour(write)
        return await to_content_thread(finish, None)
