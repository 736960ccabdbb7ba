"""The views of a model that has no `views.yaml`, from its shapes."""

import re
from collections.abc import Iterable, Iterator

from msgspec.structs import replace

from domain import terms
from domain.terms import FS, XSD
from domain.things import Kind
from vocab.literals import NUMBER_TYPES
from vocab.model import Model, Property
from vocab.shapes import short_name
from vocab.views import MOST_COLUMNS, RESOURCE, Column, ColumnType, Join, View

_SCALARS = {
    **dict.fromkeys(NUMBER_TYPES, ColumnType.NUMBER),
    **{XSD + name: ColumnType.DATE for name in ("date", "dateTime", "dateTimeStamp")},
    XSD + "boolean": ColumnType.BOOLEAN,
}
_TYPE = Column(
    name="type", title="Type", type=ColumnType.TERM, source=terms.TYPE, rdf_type=terms.RDFS + "Class"
)
_NAMES = {terms.COMMENT: "description", "http://www.w3.org/ns/dcat#keyword": "keywords"}
_STAMPS = (terms.CREATED_BY, terms.DATE_CREATED)


def default_views(model: Model) -> list[View]:
    """One for each class that is more than a list of terms, and one for files. Links are joins."""
    taken = {RESOURCE.lower()}
    bare = [
        View(_unique(short_name(kind), taken), title, title, (kind,))
        for kind, title in model.classes.items()
        if kind not in model.machine_only_classes and not is_term_list(model, kind)
    ]
    bare.append(View(RESOURCE, "Files", "Name", tuple(FS + kind for kind in Kind)))
    joins: dict[str, dict[str, Join]] = {view.name: {} for view in bare}
    columns = {}
    for view in bare:
        shown = [each for each in _properties(model, view) if not _join(model, view, each, bare, joins)]
        columns[view.name] = tuple(_columns(view, shown))[:MOST_COLUMNS]
    return [replace(each, columns=columns[each.name], joins=(*joins[each.name].values(),)) for each in bare]


def is_term_list(model: Model, kind: str) -> bool:
    """Such a class has no more than a label and a description, and does not show what links to it."""
    own = {each.predicate for each in model.properties(kind)} - {terms.LABEL, terms.COMMENT}
    return not own and not model.inverse_predicates([kind])


def _properties(model: Model, view: View) -> Iterable[Property]:
    found: dict[str, Property] = {}
    for each in (each for kind in view.types for each in model.properties(kind)):
        hidden = each.predicate in (terms.LABEL, terms.TYPE) or each.predicate in terms.SYSTEM_PREDICATES
        # Of two shapes for one predicate, the one that allows more values decides.
        if (each.predicate in _STAMPS or not hidden) and (each.predicate not in found or each.max_count != 1):
            found[each.predicate] = each
    return found.values()


def _join(
    model: Model, view: View, link: Property, views: list[View], joins: dict[str, dict[str, Join]]
) -> bool:
    """Two views can have one join. Any further link between them is left to be a column."""
    kinds = model.subclasses(link.target_class) if link.target_class else frozenset()
    targets = [other.name for other in views if kinds.intersection(other.types)]
    free = [name for name in targets if name != view.name and name not in joins[view.name]]
    for name in free:
        joins[view.name][name] = Join(name, link.predicate, include=("id",))
        joins[name][view.name] = Join(view.name, link.predicate, reverse=True, include=("id",))
    return bool(free) and free == targets


def _columns(view: View, properties: Iterable[Property]) -> Iterator[Column]:
    taken = {"id", "label"}
    if view.name == RESOURCE:
        taken |= {"collection", "type"}
        yield _TYPE
    for each in properties:
        single, terms_class = each.max_count == 1, None if each.predicate in _STAMPS else each.target_class
        if terms_class:
            kind = ColumnType.TERM if single else ColumnType.TERM_SET
        else:
            kind = _SCALARS.get(each.datatype or "", ColumnType.TEXT) if single else ColumnType.SET
        name = _unique(_NAMES.get(each.predicate) or short_name(each.predicate), taken)
        yield Column(name=name, title=each.name, type=kind, source=each.predicate, rdf_type=terms_class)


def _unique(wanted: str, taken: set[str]) -> str:
    stem = name = re.sub(r"[\W_]", "", wanted) or "value"
    number = 1
    while name.lower() in taken:
        number += 1
        name = f"{stem}{number}"
    taken.add(name.lower())
    return name
