"""The repository as a graph of nodes, loaded as it is needed and kept for one validation."""

from collections.abc import Collection, Iterable, Sequence
from typing import Protocol

from domain.statements import Blank, Graph, Items, Literal, Statement, Value, caseless
from domain.terms import EMPTY_LIST, FIRST, REST
from vocab.rdf.folding import is_label

#: An IRI, the `_:` label of a blank node or list cell, or a literal.
Node = str | Literal


class Data(Protocol):
    """The repository as it would be after a write. A call costs queries, so ask about many IRIs at once."""

    def describe(self, iris: Collection[str]) -> Graph:
        """An unknown IRI is absent, or has no statements."""

    def referrers(self, iris: Collection[str], predicate: str | None = None) -> Collection[str]:
        """Subjects whose statements (of this predicate) link to any of these, however deep in a value."""


class Nodes:
    def __init__(self, data: Data) -> None:
        self._data = data
        #: The entities loaded so far, as they are stored.
        self.entities: dict[str, Sequence[Statement]] = {}
        self._unfolded: dict[str, list[tuple[str, Node]]] = {}
        self._blanks: dict[str, list[str]] = {}
        self._owners: dict[str, str] = {}
        self._incoming: dict[tuple[str, Node], list[str]] = {}
        self._referred: set[str] = set()

    def load(self, nodes: Iterable[Node]) -> None:
        known = self.entities
        if iris := {n for n in nodes if n not in known and isinstance(n, str) and n not in self._owners}:
            found = self._data.describe(iris)
            known.update({iri: found.get(iri, ()) for iri in iris})

    def load_referrers(self, nodes: Iterable[Node]) -> None:
        if iris := {n for n in nodes if isinstance(n, str) and n not in self._owners} - self._referred:
            # Not by predicate: a link from a blank node is filed under that of the statement which holds it.
            referrers = self._data.referrers(iris)
            self._referred |= iris
            self.load(referrers)
            for referrer in referrers:
                self.about(referrer)

    def about(self, node: Node) -> Sequence[tuple[str, Node]]:
        if isinstance(node, Literal):
            return ()
        if node not in self._unfolded:
            self.load([node])
            self._blanks[node] = []
            self._unfold(node, self.entities[node], owner=node)
        return self._unfolded[node]

    def step(self, node: Node, predicate: str, inverse: bool = False) -> Sequence[Node]:
        """The way back from a literal is not indexed: it leads only to the entities looked at so far."""
        if not inverse:
            return [value for said, value in self.about(node) if said == predicate]
        self.load_referrers([node])
        return list(self._incoming.get((predicate, node), ()))

    def blanks_of(self, iri: str) -> list[str]:
        self.about(iri)
        return self._blanks[iri]

    def owner(self, node: str) -> str:
        return self._owners[node] if is_label(node) else node

    def _unfold(self, node: str, statements: Iterable[Statement], owner: str) -> None:
        # Shapes have their language tags in lower case.
        folded = (caseless(each) if type(each[1]) is Literal else each for each in statements)
        self._unfolded[node] = [(predicate, self._node(value, owner)) for predicate, value in folded]
        for statement in self._unfolded[node]:
            self._incoming.setdefault(statement, []).append(node)

    def _node(self, value: Value, owner: str) -> Node:
        if isinstance(value, Blank):
            return self._blank(value.statements, owner)
        if isinstance(value, Items):
            rest = EMPTY_LIST
            for item in reversed(value.values):
                rest = self._blank([(FIRST, item), (REST, rest)], owner)
            return rest
        return value

    def _blank(self, statements: Iterable[Statement], owner: str) -> str:
        label = f"_:d{len(self._owners)}"
        self._owners[label] = owner
        self._blanks[owner].append(label)
        self._unfold(label, statements, owner)
        return label
