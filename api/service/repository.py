"""The parts that use cases work with, and the one way to change them."""

import threading
from collections.abc import Callable, Sequence
from datetime import datetime, timedelta
from functools import cached_property
from typing import TypeVar

from msgspec import Struct

from api.service.ask.options import Asking
from api.service.neighbours import Neighbours
from domain.decisions.tree import Policy
from domain.events import Commit, Event, NodeDeleted, NodeMoved, NodePurged, RepositoryCreated
from domain.hierarchy import Typing
from domain.iris import Iris
from domain.things import Id, new_id
from eventstore import records
from eventstore.blobs import Blobs
from eventstore.database import Database
from eventstore.outside import locks, released
from eventstore.writer import Transaction, Writer
from projections.catalog import upkeep
from projections.catalog.reader import Catalog
from projections.graph.queries import GraphQueries
from projections.search.queries import SearchQueries
from projections.views.queries import ViewQueries
from vocab.model import Model
from vocab.validation import Validator

T = TypeVar("T")


class Limits(Struct, frozen=True):
    rdf_bytes: int
    table_bytes: int
    unpacked_bytes: int
    document_bytes: int
    form_files: int
    nesting: int
    file_bytes: int | None
    extra_bytes: int | None
    upload_lifetime: timedelta
    page_size: int
    join_items: int
    page_milliseconds: int
    count_milliseconds: int


class Rulebook:
    """A model, ready for use."""

    def __init__(self, vocabulary: str) -> None:
        self.model = Model(vocabulary)

    @cached_property
    def validator(self) -> Validator:
        return Validator(self.model)

    def typing(self, iris: Iris) -> Typing | None:
        hierarchy = self.model.hierarchy
        return Typing(hierarchy, iris.base, self.validator.label_faults) if hierarchy else None


class Write:
    """Holds the log's lock. Its catalog is at the head."""

    def __init__(self, transaction: Transaction, actor: Id | None) -> None:
        self._transaction = transaction
        self._actor = actor
        self.sql = transaction.session
        self.now = transaction.now
        self.commits: list[Commit] = []
        self.catalog = Catalog(self.sql, transaction.head.position)

    def commit(self, events: Sequence[Event]) -> None:
        self.commit_bodies([records.body(event) for event in events])

    def commit_bodies(self, bodies: Sequence[records.Body]) -> None:
        if not bodies:
            return
        commit = self._transaction.append(self._actor, bodies)
        if purged := {event.id for event in commit.events if isinstance(event, NodePurged)}:
            released.add(self.sql, self.catalog.blobs_only_of(purged))
        if left := {event.id for event in commit.events if isinstance(event, NodeMoved | NodeDeleted)}:
            locks.release_below(self.sql, left)
        upkeep.apply(self.sql, self.catalog, [commit])
        self.commits.append(commit)
        self.catalog = Catalog(self.sql, commit.position)


class Repository:
    def __init__(
        self,
        database: Database,
        blobs: Blobs,
        graph: GraphQueries,
        *,
        views: ViewQueries,
        search: SearchQueries,
        machine: Id,
        iris: Iris,
        policy: Policy,
        limits: Limits,
        neighbours: Neighbours,
        asking: Asking,
        hide_emails: bool,
    ) -> None:
        self.database = database
        self.blobs = blobs
        self.graph = graph
        self.views = views
        self.search = search
        self.machine = machine
        self.iris = iris
        self.policy = policy
        self.limits = limits
        self.neighbours = neighbours
        self.asking = asking
        self.hide_emails = hide_emails
        self._writer = Writer(database)
        self._rulebooks: dict[int, Rulebook] = {}
        #: Set when the process is to stop, so that endless replies end.
        self.closing = threading.Event()

    def write(self, work: Callable[[Write], T], actor: Id | None = None) -> T:
        """`work` may run more than once, and in another thread."""
        return self._writer.run(lambda transaction: work(Write(transaction, actor)))

    def set_clock(self, now: Callable[[], datetime]) -> None:
        """For the demo, which makes up a past. The log's times still never go backwards."""
        self._writer.clock = now

    def found(self) -> None:
        """Write the first event, unless there is one."""
        self.write(lambda write: write.commit([] if write.catalog.at else [RepositoryCreated(new_id())]))

    def rulebook(self, catalog: Catalog) -> Rulebook:
        position, known = catalog.model_position(), self._rulebooks
        if position not in known:
            # The newest stays, so that reading the past does not cost the writers their validator.
            stored, newest = catalog.model(), {at: known[at] for at in sorted(known)[-1:]}
            known = self._rulebooks = newest | {position: Rulebook(stored.vocabulary if stored else "")}
        return known[position]
