"""What a model's hierarchy terms add to the rules for writing metadata."""

from collections.abc import Collection, Iterable, Mapping, Sequence

from domain import names, terms
from domain.decisions.metadata import Edit, reject
from domain.decisions.tree import Tree
from domain.decisions.typed import naming
from domain.errors import Forbidden, Invalid, Rejected, Violation
from domain.events import Event
from domain.statements import links_of, texts_of, values_of
from domain.subjects import Sort, Subject
from domain.things import Id, User
from projections.catalog.reader import Catalog
from vocab.model import Model

#: Stands for the predicate in a refused rename, as Metatree's clients know it.
LABEL = "Label"


def require_types_writable(user: User, model: Model, typed: Iterable[tuple[Subject, Iterable[str]]]) -> None:
    """With each subject come the types that it is to gain."""
    for subject, gained in typed if model.admin_only_classes and not user.is_admin else ():
        if not model.admin_only_classes.isdisjoint((*subject.types, *gained)):
            raise Forbidden(subject.iri)


def require_nodes_writable(tree: Tree, catalog: Catalog, subjects: Collection[Subject]) -> None:
    iris = {each.id: each.iri for each in subjects if each.id and each.sort is Sort.NODE}
    for id, place in catalog.places(iris).items():
        if tree.reservation(place):
            raise Forbidden(iris[id])


def renames(tree: Tree, edits: Sequence[Edit], placed: Mapping[Id, tuple[Id, str]] = {}) -> list[Event]:
    """The events by which directories follow their entities' new labels. Their types must stay."""
    linked = {each.subject.id: each for each in edits if each.subject.id and each.subject.homes is not None}
    watched = (terms.LABEL, terms.TYPE)
    directories = tree.state.directories_of(
        [
            id
            for id, each in linked.items()
            if any(said in watched for said, _ in (*each.added, *each.removed))
        ]
    )
    reject(
        Violation(
            "A directory stands for this entity, so its type is fixed", linked[id].subject.iri, terms.TYPE
        )
        for id, places in directories.items()
        if any(tree.type_of(each.node) in links_of(linked[id].removed, terms.TYPE) for each in places)
    )
    labels: dict[Id, str] = {
        id: _name(linked[id])
        for id in directories
        if values_of((*linked[id].added, *linked[id].removed), terms.LABEL)
    }
    try:
        return naming.follow(tree, labels, placed)
    except naming.Unfit as unfit:
        iri = linked[unfit.entity].subject.iri
        raise Rejected([Violation(str(unfit), iri, LABEL, labels[unfit.entity])]) from None


def _name(edit: Edit) -> str:
    labels = texts_of(edit.after.own, terms.LABEL)
    if len(labels) != 1:
        message = "A directory takes its name from this entity, which therefore needs exactly one label"
        raise Rejected([Violation(message, edit.subject.iri, LABEL)])
    try:
        return names.clean(labels[0])
    except Invalid as unfit:
        raise Rejected([Violation(str(unfit), edit.subject.iri, LABEL, labels[0])]) from None
