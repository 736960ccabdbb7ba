"""From statements to text. RDF libraries respell numbers and dates, so this writes the syntaxes itself.

A subject or link that starts with `_:` is written as a blank node with that label.
"""

import re
from collections.abc import Iterable, Iterator, Mapping
from itertools import count

# JSON's escapes are all valid in Turtle and N-Triples, and this one is written in C.
from json.encoder import encode_basestring as quoted
from typing import Any

import msgspec

from domain.statements import Blank, Graph, Items, Literal, Statement, Value
from domain.terms import EMPTY_LIST, FIRST, FS, RDF, RDFS, REST, STRING, TYPE, XSD
from vocab.rdf.syntax import Syntax

PREFIXES = {
    FS: "fs",
    RDF: "rdf",
    RDFS: "rdfs",
    XSD: "xsd",
    "http://www.w3.org/ns/shacl#": "sh",
    "http://www.w3.org/ns/dcat#": "dcat",
    "http://datashapes.org/dash#": "dash",
}
_LOCAL_NAME = re.compile(r"[A-Za-z][A-Za-z0-9_]*")
# The integers that JavaScript holds exactly, in the spelling that a JSON-LD reader gives back.
_NATIVE_INTEGER = re.compile(r"0|-?[1-9][0-9]{0,14}")


def serialize(graph: Graph, syntax: Syntax) -> bytes:
    if syntax is Syntax.JSON_LD:
        return msgspec.json.encode(_JsonLd(graph).nodes)
    if syntax is Syntax.TURTLE:
        return _Turtle().document(graph).encode()
    labels = count()
    return "".join(_lines(_node(iri), said, " .\n", labels) for iri, said in graph.items()).encode()


def triples(subject: str, statements: Iterable[Statement], labels: Iterator[int]) -> str:
    """N-Triples for one subject."""
    return _lines(f"<{subject}>", statements, " .\n", labels)


def quads(subject: str, statements: Iterable[Statement], graph: str | None, labels: Iterator[int]) -> str:
    """N-Quads for one subject in a named graph, or in the default one."""
    return _lines(f"<{subject}>", statements, f" <{graph}> .\n" if graph else " .\n", labels)


def literal_text(literal: Literal) -> str:
    """As in N-Triples."""
    if literal.datatype == STRING:
        return quoted(literal.text)
    if literal.language:
        return f"{quoted(literal.text)}@{literal.language}"
    return f"{quoted(literal.text)}^^<{literal.datatype}>"


def _node(name: str) -> str:
    return name if name.startswith("_:") else f"<{name}>"


def _lines(subject: str, statements: Iterable[Statement], end: str, labels: Iterator[int]) -> str:
    lines = []
    for predicate, value in statements:
        if type(value) is str:
            lines.append(f"{subject} <{predicate}> {_node(value)}{end}")
        elif type(value) is Literal:
            lines.append(f"{subject} <{predicate}> {literal_text(value)}{end}")
        elif type(value) is Blank:
            label = f"_:b{next(labels)}"
            lines += f"{subject} <{predicate}> {label}{end}", _lines(label, value.statements, end, labels)
        elif type(value) is Items:
            holder = f"{subject} <{predicate}>"
            for item in value.values:
                label = f"_:b{next(labels)}"
                lines += f"{holder} {label}{end}", _lines(label, [(FIRST, item)], end, labels)
                holder = f"{label} <{REST}>"
            lines.append(f"{holder} <{EMPTY_LIST}>{end}")
    return "".join(lines)


class _Turtle:
    def __init__(self) -> None:
        self.used: dict[str, str] = {}

    def document(self, graph: Graph) -> str:
        blocks = [f"{self._name(iri)} {self._said(said, 1)} .\n" for iri, said in graph.items() if said]
        head = "".join(f"@prefix {prefix}: <{iri}> .\n" for prefix, iri in sorted(self.used.items()))
        return "\n".join([head, *blocks] if head else blocks)

    def _said(self, statements: Iterable[Statement], depth: int) -> str:
        return (" ;\n" + "    " * depth).join(
            [
                f"{'a' if predicate == TYPE else self._name(predicate)} {self._value(value, depth)}"
                for predicate, value in statements
            ]
        )

    def _value(self, value: Value, depth: int) -> str:
        if isinstance(value, str):
            return self._name(value)
        if isinstance(value, Blank):
            return f"[ {self._said(value.statements, depth + 1)} ]"
        if isinstance(value, Items):
            return f"( {' '.join([self._value(item, depth) for item in value.values])} )"
        if value.language or value.datatype == STRING:
            return literal_text(value)
        return f"{quoted(value.text)}^^{self._name(value.datatype)}"

    def _name(self, iri: str) -> str:
        cut = iri.rfind("#") + 1
        if (prefix := PREFIXES.get(iri[:cut])) and _LOCAL_NAME.fullmatch(iri, cut):
            self.used[prefix] = iri[:cut]
            return f"{prefix}:{iri[cut:]}"
        return _node(iri)


class _JsonLd:
    """Expanded and flat: every blank node is a top-level node, which is where web clients look for it."""

    def __init__(self, graph: Graph) -> None:
        self.nodes: list[dict[str, Any]] = []
        self.labels = count()
        for iri, statements in graph.items():
            if statements:
                self._add(iri, statements)

    def _add(self, name: str, statements: Iterable[Statement]) -> None:
        node: dict[str, Any] = {"@id": name}
        self.nodes.append(node)
        for predicate, value in statements:
            if predicate == TYPE and type(value) is str:
                node.setdefault("@type", []).append(value)
            else:
                node.setdefault(predicate, []).append(self._value(value))

    def _value(self, value: Value) -> Mapping[str, Any]:
        if isinstance(value, str):
            return {"@id": value}
        if isinstance(value, Items):
            return {"@list": [self._value(item) for item in value.values]}
        if isinstance(value, Blank):
            label = f"_:b{next(self.labels)}"
            self._add(label, value.statements)
            return {"@id": label}
        if value.language:
            return {"@value": value.text, "@language": value.language}
        if value.datatype == STRING:
            return {"@value": value.text}
        if value.datatype == XSD + "boolean" and value.text in ("true", "false"):
            return {"@value": value.text == "true"}
        if value.datatype == XSD + "integer" and _NATIVE_INTEGER.fullmatch(value.text):
            return {"@value": int(value.text)}
        return {"@value": value.text, "@type": value.datatype}
