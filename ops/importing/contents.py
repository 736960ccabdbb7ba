"""Checking the old blobs against the graph, and copying them."""

import os
from collections import defaultdict
from collections.abc import Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing, nullcontext
from functools import partial
from itertools import islice
from pathlib import Path
from threading import Event

from domain.errors import CannotRun
from domain.progress import Progress
from domain.things import Content
from eventstore.blobs import Blobs, Digests, blocks_of
from ops.importing.report import Finding, Report
from ops.importing.versions import OldVersion

EMPTY = Digests().content("")
_READERS, _BATCH = 4, 500


class _Unreadable(Exception):
    pass


class Contents:
    """Making one finds what a listing can: the blobs that are missing, and those that nothing uses."""

    def __init__(self, folder: Path, versions: Iterable[OldVersion], report: Report) -> None:
        self._folder, self._report = folder, report
        self._users: dict[str, list[OldVersion]] = defaultdict(list)
        self._taken: dict[str, Content] = {}
        self._stopping = Event()
        #: What is wrong with the content of each file that has anything wrong, by old IRI.
        self.faults: dict[str, list[str]] = defaultdict(list)
        self.size = 0
        if not folder.is_dir():
            raise CannotRun(f"{folder} is not a folder. --blob-dir names the one that holds the blobs.")
        # Only a name in this listing is ever opened, whatever the graph gives as a blob's id.
        present = set(os.listdir(folder))  # noqa: PTH208
        for version in versions:
            if version.blob in present:
                self._users[version.blob].append(version)
            elif version.size != 0:
                self._fault(version, "is missing, and the version becomes empty")
        self.unused = len(present) - len(self._users)
        for name in sorted(present - self._users.keys()):
            report.add(Finding.SKIPPED, str(folder / name), "no file uses this: it was purged, or refused")

    def of(self, version: OldVersion) -> Content:
        return self._taken.get(version.blob or "", EMPTY)

    def take(self, blobs: Blobs | None, progress: Progress) -> None:
        """Reads every blob once, and stores equal ones once. Without a store it only checks."""
        stored: dict[str, Content] = {}
        done, waiting = 0, iter(self._users)
        with ThreadPoolExecutor(_READERS, "import") as readers:
            try:
                while names := list(islice(waiting, _BATCH)):
                    with blobs.reserved() if blobs else nullcontext("") as shard:
                        fresh = []
                        copies = readers.map(partial(self._copy, blobs, shard), names)
                        for name, copy in zip(names, copies, strict=True):
                            if content := self._checked(name, copy):
                                fresh.append(content)
                                self._taken[name] = stored.setdefault(content.sha256, content)
                            progress(done := done + 1, len(self._users))
                        if blobs:
                            keys = {each.blob: stored[each.sha256] is each for each in fresh if each.blob}
                            blobs.delete(key for key, first in keys.items() if not first)
                            blobs.make_durable(key for key, first in keys.items() if first)
            finally:
                self._stopping.set()
        self.size = sum(each.size for each in stored.values())

    def _copy(self, blobs: Blobs | None, shard: str, name: str) -> Content | str:
        """Or why it cannot be read. A failure to write is raised."""
        digests = Digests()
        try:
            if blobs is None:
                for block in self._blocks(name):
                    digests.update([block])
                return digests.content(name)
            with closing(blobs.create(shard)) as writer:
                for block in self._blocks(name):
                    writer.write([block])
                return writer.finish()
        except _Unreadable as error:
            if blobs:
                blobs.delete([writer.key])
            return str(error)

    def _blocks(self, name: str) -> Iterator[bytes]:
        if self._stopping.is_set() or not (self._folder / name).is_file():
            raise _Unreadable("not a file")
        try:
            with (self._folder / name).open("rb", buffering=0) as file:
                for block in blocks_of(file):
                    if self._stopping.is_set():
                        raise _Unreadable("stopped")
                    yield block
        except OSError as error:
            raise _Unreadable(error.strerror) from None

    def _checked(self, name: str, content: Content | str) -> Content | None:
        for version in self._users[name]:
            if isinstance(content, str):
                self._fault(version, f"cannot be read ({content}), and the version becomes empty")
            elif version.size not in (None, content.size):
                self._fault(
                    version, f"has {content.size:,} bytes, not {version.size:,}, and is taken as it is"
                )
            elif version.md5 not in (None, content.md5):
                self._fault(version, f"has the MD5 {content.md5}, not {version.md5}, and is taken as it is")
        return None if isinstance(content, str) else content

    def _fault(self, version: OldVersion, what: str) -> None:
        fault = f"version {version.number}: the blob {version.blob or 'of this version'} {what}"
        self.faults[version.file].append(fault)
        self._report.add(Finding.DAMAGED, version.file, fault)
