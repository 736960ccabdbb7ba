"""The published collections as a DCAT catalogue."""

from collections.abc import Iterator

from api.service.metadata.visibility import Visibility
from api.service.storing import files
from api.service.visit import Visit
from domain import access, terms
from domain.iris import BY_ID
from domain.statements import Graph, Literal, Statement, blank, texts_of
from domain.subjects import Subject
from domain.things import Mode

DCAT, DCT, FOAF = "http://www.w3.org/ns/dcat#", "http://purl.org/dc/terms/", "http://xmlns.com/foaf/0.1/"

_RENAMED = {
    terms.LABEL: DCT + "title",
    terms.COMMENT: DCT + "description",
    terms.DATE_CREATED: DCT + "issued",
    terms.DATE_MODIFIED: DCT + "modified",
}
_RIGHTS = "http://publications.europa.eu/resource/authority/access-right/"
_ZIP = "https://www.iana.org/assignments/media-types/application/zip"
_FORMATS = {"zip": "The files", "ro-crate": "An RO-Crate", "bagit": "A BagIt bag"}


def catalogue(visit: Visit) -> Graph:
    """It is the same for all who may view public metadata, but for links to what only some can list."""
    places = [each for each in files.collections(visit) if access.is_published(each.collection)]
    subjects, url = visit.subjects(), visit.iris.public_url
    visible, found = Visibility(subjects, visit.user), subjects.by_id(each.id for each in places)
    owners = subjects.by_id(
        each.collection.owner
        for each in places
        if access.may_see_workspace(visit.user, each.collection.owner)
    )
    listing: list[Statement] = [
        (terms.TYPE, DCAT + "Catalog"),
        (DCT + "title", Literal(f"Published collections at {url}")),
        (DCT + "description", Literal("The collections whose metadata or data has been published.")),
        (FOAF + "homepage", url + "/"),
    ]
    graph = {f"{url}/api/catalog": listing}
    for place in (each for each in places if each.id in found):
        subject = found[place.id]
        listing.append((DCAT + "dataset", subject.iri))
        graph[subject.iri] = list(_dataset(visible, subject, place.collection.mode))
        if owner := owners.get(place.collection.owner):
            graph[subject.iri].append((DCT + "publisher", owner.iri))
            name = [*texts_of(owner.own, terms.COMMENT), *texts_of(owner.own, terms.LABEL), owner.iri]
            graph[owner.iri] = [
                (terms.TYPE, FOAF + "Agent"),
                (FOAF + "name", Literal(next(filter(None, name)))),
            ]
    return graph


def _dataset(visible: Visibility, subject: Subject, mode: Mode) -> Iterator[Statement]:
    yield terms.TYPE, DCAT + "Dataset"
    # The IRI changes with the name, and this does not.
    yield DCT + "identifier", Literal(f"{BY_ID}{subject.id}")
    for predicate, value in visible.statements(subject, {*_RENAMED, *(each for each, _ in subject.own)}):
        if value != Literal(""):
            yield _RENAMED.get(predicate, predicate), value
    # Even published data is only for those who have an account.
    yield DCT + "accessRights", _RIGHTS + ("RESTRICTED" if mode is Mode.DATA_PUBLISHED else "NON_PUBLIC")
    for format, title in _FORMATS.items() if mode is Mode.DATA_PUBLISHED else ():
        address = f"{subject.iri}?format={format}"
        said: list[Statement] = [
            (terms.TYPE, DCAT + "Distribution"),
            (DCT + "title", Literal(title)),
            (DCAT + "accessURL", address),
            (DCAT + "downloadURL", address),
            (DCAT + "mediaType", _ZIP),
        ]
        yield DCAT + "distribution", blank(said)
