"""Finds the shapes of a vocabulary, and refuses those that could not be applied to a write."""

from collections.abc import Callable, Collection

from domain.errors import Invalid
from domain.statements import Literal, Value
from domain.terms import STRING, TYPE, XSD
from vocab.literals import meaning
from vocab.rdf.folding import is_label
from vocab.shapes.graph import SH, VocabularyGraph, reachable
from vocab.shapes.paths import read_path
from vocab.shapes.patterns import compile_pattern
from vocab.shapes.shape import (
    BOUNDS,
    COMPARISONS,
    COUNTS,
    LISTS,
    NODE_KINDS,
    ONE_SHAPE,
    PARAMETERS,
    SHAPE_LISTS,
    SWITCHES,
    TARGETS,
    Shape,
)

_QUALIFIERS = ("qualifiedMinCount", "qualifiedMaxCount", "qualifiedValueShapesDisjoint")
_ONCE = (*COUNTS, *BOUNDS, *SWITCHES, "datatype", "nodeKind", "in", "languageIn", "path", "flags", "severity")
_NEED_A_PATH = ("minCount", "maxCount", "lessThan", "lessThanOrEquals", "uniqueLang", "qualifiedValueShape")


def _is_count(value: Value) -> bool:
    return isinstance(value, Literal) and type(number := meaning(value)) is int and number >= 0


_EXPECTED: list[tuple[tuple[str, ...], str, Callable[[Value], bool]]] = [
    (COUNTS, "a whole number, without quotes", _is_count),
    (BOUNDS, "a well-formed literal", lambda v: isinstance(v, Literal) and meaning(v) is not None),
    (
        (*SWITCHES, "deactivated"),
        "true or false, without quotes",
        lambda v: isinstance(v, Literal) and type(meaning(v)) is bool,
    ),
    (
        (*COMPARISONS, "datatype", "targetSubjectsOf", "targetObjectsOf", "ignoredProperties", "severity"),
        "an IRI",
        lambda v: isinstance(v, str) and not is_label(v),
    ),
    (("class", "targetClass"), "a class", lambda v: isinstance(v, str)),
    ((*ONE_SHAPE, *SHAPE_LISTS), "a shape", lambda v: isinstance(v, str)),
    (("pattern", "flags", "languageIn"), "a string", lambda v: type(v) is Literal and v.datatype == STRING),
    (("nodeKind",), "one of sh:" + ", sh:".join(NODE_KINDS), lambda v: v in [SH + k for k in NODE_KINDS]),
]
_KINDS = {name: (wanted, fits) for names, wanted, fits in _EXPECTED for name in names}


def read_shapes(graph: VocabularyGraph, classes: Collection[str]) -> dict[str, Shape]:
    """A shape that is one of the `classes` targets its own instances."""
    shapes: dict[str, Shape] = {}

    def read(node: str) -> list[str]:
        try:
            shapes[node] = _read(graph, node, node in classes)
        except Invalid as error:
            raise Invalid(f"{describe_shape(graph, node)}: {error}") from None
        return list(shapes[node].inner_shapes())

    marks = {SH + name for name in (*TARGETS, *PARAMETERS)}
    reachable(
        [
            node
            for node, said in graph.statements.items()
            if (TYPE, SH + "NodeShape") in said or any(predicate in marks for predicate, _ in said)
        ],
        read,
    )
    for shape in shapes.values():
        for inner in shape.links("property"):
            if shapes[inner].path is None:
                raise Invalid(f"{describe_shape(graph, inner)}: it is a sh:property but has no sh:path")
    return shapes


def describe_shape(graph: VocabularyGraph, node: str) -> str:
    """Enough to find a shape in its file, even if it is a blank node."""
    if not is_label(node):
        return f"shape <{node}>"
    words = "shape"
    if name := graph.text(node, SH + "name"):
        words += f' "{name}"'
    if paths := [path for path in graph.links(node, SH + "path") if not is_label(path)]:
        words += f" for <{paths[0]}>"

    def holders(inner: str) -> list[str]:
        return [outer for outer, said in graph.statements.items() if any(v == inner for _, v in said)]

    outward = reachable([node], lambda inner: holders(inner) if is_label(inner) else [])
    owners = [outer for outer in outward if not is_label(outer)] or graph.links(node, SH + "targetClass")
    return f"{words} of <{owners[0]}>" if owners else words


def _read(graph: VocabularyGraph, node: str, is_class: bool) -> Shape:
    said: dict[str, list[Value]] = {}
    for predicate, value in graph.about(node):
        if predicate.startswith(SH):
            said.setdefault(predicate.removeprefix(SH), []).append(value)
    lists = {name: [_list(graph, name, head) for head in said.pop(name)] for name in LISTS if name in said}
    _check(said, lists)
    values = {name: given for name, given in said.items() if name in PARAMETERS}
    targets = {name: said[name] for name in TARGETS if name in said}
    if is_class and not is_label(node):
        targets["targetClass"] = [*targets.get("targetClass", ()), node]
    _drop_idle(values, lists)
    if "path" not in said and (misplaced := [name for name in _NEED_A_PATH if name in values]):
        raise Invalid(f"it has sh:{misplaced[0]} but no sh:path")
    if graph.flag(node, SH + "deactivated"):
        values, lists = {}, {}
    flags = graph.text(node, SH + "flags") or ""
    return Shape(
        node=node,
        name=graph.text(node, SH + "name"),
        path=read_path(graph, said["path"][0]) if "path" in said else None,
        targets=targets,
        values=values,
        lists=lists,
        patterns=[compile_pattern(p.text, flags) for p in values.get("pattern", ()) if type(p) is Literal],
        message=graph.text(node, SH + "message"),
        rejects=said.get("severity", [SH + "Violation"]) == [SH + "Violation"],
    )


def _list(graph: VocabularyGraph, name: str, head: Value) -> list[Value]:
    items = graph.items(head)
    if items is None:
        raise Invalid(f"its sh:{name} must be a list, written ( a b )")
    if not items and name in SHAPE_LISTS:
        raise Invalid(f"its sh:{name} is an empty list")
    return items


def _check(said: dict[str, list[Value]], lists: dict[str, list[list[Value]]]) -> None:
    for name in _ONCE:
        if len(said.get(name, ())) > 1 or len(lists.get(name, ())) > 1:
            raise Invalid(f"it has more than one sh:{name}")
    members = {name: [item for items in given for item in items] for name, given in lists.items()}
    for name, given in (said | members).items():
        if name in _KINDS and not all(map(_KINDS[name][1], given)):
            subject = f"each member of its sh:{name}" if name in lists else f"its sh:{name}"
            raise Invalid(f"{subject} must be {_KINDS[name][0]}")


def _drop_idle(values: dict[str, list[Value]], lists: dict[str, list[list[Value]]]) -> None:
    for name in SWITCHES:
        if values.get(name) != [Literal("true", XSD + "boolean")]:
            values.pop(name, None)
    if "closed" not in values:
        lists.pop("ignoredProperties", None)
    if "qualifiedValueShape" not in values or not values.keys() & set(_QUALIFIERS[:2]):
        for name in ("qualifiedValueShape", *_QUALIFIERS):
            values.pop(name, None)
