"""An entity's label and the names of its directories change together."""

import re
from collections.abc import Mapping

from domain import access, names
from domain.decisions.collections import check_top_name
from domain.decisions.tree import Tree
from domain.decisions.typed import levels
from domain.errors import Conflict, Forbidden, Invalid, Refusal
from domain.events import Difference, Event, MetadataChanged, Name, NodeMoved
from domain.state import Place
from domain.statements import Literal
from domain.terms import LABEL
from domain.things import ROOT, Id

_SET_ASIDE = re.compile(r".* \(deleted [\d. -]+\)", re.DOTALL)


class Unfit(Refusal):
    """An entity's label cannot be the name of one of its directories."""

    def __init__(self, entity: Id, message: str) -> None:
        super().__init__(message)
        self.entity = entity


class Clash(Unfit, Conflict):
    pass


class TooLong(Unfit, Invalid):
    pass


def relabel(tree: Tree, directory: Place, name: str) -> list[Event]:
    """Give the entity of a directory that is being renamed the new name as its label."""
    id, kind = directory.node.entity or "", tree.type_of(directory.node) or ""
    entity, label = tree.state.descriptions([id])[id], (LABEL, Literal(name))
    if not access.may_edit_entity(tree.user, tree.state.homes([id]).get(id)):
        raise out_of_reach()
    levels.check_label(tree, entity.iri or "", kind, name)
    old = [each for each in entity.statements if each[0] == LABEL]
    change = Difference(() if label in old else (label,), tuple(each for each in old if each != label))
    return [MetadataChanged(id, change)] if change.added or change.removed else []


def follow(tree: Tree, labels: Mapping[Id, str], placed: Mapping[Id, tuple[Id, str]] = {}) -> list[Event]:
    """Rename the directories of these entities where they are, deleted ones too.

    `placed` gives the parent and name of nodes that the same commit moves by other events.
    """
    places = [
        (place, entity)
        for entity, directories in tree.state.directories_of(labels).items()
        for place in directories
        if place.id not in placed
        and place.node.name != labels[entity]
        and not (place.node.deleted and _SET_ASIDE.fullmatch(place.node.name))
    ]
    # Before any refusal that names a path.
    if not all(tree.user.id == ROOT or access.may_reshape(tree.user, each.collection) for each, _ in places):
        raise out_of_reach()
    moving, taken = {*placed, *(place.id for place, _ in places)}, set(placed.values())
    events: list[Event] = []
    for place, entity in places:
        node, name = place.node, labels[entity]
        path = (*place.path[:-1], name)
        levels.require_all_writable(tree, [node])
        try:
            check_top_name(tree, name) if place.is_collection else tree.check_new(path)
        except Invalid as cause:
            raise TooLong(entity, str(cause)) from None
        occupant = tree.state.child(node.parent, name)
        if (node.parent, name) in taken or (occupant and occupant.id not in moving):
            raise Clash(
                entity,
                f"{names.show(place.path)} stands for the same entity and would be renamed too, but "
                f"{names.show(path)} is taken, perhaps by a deleted item.",
            )
        tree.require_removable(place)
        taken.add((node.parent, name))
        events.append(NodeMoved(node.id, node.parent, Name(name)))
    return events


def out_of_reach() -> Forbidden:
    return Forbidden(
        "Access denied: this would rename a directory in a collection in which you cannot write."
    )
