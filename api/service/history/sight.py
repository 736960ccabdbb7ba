"""What one reader may know of the things that events name."""

from collections.abc import Iterable

from api.service.visit import Visit
from domain import access, terms
from domain.events import WorkspaceCreated
from domain.iris import BY_ID
from domain.statements import texts_of
from domain.things import Id
from projections.catalog.linked import ever_linked
from projections.catalog.reader import Catalog
from projections.history import entries
from projections.history.whereabouts import Stay, Whereabouts


class Sight:
    """Answers for the ids that it has loaded. Rights are those of the visit's position."""

    def __init__(self, visit: Visit) -> None:
        self.user, self.iris = visit.user, visit.iris
        self.audits = access.may_audit(visit.user)
        self.hide_emails = visit.repository.hide_emails
        self._catalog = Catalog(visit.catalog.sql, visit.catalog.at)
        self.whereabouts = Whereabouts(visit.catalog.sql)
        self._listable = {each.id for each in visit.catalog.listable(visit.user, show_deleted=True)}
        self._loaded: set[Id] = set()
        self._iris: dict[Id, str] = {}
        self._labels: dict[Id, str] = {}
        self._workspaces: set[Id] = set()
        #: Of entities, each with the position from which it stood for the entity.
        self._directories: dict[Id, list[tuple[Id, int]]] = {}

    def load(self, ids: Iterable[Id]) -> None:
        missing, catalog = set(ids) - self._loaded, self._catalog
        self._loaded |= missing
        descriptions = catalog.descriptions(missing)
        linked = ever_linked(catalog, [id for id, said in descriptions.items() if said.linked])
        self._directories |= linked
        self.whereabouts.load([id for each in linked.values() for id, _ in each])
        for id, said in descriptions.items():
            if said.iri:
                self._iris[id] = said.iri
            if labels := texts_of(said.statements, terms.LABEL):
                self._labels[id] = labels[0]
        for id, user in catalog.users_by_id(missing - self._iris.keys()).items():
            self._iris[id], self._labels[id] = self.iris.user(user), user.profile.name
        self.whereabouts.load(missing - self._iris.keys())
        rest = [id for id in missing - self._iris.keys() if not self.whereabouts.trail(id, 0)]
        # From the log, since a workspace may have been deleted.
        for entry in entries.of_topics(catalog.sql, rest, [WorkspaceCreated.topic]) if rest else ():
            id = entry.header.stream
            self._workspaces.add(id)
            self._iris[id] = self.iris.workspace(id)

    def trail(self, id: Id, position: int) -> list[Stay]:
        return [] if id in self._iris else self.whereabouts.trail(id, position)

    def _lists_now(self, id: Id) -> bool:
        return id not in self.whereabouts.purged and self.trail(id, self._catalog.at)[0].id in self._listable

    def sees_link(self, id: Id, position: int) -> bool:
        """A node shows to those who can list both the collection that held it then and its present one."""
        trail = self.trail(id, position)
        return self.audits or not trail or (trail[0].id in self._listable and self._lists_now(id))

    def reads(self, id: Id, position: int) -> bool:
        if self.audits or self.trail(id, position):
            return self.sees_link(id, position)
        if directories := self._directories.get(id):
            then = [node for node, since in directories if since <= position] or [directories[0][0]]
            return self.user.is_admin or any(self.sees_link(node, position) for node in then)
        if id in self._workspaces:
            return access.may_collaborate(self.user, id)
        return id == self.user.id or (id in self._iris and access.may_view_shared(self.user))

    def _shown_trail(self, id: Id, position: int) -> list[Stay]:
        """Today's, if the old one would give away a folder that is hidden now."""
        trail = self.trail(id, position)
        if self.audits or all(self._lists_now(stay.id) for stay in trail[:-1]):
            return trail
        return self.trail(id, self._catalog.at)

    def iri(self, id: Id, position: int) -> str | None:
        if not self.sees_link(id, position):
            return None
        trail = self._shown_trail(id, position)
        return self.iris.node(tuple(stay.name for stay in trail)) if trail else self._iris.get(id, BY_ID + id)

    def name(self, id: Id, position: int) -> str:
        if not self.sees_link(id, position):
            return "a place that you cannot see"
        if trail := self._shown_trail(id, position):
            return '"/' + "/".join(stay.name for stay in trail) + '"'
        hidden = id in self._workspaces and not (self.audits or access.may_see_workspace(self.user, id))
        return f'"{self._labels[id]}"' if id in self._labels and not hidden else f"<{self.iri(id, position)}>"

    def person(self, id: Id | None) -> str:
        return self._labels.get(id, "Someone") if id else "The operator"
