"""What a person means by an IRI when they ask about the past."""

from domain import names
from domain.iris import BY_ID, WEBDAV, Iris, decode_path
from domain.things import Id, Path
from projections.catalog.reader import Catalog, is_id
from projections.catalog.subjects import Subjects
from projections.history import entries


def path_in(iris: Iris, text: str) -> Path | None:
    """A node is named by its IRI, or by a plain path that starts with a slash or holds no colon."""
    if text.startswith(f"{WEBDAV}/"):
        return decode_path(text.removeprefix(WEBDAV))
    if text.startswith("/") or ":" not in text:
        return names.path_of(text.split("/"))
    return iris.path(text)


def present(catalog: Catalog, iris: Iris, text: str) -> Id | None:
    path = path_in(iris, text)
    subjects, iri = Subjects(catalog, iris), text if path is None else iris.node(path)
    subjects.resolve([iri])
    if found := subjects.ids[iri]:
        return found
    id = text.removeprefix(BY_ID) if text.startswith(BY_ID) else iris.local_name(text) or ""
    return id if is_id(id) and entries.has_stream(catalog.sql, id) else None
