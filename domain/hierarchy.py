"""A typed hierarchy: the classes that directories stand for, and which may lie in which."""

from collections.abc import Callable, Mapping, Sequence

from msgspec import Struct

from domain.errors import Violation


class Level(Struct, frozen=True):
    type: str
    name: str
    plural: str
    root: bool = False
    #: The types of its direct children, matched exactly.
    children: tuple[str, ...] = ()
    admin_only: bool = False
    #: Stands for a file that is kept elsewhere.
    external: bool = False


class Hierarchy(Struct, frozen=True):
    #: By type, in the model's order.
    levels: Mapping[str, Level]

    def below(self, parent: str | None) -> list[Level]:
        """What a directory of this type can hold. None is the top level."""
        if parent is None:
            return [level for level in self.levels.values() if level.root]
        return [self.levels[kind] for kind in self.level(parent).children]

    def level(self, type: str) -> Level:
        """A type that the model has dropped holds nothing new, and is left to the admins."""
        return self.levels.get(type) or Level(type, type, type, admin_only=True)


class Typing(Struct, frozen=True):
    """What decisions on typed directories need besides the state."""

    hierarchy: Hierarchy
    #: A new entity's IRI is this and its id.
    iri_base: str
    #: What the model has against a label, given an entity's IRI, its type and the label.
    label_faults: Callable[[str, str, str], Sequence[Violation]]
