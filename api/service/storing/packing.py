"""A folder with its metadata, to be taken elsewhere."""

from collections.abc import Iterator, Sequence
from itertools import chain, islice

from msgspec import Struct

from api.service.metadata.visibility import Visibility
from api.service.storing import files
from api.service.visit import Visit
from domain import terms
from domain.statements import Statement, all_links
from domain.subjects import Sort, Subject
from domain.things import Node, Path, Stamp

_PAGE = 500
_SERVERS_WORTH_KEEPING = frozenset({terms.FS + "linkedEntity"})


class Item(Struct, frozen=True):
    #: Below the packed folder, which has the empty path.
    path: Path
    node: Node
    iri: str
    said: Sequence[Statement]


class Packing:
    """Making one checks access. It holds a page of items at a time, and the IRIs of what they link to."""

    def __init__(self, visit: Visit, path: Path, only: Sequence[str]) -> None:
        self.visit, self.path = visit, path
        self._contents = files.contents(visit, path, only)
        if only:
            self._contents = chain([(path[-1:], visit.tree.find(path).node)], self._contents)
        self._linked: set[str] = set()
        self._waiting: list[str] = []
        self._authors: dict[str, tuple[str, str] | None] = {}

    def items(self) -> Iterator[Item]:
        """Each folder comes just before all that is in it."""
        while page := list(islice(self._contents, _PAGE)):
            subjects = self.visit.subjects()
            visible, found = (
                Visibility(subjects, self.visit.user),
                subjects.by_id(node.id for _, node in page),
            )
            for path, node in page:
                said = self._said(visible, found[node.id]) if node.id in found else []
                yield Item(path[1:], node, self.visit.iris.node(self.path + path[1:]), said)
            self.visit.catalog.forget()

    def entities(self) -> Iterator[tuple[str, Sequence[Statement]]]:
        """The live ones that the items link to, and those that these link to in turn."""
        while page := self._waiting[-_PAGE:]:
            del self._waiting[-_PAGE:]
            subjects = self.visit.subjects()
            visible = Visibility(subjects, self.visit.user)
            for iri, each in subjects.by_iri(page).items():
                if each.sort is Sort.ENTITY and not each.deleted and (said := self._said(visible, each)):
                    yield iri, said
            self.visit.catalog.forget()

    def _said(self, visible: Visibility, subject: Subject) -> list[Statement]:
        said = visible.statements(subject, _SERVERS_WORTH_KEEPING.union(each for each, _ in subject.own))
        new = sorted(iri for iri in all_links(said) - self._linked if not self.visit.iris.in_tree(iri))
        self._linked.update(new)
        self._waiting += new
        return said

    def author(self, stamp: Stamp) -> str | None:
        """Their IRI."""
        if stamp.actor and stamp.actor not in self._authors:
            user = self.visit.catalog.user(stamp.actor)
            self._authors[stamp.actor] = (self.visit.iris.user(user), user.profile.name) if user else None
        return found[0] if (found := self._authors.get(stamp.actor or "")) else None

    def authors(self) -> Iterator[tuple[str, str]]:
        """The IRI and name of each who was asked for."""
        return filter(None, self._authors.values())
