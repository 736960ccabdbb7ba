"""Taking, renewing and ending WebDAV locks."""

from api.service.repository import Write
from api.service.visit import Visit
from domain.decisions import files
from domain.decisions import locks as decisions
from domain.decisions.locks import Claim
from domain.decisions.tree import Tree
from domain.events import Event
from domain.things import Lock, Path
from eventstore.blobs import Digests
from eventstore.outside import locks


def acquire(
    visit: Visit, path: Path, claim: Claim, seconds: int | None, content_type: str | None
) -> tuple[Lock, bool]:
    """Locking a free name makes an empty file, and then the second value is True."""

    def prepare(tree: Tree) -> list[Event]:
        if tree.lookup(path):
            decisions.require_free(tree, tree.writable(path), claim)
            return []
        events = files.write(tree, path, files.Upload(Digests().content(""), content_type))
        decisions.require_free_below(tree, tree.find(path[:-1]), claim)
        return events

    def work(write: Write) -> tuple[Lock, bool]:
        events = visit.judge(visit.tree_in(write), prepare)
        write.commit(events)
        tree = visit.tree_in(write)
        lock = decisions.new(tree, tree.find(path), claim, seconds)
        locks.store(write.sql, lock)
        return lock, bool(events)

    return visit.write(work)


def refresh(visit: Visit, path: Path, seconds: int | None) -> Lock:
    def work(write: Write) -> Lock:
        lock = decisions.refresh(visit.tree_in(write), path, seconds)
        locks.store(write.sql, lock)
        return lock

    return visit.write(work)


def release(visit: Visit, path: Path, token: str) -> None:
    visit.write(
        lambda write: locks.release(write.sql, decisions.release(visit.tree_in(write), path, token).token)
    )
