"""Reading a whole backup's log before anything is written: is it sound, and what does a cut leave?"""

from collections import defaultdict
from collections.abc import Callable, Iterator

from domain import events as e
from domain import moments
from domain.errors import CannotRun
from domain.moments import Moment
from domain.things import Content, Id, Stamp
from eventstore import records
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
    def __init__(
        self,
        folder: BackupFolder,
        manifest: Manifest,
        until: Moment | None,
        progress: Callable[[int, int], None],
    ) -> None:
        self.manifest = manifest
        #: The position of the last commit that is restored.
        self.cut = 0
        #: The blobs that the files have at the cut, and those files.
        self.contents: dict[str, Content] = {}
        self.holders: dict[str, set[Id]] = defaultdict(set)
        self.users: set[Id] = set()
        #: After the cut.
        self.purged: set[Id] = set()
        self.parents: dict[Id, Id] = {}
        self.erasures: list[e.DetailsErased] = []
        self.changes_of_rights: list[tuple[Stamp, e.Event]] = []
        self._written: dict[Id, list[e.FileWritten]] = defaultdict(list)

        if until is not None:
            moments.require_past(until, "--until", manifest.position, clock())
        for commit in _commits(folder, manifest):
            if until is None or (
                commit.position <= until if isinstance(until, int) else commit.stamp.time <= until
            ):
                self.cut = commit.position
                self._keep(commit)
            else:
                self._leave(commit)
            progress(commit.position, manifest.position)
        if not self.cut:
            raise CannotRun("The repository did not exist yet at that moment.")
        for event in (event for events in self._written.values() for event in events):
            if event.blob and event.details:
                self.contents[event.blob] = Content(event.size, event.details.sha256, "", event.blob)
                self.holders[event.blob].add(event.id)

    def _keep(self, commit: e.Commit) -> None:
        for event in commit.events:
            if isinstance(event, e.FileWritten):
                self._written[event.id].append(event)
            elif isinstance(event, e.NodePurged):
                self._written.pop(event.id, None)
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
                if header.topic in _NOTED:
                    events.append(records.event_of(header, record))
                if header.last:
                    yield e.Commit(header.position, record.hash, Stamp(header.time, header.actor), events)
                    events = []
            if (chain.position, chain.hash) != (segment.last, segment.last_hash):
                raise folder.damage(segment.file, "does not end where the manifest says")
        chain.finish()
    except Broken as broken:
        raise CannotRun(f"The backup in {folder.place} cannot be used. {broken}") from None
