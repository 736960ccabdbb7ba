"""The repository as one caller reads and changes it."""

from collections.abc import Callable
from contextlib import suppress
from datetime import datetime
from typing import Concatenate, ParamSpec, TypeVar

from api.service.repository import Repository, Write
from domain.decisions.tree import Tree
from domain.errors import Forbidden, Locked, Unavailable
from domain.events import Commit, Event, NodePurged
from domain.state import State
from domain.things import EVERYONE, User
from eventstore.outside import released
from eventstore.writer import clock
from projections.catalog.reader import Catalog
from projections.catalog.subjects import Subjects
from projections.clearance import Clearance, clearance_of

T = TypeVar("T")
P = ParamSpec("P")


class Visit:
    """One request by one user. It reads as of its start, or of its own last write."""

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
