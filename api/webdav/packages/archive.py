"""A folder as a ZIP archive, written as it is sent."""

import hashlib
import io
import zipfile
from collections.abc import Iterable, Iterator
from datetime import datetime
from tempfile import SpooledTemporaryFile
from typing import IO

from api.service.storing.files import open_content
from api.service.visit import Visit
from api.webdav.content import damaged
from domain.things import Node, Path
from eventstore.blobs import BLOCK
from eventstore.writer import clock

_EARLIEST, _LATEST = (1980, 1, 1, 0, 0, 0), (2107, 12, 31, 23, 59, 58)


class _Outlet(io.RawIOBase):
    """It cannot seek, so `zipfile` puts each checksum after its data."""

    def __init__(self) -> None:
        self._chunks: list[bytes] = []

    def write(self, data: bytes) -> int:  # type: ignore[override]
        self._chunks.append(bytes(data))
        return len(data)

    def take(self) -> list[bytes]:
        chunks, self._chunks = self._chunks, []
        return chunks


class Document:
    """Text that grows while the files go by, and follows them. A long one waits in a nameless file."""

    def __init__(self) -> None:
        self.file = SpooledTemporaryFile(BLOCK)  # noqa: SIM115
        self.sha256 = hashlib.sha256()

    def add(self, text: str) -> None:
        self.file.write(data := text.encode())
        self.sha256.update(data)

    def close(self) -> None:
        self.file.close()


Entry = tuple[Path, Node | Document]


def zipped(visit: Visit, contents: Iterable[Entry]) -> Iterator[bytes]:
    outlet = _Outlet()
    with zipfile.ZipFile(outlet, "w") as archive:
        for path, thing in contents:
            source: IO[bytes]
            if isinstance(thing, Document):
                entry, source = _entry(path, clock()), thing.file
                entry.file_size = source.tell()
                source.seek(0)
            elif thing.latest:
                entry, source = _entry(path, thing.latest.modified), open_content(visit, thing.latest.content)
                entry.file_size = thing.latest.content.size
            else:
                entry = _entry((*path, ""), thing.created.time)
                entry.CRC, entry.external_attr = 0, 0o40755 << 16 | 0x10
                archive.mkdir(entry)
                continue
            # Deflate at level 0 costs no time, and unlike a stored entry it can be read as a stream.
            entry.compress_type, entry._compresslevel = zipfile.ZIP_DEFLATED, 0  # type: ignore[attr-defined]
            entry.external_attr, size = 0o100644 << 16, entry.file_size
            with source, archive.open(entry, "w") as target:
                while block := source.read(BLOCK):
                    target.write(block)
                    yield from outlet.take()
            # zipfile has now put the true size there, under a checksum that fits.
            if entry.file_size != size:
                raise damaged()
            yield from outlet.take()
    yield from outlet.take()


def _entry(path: Path, time: datetime) -> zipfile.ZipInfo:
    return zipfile.ZipInfo("/".join(path), min(max(time.timetuple()[:6], _EARLIEST), _LATEST))
