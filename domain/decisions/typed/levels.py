"""Which types may go where, and who may put them there."""

from collections.abc import Iterable, Sequence

from domain import access, names
from domain.decisions.tree import Tree, admins_only
from domain.errors import Invalid
from domain.events import EntityCreated, Event, Introduction, NodeLinked
from domain.hierarchy import Level
from domain.iris import mint
from domain.state import Place
from domain.statements import Literal
from domain.terms import LABEL, TYPE
from domain.things import Id, Node, new_id


def offered(tree: Tree, folder: Place | None) -> list[Level]:
    """The types of the directories that a folder can hold. None is the top level."""
    kind = tree.type_of(folder.node) if folder else None
    return tree.typing.hierarchy.below(kind) if tree.typing and (kind or not folder) else []


def misfit(tree: Tree, folder: Place | None, cause: str) -> Invalid:
    where = names.show(folder.path) if folder else "The top level"
    choices = " or ".join(f"{level.name} <{level.type}>" for level in offered(tree, folder))
    holds = f"directories of the type {choices}" if choices else "no typed directories"
    return Invalid(f"{cause} {where} can hold {holds}.")


def choose(tree: Tree, folder: Place | None, types: Sequence[str]) -> Level:
    """The first of these types that fits. With none given, the only type that does."""
    levels = offered(tree, folder)
    if not types and len(levels) != 1:
        advice = "Say what this is, in the header Entity-Type or Linked-Entity-IRI."
        raise misfit(tree, folder, advice if levels else "No directory can be made here.")
    level = next((level for level in levels if not types or level.type in types), None)
    if level is None:
        raise misfit(tree, folder, f"The type <{types[0][:200]}> does not fit here.")
    require_writable(tree, [level.type])
    return level


def require_writable(tree: Tree, types: Iterable[str | None]) -> None:
    for kind in types:
        if level := tree.reserved_level(kind):
            raise admins_only(level)


def require_all_writable(tree: Tree, nodes: Iterable[Node]) -> None:
    require_writable(tree, {tree.type_of(node) for node in nodes})


def require_subtree_writable(tree: Tree, place: Place) -> None:
    """What is deleted counts too, since it moves along and can come back."""
    if tree.typing and place.node.entity and not tree.user.is_admin:
        require_all_writable(tree, (place.node, *tree.state.descendants([place.id])))


def check_label(tree: Tree, iri: str, kind: str, label: str) -> None:
    if tree.typing and (faults := tree.typing.label_faults(iri, kind, label)):
        raise Invalid(f'The name "{label[:200]}" does not fit the model as a label: {faults[0].message}')


class Linker:
    """Gives the new directories of one commit their entities."""

    def __init__(self, tree: Tree) -> None:
        self._tree = tree
        self._classes: dict[str, Id] = {}

    def new_entity(self, directory: Id, name: str, folder: Place | None, kind: str | None) -> list[Event]:
        """It has only a type and a label. What else the model requires can be filled in later."""
        tree, events = self._tree, list[Event]()
        kind = choose(tree, folder, [kind] if kind else []).type
        assert tree.typing
        if kind not in self._classes:
            known = tree.state.entity_with_iri(kind)
            self._classes[kind] = known.id if known else new_id()
            events += [] if known else [EntityCreated(self._classes[kind], Introduction(kind))]
            tree.types[self._classes[kind]] = kind
        id, iri = new_id(), mint(tree.typing.iri_base)
        check_label(tree, iri, kind, name)
        said = Introduction(iri, ((TYPE, self._classes[kind]), (LABEL, Literal(name))))
        return [*events, EntityCreated(id, said), NodeLinked(directory, id, self._classes[kind])]

    def existing_entity(self, directory: Id, folder: Place | None, iri: str) -> list[Event]:
        tree = self._tree
        entity = tree.state.entity_with_iri(iri)
        classes = [value for said, value in (entity.statements if entity else ()) if said == TYPE]
        homes = tree.state.homes([entity.id]).get(entity.id) if entity else None
        # One that is hidden is refused like one that does not exist.
        if not (entity and classes and access.may_view_entity(tree.user, homes)):
            raise Invalid(f"You can see no entity with the IRI <{iri[:200]}>.")
        if entity.deleted:
            raise Invalid(f"The entity <{iri}> is deleted. Undelete it first.")
        found = tree.state.descriptions(each for each in classes if isinstance(each, str))
        types = {each.iri or "": id for id, each in found.items()}
        return [NodeLinked(directory, entity.id, types[choose(tree, folder, sorted(types) or [""]).type])]
