"""A look at JSON-LD before the parser gets it, for what would crash it or what it would lose."""

import json
from decimal import Decimal
from typing import Any

import msgspec

from vocab.rdf.syntax import Malformed, too_deep

_KEYWORDS = frozenset(
    "@" + word
    for group in (
        ("context", "direction", "graph", "id", "included", "index", "language"),
        ("list", "nest", "none", "reverse", "set", "type", "value"),
    )
    for word in group
)
#: The parser recurses once for each term that a context defines by way of another.
_LONGEST_DEFINITION = 16
_LARGEST_EXPONENT = 400
_ENCODER = msgspec.json.Encoder(decimal_format="number")


def prepare(body: bytes, nesting: int) -> bytes:
    if not body.strip():
        return b"[]"
    try:
        document = json.loads(body.decode(), parse_float=Decimal, object_pairs_hook=_without_repeats)
        if not all(type(node) is dict for node in (document if type(document) is list else [document])):
            raise Malformed("JSON-LD is an object or an array of objects", 1, 1)
        inspection = _Inspection(nesting)
        inspection.visit(document, 0)
        return _ENCODER.encode(document) if inspection.changed else body
    except json.JSONDecodeError as error:
        raise Malformed(error.msg.removesuffix(" at"), error.lineno, error.colno) from None
    except RecursionError:
        raise too_deep("The JSON", nesting) from None
    except (ValueError, ArithmeticError):
        raise Malformed("a number is too large, or a string is not valid Unicode") from None


def _without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    node = dict(pairs)
    if len(node) < len(pairs):
        seen = set()
        for key, _ in pairs:
            if key in seen:
                raise Malformed(f'the key "{key[:200]}" occurs twice in one object')
            seen.add(key)
    return node


class _Inspection:
    def __init__(self, nesting: int) -> None:
        self.nesting = nesting
        # A level of RDF takes an object and an array; the rest is for the envelope and the innermost value.
        self.deepest = 2 * nesting + 8
        self.changed = False

    def visit(self, node: Any, depth: int, opaque: bool = False) -> None:
        """`opaque` is set within contexts and JSON literals, whose keys are not those of a node."""
        if depth > self.deepest:
            raise too_deep("The JSON", self.nesting)
        if type(node) is list:
            for item in node:
                self.visit(item, depth + 1, opaque)
        elif type(node) is dict:
            for key, value in node.items():
                if key == "@context":
                    for context in value if type(value) is list else [value]:
                        _refuse_long_definitions(context)
                if not opaque and key.startswith("@"):
                    _refuse_unknown_keywords(key, value)
                if type(value) in (dict, list):
                    self.visit(value, depth + 1, opaque or key in ("@context", "@value"))
            if not opaque and type(node.get("@value")) is Decimal:
                self._keep_decimal(node)

    def _keep_decimal(self, node: dict[str, Any]) -> None:
        """Forms send 1.5 as a JSON number, which the standard turns into 1.5E0: not a valid decimal."""
        number = node["@value"]
        is_decimal = str(node.get("@type")).endswith(("XMLSchema#decimal", "xsd:decimal"))
        if is_decimal and abs(number.adjusted()) < _LARGEST_EXPONENT:
            node["@value"] = format(number, "f")
            self.changed = True


def _refuse_unknown_keywords(key: str, value: Any) -> None:
    if key not in _KEYWORDS:
        raise Malformed(f'"{key[:200]}" is not a JSON-LD keyword that can stand here')
    if key in ("@id", "@type"):
        for name in value if type(value) is list else [value]:
            if type(name) is str and name.startswith("@") and name != "@json":
                raise Malformed(f'the {key} "{name[:200]}" is not an IRI')


def _refuse_long_definitions(context: Any) -> None:
    if type(context) is not dict:
        return
    needs = {}
    for term, definition in context.items():
        parts = definition.values() if type(definition) is dict else [definition]
        names = [term, *(part for part in parts if type(part) is str)]
        needs[term] = {used for name in names for used in (name, name.partition(":")[0])} - {term}
    for _ in range(_LONGEST_DEFINITION):
        needs = {term: used for term, used in needs.items() if any(name in needs for name in used)}
    if needs:
        term = next(iter(needs))[:200]
        raise Malformed(
            f'the context defines "{term}" in a circle, or through over {_LONGEST_DEFINITION} other terms'
        )
