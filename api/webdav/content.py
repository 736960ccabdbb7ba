"""What WsgiDAV answers: OPTIONS, and GET and HEAD of a file. The caller has checked access and conditions."""

import re
from collections.abc import Callable, Iterator
from datetime import datetime
from itertools import chain
from typing import Any, BinaryIO

from msgspec import Struct
from wsgidav.dav_error import DAVError
from wsgidav.dav_provider import DAVCollection, DAVNonCollection, DAVProvider
from wsgidav.request_server import RequestServer
from wsgidav.util import obtain_content_ranges

from api.http.errors import HttpError
from api.http.replies import SANDBOX, Reply, streamed
from api.http.requests import Request
from domain.errors import Unavailable
from eventstore.blobs import BLOCK

_ONE_RANGE = re.compile(r"bytes=(?:(\d{1,18})-(\d{0,18})|-(\d{1,18}))", re.ASCII)


class File(Struct, frozen=True):
    size: int
    media_type: str | None
    modified: datetime
    tag: str
    #: Takes the span that will be read, if not all.
    open: Callable[[range | None], BinaryIO]


class _File(DAVNonCollection):  # type: ignore[misc]
    def __init__(self, environ: dict[str, Any], file: File) -> None:
        super().__init__("/file", environ)
        self._file = file

    def get_content(self) -> BinaryIO:
        size, asked = self._file.size, self.environ.get("HTTP_RANGE")
        ranges = obtain_content_ranges(asked, size)[0] if asked and size else []
        return self._file.open(range(ranges[0][0], ranges[0][1] + 1) if ranges else None)

    def get_content_length(self) -> int:
        return self._file.size

    def get_content_type(self) -> str:
        return self._file.media_type or "application/octet-stream"

    def get_last_modified(self) -> float:
        return self._file.modified.replace(microsecond=0).timestamp()

    def get_etag(self) -> str:
        return self._file.tag.strip('"')

    def support_etag(self) -> bool:
        return True

    def support_ranges(self) -> bool:
        return True


class _Folder(DAVCollection):  # type: ignore[misc]
    def get_member_names(self) -> list[str]:
        raise NotImplementedError("Listings do not go through WsgiDAV")


class _Provider(DAVProvider):  # type: ignore[misc]
    def __init__(self) -> None:
        super().__init__()
        # Anything but None makes WsgiDAV announce class 2, and allow LOCK and UNLOCK.
        self.lock_manager = self

    def get_resource_inst(self, path: str, environ: dict[str, Any]) -> Any:
        return environ["fairkeep.resource"]


_PROVIDER = _Provider()
_SERVER = RequestServer(_PROVIDER)


def serve(request: Request, file: File | None) -> Reply:
    """None stands for a folder, which only OPTIONS may ask about. It blocks."""
    environ = {
        "REQUEST_METHOD": request.method,
        "PATH_INFO": "/resource",
        "wsgidav.provider": _PROVIDER,
        "wsgidav.verbose": 0,
        "wsgidav.auth.user_name": "",
        "wsgidav.config": {"block_size": BLOCK, "add_header_MS_Author_Via": True, "hotfixes": {}},
        **(_range(request, file) if file and request.method == "GET" else {}),
    }
    environ["fairkeep.resource"] = _File(environ, file) if file else _Folder("/", environ)
    reply = Reply(0)

    def start_response(status: str, headers: list[tuple[str, str]]) -> None:
        reply.status = int(status[:3])
        reply.headers = {name.lower(): value for name, value in headers if name != "Date"}

    chunks: Iterator[bytes] = _SERVER(environ, start_response)
    try:
        first = next(chunks)
    except DAVError as error:
        size = file.size if file else 0
        raise HttpError(
            error.value, f"The file has {size:,} bytes.", {"content-range": f"bytes */{size}"}
        ) from None
    length = 0 if request.method == "HEAD" else int(reply.headers["content-length"])
    body = _whole(chain([first], chunks), length)
    return streamed(reply.status, reply.headers | SANDBOX, body, of_content=True)


def damaged() -> Unavailable:
    return Unavailable("A file's stored content is damaged. Tell the repository's operator.")


def _whole(chunks: Iterator[bytes], length: int) -> Iterator[bytes]:
    """WsgiDAV stops without a word where a blob ends too soon."""
    for chunk in chunks:
        length -= len(chunk)
        yield chunk
    if length > 0:
        raise damaged()


def _range(request: Request, file: File) -> dict[str, str]:
    """WsgiDAV misreads all but one well-formed range. Any other may be answered with the whole file."""
    asked = _ONE_RANGE.fullmatch(request.headers.get("range", ""))
    if not asked or (asked[2] and int(asked[2]) < int(asked[1])):
        return {}
    # A date cannot tell two versions apart, since clients set it.
    if request.headers.get("if-range", file.tag) != file.tag:
        return {}
    # An empty suffix starts at the end.
    return {"HTTP_RANGE": f"bytes={file.size}-" if asked[3] and not int(asked[3]) else asked[0]}
