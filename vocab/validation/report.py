"""Words what pyshacl finds. Its own messages quote other entities, which the writer may not read."""

from collections.abc import Collection

from msgspec import Struct

from domain.errors import Violation
from domain.statements import Literal, Value
from domain.terms import XSD
from vocab.model import Model
from vocab.rdf import literal_text
from vocab.rdf.folding import is_label
from vocab.shapes import SH, Path, Shape, Step, short_name
from vocab.validation.nodes import Node

UNDECIDED = "undecided"
_LISTED = 20
_DEMANDS = {
    "class": "must link to an existing {}",
    "datatype": "must be a valid {}",
    "nodeKind": "must be {}",
    "minCount": "needs at least {}",
    "maxCount": "takes at most {}",
    "minInclusive": "must be at least {}",
    "maxInclusive": "must be at most {}",
    "minExclusive": "must be more than {}",
    "maxExclusive": "must be less than {}",
    "minLength": "must be at least {} characters long",
    "maxLength": "must be at most {} characters long",
    "pattern": "must match the pattern {}",
    "languageIn": "must be in one of the languages {}",
    "uniqueLang": "takes at most one value in each language",
    "equals": "must have the same values as {}",
    "disjoint": "must share no value with {}",
    "lessThan": "must be less than {}",
    "lessThanOrEquals": "must not be more than {}",
    "not": "must not fit {}",
    "and": "must fit all of: {}",
    "or": "must fit at least one of: {}",
    "xone": "must fit exactly one of: {}",
    "node": "must fit {}",
    "qualifiedMinCount": "needs at least {} of a certain kind",
    "qualifiedMaxCount": "takes at most {} of a certain kind",
    "hasValue": "must include {}",
    "in": "must be one of {}",
    UNDECIDED: "cannot be checked: it has values that cannot be compared, or its links run too deep",
}
_KINDS = {"IRI": "an IRI", "Literal": "a literal", "BlankNode": "a blank node"}
_EXAMPLES = {"date": "2024-01-31", "dateTime": "2024-01-31T14:30:00Z", "time": "14:30:00", "decimal": "1.5"}


class Finding(Struct, frozen=True):
    shape: Shape
    parameter: str
    focus: Node
    value: Node | None = None
    #: The predicate that a closed shape does not allow.
    stray: str | None = None


def violation(
    model: Model, finding: Finding, subject: str, own: Collection[Node], said: Collection[Node]
) -> Violation:
    """`own` holds the subject and its blank nodes, and `said` their values: no other value is shown."""
    shape, value = finding.shape, finding.value
    checked_here = finding.focus in own
    # A closed property shape finds its stray predicates on the values, not on the focus.
    is_own = checked_here and not (finding.stray and shape.path and value not in said)
    if not (value in said or value == subject) or (value is not None and is_label(value)):
        value = None
    message = shape.message or _message(model, finding)
    if not shape.message and not checked_here and not isinstance(finding.focus, Literal):
        message = f"In a linked entity: {message}"
    return Violation(
        message,
        subject,
        (finding.stray or shape.predicate) if is_own else None,
        literal_text(value) if isinstance(value, Literal) else value,
    )


def _message(model: Model, finding: Finding) -> str:
    shape, parameter = finding.shape, finding.parameter
    if finding.stray:
        return f"The model does not allow the property <{finding.stray}> here."
    what = "The value" if isinstance(finding.focus, Literal) else "The entity"
    if shape.path:
        what = f'"{shape.name or _path(shape.path)}"'
    listed = [item for items in shape.lists.get(parameter, ()) for item in items]
    given = shape.values.get(parameter, listed)
    words = [_argument(model, parameter, value) for value in given[:_LISTED]]
    if len(given) > _LISTED:
        words.append(f"and {len(given) - _LISTED} more")
    return f"{what} {_DEMANDS[parameter].format((', ' if listed else ' and ').join(words) or 'nothing')}."


def _argument(model: Model, parameter: str, value: Value) -> str:
    if isinstance(value, Literal):
        if parameter.endswith("Count"):
            return "1 value" if int(value.text) == 1 else f"{int(value.text)} values"
        if parameter == "pattern" or (value.datatype.startswith(XSD) and value.datatype != XSD + "string"):
            return value.text
        return literal_text(value)
    iri = str(value)
    match parameter:
        case "class":
            return model.classes.get(iri) or short_name(iri)
        case "datatype":
            example = _EXAMPLES.get(iri.removeprefix(XSD))
            name = "xsd:" + short_name(iri) if iri.startswith(XSD) else f"<{iri}>"
            return f"{name}, such as {example}" if example else name
        case "nodeKind":
            return " or ".join(_KINDS[kind] for kind in iri.removeprefix(SH).split("Or"))
        case "equals" | "disjoint" | "lessThan" | "lessThanOrEquals":
            names = (shape.name for shape in model.shapes.values() if shape.predicate == iri and shape.name)
            return f'"{next(names, short_name(iri))}"'
        case "not" | "and" | "or" | "xone" | "node":
            return _shape(model, model.shapes[iri])
    return "a blank node" if is_label(iri) else f"<{iri}>"


def _shape(model: Model, shape: Shape) -> str:
    if shape.name or not is_label(shape.node):
        return f'the shape "{shape.name or short_name(shape.node)}"'
    if shape.path:
        return f'a rule on "{_path(shape.path)}"'
    kinds = [_argument(model, name, iri) for name in ("class", "datatype") for iri in shape.links(name)]
    return f"the type {kinds[0]}" if kinds else "an unnamed shape"


def _path(path: Path) -> str:
    if isinstance(path, Step):
        return ("inverse of " if path.inverse else "") + short_name(path.predicate)
    return (" / " if path.kind == "sequence" else " or ").join(map(_path, path.parts))
