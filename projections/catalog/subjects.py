"""The catalog as RDF: from IRIs to ids and back, and all that is said of a subject."""

from collections import defaultdict
from collections.abc import Collection as Many
from collections.abc import Iterable, Sequence

import msgspec

from domain import subjects as about
from domain.iris import Iris
from domain.state import Place
from domain.statements import Statement, all_links, relink
from domain.subjects import Sort, Subject
from domain.things import ROOT, Collection, Description, Id, Node, Version
from eventstore.database import array
from projections.catalog.reader import Catalog, is_id
from projections.catalog.tables import HELD

_IDS = f"""SELECT wanted, found.id FROM json_array_elements_text(%(iris)s::json) wanted,
           LATERAL (SELECT id FROM descriptions WHERE iri = wanted AND {HELD} LIMIT 1) found"""
_IRIS = f"SELECT id, iri FROM descriptions WHERE id = ANY(%(ids)s::uuid[]) AND iri IS NOT NULL AND {HELD}"


class Subjects:
    """Remembers what it has resolved. The IRIs that it is given must be canonical."""

    def __init__(self, catalog: Catalog, iris: Iris) -> None:
        self.catalog = catalog
        self.iris = iris
        #: By IRI; None for those that were looked for in vain.
        self.ids: dict[str, Id | None] = {}
        #: The collection of each resolved IRI that is in one.
        self.collections: dict[str, Collection] = {}
        self._iri_of: dict[Id, str | None] = {}
        self._sorts: dict[Id, Sort] = {}
        self._places: dict[Id, Place] = {}
        self._subjects: dict[Id, Subject] = {}

    def _learn(self, id: Id, iri: str, sort: Sort) -> None:
        self.ids[iri], self._iri_of[id], self._sorts[id] = id, iri, sort

    def _learn_place(self, place: Place) -> None:
        iri = self.iris.node(place.path)
        self._learn(place.id, iri, Sort.NODE)
        self._places[place.id], self.collections[iri] = place, place.collection

    def resolve(self, iris: Iterable[str]) -> None:
        """Fill `ids` for these."""
        wanted = set(iris).difference(self.ids)
        self.ids.update(dict.fromkeys(wanted))
        nodes = {iri for iri in wanted if self.iris.in_tree(iri)}
        self._resolve_nodes(nodes)
        others = [iri for iri in wanted - nodes if "\0" not in iri]
        for start in range(0, len(others), 50_000):
            for iri, id in self.catalog.rows(
                _IDS, iris=msgspec.json.encode(others[start : start + 50_000]).decode()
            ):
                self._learn(id, iri, Sort.ENTITY)
        local = {name: iri for iri in others if (name := self.iris.local_name(iri))}
        for id in self.catalog.workspaces_by_id(filter(is_id, local)):
            if local[id] == self.iris.workspace(id):
                self._learn(id, local[id], Sort.WORKSPACE)
        for user in self.catalog.users_with_subjects(local):
            if local[user.profile.subject] == self.iris.user(user):
                self._learn(user.id, self.iris.user(user), Sort.USER)

    def _resolve_nodes(self, iris: set[str]) -> None:
        paths = {iri: path for iri in iris if (path := self.iris.path(iri))}
        places = self.catalog.nearest_each(paths.values())
        for iri, path in paths.items():
            if place := places[path]:
                self.collections[iri] = place.collection
                if len(place.trail) == len(path):
                    self._learn_place(place)

    def iris_of(self, ids: Iterable[Id]) -> dict[Id, str]:
        """Without those that are purged or otherwise gone."""
        wanted = set(ids)
        if missing := wanted.difference(self._iri_of):
            self._iri_of.update(dict.fromkeys(missing))
            for id, iri in self.catalog.rows(_IRIS, ids=array(missing)):
                self._learn(id, iri, Sort.ENTITY)
            for user in self.catalog.users_by_id(missing.difference(self._sorts)).values():
                self._learn(user.id, self.iris.user(user), Sort.USER)
            for place in self.catalog.places(missing.difference(self._sorts)).values():
                self._learn_place(place)
            for id in self.catalog.workspaces_by_id(missing.difference(self._sorts)):
                self._learn(id, self.iris.workspace(id), Sort.WORKSPACE)
        return {id: iri for id in wanted if (iri := self._iri_of[id])}

    def by_iri(self, iris: Many[str]) -> dict[str, Subject]:
        """One for each, known or not."""
        self.resolve(iris)
        known = self.by_id([id for iri in iris if (id := self.ids[iri])])
        return {iri: known[id] if (id := self.ids[iri]) else self._unknown(iri) for iri in iris}

    def one(self, iri: str) -> Subject:
        return self.by_iri([iri])[iri]

    def _unknown(self, iri: str) -> Subject:
        return (
            Subject(iri, Sort.NODE, collection=self.collections.get(iri))
            if self.iris.in_tree(iri)
            else Subject(iri, Sort.ENTITY)
        )

    def by_id(self, ids: Iterable[Id]) -> dict[Id, Subject]:
        iris = self.iris_of(ids)
        if missing := set(iris).difference(self._subjects):
            self._load(missing)
        return {id: self._subjects[id] for id in iris}

    def _load(self, ids: set[Id]) -> None:
        found = self.catalog.descriptions(ids)
        said = {id: found.get(id) or Description(id) for id in ids}
        system = self._system(said)
        linked = all_links(each for id in ids for part in (said[id].statements, system[id]) for each in part)
        # The server's own statements link to classes by IRI.
        classes = {link for link in linked if ":" in link}
        named = {**{iri: iri for iri in classes}, ROOT: self.iris.tree}
        rename = {**self.iris_of(linked.difference(named)), **named}.get
        homes = self.catalog.homes([id for id, each in found.items() if each.iri])
        for id, iri in self.iris_of(ids).items():
            place = self._places.get(id)
            self._subjects[id] = Subject(
                iri,
                self._sorts[id],
                id,
                relink(said[id].statements, rename),
                relink(system[id], rename),
                place.collection if place else None,
                bool(place.deleted if place else said[id].deleted),
                homes.get(id),
            )

    def _system(self, said: dict[Id, Description]) -> dict[Id, list[Statement]]:
        catalog = self.catalog
        places = [self._places[id] for id in said if id in self._places]
        folders = catalog.folders(place.id for place in places if not place.is_file)
        versions = self._versions([place.node for place in places])
        system = {}
        for id, description in said.items():
            sort = self._sorts[id]
            if sort is Sort.ENTITY:
                system[id] = about.stamps(description.created, description.modified, description.deleted)
            elif sort is Sort.NODE:
                touched = folders[id].modified if id in folders else None
                system[id] = about.about_node(self._places[id], description, touched, versions[id])
            elif sort is Sort.USER:
                system[id] = about.about_user(catalog.users_by_id([id])[id], catalog.collections())
            else:
                workspace = catalog.workspaces_by_id([id])[id]
                system[id] = about.about_workspace(workspace, description, catalog.collections())
        return system

    def _versions(self, nodes: Sequence[Node]) -> dict[Id, list[Version]]:
        versions = defaultdict(
            list, {node.id: [node.latest] for node in nodes if node.latest and node.latest.number == 1}
        )
        for version in self.catalog.versions(
            [node.id for node in nodes if node.latest and node.latest.number > 1]
        ):
            versions[version.file].append(version)
        return versions
