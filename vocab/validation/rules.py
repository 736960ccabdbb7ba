"""The constraints that the screen understands, as functions. False means only "not plainly valid"."""

import operator
from collections.abc import Callable, Collection, Mapping, Sequence
from datetime import date
from decimal import Decimal
from functools import partial
from typing import Any

from domain.statements import Literal, Statement, Value, values_of
from domain.terms import TYPE
from vocab.literals import meaning
from vocab.model import Model
from vocab.shapes import SH, Shape
from vocab.shapes.shape import BOUNDS

Entities = Mapping[str, Sequence[Statement]]
ValueRule = Callable[[str | Literal, Entities], bool]
EntityRule = Callable[[Sequence[Statement]], bool]

_ORDERS: dict[str, Callable[[Any, Any], bool]] = {
    "minInclusive": operator.ge,
    "maxInclusive": operator.le,
    "minExclusive": operator.gt,
    "maxExclusive": operator.lt,
    "lessThan": operator.lt,
    "lessThanOrEquals": operator.le,
}
_UNDERSTOOD = {
    *("minCount", "maxCount", "class", "datatype", "nodeKind", "in", "hasValue"),
    *("minLength", "maxLength", "pattern", *_ORDERS),
}


def is_understood(model: Model, shape: Shape) -> bool:
    """Of a property shape. A `sh:node` that demands nothing, as `dash:ListShape`, does not count."""
    idle = set() if any(model.shapes[node].parameters for node in shape.links("node")) else {"node"}
    parameters = shape.parameters - idle
    return not parameters or (shape.predicate is not None and parameters <= _UNDERSTOOD)


def value_rules(model: Model, shape: Shape) -> list[ValueRule]:
    rules: list[ValueRule] = [partial(_has_datatype, datatype) for datatype in shape.links("datatype")]
    rules += [partial(_has_type, model.subclasses(kind)) for kind in shape.links("class")]
    rules += [partial(_is_of_kind, kind.removeprefix(SH)) for kind in shape.links("nodeKind")]
    rules += [partial(_is_among, frozenset(choices)) for choices in shape.lists.get("in", ())]
    rules += [partial(_has_text, pattern.search) for pattern in shape.patterns]
    rules += [partial(_is_within, name, bound) for name in BOUNDS for bound in shape.values.get(name, ())]
    if (shortest := shape.count("minLength")) is not None:
        rules.append(partial(_has_text, lambda text: len(text) >= shortest))
    if (longest := shape.count("maxLength")) is not None:
        rules.append(partial(_has_text, lambda text: len(text) <= longest))
    return rules


def entity_rules(shape: Shape, predicate: str) -> list[EntityRule]:
    rules: list[EntityRule] = [partial(_says, (predicate, v)) for v in shape.values.get("hasValue", ())]
    for name in ("lessThan", "lessThanOrEquals"):
        rules += [partial(_precedes, name, predicate, other) for other in shape.links(name)]
    return rules


def _has_datatype(datatype: str, value: Value, _: Entities) -> bool:
    return type(value) is Literal and value.datatype == datatype and meaning(value) is not None


def _has_type(kinds: Collection[str], value: Value, entities: Entities) -> bool:
    if type(value) is str:
        for predicate, kind in entities.get(value, ()):
            if predicate == TYPE and kind in kinds:
                return True
    return False


def _is_of_kind(kind: str, value: Value, _: Entities) -> bool:
    return ("Literal" if type(value) is Literal else "IRI") in kind


def _is_among(choices: Collection[Value], value: Value, _: Entities) -> bool:
    return value in choices


def _has_text(fits: Callable[[str], object], value: str | Literal, _: Entities) -> bool:
    return bool(fits(value.text if isinstance(value, Literal) else value))


def _is_within(order: str, bound: Value, value: Value, _: Entities) -> bool:
    return _in_order(order, value, bound)


def _says(statement: Statement, statements: Sequence[Statement]) -> bool:
    return statement in statements


def _precedes(order: str, predicate: str, other: str, statements: Sequence[Statement]) -> bool:
    later = values_of(statements, other)
    return all(
        isinstance(left, Literal) and all(_in_order(order, left, right) for right in later)
        for left in values_of(statements, predicate)
    )


def _in_order(order: str, left: Value, right: Value) -> bool:
    """Only for exact numbers and for dates, whose order leaves no room for two opinions."""
    if not isinstance(left, Literal) or not isinstance(right, Literal):
        return False
    first, second = meaning(left), meaning(right)
    kinds = {type(first), type(second)}
    return (kinds <= {int, Decimal} or kinds == {date}) and _ORDERS[order](first, second)
