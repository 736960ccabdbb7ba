"""Taking things' details out of the log and the catalog, in one transaction."""

from collections import defaultdict
from collections.abc import Callable, Sequence

from msgspec import Struct

from api.service.history import addresses
from api.service.repository import Repository, Write
from domain import events as e
from domain import names
from domain.decisions.erasure import retire
from domain.errors import Invalid, NotFound
from domain.iris import Iris
from domain.statements import texts_of
from domain.terms import LABEL
from domain.things import Id, Path, Profile
from eventstore import log
from eventstore.outside import conversations, credentials, erasures, extras, locks, passwords, uploads
from projections.catalog import erasure, linked
from projections.catalog.reader import Catalog
from projections.history import entries
from projections.history.entries import Entry
from projections.history.whereabouts import Whereabouts, purged_at


class Traces(Struct):
    """What the things were known by, for whoever must find them elsewhere."""

    iris: set[str] = set()
    paths: set[Path] = set()
    profiles: set[tuple[Id, Profile]] = set()


class Copy(Struct, frozen=True, order=True):
    path: Path
    id: Id
    purged: bool


class Extent:
    """What erasing these subjects would take."""

    def __init__(self, catalog: Catalog, iris: Iris, subjects: Sequence[str]) -> None:
        self._catalog, self._whereabouts = catalog, Whereabouts(catalog.sql)
        named = {subject: _targets(catalog, iris, subject) for subject in subjects}
        targets = {id for ids in named.values() for id in ids}
        candidates = {below for id in targets for below in entries.ever_below(catalog.sql, id)}
        self._whereabouts.load(candidates)
        above = {id: [each for each in self._lineage(id) if each in targets] for id in candidates}
        self.streams = {id for id in candidates if above[id]}
        #: Directories that stay, and so keep an entity of those that go.
        self._twins: set[Id] = set()
        for id in self._linked(targets) - self.streams:
            self.streams.add(id)
            above[id] = [id]
        #: The events that have details, by the topmost target that they belong to.
        self.holding: dict[Id, list[Entry]] = defaultdict(list)
        reached = set()
        for entry in _entries(catalog, self.streams):
            if getattr(entry.event, "details", None) and not isinstance(entry.event, e.DetailsErased):
                self.holding[above[entry.header.stream][0]].append(entry)
                reached.update(above[entry.header.stream])
        if spent := [subject for subject, ids in named.items() if reached.isdisjoint(ids)]:
            raise NotFound(f"The details of {spent[0]} are erased already.")
        self.events = [entry.event for held in self.holding.values() for entry in held]

    def _linked(self, targets: set[Id]) -> set[Id]:
        """A typed directory's name repeats its entity's label, so an entity goes with its last directory.

        Gives such entities, and their directories that were purged before.
        """
        catalog = self._catalog
        entities = linked.entities_at(catalog, self.streams) | linked.ever_linked(catalog, targets).keys()
        for entity, places in catalog.directories_of(entities).items():
            staying = [place for place in places if place.id not in self.streams]
            if staying and entity in targets:
                paths = ", ".join(names.show(each.path) for each in staying)
                raise Invalid(
                    f"Directories stand for this entity: {paths}. "
                    "Name them too, and they are erased with all that they hold."
                )
            self._twins.update(place.id for place in staying)
            entities -= {entity} if staying else set()
        found = entities | {id for each in linked.ever_linked(catalog, entities).values() for id, _ in each}
        self._whereabouts.load(found)
        return found

    def _lineage(self, id: Id) -> list[Id]:
        return [stay.id for stay in self._whereabouts.trail(id, self._catalog.at)] or [id]

    def is_node(self, id: Id) -> bool:
        return bool(self._whereabouts.trail(id, self._catalog.at))

    def traces(self) -> Traces:
        found = Traces()
        for event in self.events:
            match event:
                case e.EntityCreated(details=e.Introduction(iri=iri)):
                    found.iris.add(iri)
                case e.CollectionCreated(id) | e.DirectoryCreated(id) | e.FileCreated(id):
                    found.paths |= self._whereabouts.paths(id)
                case e.UserAdded(id, details=Profile() as profile) | e.ProfileChanged(
                    id, Profile() as profile
                ):
                    found.profiles.add((id, profile))
        return found

    def copies(self) -> list[Copy]:
        """Other files, purged ones too, that were copied from these or ever had their content.

        Among them are the typed directories that stand for the same entities.
        """
        written = [event for event in self.events if isinstance(event, e.FileWritten)]
        checksums = {event.details.sha256 for event in written if event.size and event.details}
        same = entries.written_from(self._catalog.sql, self.streams, checksums) if written else set()
        files = (same - self.streams) | self._twins
        whereabouts = self._whereabouts
        whereabouts.load(files)
        return sorted(
            Copy(whereabouts.path(id, self._catalog.at), id, id in whereabouts.purged) for id in files
        )


def check_reason(reason: str) -> str:
    if not reason.strip() or not reason.isprintable():
        raise Invalid("Give a reason, on one line. It stays in the log, so it must not name anyone.")
    return reason.strip()


def erase(
    repository: Repository,
    subjects: Sequence[str],
    reason: str,
    also: Callable[[Write, Traces], None] | None = None,
) -> Traces:
    why = e.Reason(check_reason(reason))

    def work(write: Write) -> Traces:
        catalog = write.catalog
        extent = Extent(catalog, repository.iris, subjects)
        traces, places = extent.traces(), catalog.places(extent.holding)
        erased = [
            e.DetailsErased(id, tuple(entry.position for entry in held), why)
            for id, held in extent.holding.items()
        ]
        write.commit(
            [*(each for id in extent.holding for each in retire(catalog, id, places.get(id))), *erased]
        )
        log.blank(write.sql, [position for each in erased for position in each.positions])
        erasures.add(write.sql, write.catalog.at)
        locks.release_below(write.sql, extent.streams)
        uploads.forget_below(write.sql, traces.paths)
        credentials.redirect_attempts(write.sql, f"{repository.iris.public_url}/")
        conversations.forget(write.sql, extent.holding, _names(traces, extent.events))
        for id in extent.holding:
            if not extent.is_node(id):
                _forget(write, id)
        if also:
            also(write, traces)
        return traces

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


def _entries(catalog: Catalog, streams: set[Id]) -> list[Entry]:
    found = entries.of_topics(catalog.sql, streams, e.BY_TOPIC)
    return sorted(found, key=lambda entry: entry.position)


def _names(traces: Traces, events: Sequence[e.Event]) -> set[str]:
    """All that someone may have typed to mean these things."""
    names = {*traces.iris, *(path[-1] for path in traces.paths)}
    for _, each in traces.profiles:
        names.update(filter(None, (each.subject, each.username, each.name, each.email)))
    for event in events:
        match event:
            case e.EntityCreated(details=e.Introduction(statements=said)):
                names.update(texts_of(said, LABEL))
            case e.MetadataChanged(details=e.Difference(added=said)):
                names.update(texts_of(said, LABEL))
            case e.WorkspaceCreated(details=details) if details:
                names.update(filter(None, (details.code, details.title)))
    return names


def _forget(write: Write, id: Id) -> None:
    directories = [node for node, _ in linked.ever_linked(write.catalog, [id]).get(id, ())]
    found = [*_entries(write.catalog, {id}), *entries.of_topics(write.sql, directories, [e.NodeLinked.topic])]
    erasure.forget(
        write.sql, id, entries.as_commits(write.sql, sorted(found, key=lambda each: each.position))
    )
    passwords.forget(write.sql, id)
    extras.forget(write.sql, id)
    credentials.end_all(write.sql, id)
    locks.release_of(write.sql, id)
