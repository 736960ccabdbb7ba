"""Live things as the views and the search index take them in."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from collections.abc import Set as AbstractSet
from functools import lru_cache

from msgspec import Struct

from domain import names, terms
from domain import subjects as about
from domain.iris import WEBDAV, Iris, segment
from domain.state import Place
from domain.statements import Literal, Statement, texts_of
from domain.things import Description, Id
from eventstore.database import Sql
from projections.catalog.reader import Catalog
from projections.clearance import SHARED, any_of

#: The system's own IRIs are stored without their base, which can then change and differ between machines.
#: No absolute IRI starts with a slash or a space.
_BASELESS = Iris("", " ")
#: What a folder says that changes with anything below it.
FOLDER_STAMPS = frozenset({terms.MODIFIED_BY, terms.DATE_MODIFIED})
_VERSIONS = frozenset({terms.FS + "versions", terms.FS + "currentVersion"})
_REMEMBERED = 500_000

_segment = lru_cache(4096)(segment)


def stored_iri(iri: str, iris: Iris) -> str:
    if iris.path(iri) is not None:
        return iris.canonical(iri).removeprefix(iris.public_url)
    return iri


def stored_path(place: Place) -> str:
    return "/".join([WEBDAV, *[_segment(each.name) for each in place.trail]])


def stored_spellings(iri: str, iris: Iris) -> list[str]:
    """An IRI below the base can be that of a user or workspace, or of an entity."""
    own = [_BASELESS.base + iri.removeprefix(iris.base)] if iri.startswith(iris.base) else []
    return [stored_iri(iri, iris), *own] if ":" in iri and "\0" not in iri else []


def public_iri(stored: str, iris: Iris) -> str:
    if stored[0] == "/":
        return iris.public_url + stored
    return iris.base + stored[1:] if stored[0] == " " else stored


class Heading(Struct, frozen=True, gc=False):
    """What shows of a thing where another links to it."""

    iri: str
    label: str | None
    audience: str
    types: tuple[str, ...]

    @property
    def is_node(self) -> bool:
        return self.iri[0] == "/"


class Entry(Struct, frozen=True, gc=False):
    """Links are ids, but for the type of one of the system's own things, which is an IRI."""

    heading: Heading
    own: Sequence[Statement]
    system: Sequence[Statement]


class Entries:
    """As of one position. Deleted things and desktops' litter are not among them."""

    def __init__(
        self, sql: Sql, at: int, predicates: AbstractSet[str] = frozenset(), *, entity_stamps: bool = False
    ) -> None:
        """What the server says of a node is worked out only if it could hold one of the `predicates`."""
        self._sql = sql
        self._at = at
        self._predicates = predicates & terms.SYSTEM_PREDICATES
        self._entity_stamps = entity_stamps
        self._headings: dict[Id, Heading | None] = {}
        self._classes: dict[Id, str | None] = {}

    def headings(self, ids: AbstractSet[Id]) -> dict[Id, Heading]:
        if len(self._headings) > _REMEMBERED:
            self._headings.clear()
        if missing := [id for id in ids if id not in self._headings]:
            self._load(missing, frozenset())
        return {id: heading for id in ids if (heading := self._headings[id])}

    def catalog(self) -> Catalog:
        return Catalog(self._sql, self._at)

    def by_id(self, ids: Iterable[Id]) -> dict[Id, Entry]:
        return self._load(list(ids), self._predicates)

    def _load(self, ids: list[Id], predicates: AbstractSet[str]) -> dict[Id, Entry]:
        catalog = self.catalog()
        said = catalog.descriptions(ids)
        entities = {id: each for id, each in said.items() if each.iri}
        found = self._entities(catalog, entities, self._entity_stamps and bool(predicates))
        if others := [id for id in ids if id not in entities]:
            places = catalog.places(others)
            found |= _nodes(catalog, places.values(), said, predicates)
            if others := [id for id in others if id not in places]:
                found |= _principals(catalog, others, said)
        self._headings.update(dict.fromkeys(ids))
        self._headings.update((id, entry.heading) for id, entry in found.items())
        return found

    def _entities(self, catalog: Catalog, said: dict[Id, Description], stamped: bool) -> dict[Id, Entry]:
        found, classes, homes = (
            {},
            self._classes,
            catalog.homes([id for id, each in said.items() if each.linked]),
        )
        for id, each in said.items():
            if each.deleted:
                continue
            label, types = None, []
            for predicate, value in each.statements:
                if predicate == terms.TYPE and type(value) is str:
                    if value not in classes:
                        kind = catalog.descriptions([value]).get(value)
                        classes[value] = kind.iri if kind else None
                    if iri := classes[value]:
                        types.append(iri)
                elif predicate == terms.LABEL and type(value) is Literal:
                    label = value.text if label is None else min(label, value.text)
            system = about.stamps(each.created, each.modified, None) if stamped else ()
            audience = any_of(home.id for home in homes[id]) if each.linked else SHARED
            found[id] = Entry(Heading(each.iri or "", label, audience, tuple(types)), each.statements, system)
        return found


def label_of(said: Description | None) -> str | None:
    return min(texts_of(said.statements, terms.LABEL), default=None) if said else None


def _nodes(
    catalog: Catalog, places: Iterable[Place], said: dict[Id, Description], predicates: AbstractSet[str]
) -> dict[Id, Entry]:
    live = [
        each for each in places if not (each.deleted or (each.is_file and names.is_litter(each.node.name)))
    ]
    folders = catalog.folders(each.id for each in live if predicates & FOLDER_STAMPS and not each.is_file)
    versions = defaultdict(list)
    for version in catalog.versions([each.id for each in live] if predicates & _VERSIONS else []):
        versions[version.file].append(version)
    only_creation = predicates <= {terms.CREATED_BY, terms.DATE_CREATED}
    found = {}
    for place in live:
        node, description = place.node, said.get(place.id) or Description(place.id)
        heading = Heading(stored_path(place), node.name, place.collection.id, (about.class_of(node),))
        if only_creation:
            system = about.stamps(node.created, None, None) if predicates else []
            system += (terms.TYPE, heading.types[0]), (terms.LABEL, Literal(node.name))
        else:
            touched = folders[node.id].modified if node.id in folders else None
            system = about.about_node(place, description, touched, versions.get(node.id, ()))
        found[node.id] = Entry(heading, description.statements, system)
    return found


def _principals(catalog: Catalog, ids: list[Id], said: dict[Id, Description]) -> dict[Id, Entry]:
    found = {}
    for id, user in catalog.users_by_id(ids).items():
        heading = Heading(_BASELESS.user(user), user.profile.name, SHARED, (terms.FS + "User",))
        own = said[id].statements if id in said else ()
        found[id] = Entry(heading, own, about.about_user(user, catalog.collections()))
    for id, workspace in catalog.workspaces_by_id(set(ids) - found.keys()).items():
        each = said.get(id) or Description(id)
        heading = Heading(_BASELESS.workspace(id), label_of(each), id, (terms.FS + "Workspace",))
        found[id] = Entry(
            heading, each.statements, about.about_workspace(workspace, each, catalog.collections())
        )
    return found
