"""Property paths, with every inversion moved down to a single predicate."""

from __future__ import annotations

from msgspec import Struct

from domain.errors import Invalid
from domain.statements import Value
from domain.terms import FIRST
from vocab.rdf.folding import is_label
from vocab.shapes.graph import SH, VocabularyGraph

#: pyshacl follows no deeper path, and counts each step of a sequence as a level.
_DEEPEST = 10
_REPEATS = ("zeroOrMorePath", "oneOrMorePath", "zeroOrOnePath")


class Step(Struct, frozen=True):
    predicate: str
    inverse: bool = False


class Route(Struct, frozen=True):
    """`kind` is "sequence", or the name in SHACL of an alternative or a repetition."""

    kind: str
    parts: tuple[Path, ...]


Path = Step | Route


def read_path(graph: VocabularyGraph, value: Value) -> Path:
    path = _read(graph, value, inverse=False, depth=0)
    if _depth(path) > _DEEPEST:
        raise Invalid(f"its sh:path has more than {_DEEPEST} steps or levels")
    return path


def _read(graph: VocabularyGraph, node: Value, inverse: bool, depth: int) -> Path:
    if not isinstance(node, str):
        raise Invalid("its sh:path holds a literal where a predicate belongs")
    if not is_label(node):
        return Step(node, inverse)
    if depth > _DEEPEST:
        raise Invalid(f"its sh:path contains itself, or has more than {_DEEPEST} levels")

    def listed(kind: str, head: Value) -> Path:
        parts = tuple(_read(graph, item, inverse, depth + 1) for item in graph.items(head) or ())
        if not parts:
            raise Invalid("its sh:path needs a list of at least one path")
        return Route(kind, parts[::-1] if inverse else parts) if len(parts) > 1 else parts[0]

    if graph.values(node, FIRST):
        return listed("sequence", node)
    match [(predicate.removeprefix(SH), value) for predicate, value in graph.about(node) if SH in predicate]:
        case [("inversePath", inner)]:
            return _read(graph, inner, not inverse, depth + 1)
        case [("alternativePath", inner)]:
            return listed("alternativePath", inner)
        case [(kind, inner)] if kind in _REPEATS:
            return Route(kind, (_read(graph, inner, inverse, depth + 1),))
    raise Invalid("its sh:path is not a SHACL property path")


def _depth(path: Path) -> int:
    if isinstance(path, Step):
        return int(path.inverse)
    return 1 + max(_depth(part) + (path.kind == "sequence") * place for place, part in enumerate(path.parts))
