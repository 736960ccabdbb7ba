"""The events that a caller asks for and may see."""

from collections.abc import Iterator, Mapping
from datetime import timedelta

from api.service.history import addresses, telling
from api.service.history.sight import Sight
from api.service.history.telling import Told
from api.service.visit import Visit
from domain import access, moments
from domain.errors import Forbidden, Invalid, NotFound
from domain.events import DetailsErased
from domain.subjects import may_list
from domain.things import Id, Path
from eventstore.writer import clock
from projections.catalog.linked import entities_at
from projections.catalog.reader import Catalog
from projections.history import commits, entries
from projections.history.entries import Entry
from projections.history.whereabouts import purged_at

#: A page ends early after looking at this many events.
_MOST_SKIPPED = 100_000
#: The same for a page that a person waits for.
_MOST_SKIPPED_BACK = 1_500


class Feed:
    """`asked` may hold `subject`, `actor`, `since` and `until`. Both ends count."""

    def __init__(self, visit: Visit, asked: Mapping[str, str]) -> None:
        self._visit = visit
        self.subject = _subject(visit, asked["subject"]) if asked.get("subject") else None
        self._actor = _actor(visit, asked["actor"]) if asked.get("actor") else None
        self._since = moments.parse(asked["since"], "since") if asked.get("since") else 0
        self._until = moments.parse(asked["until"], "until") if asked.get("until") else None

    @property
    def is_over(self) -> bool:
        """Whether no later event can match."""
        until = self._until
        return until <= self._visit.catalog.at if isinstance(until, int) else bool(until and until < clock())

    def _span(self, after: int) -> tuple[int, int]:
        sql, head, since, until = self._visit.catalog.sql, self._visit.catalog.at, self._since, self._until
        if isinstance(since, int):
            after = max(after, since - 1)
        elif since.year > 1:
            after = max(after, commits.last_by(sql, since - timedelta(microseconds=1)))
        if until is None:
            return after, head
        return after, min(head, until if isinstance(until, int) else commits.last_by(sql, until))

    def batches(self, after: int, size: int) -> Iterator[tuple[list[Told], int]]:
        """Up to the visit's position. With each comes the last position that was looked at."""
        return self._batches(*self._span(after), size, backwards=False)

    def _batches(
        self, after: int, until: int, size: int, *, backwards: bool
    ) -> Iterator[tuple[list[Told], int]]:
        sql = self._visit.catalog.sql
        streams = entries.ever_below(sql, self.subject) if self.subject else None
        # What is said of a typed directory is said of its entity.
        described = self._entities_below() if self._visit.in_hierarchy else set()
        streams = streams and streams | described
        for page in entries.pages(sql, after, until, size, streams, self._actor, backwards=backwards):
            sight = Sight(self._visit)
            sight.load(entry.header.stream for entry in page)
            wanted = [entry for entry in page if self._wants(sight, entry, described)]
            sight.load(id for entry in wanted for id in telling.mentions(entry))
            yield [told for entry in wanted if (told := telling.tell(sight, entry))], page[-1].position

    def _entities_below(self) -> set[Id]:
        catalog = self._visit.catalog
        return entities_at(catalog, catalog.descendant_ids([self.subject])) if self.subject else set()

    def page(self, after: int, limit: int) -> tuple[list[Told], int | None]:
        """With the `after` of the next page, unless this is the last."""
        found: list[Told] = []
        for batch, reached in self.batches(after, min(limit + 1, 2_000)):
            found += batch
            if len(found) > limit:
                return found[:limit], found[limit - 1].position
            if not (self.subject or self._actor) and reached - self._span(after)[0] > _MOST_SKIPPED:
                return found, reached
        return found, None

    def page_back(self, before: int | None, limit: int) -> tuple[list[Told], int | None]:
        """The newest first. With the `before` of the next page, unless this is the last."""
        after, until = self._span(0)
        until = until if before is None else min(until, before - 1)
        found: list[Told] = []
        for batch, reached in self._batches(after, until, limit + 1, backwards=True):
            found += batch
            if len(found) > limit:
                return found[:limit], found[limit - 1].position
            if not (self.subject or self._actor) and until - reached > _MOST_SKIPPED_BACK:
                return found, reached
        return found, None

    def _wants(self, sight: Sight, entry: Entry, described: set[Id]) -> bool:
        header, at = entry.header, entry.position
        if self._actor and header.actor != self._actor:
            return False
        if not (sight.audits or (header.topic != DetailsErased.topic and sight.reads(header.stream, at))):
            return False
        return (
            self.subject in (None, header.stream)
            or header.stream in described
            or any(
                stay.id == self.subject
                for position in (at, at - 1, self._visit.catalog.at)
                for stay in sight.trail(header.stream, position)
            )
        )


def _subject(visit: Visit, text: str) -> Id | None:
    """None is everything. What is hidden is refused just as it is by WebDAV and the metadata routes."""
    catalog, sight, path = visit.catalog, Sight(visit), addresses.path_in(visit.iris, text)
    if path == ():
        return None
    denied = Forbidden("Access denied: you cannot read this subject.")
    if path and not sight.audits:
        top = catalog.nearest(path[:1])
        if top and not may_list(visit.user, top.collection):
            raise denied
    id = addresses.present(catalog, visit.iris, text)
    if id is None and path:
        id = _former(catalog, sight, path)
    elif id and not path and not sight.audits and _is_only_mentioned(catalog, id):
        id = None
    sight.load([id] if id else [])
    if id and sight.reads(id, catalog.at):
        return id
    if id and not path and catalog.homes([id]):
        id = None
    if not path and (id or not (sight.audits or access.may_view_shared(visit.user))):
        raise denied
    raise NotFound(f"Nothing is known of {text[:500]!r}.")


def _is_only_mentioned(catalog: Catalog, id: Id) -> bool:
    first = next(entries.pages(catalog.sql, 0, catalog.at, 2, [id], None), [])
    return all(telling.is_mention(entry.event) for entry in first)


def _former(catalog: Catalog, sight: Sight, path: Path) -> Id | None:
    """What was moved away from this path, or else purged there."""
    if last := catalog.last_at(path):
        id, collection = last
        sight.load([collection])
        return id if sight.reads(collection, catalog.at) else None
    return next(iter(purged_at(catalog, path)), None)


def _actor(visit: Visit, text: str) -> Id:
    catalog = visit.catalog
    user = catalog.user_with_subject(visit.iris.local_name(text) or text)
    if user := user or (catalog.user_named(text) if text.isprintable() else None):
        return user.id
    raise Invalid(f"The actor must be a user's IRI, id or username, and {text[:200]!r} is none.")
