"""Blank nodes become values of the one statement that holds them."""

from collections.abc import Iterable
from typing import TypeGuard

from domain.errors import Invalid
from domain.statements import Items, Statement, Value, blank
from domain.terms import EMPTY_LIST, FIRST, REST
from vocab.rdf.syntax import too_deep


def is_label(value: Value) -> TypeGuard[str]:
    """Until it is folded, a blank node is the string `_:label`, which no IRI can be."""
    return type(value) is str and value.startswith("_:")


def cell_of(statements: list[Statement]) -> tuple[Value, Value] | None:
    """The value and the rest of a list cell about which nothing else is said."""
    said = dict(statements) if len(statements) == 2 else {}
    return (said[FIRST], said[REST]) if FIRST in said and REST in said else None


def fold(graph: dict[str, list[Statement]], nesting: int) -> None:
    """Leave only IRI subjects in a graph that has no repeated statements."""
    folding = Folding({label: graph.pop(label) for label in list(graph) if is_label(label)}, nesting)
    for subject, statements in graph.items():
        if any(is_label(value) for _, value in statements):
            graph[subject] = folding.entity(subject, statements)
    for label, statements in folding.blanks.items():
        if label not in folding.used:
            raise Invalid(
                f"A blank node with the property <{statements[0][0]}> belongs to no entity. "
                "Give it an IRI (in JSON-LD, an @id), or make it the value of something that has one."
            )


class Folding:
    def __init__(self, blanks: dict[str, list[Statement]], nesting: int) -> None:
        self.blanks = blanks
        self.nesting = nesting
        self.used: set[str] = set()
        self.place = ""

    def entity(self, subject: str, statements: Iterable[Statement]) -> list[Statement]:
        folded = []
        try:
            for predicate, value in statements:
                self.place = f"<{predicate}> of <{subject}>"
                folded.append((predicate, self._value(value, 1)))
            return list(dict.fromkeys(folded))
        except RecursionError:
            raise too_deep(f"The value of {self.place}", self.nesting) from None

    def _value(self, value: Value, depth: int) -> Value:
        if not is_label(value):
            return value
        if depth > self.nesting:
            raise too_deep(f"The value of {self.place}", self.nesting)
        if cells := self._cells(value):
            for label in cells:
                self._claim(label)
            return Items(tuple([self._value(item, depth + 1) for item in cells.values()]))
        self._claim(value)
        return blank([(said, self._value(inner, depth + 1)) for said, inner in self.blanks.get(value, ())])

    def _cells(self, rest: Value) -> dict[str, Value] | None:
        cells: dict[str, Value] = {}
        while is_label(rest) and rest not in cells and (cell := cell_of(self.blanks.get(rest, []))):
            cells[rest], rest = cell
        return cells if rest == EMPTY_LIST else None

    def _claim(self, label: str) -> None:
        if label in self.used:
            raise Invalid(
                f"A blank node in {self.place} is shared or contains itself. "
                "A blank node can be the value of only one statement: give it an IRI."
            )
        self.used.add(label)
