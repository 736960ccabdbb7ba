"""Which shapes apply to a node."""

from collections.abc import Iterator

from domain.statements import Literal, Value
from domain.terms import TYPE
from vocab.model import Model
from vocab.shapes import Shape
from vocab.validation.nodes import Node, Nodes


class Targets:
    def __init__(self, model: Model) -> None:
        self._model = model
        self.named = _index(model, "targetNode")
        self.subjects_of = _index(model, "targetSubjectsOf")
        self.objects_of = _index(model, "targetObjectsOf")

    def of(self, nodes: Nodes, node: str) -> list[Shape]:
        statements = nodes.about(node)
        shapes = self._model.shapes_for(v for p, v in statements if p == TYPE and isinstance(v, str))
        shapes += self.named.get(node, ())
        for predicate in dict(statements):
            shapes += self.subjects_of.get(predicate, ())
        for linking, targeting in self.objects_of.items():
            if nodes.step(node, str(linking), inverse=True):
                shapes += targeting
        return list({shape.node: shape for shape in shapes if shape.parameters}.values())

    def within(self, nodes: Nodes, iri: str) -> Iterator[tuple[Shape, Node]]:
        """What an entity answers for: itself, its blank nodes, and its literals."""
        for node in (iri, *nodes.blanks_of(iri)):
            yield from ((shape, node) for shape in self.of(nodes, node))
            for predicate, value in nodes.about(node):
                if isinstance(value, Literal):
                    yield from ((shape, value) for shape in self.named.get(value, ()))
                    yield from ((shape, value) for shape in self.objects_of.get(predicate, ()))


def _index(model: Model, kind: str) -> dict[Value, list[Shape]]:
    index: dict[Value, list[Shape]] = {}
    for shape in model.shapes.values():
        for target in shape.targets.get(kind, ()) if shape.parameters else ():
            index.setdefault(target, []).append(shape)
    return index
