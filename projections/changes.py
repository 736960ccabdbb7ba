"""What some commits did, as far as followers must know to tell which things to rewrite."""

from functools import cached_property
from itertools import chain

from domain import events as e
from domain.subjects import BELONGS_TO
from domain.terms import STAMPS, SYSTEM_PREDICATES
from domain.things import Id
from eventstore import log
from projections.catalog.linked import entities_at
from projections.catalog.reader import Catalog
from projections.entries import label_of
from projections.work import CHUNK, in_chunks

#: What lies below their nodes has a new path, audience or deletion mark, or is gone.
MOVING = (e.NodeMoved, e.NodeDeleted, e.NodeUndeleted, e.NodePurged)


class Changes:
    """Most events count only by their topic and stream, and are not read."""

    def __init__(self, catalog: Catalog, after: int) -> None:
        """Of the commits from the position `after` to that of `catalog`."""
        self.catalog = catalog
        self._before = Catalog(catalog.sql, after)
        self._streams = log.streams_by_kind(catalog.sql, after, catalog.at)
        self.created = self.subjects_of(e.EntityCreated, e.FileCreated, e.DirectoryCreated)
        #: What the events are about, with the users and workspaces that gained or lost a right.
        self.named = self.subjects_of(*self._streams)
        #: The entities that gained a directory.
        self.linked: set[Id] = set()
        pointing = self._streams.keys() & {e.MemberSet, e.GrantSet, e.NodeLinked}
        for event in log.events_of_kinds(catalog.sql, after, catalog.at, pointing):
            match event:
                case e.MemberSet():
                    self.named.add(event.user)
                case e.GrantSet():
                    self.named.add(event.principal)
                case e.NodeLinked():
                    self.linked.add(event.entity)
        if self.subjects_of(e.WorkspaceOpened, e.WorkspaceClosed):
            self.named.update(user.id for user in catalog.users())

    def subjects_of(self, *kinds: type[e.Event]) -> set[Id]:
        return set(chain.from_iterable(self._streams.get(kind, ()) for kind in kinds))

    @cached_property
    def _moved(self) -> set[Id]:
        tops = self.subjects_of(*MOVING)
        return self.catalog.descendant_ids(tops) if tops else set()

    @cached_property
    def rehoused(self) -> set[Id]:
        """The entities of which a directory has come, gone or moved."""
        return self.linked | entities_at(self.catalog, self._moved)

    @cached_property
    def restyled(self) -> set[Id]:
        """What shows differently where it is linked to: another label or IRI, back again, or gone."""
        return (
            self._relabelled()
            | self._before.descriptions(self.subjects_of(e.UserAdded)).keys()
            | self.subjects_of(e.EntityDeleted, e.EntityUndeleted, e.WorkspaceDeleted)
            | self._moved
            # An entity is for those who can list one of its directories.
            | (self.rehoused - self.created)
        )

    @cached_property
    def changed(self) -> set[Id]:
        """What says something else than it did, apart from the stamps that folders take from below."""
        return self.named | self.restyled

    def _relabelled(self) -> set[Id]:
        found = set()
        for chunk in in_chunks(self.subjects_of(e.MetadataChanged) - self.created):
            old, new = (
                Catalog(self.catalog.sql, at).descriptions(chunk) for at in (self._before.at, self.catalog.at)
            )
            found |= {id for id in chunk if label_of(old.get(id)) != label_of(new.get(id))}
        before = self._before.users_by_id(self.subjects_of(e.ProfileChanged))
        users = self.catalog.users_by_id(before)
        return found | {id for id, user in before.items() if user.profile != users[id].profile}

    def touched_folders(self) -> set[Id]:
        return self.catalog.folders_changed_since(self._before.at)

    def linking_to(self, targets: set[Id], predicate: str) -> set[Id]:
        """At least all that links to these by the predicate. The catalog indexes only users' own links."""
        catalog = self.catalog
        if not targets or predicate not in SYSTEM_PREDICATES:
            return catalog.referrers(targets, predicate)
        if predicate in STAMPS:
            return set(chain(*catalog.all_ids(CHUNK))) if self._before.users_by_id(targets) else set()
        found = {each.id for each in catalog.collections() if each.owner in targets}
        if predicate == BELONGS_TO:
            return found | catalog.descendant_ids(targets)
        return found | {each.id for each in catalog.users()} | {each.id for each in catalog.workspaces()}
