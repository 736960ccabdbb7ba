"""Taking a thing's details out of the log and the catalog, in one transaction."""

from collections.abc import Iterable, Sequence

from msgspec import Struct

from api.service.history import addresses
from api.service.repository import Repository, Write
from domain import events as e
from domain.decisions.erasure import retire
from domain.errors import Invalid, NotFound
from domain.iris import Iris
from domain.things import Id, Path, Profile
from eventstore import log
from eventstore.outside import credentials, erasures, extras, locks, passwords, uploads
from projections.catalog import contents, erasure
from projections.catalog.reader import Catalog
from projections.history import entries
from projections.history.entries import Entry
from projections.history.whereabouts import Whereabouts, purged_at


class Erased(Struct):
    events: int = 0
    #: What it was known by, for whoever must find it elsewhere.
    iris: set[str] = set()
    paths: set[Path] = set()
    profiles: set[Profile] = set()
    #: Other files that have the same content, which therefore stays.
    copies: list[Path] = []


def erase(repository: Repository, subject: str, reason: str) -> Erased:
    if not reason.strip() or not reason.isprintable():
        raise Invalid("Give a reason, on one line. It stays in the log, so it must not name anyone.")

    def work(write: Write) -> Erased:
        catalog = write.catalog
        targets = _targets(catalog, repository.iris, subject)
        whereabouts, streams = Whereabouts(write.sql), set(targets)
        for id in targets:
            streams |= entries.ever_below(write.sql, id)
        whereabouts.load(streams)
        streams = {id for id in streams if _is_within(whereabouts, id, targets, catalog.at)}
        holding = [entry for entry in _entries(catalog, streams) if _has_details(entry.event)]
        if not holding:
            raise NotFound("Its details are erased already.")

        erased = _traces(repository.iris, whereabouts, holding)
        places = catalog.places(targets)
        events = [event for id in targets for event in retire(catalog, id, places.get(id))]
        positions = tuple(entry.position for entry in holding)
        write.commit([*events, e.DetailsErased(targets[0], positions, e.Reason(reason.strip()))])
        log.blank(write.sql, positions)
        erasures.add(write.sql, write.catalog.at)
        if erased.paths:
            locks.release_below(write.sql, streams)
            uploads.forget_below(write.sql, erased.paths)
            erased.copies = _copies(write.catalog, holding)
        else:
            _forget(write, targets[0])
        return erased

    return repository.write(work)


def _targets(catalog: Catalog, iris: Iris, subject: str) -> list[Id]:
    """A path names what is there, and all that was purged there. Never what has moved on."""
    id, path = addresses.present(catalog, iris, subject), addresses.path_in(iris, subject)
    found = [*([id] if id else []), *(purged_at(catalog, path) if path else [])]
    if not found:
        raise NotFound(f"Nothing is known of {subject}.")
    if found[0] == log.streams_since(catalog.sql, 0, 1)[0][0]:
        raise Invalid("That is the repository itself, which holds the model.")
    return found


def _is_within(whereabouts: Whereabouts, id: Id, targets: Sequence[Id], head: int) -> bool:
    return id in targets or any(stay.id in targets for stay in whereabouts.trail(id, head))


def _entries(catalog: Catalog, streams: set[Id]) -> list[Entry]:
    found = entries.of_topics(catalog.sql, streams, e.BY_TOPIC)
    return sorted(found, key=lambda entry: entry.position)


def _has_details(event: e.Event) -> bool:
    return getattr(event, "details", None) is not None and not isinstance(event, e.DetailsErased)


def _traces(iris: Iris, whereabouts: Whereabouts, holding: Sequence[Entry]) -> Erased:
    erased = Erased(len(holding))
    for entry in holding:
        match entry.event:
            case e.EntityCreated(details=e.Introduction(iri=iri)):
                erased.iris.add(iri)
            case e.UserAdded() | e.ProfileChanged() if entry.event.details:
                erased.profiles.add(entry.event.details)
            case e.CollectionCreated(id) | e.DirectoryCreated(id) | e.FileCreated(id):
                erased.paths |= whereabouts.paths(id)
    return erased


def _copies(catalog: Catalog, holding: Iterable[Entry]) -> list[Path]:
    events = (entry.event for entry in holding)
    keys = {event.blob for event in events if isinstance(event, e.FileWritten) and event.blob}
    files = {file for _, file, _ in contents.users_of(catalog.sql, keys)}
    return sorted(place.path for place in catalog.places(files).values())


def _forget(write: Write, id: Id) -> None:
    erasure.forget(write.sql, id, entries.as_commits(write.sql, _entries(write.catalog, {id})))
    passwords.forget(write.sql, id)
    extras.forget(write.sql, id)
    credentials.end_all(write.sql, id)
    locks.release_of(write.sql, id)
