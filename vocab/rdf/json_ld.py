"""A look at JSON-LD before the parser gets it, for what would crash it or what it would lose."""

import json
from decimal import Decimal
from heapq import nlargest
from typing import Any

import msgspec
from msgspec import Struct

from vocab.rdf.room import JSON_BYTES, no_room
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
#: The parser copies every term in force wherever a context begins. It copies this much in the time that
#: it takes to read a byte, and holds a copy for each level.
_COPIED = 100
_ENCODER = msgspec.json.Encoder(decimal_format="number")


def prepare(body: bytes, nesting: int, room: int) -> bytes:
    if not body.strip():
        return b"[]"
    if sum(map(body.count, b"{[,")) * JSON_BYTES > room:
        raise no_room(room)
    try:
        document = json.loads(body.decode(), parse_float=Decimal, object_pairs_hook=_without_repeats)
        if not all(type(node) is dict for node in (document if type(document) is list else [document])):
            raise Malformed("JSON-LD is an object or an array of objects", 1, 1)
        inspection = _Inspection(nesting, room)
        inspection.visit(document, 0, _Scope())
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


class _Scope(Struct, frozen=True):
    """Upper bounds for the contexts in force, in bytes."""

    #: Of the IRI that one term stands for.
    longest: int = 0
    #: Of all terms.
    size: int = 0
    #: Of the copies that the parser holds.
    held: int = 0


class _Inspection:
    def __init__(self, nesting: int, room: int) -> None:
        self.nesting, self.room = nesting, room
        # A level of RDF takes an object and an array; the rest is for the envelope and the innermost value.
        self.deepest = 2 * nesting + 8
        self.changed = False
        self.copied = 0
        #: Terms that bring a context of their own wherever they are used.
        self.scoped: set[str] = set()

    def visit(self, node: Any, depth: int, scope: _Scope, opaque: bool = False, scoped: bool = False) -> None:
        """`opaque` is set within JSON literals, and `scoped` for the values of a term with a context."""
        if depth > self.deepest:
            raise too_deep("The JSON", self.nesting)
        if type(node) is list:
            for item in node:
                self.visit(item, depth + 1, scope, opaque, scoped)
            return
        if scoped or (type(node) is str and node in self.scoped):
            scope = self._entered(scope)
        if type(node) is not dict:
            return
        # Even in what looks like a JSON literal, since the parser may read it before it sees that.
        if "@context" in node:
            if _depth_over(node["@context"], self.deepest - depth):
                raise too_deep("The JSON", self.nesting)
            scope = self._with_context(node["@context"], scope)
        for key, value in node.items():
            if not opaque and key.startswith("@"):
                _refuse_unknown_keywords(key, value)
            if key != "@context" and (self.scoped or type(value) in (dict, list)):
                inner = key in self.scoped or (scoped and key in ("@list", "@set"))
                self.visit(value, depth + 1, scope, opaque or key == "@value", inner)
        if not opaque and type(node.get("@value")) is Decimal:
            self._keep_decimal(node)

    def _with_context(self, contexts: Any, scope: _Scope) -> _Scope:
        own = []
        for context in contexts if type(contexts) is list else [contexts]:
            if type(context) is dict:
                _refuse_long_definitions(context)
                texts = (sum(map(len, _names(*entry))) for entry in context.items())
                longest = scope.longest + sum(nlargest(_LONGEST_DEFINITION + 2, texts))
                scope = _Scope(longest, scope.size + len(context) * (longest + JSON_BYTES), scope.held)
                for term, definition in context.items():
                    if type(definition) is dict and "@context" in definition:
                        own.append((term, definition["@context"]))
        scope = widest = self._entered(scope)
        for term, context in own:
            self.scoped.add(term)
            inner = self._with_context(context, scope)
            size = widest.size + inner.size - scope.size
            widest = _Scope(max(widest.longest, inner.longest), size, scope.held)
        return widest

    def _entered(self, scope: _Scope) -> _Scope:
        self.copied += scope.size
        if max(scope.held + scope.size, self.copied // _COPIED) > self.room:
            raise no_room(self.room)
        return _Scope(scope.longest, scope.size, scope.held + scope.size)

    def _keep_decimal(self, node: dict[str, Any]) -> None:
        """Forms send 1.5 as a JSON number, which the standard turns into 1.5E0: not a valid decimal."""
        number = node["@value"]
        is_decimal = str(node.get("@type")).endswith(("XMLSchema#decimal", "xsd:decimal"))
        if is_decimal and abs(number.adjusted()) < _LARGEST_EXPONENT:
            node["@value"] = format(number, "f")
            self.changed = True


def _depth_over(node: Any, levels: int) -> bool:
    inner = node.values() if type(node) is dict else node if type(node) is list else ()
    return levels < 0 or any(_depth_over(each, levels - 1) for each in inner)


def _refuse_unknown_keywords(key: str, value: Any) -> None:
    if key not in _KEYWORDS:
        raise Malformed(f'"{key[:200]}" is not a JSON-LD keyword that can stand here')
    if key in ("@id", "@type"):
        for name in value if type(value) is list else [value]:
            if type(name) is str and name.startswith("@") and name != "@json":
                raise Malformed(f'the {key} "{name[:200]}" is not an IRI')


def _names(term: str, definition: Any) -> list[str]:
    parts = definition.values() if type(definition) is dict else [definition]
    return [term, *(part for part in parts if type(part) is str)]


def _refuse_long_definitions(context: dict[str, Any]) -> None:
    needs = {
        term: {used for name in _names(term, definition) for used in (name, name.partition(":")[0])} - {term}
        for term, definition in context.items()
    }
    for _ in range(_LONGEST_DEFINITION):
        needs = {term: used for term, used in needs.items() if any(name in needs for name in used)}
    if needs:
        term = next(iter(needs))[:200]
        raise Malformed(
            f'the context defines "{term}" in a circle, or through over {_LONGEST_DEFINITION} other terms'
        )
