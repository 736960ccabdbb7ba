"""What a caller may know of a subject."""

from collections.abc import Iterable, Iterator
from itertools import islice

from api.service.metadata.visibility import Visibility
from api.service.visit import Visit
from domain.errors import Forbidden, Invalid, TooLarge
from domain.statements import Graph, Statement, all_links
from domain.subjects import Sort, Subject, may_list
from domain.terms import FS
from domain.things import ROOT, Id
from projections.catalog.subjects import Subjects

#: One more than clients show, which tells them that there are more.
INCOMING = 101
#: The most subjects that a look-up by object answers with.
REFERRERS = 10_000


def read(
    visit: Visit, subject: str | None, predicate: str | None, object: str | None, *, with_values: bool
) -> Graph:
    subjects = visit.subjects()
    visible = Visibility(subjects, visit.user, hide_emails=visit.repository.hide_emails)
    model = visit.repository.rulebook(visit.catalog).model
    object = object and visit.iris.canonical(object)
    if subject:
        found = subjects.one(visit.iris.canonical(subject)).as_known_to(visit.user)
        graph = {found.iri: _moved(visit, found) or _readable(visit, visible, found)}
        if not (predicate or object):
            for inverse in sorted(model.inverse_predicates(found.types)):
                for referrer in islice(incoming(visit, subjects, visible, found, inverse), INCOMING):
                    graph.setdefault(referrer.iri, []).append((inverse, found.iri))
    elif object:
        graph = _linking_to(visit, subjects, visible, object, predicate)
    else:
        raise Invalid("Name a subject, or an object to find the links to it. For more, use /api/rdf/query.")

    graph = {iri: [each for each in said if _matches(each, predicate, object)] for iri, said in graph.items()}
    if with_values:
        linked = {value for said in graph.values() for _, value in said if isinstance(value, str)}
        for iri, other in subjects.by_iri(
            sorted(linked | {iri for iri, said in graph.items() if said})
        ).items():
            graph.setdefault(iri, []).extend(
                visible.statements(other, model.important_predicates(other.types))
            )
    return {iri: list(dict.fromkeys(said)) for iri, said in graph.items() if said}


def custom_links(visit: Visit, ids: Iterable[Id]) -> dict[Id, list[str]]:
    """What each node links to through the properties that the model adds."""
    subjects, model = visit.subjects(), visit.repository.rulebook(visit.catalog).model
    visible = Visibility(subjects, visit.user)
    return {
        id: sorted(all_links(visible.statements(subject, model.custom_predicates)))
        for id, subject in subjects.by_id(visit.catalog.descriptions(ids)).items()
    }


def _matches(statement: Statement, predicate: str | None, object: str | None) -> bool:
    said, value = statement
    return (not predicate or said == predicate) and (
        not object or object in (value, getattr(value, "text", None))
    )


def _readable(visit: Visit, visible: Visibility, subject: Subject) -> list[Statement]:
    if not subject.readable_by(visit.user):
        raise Forbidden(subject.iri)
    return visible.statements(subject)


def _moved(visit: Visit, subject: Subject) -> list[Statement]:
    """Told only to one who may list both where it was and where it is."""
    path = visit.iris.path(subject.iri) if subject.sort is Sort.NODE and not subject.id else None
    last = visit.catalog.last_at(path) if path else None
    places = visit.catalog.places(last or ())
    if last and all(id in places and may_list(visit.user, places[id].collection) for id in last):
        return [(FS + "movedTo", visit.iris.node(places[last[0]].path))]
    return []


def incoming(
    visit: Visit, subjects: Subjects, visible: Visibility, target: Subject, predicate: str
) -> Iterator[Subject]:
    after, size = ROOT, INCOMING
    while target.id and (ids := visit.catalog.referrers_after(target.id, predicate, after, size)):
        listed = [id for id, iri in subjects.iris_of(ids).items() if visible.sees_link(iri)]
        for _, referrer in sorted(subjects.by_id(listed).items()):
            if (
                not referrer.deleted
                and referrer.readable_by(visit.user)
                and (predicate, target.iri) in referrer.own
            ):
                yield referrer
        if len(ids) < size:
            break
        after, size = ids[-1], min(2 * size, 5_000)


def _linking_to(
    visit: Visit, subjects: Subjects, visible: Visibility, object: str, predicate: str | None
) -> dict[str, list[Statement]]:
    subjects.resolve([object])
    target = subjects.ids[object]
    ids = visit.catalog.referrers([target], predicate) if target and visible.sees_link(object) else set()
    listed = [id for id, iri in subjects.iris_of(ids).items() if visible.sees_link(iri)]
    if len(listed) > REFERRERS:
        raise TooLarge(f"More than {REFERRERS:,} subjects link to this object. Use /api/rdf/query.")
    return {each.iri: visible.statements(each) for each in subjects.by_id(listed).values()}
