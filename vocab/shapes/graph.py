"""A vocabulary as a graph. Unlike data it may share blank nodes, so these keep their `_:` labels."""

import re
from collections.abc import Callable, Iterable, Iterator
from typing import TypeVar

from domain.statements import Items, Literal, Statement, Value, links_of, values_of
from domain.terms import EMPTY_LIST, FIRST, REST, XSD
from vocab.rdf.folding import cell_of, is_label

SH = "http://www.w3.org/ns/shacl#"
_TRUE = (Literal("true", XSD + "boolean"), Literal("1", XSD + "boolean"))
T = TypeVar("T")


def short_name(iri: str) -> str:
    return re.split("[#/:]", iri.rstrip("#/"))[-1]


def reachable(starts: Iterable[T], following: Callable[[T], Iterable[T]]) -> list[T]:
    """The starts and all that can be reached from them, nearest first."""
    found = list(dict.fromkeys(starts))
    seen = set(found)
    for node in found:
        for other in following(node):
            if other not in seen:
                seen.add(other)
                found.append(other)
    return found


class VocabularyGraph:
    def __init__(self, *parts: dict[str, list[Statement]]) -> None:
        self.statements: dict[str, list[Statement]] = {}
        for part in parts:
            for node, said in part.items():
                self.statements[node] = list(dict.fromkeys([*self.about(node), *said]))

    def about(self, node: str) -> list[Statement]:
        return self.statements.get(node, [])

    def values(self, node: str, predicate: str) -> list[Value]:
        return values_of(self.about(node), predicate)

    def links(self, node: str, predicate: str) -> list[str]:
        return links_of(self.about(node), predicate)

    def pairs(self, predicate: str) -> Iterator[tuple[str, str]]:
        return ((node, link) for node in self.statements for link in self.links(node, predicate))

    def flag(self, node: str, predicate: str) -> bool:
        return any(value in _TRUE for value in self.values(node, predicate))

    def text(self, node: str, predicate: str) -> str | None:
        """Of several languages, the untagged text wins, and then English."""
        texts = [value for value in self.values(node, predicate) if isinstance(value, Literal)]
        texts.sort(key=lambda text: (text.language != "", not text.language.startswith("en")))
        return texts[0].text if texts else None

    def items(self, head: Value) -> list[Value] | None:
        """None if this is not a well-formed list."""
        cells: dict[str, Value] = {}
        while head != EMPTY_LIST:
            if not isinstance(head, str) or head in cells:
                return None
            first, rest = self.values(head, FIRST), self.values(head, REST)
            if len(first) != 1 or len(rest) != 1:
                return None
            cells[head], head = first[0], rest[0]
        return list(cells.values())

    def with_lists(self) -> dict[str, list[Statement]]:
        """The same graph, with `Items` in place of the cells of its lists."""

        def listed(value: Value) -> Value:
            cells: dict[str, Value] = {}
            rest = value
            while is_label(rest) and rest not in cells and (cell := cell_of(self.about(rest))):
                cells[rest], rest = cell
            return Items(tuple(cells.values())) if cells and rest == EMPTY_LIST else value

        def is_cell(node: str) -> bool:
            return is_label(node) and cell_of(self.about(node)) is not None

        def mentioned(node: str) -> Iterator[str]:
            folded[node] = [(predicate, listed(value)) for predicate, value in self.about(node)]
            for _, value in folded[node]:
                yield from filter(is_label, value.values if isinstance(value, Items) else [value])

        folded: dict[str, list[Statement]] = {}
        reachable([node for node in self.statements if not is_cell(node)], mentioned)
        return folded
