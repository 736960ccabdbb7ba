"""A folder as a ZIP archive, written as it is sent."""

import io
import zipfile
from collections.abc import Iterable, Iterator

from api.service.files import open_content
from api.service.repository import Visit
from domain.things import Node, Path
from eventstore.blobs import BLOCK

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


def zipped(visit: Visit, contents: Iterable[tuple[Path, Node]]) -> Iterator[bytes]:
    outlet = _Outlet()
    with zipfile.ZipFile(outlet, "w") as archive:
        for path, node in contents:
            time = node.latest.modified if node.latest else node.created.time
            entry = zipfile.ZipInfo("/".join(path), min(max(time.timetuple()[:6], _EARLIEST), _LATEST))
            if node.latest is None:
                entry.filename += "/"
                entry.CRC, entry.external_attr = 0, 0o40755 << 16 | 0x10
                archive.mkdir(entry)
                continue
            # Deflate at level 0 costs no time, and unlike a stored entry it can be read as a stream.
            entry.compress_type, entry._compresslevel = zipfile.ZIP_DEFLATED, 0  # type: ignore[attr-defined]
            entry.file_size, entry.external_attr = node.latest.content.size, 0o100644 << 16
            with open_content(visit, node.latest.content) as source, archive.open(entry, "w") as target:
                while block := source.read(BLOCK):
                    target.write(block)
                    yield from outlet.take()
    yield from outlet.take()
