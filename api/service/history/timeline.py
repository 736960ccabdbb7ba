"""Events for people to read: the newest first, with names for properties and for what is linked."""

from collections.abc import Iterator, Mapping
from typing import Any

from msgspec import Struct

from api.service.history.feed import Feed
from api.service.history.sight import Sight
from api.service.history.telling import Told
from api.service.visit import Visit
from domain import access, terms
from domain.state import Place
from domain.statements import texts_of
from domain.subjects import may_list
from domain.things import Id, Path
from projections.history import commits


class Timeline(Struct, frozen=True):
    events: list[Told]
    #: The `before` of the next page, unless this is the last.
    older: int | None
    #: By an event's position, that of the end of its commit.
    ends: dict[int, int]
    #: Where the subjects that the reader can list are today.
    places: dict[Id, Place]
    #: Of properties, and of the entities that are subjects or linked to, by IRI.
    names: dict[str, str]
    #: If the events are those of one file or folder: its path at the end of each commit.
    paths: dict[int, Path]


def timeline(visit: Visit, asked: Mapping[str, str], before: int | None, limit: int) -> Timeline:
    feed = Feed(visit, asked)
    events, older = feed.page_back(before, limit)
    ends = commits.ends_of(visit.catalog.sql, [each.position for each in events])
    places = visit.catalog.places({each.id for each in events})
    said = [
        statement for each in events for side in ("added", "removed") for statement in each.data.get(side, ())
    ]
    return Timeline(
        events,
        older,
        ends,
        {id: place for id, place in places.items() if may_list(visit.user, place.collection)},
        _names(visit, {*_iris_in(said), *(each.subject for each in events if each.subject)}),
        _paths(visit, feed.subject, set(ends.values())) if feed.subject else {},
    )


def _paths(visit: Visit, id: Id, moments: set[int]) -> dict[int, Path]:
    sight = Sight(visit)
    sight.load([id])
    return {each: path for each in moments if (path := visit.iris.path(sight.iri(id, each) or ""))}


def _iris_in(value: Any) -> Iterator[str]:
    if isinstance(value, dict):
        yield from (value[key] for key in ("predicate", "@id") if key in value)
        value = list(value.values())
    for part in value if isinstance(value, list) else ():
        yield from _iris_in(part)


def _names(visit: Visit, iris: set[str]) -> dict[str, str]:
    model, subjects = visit.repository.rulebook(visit.catalog).model, visit.subjects()
    names = {shape.predicate: shape.name for shape in model.shapes.values() if shape.predicate and shape.name}
    names |= {**model.classes, terms.TYPE: "Type", terms.LABEL: "Label", terms.COMMENT: "Description"}
    if access.may_view_shared(visit.user):
        subjects.resolve(linked := [iri for iri in iris - names.keys() if not visit.iris.in_tree(iri)])
        found = visit.catalog.descriptions(filter(None, map(subjects.ids.get, linked)))
        homes = visit.catalog.homes(found)
        for id, said in found.items():
            shows = access.may_audit(visit.user) or access.may_view_entity(visit.user, homes.get(id))
            if shows and said.iri and (labels := texts_of(said.statements, terms.LABEL)):
                names[said.iri] = labels[0]
    return names
