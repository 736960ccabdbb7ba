"""What is untidy in a model but does not stop it from loading."""

from collections.abc import Iterator
from difflib import get_close_matches

from domain.terms import FS, TYPE
from vocab.hierarchy import MODEL_TERMS, ROOT, descendants
from vocab.model import Model, system_vocabulary
from vocab.shapes import SH
from vocab.shapes.reading import describe_shape
from vocab.shapes.shape import PARAMETERS, TARGETS
from vocab.views import View

_SHACL_TERMS = (
    *("path", "inversePath", "alternativePath", "zeroOrMorePath", "oneOrMorePath", "zeroOrOnePath"),
    *("name", "description", "order", "group", "defaultValue", "message", "severity", "deactivated"),
    *("flags", "declare", "prefix", "namespace", *PARAMETERS, *TARGETS),
)
_BEYOND_CORE = ("sparql", "js", "rule", "target", "expression", "validator", "parameter")


def vocabulary_doubts(model: Model) -> Iterator[str]:
    known = {SH + name for name in _SHACL_TERMS} | set(MODEL_TERMS)
    known.update(system_vocabulary())
    used = {predicate for said in model.custom.statements.values() for predicate, _ in said}
    for term in sorted(used - known):
        name = term.partition("#")[2]
        if term.startswith(SH) and name in _BEYOND_CORE:
            yield f"sh:{name} is not part of SHACL Core and is not enforced"
        elif term.startswith((SH, FS)):
            prefix = "sh" if term.startswith(SH) else "fs"
            names = sorted(iri.partition("#")[2] for iri in known if iri.startswith(term.removesuffix(name)))
            hint = "".join(f"; did you mean {prefix}:{n}?" for n in get_close_matches(name, names, 1, 0.8))
            yield f"{prefix}:{name} is not a known term and has no effect{hint}"
    if "http://www.w3.org/2002/07/owl#imports" in used:
        yield "owl:imports is not followed; put the imported shapes in this file"
    yield from _hierarchy_doubts(model)
    inner = {node for shape in model.shapes.values() for node in shape.inner_shapes()}
    for node, shape in model.shapes.items():
        for kind in shape.links("class"):
            if kind not in model.classes and not model.graph.values(kind, TYPE):
                yield f"{describe_shape(model.graph, node)}: its sh:class <{kind}> is not defined"
        if shape.parameters and not shape.targets and node not in inner:
            yield f"{describe_shape(model.graph, node)} applies to nothing; make it an rdfs:Class"


def _hierarchy_doubts(model: Model) -> Iterator[str]:
    levels = model.hierarchy.levels if model.hierarchy else {}
    for kind in model.custom.statements:
        if kind not in levels and model.graph.flag(kind, ROOT):
            yield f"<{kind}> is a fs:hierarchyRoot but not fs:partOfHierarchy, so no directory can have it"
        for child in descendants(model.graph, kind) if kind in levels else ():
            if child not in levels:
                yield f"<{child}> is listed below <{kind}> but is not fs:partOfHierarchy"


def _squeezed(name: str) -> str:
    return name.replace(" ", "").lower()


def view_doubts(model: Model, views: list[View]) -> Iterator[str]:
    columns = {view.name: {"id", *(column.name for column in view.columns)} for view in views}
    for view in views:
        if not view.types:
            yield f'view "{view.name}" has no types, so it has no rows'
        for kind in view.types:
            if kind not in model.classes:
                yield f'view "{view.name}": the type <{kind}> is not a class of the vocabulary'
        levels = model.hierarchy.levels if model.hierarchy else {}
        for column in view.join_columns:
            level, where = levels.get(column.source_class), f'view "{view.name}", join column "{column.name}"'
            if level is None or levels.keys().isdisjoint(view.types):
                yield f"{where}: both the view's type and the sourceClass must be part of a hierarchy"
            elif _squeezed(level.name) != _squeezed(column.source_class_name):
                yield f'{where}: the sourceClassName differs from the name of the class, "{level.name}"'
        for join in view.joins:
            for name in join.include:
                if name not in columns[join.view]:
                    yield f'view "{view.name}" includes "{name}", which is not a column of "{join.view}"'
