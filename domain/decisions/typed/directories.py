"""Making a typed directory. At the top level it is a collection."""

from domain import access, names
from domain.decisions import collections, files
from domain.decisions.tree import Tree, reserved
from domain.decisions.typed.levels import Linker, misfit
from domain.errors import AlreadyExists
from domain.events import DirectoryCreated, Event, GrantSet, Name
from domain.things import EVERYONE, ROOT, Access, Id, Path, new_id


def make(tree: Tree, path: Path, kind: str | None, entity: str | None, owner: Id | None) -> list[Event]:
    """For an existing entity, if its IRI is given, or else for a new one of the given type."""
    folder, occupant = tree.slot(path, typed=True) if path[1:] else (None, tree.state.child(ROOT, path[0]))
    if folder and not folder.node.entity:
        if kind or entity:
            raise misfit(tree, folder, "This folder is not part of the hierarchy.")
        return files.make_directory(tree, path)
    if occupant and not occupant.deleted:
        raise AlreadyExists(f"{names.show(path)} exists already.")
    if folder:
        id = new_id()
        events = [
            *tree.take_name(folder, path[-1], occupant),
            DirectoryCreated(id, folder.id, Name(path[-1])),
        ]
    elif occupant:
        raise reserved(path)
    else:
        events = at_the_top(tree, path[0], owner or EVERYONE, shared=owner in (None, EVERYONE))
        id = events[0].id
    if kind and not entity and tree.typing and kind not in tree.typing.hierarchy.levels:
        # Metatree's manual sends an entity's IRI in the header for the type.
        known = tree.state.entity_with_iri(kind)
        entity = kind if known and known.statements and _is_visible(tree, known.id) else None
    if entity:
        return events + Linker(tree).existing_entity(id, folder, entity)
    return events + Linker(tree).new_entity(id, path[-1], folder, kind)


def at_the_top(tree: Tree, name: str, owner: Id, *, shared: bool) -> list[Event]:
    """Its maker manages it, and can restrict it by taking away everyone's grant."""
    events = collections.create(tree, name, owner)
    return [*events, GrantSet(events[0].id, EVERYONE, Access.WRITE.label)] if shared else events


def _is_visible(tree: Tree, entity: Id) -> bool:
    return access.may_view_entity(tree.user, tree.state.homes([entity]).get(entity))
