"""The hierarchy terms of a vocabulary."""

from collections.abc import Iterable, Mapping

from domain.errors import Invalid
from domain.hierarchy import Hierarchy, Level
from domain.statements import Statement
from domain.terms import FS
from vocab.shapes import VocabularyGraph, short_name

#: Metatree's manual gives this for the prefix `fs:`.
_MANUAL = "https://metatree.nl/ontology#"
ADMIN_ONLY = FS + "adminEditOnly"
PART = FS + "partOfHierarchy"
ROOT = FS + "hierarchyRoot"
DESCENDANTS = FS + "hierarchyDescendants"
_HINTS = ("externalLink", "usableInMetadata", "defaultNamespace", "namePlural", "representsExternalFile")
#: What a model may use beyond the terms that the system vocabulary describes.
MODEL_TERMS = (ADMIN_ONLY, PART, ROOT, DESCENDANTS, *(FS + name for name in _HINTS))


def in_one_namespace(graph: dict[str, list[Statement]], system: Iterable[str]) -> dict[str, list[Statement]]:
    """Only our own terms are renamed. A model may have its classes in that namespace too."""
    known = {_MANUAL + iri.removeprefix(FS): iri for iri in (*system, *MODEL_TERMS) if iri.startswith(FS)}

    def ours(iri: str) -> str:
        return known.get(iri, iri)

    merged: dict[str, list[Statement]] = {}
    for node, said in graph.items():
        merged.setdefault(ours(node), []).extend(
            (ours(predicate), ours(value) if isinstance(value, str) else value) for predicate, value in said
        )
    return merged


def read_hierarchy(graph: VocabularyGraph, classes: Mapping[str, str]) -> Hierarchy | None:
    """`classes` gives the name of each class."""
    types = [node for node in graph.statements if graph.flag(node, PART)]
    if not types:
        return None
    if stray := [kind for kind in types if kind not in classes]:
        raise Invalid(f"<{stray[0]}> is fs:partOfHierarchy, but not a class")
    hierarchy = Hierarchy(
        {
            kind: Level(
                kind,
                classes[kind],
                graph.text(kind, FS + "namePlural") or classes[kind],
                root=graph.flag(kind, ROOT),
                children=tuple(child for child in descendants(graph, kind) if child in types),
                admin_only=graph.flag(kind, ADMIN_ONLY),
                external=graph.flag(kind, FS + "representsExternalFile"),
            )
            for kind in types
        }
    )
    if not hierarchy.below(None):
        raise Invalid("no class of the hierarchy has fs:hierarchyRoot true, so no directory could be made")
    return hierarchy


def descendants(graph: VocabularyGraph, kind: str) -> list[str]:
    found: dict[str, None] = {}
    for head in graph.values(kind, DESCENDANTS):
        items = graph.items(head)
        if items is None or not all(isinstance(item, str) for item in items):
            raise Invalid(
                f"{short_name(kind)}: fs:hierarchyDescendants must be a list of classes, as ( A B )"
            )
        found.update(dict.fromkeys(map(str, items)))
    return list(found)
