"""Which things a follower must rewrite after some commits."""

from collections.abc import Iterable

from domain import events as e
from domain.subjects import BELONGS_TO
from domain.terms import STAMPS, SYSTEM_PREDICATES
from domain.things import Id
from projections.catalog.linked import entities_at
from projections.catalog.reader import Catalog
from projections.entries import label_of

_CHUNK = 4_000


def affected(catalog: Catalog, after: int, commits: Iterable[e.Commit]) -> set[Id]:
    """`catalog` is as of the last of the commits, which follow the position `after`."""
    changed: set[Id] = set()
    #: What lies below these has a new path, audience or deletion mark, or is gone.
    tops: set[Id] = set()
    for commit in commits:
        for event in commit.events:
            changed.add(event.id)
            match event:
                case e.MemberSet():
                    changed.add(event.user)
                case e.GrantSet():
                    changed.add(event.principal)
                case e.NodeMoved() | e.NodeDeleted() | e.NodeUndeleted() | e.NodePurged():
                    tops.add(event.id)
                case e.ModeSet() | e.WorkspaceDeleted():
                    tops.add(event.id)
                case e.NodeLinked():
                    changed.add(event.entity)
                case e.WorkspaceOpened() | e.WorkspaceClosed():
                    changed.update(user.id for user in catalog.users())
    changed |= catalog.folders_changed_since(after)
    if tops:
        below = catalog.descendant_ids(tops)
        holders = {id for collection in catalog.collections_by_id(tops).values() for id in collection.grants}
        changed |= below | holders | catalog.referrers(below) | entities_at(catalog, below)
    return changed


class Changes:
    """The same in parts, for a follower that shows only some of what is said about things."""

    def __init__(self, catalog: Catalog, after: int, commits: Iterable[e.Commit]) -> None:
        self.catalog = catalog
        self._before = Catalog(catalog.sql, after)
        #: What says something else than it did, apart from the stamps that folders take from below.
        self.changed: set[Id] = set()
        #: What shows differently where it is linked to: it has another label or IRI, came back, or is gone.
        self.restyled: set[Id] = set()
        tops, described, created, others = set[Id](), set[Id](), set[Id](), set[Id]()
        arrived, linked = set[Id](), set[Id]()
        for event in (event for commit in commits for event in commit.events):
            self.changed.add(event.id)
            match event:
                case e.EntityCreated() | e.FileCreated() | e.DirectoryCreated():
                    created.add(event.id)
                case e.UserAdded():
                    arrived.add(event.id)
                case e.NodeLinked():
                    linked.add(event.entity)
                case e.WorkspaceOpened() | e.WorkspaceClosed():
                    self.changed.update(user.id for user in catalog.users())
                case e.FileWritten():
                    pass
                case e.MetadataChanged():
                    described.add(event.id)
                case e.MemberSet():
                    self.changed.add(event.user)
                case e.GrantSet():
                    self.changed.add(event.principal)
                case e.NodeMoved() | e.NodeDeleted() | e.NodeUndeleted() | e.NodePurged():
                    tops.add(event.id)
                case e.EntityDeleted() | e.EntityUndeleted() | e.WorkspaceDeleted():
                    self.restyled.add(event.id)
                case _:
                    others.add(event.id)
        self.restyled |= self._relabelled(described - created, others - created)
        self.restyled |= self._before.descriptions(arrived).keys()
        if tops:
            below = catalog.descendant_ids(tops)
            self.restyled |= below
            linked |= entities_at(catalog, below)
        #: Whether a typed directory has come, gone or moved.
        self.reshaped = bool(linked)
        # An entity is for those who can list one of its directories.
        self.restyled |= linked - created
        self.changed |= self.restyled

    def _relabelled(self, described: set[Id], others: set[Id]) -> set[Id]:
        found, ids = set(), list(described)
        for start in range(0, len(ids), _CHUNK):
            chunk = ids[start : start + _CHUNK]
            old, new = (Catalog(self.catalog.sql, at).descriptions(chunk) for at in self._span)
            found |= {id for id in chunk if label_of(old.get(id)) != label_of(new.get(id))}
        users = self.catalog.users_by_id(others)
        before = self._before.users_by_id(users)
        return found | {id for id, user in before.items() if user.profile != users[id].profile}

    @property
    def _span(self) -> tuple[int, int]:
        return self._before.at, self.catalog.at

    def touched_folders(self) -> set[Id]:
        return self.catalog.folders_changed_since(self._before.at)

    def linking_to(self, targets: set[Id], predicate: str) -> set[Id]:
        """At least all that links to these by the predicate. The catalog indexes only users' own links."""
        catalog = self.catalog
        if not targets or predicate not in SYSTEM_PREDICATES:
            return catalog.referrers(targets, predicate)
        if predicate in STAMPS:
            return set(catalog.all_ids()) if self._before.users_by_id(targets) else set()
        found = {each.id for each in catalog.collections() if each.owner in targets}
        if predicate == BELONGS_TO:
            return found | catalog.descendant_ids(targets)
        return found | {each.id for each in catalog.users()} | {each.id for each in catalog.workspaces()}
