"""Live things by class and label, among those that the caller may read."""

from collections import defaultdict
from collections.abc import Collection, Iterable
from functools import cached_property

from msgspec import Struct

from domain import access, terms
from domain.statements import links_of, texts_of
from domain.subjects import Subject
from domain.things import Description, Id, User
from projections.catalog.subjects import Subjects
from vocab.model import Model
from vocab.tables.nearest import Nearest
from vocab.tables.table import tidy

_LOOKALIKES = str.maketrans("\u2018\u2019\u201c\u201d\u2010\u2011\u2013\u2014", "''\"\"----")
_LOOKALIKES |= {0xFEE0 + narrow: narrow for narrow in range(0x21, 0x7F)}


def loose(label: str) -> str:
    """Without what pasting from a web page or a word processor does to it."""
    return " ".join(tidy(label).translate(_LOOKALIKES).split())


class Named(Struct, frozen=True, gc=False):
    iri: str
    labels: tuple[str, ...]
    types: tuple[str, ...]


class _Everyone:
    """All of one class. Loading it takes a while, so it serves only labels with no exact match."""

    def __init__(self, named: Iterable[Named]) -> None:
        self.by_label: dict[str, set[str]] = defaultdict(set)
        for each in named:
            for label in each.labels:
                self.by_label[loose(label)].add(each.iri)

    @cached_property
    def nearest(self) -> Nearest:
        return Nearest(self.by_label)

    @cached_property
    def caseless(self) -> dict[str, str]:
        return {label.casefold(): label for label in self.by_label}


class Labels:
    """Files and folders are never found here: their names are not unique, and many are hidden."""

    def __init__(self, subjects: Subjects, user: User, model: Model) -> None:
        self._subjects, self._catalog = subjects, subjects.catalog
        self._user, self._model = user, model
        self._exact: dict[str, list[Named]] = {}
        self._promised: dict[str, Named] = {}
        self._everyone: dict[str, _Everyone] = {}

    def prepare(self, labels: Iterable[str]) -> None:
        """Look these up in one go. Any other costs a query of its own."""
        if wanted := set(labels).difference(self._exact):
            self._exact |= {label: [] for label in wanted}
            for each in (*self._entities(self._catalog.labelled(wanted)), *self._principals):
                for label in wanted.intersection(each.labels):
                    self._exact[label].append(each)

    def promise(self, iri: str, kind: str, labels: Collection[str]) -> None:
        """Make known an entity that the table itself brings, or relabels."""
        self.prepare(labels)
        self._promised[iri] = named = Named(iri, tuple(labels), (kind,))
        for label in labels:
            self._exact[label].append(named)

    def is_promised(self, iri: str) -> bool:
        return iri in self._promised

    def exactly(self, kind: str, label: str) -> set[str]:
        self.prepare([label])
        kinds = self._model.subclasses(kind)
        return {each.iri for each in self._exact[label] if not kinds.isdisjoint(each.types)}

    def find(self, kind: str, label: str) -> set[str]:
        return self.exactly(kind, label) or self._all(kind).by_label.get(loose(label), set())

    def in_another_case(self, kind: str, label: str) -> str | None:
        return self._all(kind).caseless.get(loose(label).casefold())

    def hint(self, kind: str, label: str) -> str:
        return self._all(kind).nearest.hint(label)

    def of(self, iri: str) -> str | None:
        """The label under which a thing is shown, if the caller may read it."""
        promised = self._promised.get(iri)
        if promised and promised.labels:
            return promised.labels[0]
        subject = self._subjects.one(iri)
        labels = texts_of(subject.statements, terms.LABEL) if subject.readable_by(self._user) else []
        return min(labels, default=None)

    def members(self, kind: str) -> list[Named]:
        """The live shared entities of a class and its subclasses."""
        kinds = self._model.subclasses(kind)
        self._subjects.resolve(kinds)
        ids = self._catalog.referrers([id for each in kinds if (id := self._subjects.ids[each])], terms.TYPE)
        return [each for each in self._entities(ids) if not kinds.isdisjoint(each.types)]

    def _all(self, kind: str) -> _Everyone:
        if kind not in self._everyone:
            principals = self._principals if kind in terms.SYSTEM_CLASSES else ()
            self._everyone[kind] = _Everyone(
                [*self.members(kind), *(each for each in principals if kind in each.types)]
            )
        return self._everyone[kind]

    def _entities(self, ids: Collection[Id]) -> list[Named]:
        if not access.may_view_shared(self._user):
            return []
        live = [each for each in self._catalog.descriptions(ids).values() if not each.deleted]
        if homes := self._catalog.homes([each.id for each in live]):
            live = [each for each in live if access.may_view_entity(self._user, homes.get(each.id))]
        classes = self._subjects.iris_of({id for each in live for id in _types(each)})
        return [
            Named(
                each.iri,
                tuple(texts_of(each.statements, terms.LABEL)),
                tuple(classes[id] for id in _types(each) if id in classes),
            )
            for each in live
            if each.iri
        ]

    @cached_property
    def _principals(self) -> list[Named]:
        """Users and workspaces, if the model lets anyone link to them."""
        linked = {
            each.target_class
            for kind in self._model.classes
            for each in self._model.properties(kind)
            if not each.machine_only
        }
        ids = [each.id for each in self._catalog.users()] if terms.FS + "User" in linked else []
        ids += [each.id for each in self._catalog.workspaces()] if terms.FS + "Workspace" in linked else []
        return [_named(each) for each in self._subjects.by_id(ids).values() if each.readable_by(self._user)]


def _types(said: Description) -> list[Id]:
    return links_of(said.statements, terms.TYPE)


def _named(subject: Subject) -> Named:
    return Named(subject.iri, tuple(texts_of(subject.statements, terms.LABEL)), tuple(subject.types))
