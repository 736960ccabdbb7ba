"""The parts that use cases work with, and the one way to change them."""

import threading
from collections.abc import Callable, Sequence
from contextlib import suppress
from datetime import datetime, timedelta
from functools import cached_property
from typing import Concatenate, ParamSpec, TypeVar

from msgspec import Struct

from api.service.ask.options import Asking
from api.service.neighbours import Neighbours
from domain.decisions.tree import Policy, Tree
from domain.errors import Forbidden, Locked, Unavailable
from domain.events import Commit, Event, NodeDeleted, NodeMoved, NodePurged, RepositoryCreated
from domain.hierarchy import Typing
from domain.iris import Iris
from domain.state import State
from domain.things import EVERYONE, Id, User, new_id
from eventstore import records
from eventstore.blobs import Blobs
from eventstore.database import Database
from eventstore.outside import locks, released
from eventstore.writer import Transaction, Writer, clock
from projections.catalog import upkeep
from projections.catalog.reader import Catalog
from projections.catalog.subjects import Subjects
from projections.clearance import Clearance, clearance_of
from projections.graph.queries import GraphQueries
from projections.search.queries import SearchQueries
from projections.views.queries import ViewQueries
from vocab.model import Model
from vocab.validation import Validator

T = TypeVar("T")
P = ParamSpec("P")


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


class Visit:
    """One request by one user. It reads the repository as of its start, or of its own last write."""

    def __init__(self, repository: Repository, user: User, position: int) -> None:
        self.repository = repository
        self.iris = repository.iris
        self.user = user
        self._user_at = position
        self.catalog = Catalog(repository.database, position)
        #: How far into the log the answer reaches.
        self.position = position
        #: What it has written, once that is durable.
        self.commits: list[Commit] = []
        self.show_deleted = False
        #: The identity provider's token for this user. None for a local account or a personal token.
        self.access_token: str | None = None
        #: The caller came with a token that may change nothing.
        self.read_only = False
        self.by_personal_token = False
        #: For an endless reply: false once the caller's token is revoked, or their login has ended.
        self.still_admitted: Callable[[], bool] = lambda: True
        #: The tokens of the locks that the caller claims to hold.
        self.tokens: frozenset[str] = frozenset()
        #: The caller's own conditions, checked along with each change to the tree.
        self.precondition: Callable[[Tree], None] = lambda tree: None

    @property
    def tree(self) -> Tree:
        return self._tree(self.catalog, self.user, clock())

    @property
    def in_hierarchy(self) -> bool:
        """Whether the model has one. The user's membership tells, which saves other models a look-up."""
        return EVERYONE in self.user.workspaces

    def _tree(self, catalog: Catalog, user: User, now: datetime) -> Tree:
        repository = self.repository
        typing = repository.rulebook(catalog).typing(self.iris) if EVERYONE in user.workspaces else None
        return Tree(
            catalog,
            user,
            repository.policy,
            now,
            show_deleted=self.show_deleted,
            tokens=self.tokens,
            typing=typing,
        )

    def subjects(self) -> Subjects:
        return Subjects(self.catalog, self.iris)

    def refresh(self) -> None:
        """Read on from the log's head."""
        self.catalog = Catalog(self.repository.database)
        self.user = self.user_in(self.catalog)
        self.position = self._user_at = self.catalog.at

    def clearance(self, position: int) -> Clearance:
        """A follower can be ahead of the request, and must not be read with older rights."""
        if position > self.catalog.at:
            self.refresh()
        return clearance_of(self.catalog, self.user, hide_emails=self.repository.hide_emails)

    def user_in(self, catalog: Catalog) -> User:
        user = self.user if catalog.at == self._user_at else catalog.user(self.user.id)
        if user is None or user.disabled:
            raise Forbidden("Access denied: your account has been disabled.")
        return user

    def tree_in(self, write: Write) -> Tree:
        return self._tree(write.catalog, self.user_in(write.catalog), write.now)

    def judge(self, tree: Tree, decide: Callable[[Tree], T]) -> T:
        """A failed precondition counts after every other refusal, but before a lock."""
        try:
            decided = decide(tree)
        except Locked:
            self.precondition(tree)
            raise
        self.precondition(tree)
        return decided

    def require_writable(self) -> None:
        if self.read_only:
            raise Forbidden("Access denied: this token is read-only.")

    def write(self, work: Callable[[Write], T]) -> T:
        self.require_writable()
        result, write = self.repository.write(lambda write: (work(write), write), self.user.id)
        self.position = write.catalog.at
        self.commits += write.commits
        self.catalog = Catalog(self.repository.database, self.position)
        return result

    def change(
        self, decision: Callable[Concatenate[Tree, P], list[Event]], *args: P.args, **kwargs: P.kwargs
    ) -> list[Event]:
        """Carry out a decision on the tree."""

        def work(write: Write) -> list[Event]:
            events = self.judge(self.tree_in(write), lambda tree: decision(tree, *args, **kwargs))
            write.commit(events)
            return events

        events = self.write(work)
        if any(isinstance(event, NodePurged) for event in events):
            # The purge stands. Its blobs stay on the list for the next tidying.
            with suppress(Unavailable):
                released.delete(self.repository.database, self.repository.blobs)
        return events

    def decide(
        self, decision: Callable[Concatenate[State, User, P], list[Event]], *args: P.args, **kwargs: P.kwargs
    ) -> list[Event]:
        """Carry out a decision on users or workspaces."""

        def work(write: Write) -> list[Event]:
            events = decision(write.catalog, self.user_in(write.catalog), *args, **kwargs)
            write.commit(events)
            return events

        return self.write(work)
