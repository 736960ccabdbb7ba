"""Example queries, made from whatever the model is."""

import re
from collections.abc import Iterator
from functools import lru_cache

from msgspec import Struct

from api.service.metadata import entities
from domain import terms
from domain.terms import FS, XSD
from vocab.default_views import is_term_list
from vocab.literals import NUMBER_TYPES
from vocab.model import Model, Property

_KNOWN = {terms.RDFS: "rdfs", FS: "fs", XSD: "xsd"}
_SPLIT = re.compile(r"(.*[#/])([A-Za-z_][\w-]*)", re.ASCII)
_CLASSES = 6


class Example(Struct, frozen=True):
    title: str
    query: str


def _example(title: str, text: str) -> Example:
    """Shortens the IRIs in the text, and declares their prefixes."""
    prefixes = {space: name for space, name in _KNOWN.items() if f"{name}:" in text}

    def shortened(found: re.Match[str]) -> str:
        if not (parts := _SPLIT.fullmatch(found[1])):
            return found[0]
        own = len(prefixes.keys() - _KNOWN.keys())
        return f"{prefixes.setdefault(parts[1], _KNOWN.get(parts[1]) or f'model{own or str()}')}:{parts[2]}"

    body = re.sub(r"<([^<>\s]+)>", shortened, text)
    return Example(
        title, "".join(f"PREFIX {name}: <{space}>\n" for space, name in prefixes.items()) + f"\n{body}"
    )


def _select(head: str, patterns: list[str], tail: str, live: str = "?thing") -> str:
    lines = [*patterns, f"FILTER NOT EXISTS {{ {live} fs:dateDeleted ?deleted }}"]
    return f"SELECT {head}\nWHERE {{\n" + "".join(f"  {line}\n" for line in lines) + f"}}\n{tail}\n"


def _variables(properties: list[Property]) -> Iterator[tuple[Property, str]]:
    taken = {"thing", "label", "deleted"}
    for each in properties:
        name = "_".join(re.findall("[a-z0-9]+", each.name.lower())) or "value"
        while name in taken:
            name += "_"
        taken.add(name)
        yield each, f"?{name}"


def _of_class(model: Model, kind: str, name: str) -> Iterator[Example]:
    own = [each for each in model.properties(kind) if each.predicate not in (terms.LABEL, terms.COMMENT)]
    shown, is_one = (
        dict(_variables([each for each in own if each.max_count == 1][:4])),
        f"?thing a <{kind}> .",
    )
    optional = [
        f"OPTIONAL {{ ?thing <{each.predicate}>{'/rdfs:label' * bool(each.target_class)} {variable} }}"
        for each, variable in shown.items()
    ]
    head, patterns = (
        " ".join(["?thing ?label", *shown.values()]),
        [is_one, "?thing rdfs:label ?label .", *optional],
    )
    yield _example("As a table", _select(head, patterns, "ORDER BY ?label\nLIMIT 100"))
    if link := next((each for each in own if each.target_class), None):
        patterns = [is_one, f"?thing <{link.predicate}>/rdfs:label ?value ."]
        tail = "GROUP BY ?value\nORDER BY DESC(?count)\nLIMIT 100"
        yield _example(f"Count by {link.name}", _select("?value (COUNT(?thing) AS ?count)", patterns, tail))
    if number := next((each for each in own if each.datatype in NUMBER_TYPES), None):
        head = "(MIN(?value) AS ?least) (AVG(?value) AS ?mean) (MAX(?value) AS ?most)"
        yield _example(
            f"Range of {number.name}", _select(head, [is_one, f"?thing <{number.predicate}> ?value ."], "")
        )
    if about := next((each for each in model.properties(FS + "File") if each.target_class == kind), None):
        patterns = [f"?file a fs:File ; <{about.predicate}> ?thing .", "?thing rdfs:label ?label ."]
        yield _example(f"Files of each {name}", _select("?label ?file", patterns, "LIMIT 100", "?file"))


@lru_cache(1)
def examples(model: Model) -> dict[str, list[Example]]:
    """By heading."""
    newest = ["?file a fs:File ; fs:dateCreated ?created ; fs:createdBy/rdfs:label ?author ."]
    below = ["?collection a fs:Collection .", "?file fs:belongsTo+ ?collection ; a fs:File ."]
    found = {
        "Overview": [
            _example(
                "How many of each type",
                _select(
                    "?type (COUNT(?thing) AS ?count)",
                    ["?thing a ?type ."],
                    "GROUP BY ?type\nORDER BY DESC(?count)",
                ),
            ),
            _example(
                "The newest files",
                _select("?file ?created ?author", newest, "ORDER BY DESC(?created)\nLIMIT 20", "?file"),
            ),
            _example(
                "Files in each collection",
                _select("?collection (COUNT(?file) AS ?files)", below, "GROUP BY ?collection", "?file"),
            ),
        ]
    }
    kinds = [(kind, name) for kind, name in entities.classes(model).items() if not is_term_list(model, kind)]
    return found | {name: list(_of_class(model, kind, name)) for kind, name in kinds[:_CLASSES]}
