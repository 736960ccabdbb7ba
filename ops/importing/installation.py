"""The old graph sorted by kind of thing, and the ids that those things get."""

from collections.abc import Iterable
from datetime import UTC, datetime

from domain import terms
from domain.errors import Invalid
from domain.events import EntityCreated, Event, Introduction
from domain.iris import WEBDAV, Iris
from domain.statements import Literal, Statement, Value, links_in, relink
from domain.terms import FS
from domain.things import Id, Stamp, new_id
from ops.importing.replay import Replay
from ops.importing.report import Finding, Report
from vocab.literals import meaning
from vocab.rdf.folding import Folding, is_label

MOVED_TO = FS + "movedTo"
CREATED = (terms.CREATED_BY, terms.DATE_CREATED)
MODIFIED = (terms.MODIFIED_BY, terms.DATE_MODIFIED)
DELETED = (terms.DELETED_BY, terms.DATE_DELETED)


class Old:
    """A user, workspace, file, folder or entity."""

    __slots__ = ("id", "iri", "kind", "own", "system")

    def __init__(self, iri: str, statements: Iterable[Statement] = ()) -> None:
        self.iri = iri
        self.id = new_id()
        #: The local name of its system class, if it has one.
        self.kind = ""
        #: What users said.
        self.own: list[Statement] = []
        #: What the server said. Each is taken out as it is converted, and the rest is reported.
        self.system: dict[str, list[Value]] = {}
        for statement in statements:
            predicate, value = statement
            if predicate in terms.SYSTEM_PREDICATES:
                self.system.setdefault(predicate, []).append(value)
            elif predicate != terms.TYPE or value not in terms.SYSTEM_CLASSES:
                self.own.append(statement)
            elif not self.kind or value == FS + "File":
                self.kind = str(value).removeprefix(FS)

    def pop_own(self, predicate: str) -> str | None:
        """Takes out the first text."""
        for index, (said, value) in enumerate(self.own):
            if said == predicate and type(value) is Literal:
                del self.own[index]
                return value.text
        return None


class Installation:
    """Takes the replay's graph apart."""

    def __init__(self, replay: Replay, url: str, report: Report, nesting: int, now: datetime) -> None:
        self.report = report
        self.iris = Iris(url, "")
        self.now = Stamp(now)
        self.users: dict[str, Old] = {}
        self.workspaces: dict[str, Old] = {}
        self.nodes: dict[str, Old] = {}
        self.entities: dict[str, Old] = {}
        self.blanks: dict[str, list[Statement]] = {}
        #: Those that something was made of.
        self.used_blanks: set[str] = set()
        #: By old IRI.
        self.ids: dict[str, Id] = {}
        #: Introduce the IRIs that are only linked to.
        self.introductions: list[Event] = []
        self._moves: dict[str, str] = {}
        self._spellings: dict[str, str] | None = None
        self._nesting = nesting
        self._extra = f"{url}/api/extra-storage/"
        self._stamps: dict[tuple[Value, Value | None], Stamp] = {}
        graph = replay.graph
        for subject in list(graph):
            if not (said := graph.pop(subject)):
                continue
            if is_label(subject):
                self.blanks[subject] = list(said)
            else:
                self._sort(Old(subject, said))

    def _sort(self, old: Old) -> None:
        iri, kind = old.iri, old.kind
        if iri.startswith(self._extra) or kind == "ES_Directory":
            self.report.add(Finding.SKIPPED, iri, "this is in the extra storage, which holds only exports")
        elif kind in ("File", "Directory", "Collection"):
            self.nodes[iri] = old
        elif kind in ("User", "Workspace"):
            (self.users if kind == "User" else self.workspaces)[iri] = old
        elif f"{WEBDAV}/" not in iri and not kind:
            self.entities[iri] = old
        else:
            for target in old.system.pop(MOVED_TO, ()):
                self._moves[iri] = str(target)
                self.report.add(Finding.SKIPPED, iri, f"this old path will not say that it moved to {target}")
            self.skip_own(old, "no file or folder has this IRI")
            self.skip_rest(old)

    def skip_own(self, old: Old, why: str) -> None:
        for statement in old.own:
            self.report.skip(old.iri, statement, why)

    def skip_rest(self, old: Old) -> None:
        for predicate, values in old.system.items():
            for value in values:
                self.report.skip(old.iri, (predicate, value), "this has no meaning on such a thing")

    def one(self, old: Old, predicate: str) -> Value | None:
        """Takes out the value that was written last."""
        values = old.system.pop(predicate, None)
        if not values:
            return None
        for value in values[:-1]:
            self.report.skip(old.iri, (predicate, value), "there can be only one")
        return values[-1]

    def text(self, old: Old, predicate: str) -> str | None:
        value = self.one(old, predicate)
        return value.text if isinstance(value, Literal) else value if isinstance(value, str) else None

    def stamp(self, old: Old, by_and_date: tuple[str, str]) -> Stamp | None:
        by, date = self.one(old, by_and_date[0]), self.one(old, by_and_date[1])
        if date is None:
            if by is not None:
                self.report.skip(old.iri, (by_and_date[0], by), "it has no date")
            return None
        if (stamp := self._stamps.get((date, by))) is None:
            if (time := time_of(date)) is None:
                self.report.add(Finding.CHANGED, old.iri, f"<{by_and_date[1]}> is no time, and became now")
                return Stamp(self.now.time, self.author(by))
            if len(self._stamps) > 10_000:
                self._stamps.clear()
            stamp = self._stamps[date, by] = Stamp(time, self.author(by))
        return stamp

    def author(self, iri: Value | None) -> Id | None:
        user = self.users.get(iri) if type(iri) is str else None
        return user.id if user else None

    def described(self, old: Old) -> tuple[Statement, ...]:
        """Its own statements, with ids for links. `own` is left with what was kept, and with IRIs."""
        ids, converted = self.ids, []
        for statement in old.own:
            value = statement[1]
            if type(value) is Literal:
                converted.append(statement)
            elif id := ids.get(value):  # type: ignore[arg-type]
                converted.append((statement[0], id))
            else:
                old.own = list(dict.fromkeys(filter(None, (self._settled(old, each) for each in old.own))))
                return tuple(dict.fromkeys(relink(old.own, ids.get)))
        return tuple(converted)

    def _settled(self, old: Old, statement: Statement) -> Statement | None:
        """With its blank nodes folded, and an id for each link."""
        if is_label(statement[1]):
            # Each statement is folded by itself, so that a copy of a file gets its own blank nodes.
            folding = Folding(self.blanks, self._nesting)
            try:
                (statement,) = folding.entity(old.iri, [statement])
            except Invalid:
                self.report.skip(old.iri, statement, "its blank nodes form a loop, or are nested too deeply")
                return None
            self.used_blanks |= folding.used
        if kept := relink([statement], self.target):
            return kept[0]
        gone = next(link for link in links_in(statement[1]) if not self.target(link))
        self.report.skip(old.iri, (statement[0], gone), "no file or folder has that IRI")
        return None

    def target(self, iri: str) -> str | None:
        """What a link comes to. A path with nothing at it is no entity, as all could then read its name."""
        if iri in self.ids:
            return iri
        if not (self.iris.in_tree(iri) or iri.startswith(self._extra)):
            self.ids[iri] = id = new_id()
            self.introductions.append(EntityCreated(id, Introduction(iri)))
            return iri
        passed = set()
        while iri in self._moves and iri not in passed:
            passed.add(iri)
            iri = self._moves[iri]
        if self._spellings is None:
            self._spellings = {self.iris.canonical(each): each for each in self.nodes}
        return iri if iri in self.nodes else self._spellings.get(self.iris.canonical(iri))


def time_of(value: Value) -> datetime | None:
    time = meaning(value) if isinstance(value, Literal) else None
    if not isinstance(time, datetime):
        return None
    try:
        return time.astimezone(UTC) if time.tzinfo else time.replace(tzinfo=UTC)
    except OverflowError:
        return None
