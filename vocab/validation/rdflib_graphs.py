"""The shapes and the data in the form that pyshacl reads."""

from collections.abc import Generator, Iterable
from decimal import Decimal
from math import isnan
from typing import Any

import rdflib
from rdflib.term import Node as Term

from domain.statements import Literal, Value
from domain.terms import EMPTY_LIST, FIRST, LANGUAGE_STRING, REST, STRING, SYSTEM_PREDICATES, TYPE, XSD
from vocab.literals import meaning
from vocab.model import Model
from vocab.shapes import SH, Path, Shape, Step
from vocab.shapes.shape import COUNTS
from vocab.validation.nodes import Node, Nodes


class _Literal(rdflib.Literal):
    """rdflib orders any two literals, so a date would pass `sh:maxInclusive 1`. pyshacl expects a refusal."""

    __slots__ = ()

    def eq(self, other: Any) -> bool:
        if not self._compares_with(other):
            raise TypeError("these literals have no order")
        return super().eq(other)

    def __lt__(self, other: Any) -> bool:
        return self._compares_with(other) and super().__lt__(other)

    def __le__(self, other: Any) -> bool:
        return self._compares_with(other) and super().__le__(other)

    def _compares_with(self, other: Any) -> bool:
        return isinstance(other, _Literal) and self._scale is not None and self._scale == other._scale

    @property
    def _scale(self) -> object:
        kind = type(self.value)
        if self.value is None or (kind is float and isnan(self.value)):
            return None
        return Decimal if kind in (int, float) else (self.datatype or STRING) if kind is str else kind


def to_term(node: Value) -> Term:
    if isinstance(node, str):
        # The constructor would log an IRI that it finds odd.
        return rdflib.BNode(node[2:]) if node.startswith("_:") else str.__new__(rdflib.URIRef, node)
    assert isinstance(node, Literal)
    # The constructor would respell the text, accept what XML Schema does not, and log what it cannot read.
    term = str.__new__(_Literal, node.text)
    term._language = node.language or None
    term._datatype = None if node.datatype == STRING or node.language else rdflib.URIRef(node.datatype)
    term._value = meaning(node)
    term._ill_typed = term._value is None
    return term


def from_term(term: Term) -> Node:
    if isinstance(term, rdflib.Literal):
        datatype = LANGUAGE_STRING if term.language else str(term.datatype or STRING)
        return Literal(str(term), datatype, term.language or "")
    return "_:" + str(term) if isinstance(term, rdflib.BNode) else str(term)


class DataGraph(rdflib.Graph):
    """Answers from `Nodes` the few kinds of question that pyshacl asks about a given focus node.

    With a `portion`, that node shows only that slice of its statements, and its types.
    """

    def __init__(self, model: Model, nodes: Nodes, portion: tuple[Node, slice] | None = None) -> None:
        super().__init__(bind_namespaces="none")
        self._model = model
        self._nodes = nodes
        self._portion = portion

    def triples(self, triple: Any) -> Generator[Any, None, None]:
        subject, predicate, value = triple
        if subject is None:
            for other in self._nodes.step(from_term(value), str(predicate), inverse=True):
                yield to_term(other), predicate, value
            return
        wanted = None if predicate is None else str(predicate)
        statements = self._nodes.about(node := from_term(subject))
        if self._portion and self._portion[0] == node and wanted != TYPE:
            statements = statements[self._portion[1]]
        for said, other in statements:
            if wanted in (None, said) and (value is None or from_term(value) == other):
                yield subject, to_term(said), to_term(other)

    def transitive_objects(
        self, subject: Any, predicate: Any, remember: Any = None
    ) -> Generator[Any, None, None]:
        """`sh:class` asks this for superclasses. They come from the model: data cannot declare its own."""
        if isinstance(kind := from_term(subject), str):
            yield from map(to_term, self._model.superclasses(kind))


class ShapeTriples:
    """Written from the checked shapes, so that pyshacl sees SHACL Core and nothing that could run a query."""

    def __init__(self, model: Model) -> None:
        self.graph = rdflib.Graph(bind_namespaces="none")
        self._model = model
        for shape in model.shapes.values():
            self._add(shape)

    def _add(self, shape: Shape) -> None:
        self._say(shape.node, TYPE, SH + ("PropertyShape" if shape.path else "NodeShape"))
        if shape.path:
            self._say(shape.node, SH + "path", self._path(shape.path))
        values = dict(shape.values)
        values["pattern"] = [Literal(pattern.pattern) for pattern in shape.patterns]
        # pyshacl takes a count only as an xsd:integer.
        for name in values.keys() & COUNTS:
            values[name] = [Literal(str(shape.count(name)), XSD + "integer")]
        # An inverse path that is only there to be shown would load everything that links to the focus.
        fields = [self._model.shapes[node] for node in shape.links("property")]
        values["property"] = [field.node for field in fields if field.parameters or field.predicate]
        for name, given in values.items():
            for value in given:
                self._say(shape.node, SH + name, value)
        lists = dict(shape.lists)
        if "closed" in values:
            lists["ignoredProperties"] = [*lists.get("ignoredProperties", ()), [*SYSTEM_PREDICATES]]
        for name, given_lists in lists.items():
            for items in given_lists:
                self._say(shape.node, SH + name, self._list(items))

    def _path(self, path: Path) -> str:
        if isinstance(path, Step):
            return self._blank(SH + "inversePath", path.predicate) if path.inverse else path.predicate
        parts = [self._path(part) for part in path.parts]
        if path.kind == "sequence":
            return self._list(parts)
        return self._blank(SH + path.kind, self._list(parts) if path.kind == "alternativePath" else parts[0])

    def _list(self, items: Iterable[Value]) -> str:
        rest = EMPTY_LIST
        for item in reversed(list(items)):
            rest = self._blank(REST, rest)
            self._say(rest, FIRST, item)
        return rest

    def _blank(self, predicate: str, value: Value) -> str:
        label = f"_:{rdflib.BNode()}"
        self._say(label, predicate, value)
        return label

    def _say(self, subject: str, predicate: str, value: Value) -> None:
        self.graph.add((to_term(subject), to_term(predicate), to_term(value)))
