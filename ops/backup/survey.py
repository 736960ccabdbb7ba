"""Reading a whole backup's log before anything is written: is it sound, and what does a cut leave?"""

from collections.abc import Iterator
from itertools import islice

import msgspec

from domain import events as e
from domain import moments
from domain.errors import CannotRun
from domain.moments import Moment
from domain.progress import Progress
from domain.things import Content, Id, Stamp
from eventstore import records
from eventstore.blobs import KEY
from eventstore.chain import Broken, Chain
from eventstore.writer import clock
from ops.backup.folder import BackupFolder, Manifest

#: The events that can take a right away.
_REVOKING = (
    e.NodeMoved,
    e.GrantSet,
    e.MemberSet,
    e.RolesSet,
    e.UserDisabled,
    e.ModeSet,
    e.StatusSet,
    e.OwnerSet,
)
_NOTED = {
    kind.topic
    for kind in (*_REVOKING, e.FileWritten, e.NodePurged, e.DetailsErased, e.UserAdded, e.DirectoryCreated)
}


class Survey:
    """It keeps nothing for each file or entity, of which there may be many millions."""

    def __init__(
        self,
        folder: BackupFolder,
        manifest: Manifest,
        until: Moment | None,
        progress: Progress,
    ) -> None:
        self.folder, self.manifest = folder, manifest
        #: The position of the last commit that is restored.
        self.cut = 0
        self.hash = ""
        self.users: set[Id] = set()
        #: After the cut.
        self.purged: set[Id] = set()
        self.parents: dict[Id, Id] = {}
        self.erasures: list[e.DetailsErased] = []
        self.changes_of_rights: list[tuple[Stamp, e.Event]] = []
        self._purged_before: set[Id] = set()

        if until is not None:
            moments.require_past(until, "--until", manifest.position, clock())
        for commit in _commits(folder, manifest):
            if until is None or (
                commit.position <= until if isinstance(until, int) else commit.stamp.time <= until
            ):
                self.cut, self.hash = commit.position, commit.hash
                self._keep(commit)
            else:
                self._leave(commit)
            progress(commit.position, manifest.position)
        if not self.cut:
            raise CannotRun("The repository did not exist yet at that moment.")

    def lines(self) -> Iterator[bytes]:
        """The records up to the cut."""
        return islice((line for each in self.manifest.segments for line in self.folder.lines(each)), self.cut)

    def versions(self) -> Iterator[tuple[int, Id, Content]]:
        """The position, file and content of those that need a blob at the cut."""
        topic = e.FileWritten.topic.encode()
        for header, record in (records.split(line) for line in self.lines() if topic in line):
            if header.topic == e.FileWritten.topic and header.stream not in self._purged_before:
                event = records.event_of(header, record)
                if isinstance(event, e.FileWritten) and event.blob and event.details:
                    yield header.position, event.id, Content(event.size, event.details.sha256, "", event.blob)

    def _keep(self, commit: e.Commit) -> None:
        for event in commit.events:
            if isinstance(event, e.NodePurged):
                self._purged_before.add(event.id)
            elif isinstance(event, e.UserAdded) and event.details:
                self.users.add(event.id)

    def _leave(self, commit: e.Commit) -> None:
        for event in commit.events:
            if isinstance(event, e.DirectoryCreated | e.NodeMoved):
                self.parents[event.id] = event.parent
            if isinstance(event, e.NodePurged):
                self.purged.add(event.id)
            elif isinstance(event, e.DetailsErased):
                self.erasures.append(event)
            elif isinstance(event, _REVOKING):
                self.changes_of_rights.append((commit.stamp, event))


def _commits(folder: BackupFolder, manifest: Manifest) -> Iterator[e.Commit]:
    """With only the events that a survey notes."""
    chain, events = Chain(), []
    try:
        for segment in manifest.segments:
            for line in folder.lines(segment):
                header, record = chain.add(line)
                event = records.event_of(header, record) if header.topic in _NOTED else None
                if isinstance(event, e.FileWritten):
                    # It becomes a path.
                    if event.blob and not KEY.fullmatch(event.blob):
                        raise Broken(header.position, "the event names no blob's key")
                elif event:
                    events.append(event)
                if header.last:
                    yield e.Commit(header.position, record.hash, Stamp(header.time, header.actor), events)
                    events = []
            if (chain.position, chain.hash) != (segment.last, segment.last_hash):
                raise folder.damage(segment.file, "does not end where the manifest says")
        chain.finish()
    except (msgspec.DecodeError, RecursionError):
        raise folder.damage(segment.file, "holds an event that cannot be read") from None
    except Broken as broken:
        raise CannotRun(f"The backup in {folder.place} cannot be used. {broken}") from None
