"""One shape, and the parameters of SHACL Core. Parameters go by their names without `sh:`."""

import re
from collections.abc import Iterator, Mapping

from msgspec import Struct

from domain.statements import Literal, Value
from vocab.shapes.paths import Path, Step

TARGETS = ("targetClass", "targetNode", "targetSubjectsOf", "targetObjectsOf")
COUNTS = ("minCount", "maxCount", "minLength", "maxLength", "qualifiedMinCount", "qualifiedMaxCount")
BOUNDS = ("minInclusive", "maxInclusive", "minExclusive", "maxExclusive")
COMPARISONS = ("equals", "disjoint", "lessThan", "lessThanOrEquals")
SWITCHES = ("closed", "uniqueLang", "qualifiedValueShapesDisjoint")
ONE_SHAPE = ("property", "node", "not", "qualifiedValueShape")
SHAPE_LISTS = ("and", "or", "xone")
LISTS = ("in", "languageIn", "ignoredProperties", *SHAPE_LISTS)
PARAMETERS = frozenset(
    ("class", "datatype", "nodeKind", "pattern", "hasValue")
    + (COUNTS + BOUNDS + COMPARISONS + SWITCHES + ONE_SHAPE + LISTS)
)
NODE_KINDS = ("IRI", "Literal", "BlankNode", "BlankNodeOrIRI", "BlankNodeOrLiteral", "IRIOrLiteral")


class Shape(Struct, frozen=True):
    """Holds only the parameters that have an effect: none at all if the shape is deactivated."""

    node: str
    name: str | None
    path: Path | None
    targets: Mapping[str, list[Value]]
    #: The values of each parameter that does not take a list.
    values: Mapping[str, list[Value]]
    #: The lists of each parameter that does.
    lists: Mapping[str, list[list[Value]]]
    patterns: list[re.Pattern[str]]
    message: str | None
    #: Whether breaking it is a `sh:Violation`, and not just worth a warning.
    rejects: bool

    @property
    def predicate(self) -> str | None:
        """The path, if it is a plain IRI."""
        return self.path.predicate if isinstance(self.path, Step) and not self.path.inverse else None

    @property
    def parameters(self) -> set[str]:
        return {*self.values, *self.lists}

    def links(self, parameter: str) -> list[str]:
        return [value for value in self.values.get(parameter, ()) if isinstance(value, str)]

    def count(self, parameter: str) -> int | None:
        return next((int(n.text) for n in self.values.get(parameter, ()) if isinstance(n, Literal)), None)

    def inner_shapes(self) -> Iterator[str]:
        for parameter in ONE_SHAPE:
            yield from self.links(parameter)
        for parameter in SHAPE_LISTS:
            for members in self.lists.get(parameter, ()):
                yield from (member for member in members if isinstance(member, str))
