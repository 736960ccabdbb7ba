"""The system vocabulary joined with a custom one, and what the rest of the application asks of it."""

from collections.abc import Callable, Iterable, Mapping
from decimal import Decimal
from functools import cache
from importlib.resources import files

from msgspec import Struct

from domain.errors import Invalid
from domain.statements import Literal, Statement, Value
from domain.terms import FS, LABEL, RDFS, SYSTEM_CLASSES, TYPE
from vocab.hierarchy import ADMIN_ONLY, in_one_namespace, read_hierarchy
from vocab.literals import meaning
from vocab.rdf import Syntax, serialize
from vocab.rdf.folding import is_label
from vocab.rdf.reading import parse_unfolded
from vocab.shapes import SH, Shape, Step, VocabularyGraph, read_shapes, short_name
from vocab.shapes.graph import reachable
from vocab.shapes.reading import describe_shape

MACHINE_ONLY = FS + "machineOnly"
IMPORTANT = FS + "importantProperty"
_DASH = "http://datashapes.org/dash#"
_CLASS_TYPES = (RDFS + "Class", "http://www.w3.org/2002/07/owl#Class")


class Property(Struct, frozen=True):
    name: str
    predicate: str
    datatype: str | None = None
    target_class: str | None = None
    min_count: int = 0
    max_count: int | None = None
    choices: tuple[Value, ...] | None = None
    machine_only: bool = False
    order: float | None = None
    description: str = ""
    #: Whether its `sh:nodeKind` rules out literals.
    only_links: bool = False
    max_length: int | None = None
    single_line: bool = False
    #: Whether its values are addresses of web pages.
    external_link: bool = False
    #: Whether its value is an RDF list.
    ordered: bool = False


@cache
def system_vocabulary() -> dict[str, list[Statement]]:
    return parse_unfolded((files("vocab") / "system.ttl").read_text(encoding="utf-8"), label="s")


class Model:
    """Never changes once made, so threads can share it. A faulty vocabulary raises `Invalid`."""

    def __init__(self, vocabulary: str) -> None:
        self.custom = VocabularyGraph(
            in_one_namespace(parse_unfolded(vocabulary, label="c"), system_vocabulary())
        )
        self.graph = graph = VocabularyGraph(system_vocabulary(), self.custom.statements)
        self._above, self._below = _hierarchy(graph)
        class_types = {kind for root in _CLASS_TYPES for kind in self.subclasses(root)}
        declared = dict.fromkeys(node for node, kind in graph.pairs(TYPE) if kind in class_types)
        self.shapes: Mapping[str, Shape] = read_shapes(graph, declared)
        self._check_flags()

        self._targeting: dict[str, list[Shape]] = {}
        for shape in self.shapes.values():
            for kind in dict.fromkeys(shape.targets.get("targetClass", ())):
                self._targeting.setdefault(str(kind), []).append(shape)
        #: Display names by IRI.
        self.classes: Mapping[str, str] = {
            kind: self._class_name(kind)
            for kind in (*declared, *self._targeting)
            if not is_label(kind) and (kind in self._targeting or kind not in SYSTEM_CLASSES)
        }
        self.hierarchy = read_hierarchy(self.custom, self.classes)
        self.admin_only_classes = frozenset(kind for kind in self.classes if graph.flag(kind, ADMIN_ONLY))
        flagged = [kind for kind in declared if graph.flag(kind, MACHINE_ONLY)]
        for kind, shapes in self._targeting.items():
            flagged += [kind for shape in shapes if not shape.path and graph.flag(shape.node, MACHINE_ONLY)]
        self.machine_only_classes = frozenset[str]().union(*map(self.subclasses, [*SYSTEM_CLASSES, *flagged]))
        self.custom_predicates = _plain_paths(self.custom) - _plain_paths(
            VocabularyGraph(system_vocabulary())
        )

        kinds = {kind for targeted in self._targeting for kind in self.subclasses(targeted)}
        self._fields = {kind: self._property_shapes(kind) for kind in kinds}
        self._inverse = self._index(lambda _, step: step.inverse)
        self._important = self._index(lambda shape, _: graph.flag(shape.node, IMPORTANT))
        self._machine_only = self._index(lambda shape, _: graph.flag(shape.node, MACHINE_ONLY))

    def document(self, syntax: Syntax) -> bytes:
        return serialize(self.graph.with_lists(), syntax)

    def subclasses(self, type: str) -> frozenset[str]:
        return self._below.get(type) or frozenset([type])

    def superclasses(self, type: str) -> list[str]:
        """The class itself, and then those above it, nearest first."""
        return list(self._above.get(type) or [type])

    def shapes_for(self, types: Iterable[str]) -> list[Shape]:
        """The shapes that target whatever has these types."""
        kinds = [above for kind in types for above in self.superclasses(kind)]
        return list({shape.node: shape for kind in kinds for shape in self._targeting.get(kind, ())}.values())

    def inverse_predicates(self, types: Iterable[str]) -> set[str]:
        return {predicate for kind in types for predicate in self._inverse.get(kind, ())}

    def inverse_names(self, types: Iterable[str]) -> dict[str, str]:
        """What the shapes call those that link here, by predicate."""
        return {
            shape.path.predicate: shape.name
            for kind in types
            for shape in self._fields.get(kind, ())
            if isinstance(shape.path, Step) and shape.path.inverse and shape.name
        }

    def description(self, type: str) -> str:
        nodes = [type, *(shape.node for shape in self._targeting.get(type, ()) if not shape.path)]
        texts = (
            self.graph.text(node, said) for said in (SH + "description", RDFS + "comment") for node in nodes
        )
        return next(filter(None, texts), "")

    def important_predicates(self, types: Iterable[str]) -> set[str]:
        return {predicate for kind in types for predicate in self._important.get(kind, ())}

    def machine_only_predicates(self, types: Iterable[str]) -> set[str]:
        return {predicate for kind in types for predicate in self._machine_only.get(kind, ())}

    def properties(self, type: str) -> list[Property]:
        """One for each predicate, by `sh:order` and then as written. Shapes with one path are merged."""
        shapes: dict[str, list[Shape]] = {}
        for shape in self._fields.get(type, ()):
            if shape.predicate:
                shapes.setdefault(shape.predicate, []).append(shape)
        found = [self._property(predicate, group) for predicate, group in shapes.items()]
        return sorted(found, key=lambda each: (each.order is None, each.order or 0))

    def entity_properties(self, type: str) -> list[Property]:
        """As a table has them: with a label, and without the type."""
        found = [each for each in self.properties(type) if each.predicate != TYPE]
        return found if any(each.predicate == LABEL for each in found) else [Property("Label", LABEL), *found]

    def _property(self, predicate: str, shapes: list[Shape]) -> Property:
        def first(parameter: str) -> str | None:
            return next((link for shape in shapes for link in shape.links(parameter)), None)

        def counts(parameter: str) -> list[int]:
            return [count for shape in shapes if (count := shape.count(parameter)) is not None]

        def flagged(flag: str) -> bool:
            return any(self.graph.flag(shape.node, flag) for shape in shapes)

        lists = [items for shape in shapes for items in shape.lists.get("in", ())]
        orders = [value for shape in shapes for value in self.graph.values(shape.node, SH + "order")]
        numbers = [meaning(order) for order in orders if isinstance(order, Literal)]
        descriptions = [self.graph.text(shape.node, SH + "description") for shape in shapes]
        return Property(
            name=next((shape.name for shape in shapes if shape.name), short_name(predicate)),
            predicate=predicate,
            datatype=first("datatype"),
            target_class=first("class"),
            min_count=max(counts("minCount"), default=0),
            max_count=min(counts("maxCount"), default=None),
            choices=tuple(v for v in lists[0] if all(v in other for other in lists[1:])) if lists else None,
            machine_only=flagged(MACHINE_ONLY),
            order=next((float(Decimal(n)) for n in numbers if isinstance(n, int | float | Decimal)), None),
            description=next(filter(None, descriptions), ""),
            only_links=first("nodeKind") in (SH + "IRI", SH + "BlankNodeOrIRI"),
            max_length=min(counts("maxLength"), default=None),
            single_line=flagged(_DASH + "singleLine"),
            external_link=flagged(FS + "externalLink"),
            ordered=any(_DASH + "ListShape" in self.graph.links(shape.node, SH + "node") for shape in shapes),
        )

    def _property_shapes(self, kind: str) -> list[Shape]:
        found = []
        for shape in self.shapes_for([kind]):
            found += [shape] if shape.path else [self.shapes[node] for node in shape.links("property")]
        return [shape for shape in found if not self.graph.flag(shape.node, SH + "deactivated")]

    def _index(self, wanted: Callable[[Shape, Step], bool]) -> dict[str, set[str]]:
        return {
            kind: {s.path.predicate for s in shapes if isinstance(s.path, Step) and wanted(s, s.path)}
            for kind, shapes in self._fields.items()
        }

    def _class_name(self, kind: str) -> str:
        names = [self.graph.text(kind, SH + "name")]
        names += [shape.name for shape in self._targeting.get(kind, ()) if not shape.path]
        return next(filter(None, names), None) or self.graph.text(kind, LABEL) or short_name(kind)

    def _check_flags(self) -> None:
        for node, shape in self.shapes.items():
            for flag in (MACHINE_ONLY, IMPORTANT):
                if shape.path and not shape.predicate and self.graph.flag(node, flag):
                    cause = f"fs:{short_name(flag)} needs a sh:path that is a plain IRI"
                    raise Invalid(f"{describe_shape(self.graph, node)}: {cause}")


def _plain_paths(graph: VocabularyGraph) -> frozenset[str]:
    return frozenset(path for _, path in graph.pairs(SH + "path") if not is_label(path))


def _hierarchy(graph: VocabularyGraph) -> tuple[dict[str, list[str]], dict[str, frozenset[str]]]:
    above = {
        kind: reachable([kind], lambda lower: graph.links(lower, RDFS + "subClassOf"))
        for kind, _ in graph.pairs(RDFS + "subClassOf")
    }
    below: dict[str, set[str]] = {}
    for kind, ancestors in above.items():
        for ancestor in ancestors:
            below.setdefault(ancestor, {ancestor}).add(kind)
    return above, {kind: frozenset(lower) for kind, lower in below.items()}
