"""What is said about a thing: RDF without blank node labels.

A blank node is the value of exactly one statement and is equal to any other of the same structure, so
descriptions can be compared with `==` and subtracted as sets.

A link is a plain string. In events and in the catalog it is the target's id. Everywhere else it is the
target's IRI; `relink` converts.
"""

from __future__ import annotations

from collections.abc import Callable, Container, Iterable, Iterator, Mapping, Sequence

import msgspec
from msgspec import Struct

from domain.terms import STRING


class Literal(Struct, frozen=True, array_like=True, gc=False, tag="literal"):
    """Exactly as it was sent. With a language, the datatype is `rdf:langString`."""

    text: str
    datatype: str = STRING
    language: str = ""


class Blank(Struct, frozen=True, array_like=True, gc=False, tag="blank"):
    """Build it with `blank`, which puts the statements in their one order."""

    statements: tuple[Statement, ...]


class Items(Struct, frozen=True, array_like=True, gc=False, tag="list"):
    """A well-formed RDF list of at least one value. The empty list is a link to `rdf:nil`."""

    values: tuple[Value, ...]


Value = str | Literal | Blank | Items
#: A predicate's IRI and a value.
Statement = tuple[str, Value]
#: Statements by the IRI of their subject.
Graph = Mapping[str, Sequence[Statement]]


def blank(statements: Iterable[Statement]) -> Blank:
    return Blank(tuple(sorted(set(statements), key=msgspec.json.encode)))


def caseless(statement: Statement) -> Statement:
    """With its language tags in lower case. Tags keep their spelling, but `en-GB` is `en-gb`."""
    predicate, value = statement
    if type(value) is Literal:
        tag = value.language
        return (predicate, Literal(value.text, value.datatype, tag.lower())) if tag else statement
    if type(value) is Blank:
        return predicate, blank(map(caseless, value.statements))
    if type(value) is Items:
        return predicate, Items(tuple(caseless(("", item))[1] for item in value.values))
    return statement


def values_of(statements: Iterable[Statement], predicate: str) -> list[Value]:
    return [value for said, value in statements if said == predicate]


def texts_of(statements: Iterable[Statement], predicate: str) -> list[str]:
    return [value.text for said, value in statements if said == predicate and type(value) is Literal]


def links_of(statements: Iterable[Statement], predicate: str) -> list[str]:
    return [value for said, value in statements if said == predicate and type(value) is str]


def links_in(value: Value) -> Iterator[str]:
    """Every link in a value, however deep."""
    if isinstance(value, str):
        yield value
    elif isinstance(value, Blank):
        for _, inner in value.statements:
            yield from links_in(inner)
    elif isinstance(value, Items):
        for inner in value.values:
            yield from links_in(inner)


def all_links(statements: Iterable[Statement]) -> set[str]:
    found = set()
    for _, value in statements:
        if type(value) is str:
            found.add(value)
        elif type(value) is not Literal:
            found.update(links_in(value))
    return found


def relink(statements: Iterable[Statement], rename: Callable[[str], str | None]) -> list[Statement]:
    """Rename every link. A statement that holds a link for which `rename` gives None is left out."""
    result: list[Statement] = []
    for statement in statements:
        predicate, value = statement
        if type(value) is Literal:
            result.append(statement)
        elif (renamed := rename(value) if type(value) is str else _relinked(value, rename)) is not None:
            result.append((predicate, renamed))
    return result


def without_links(value: Value, gone: Container[str]) -> Value | None:
    """What is left of a value when some links are taken out of it, if anything."""
    if isinstance(value, Blank):
        kept = ((predicate, without_links(inner, gone)) for predicate, inner in value.statements)
        return blank((predicate, inner) for predicate, inner in kept if inner is not None)
    if isinstance(value, Items):
        items = tuple(item for each in value.values if (item := without_links(each, gone)) is not None)
        return Items(items) if items else None
    return None if isinstance(value, str) and value in gone else value


def _relinked(value: Value, rename: Callable[[str], str | None]) -> Value | None:
    if isinstance(value, Blank):
        inner = relink(value.statements, rename)
        return blank(inner) if len(inner) == len(value.statements) else None
    assert isinstance(value, Items)
    cells = relink((("", item) for item in value.values), rename)
    return Items(tuple(item for _, item in cells)) if len(cells) == len(value.values) else None
