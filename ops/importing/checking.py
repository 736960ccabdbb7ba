"""Holding the imported metadata against the model. What breaks it is imported all the same."""

from collections import defaultdict
from collections.abc import Collection, Iterator, Mapping, Sequence
from functools import cached_property

from domain import terms
from domain.errors import Violation
from domain.progress import Progress
from domain.statements import Graph, Literal, Statement, links_in
from vocab.validation import Validator

_MANY = 20_000


class _Data:
    def __init__(self, graph: Graph) -> None:
        self._graph = graph

    def describe(self, iris: Collection[str]) -> Graph:
        return {iri: self._graph.get(iri, ()) for iri in iris}

    def referrers(self, iris: Collection[str], predicate: str | None = None) -> Collection[str]:
        return {who for iri in iris for said, who in self._incoming.get(iri, ()) if predicate in (None, said)}

    @cached_property
    def _incoming(self) -> Mapping[str, list[tuple[str, str]]]:
        incoming = defaultdict(list)
        for iri, statements in self._graph.items():
            for predicate, value in statements:
                for target in links_in(value):
                    incoming[target].append((predicate, iri))
        return incoming


def violations(
    validator: Validator, graph: Graph, live: Sequence[str], progress: Progress
) -> Iterator[Violation]:
    data = _Data(graph)
    for start in range(0, len(live), _MANY):
        yield from validator.violations(data, portion := live[start : start + _MANY])
        progress(start + len(portion), len(live))


def duplicates(entities: Mapping[str, Sequence[Statement]]) -> Iterator[Violation]:
    holders: dict[tuple[object, str], str] = {}
    for iri, said in entities.items():
        for predicate, label in said:
            if predicate == terms.LABEL and type(label) is Literal:
                for stated, kind in said:
                    if stated == terms.TYPE and (first := holders.setdefault((kind, label.text), iri)) != iri:
                        yield Violation(f"Duplicate label: <{first}> has it too", iri, predicate)
