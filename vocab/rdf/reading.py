"""From a document to statements by subject."""

from collections.abc import Iterable

import pyoxigraph as ox

from domain.errors import Invalid
from domain.statements import Literal, Statement, Value
from domain.terms import LANGUAGE_STRING
from vocab.rdf.encoding import as_utf8
from vocab.rdf.folding import fold
from vocab.rdf.syntax import Malformed, Syntax
from vocab.rdf.triples import NO_TRIPLE_TERMS, triples_of

#: How many values of one predicate are remembered, so that equal statements are one object in memory.
_REMEMBERED = 4096


def is_iri(text: str) -> bool:
    try:
        ox.NamedNode(text)
    except ValueError:
        return False
    return True


def parse(
    body: bytes, syntax: Syntax, *, nesting: int = 64, base: str | None = None
) -> dict[str, list[Statement]]:
    """Statements by the IRI of their subject, in the order of the document and without repeats."""
    reader = _Reader(check=syntax is Syntax.JSON_LD)
    with triples_of(as_utf8(body), syntax, nesting, base) as triples:
        graph = reader.read(triples)
    if reader.labels:
        fold(graph, nesting)
    return graph


def parse_body(body: bytes, syntax: Syntax, *, nesting: int) -> dict[str, list[Statement]]:
    """Turtle may end in a semicolon, as in Fairspace's manual. Any other open end may be half a value."""
    try:
        return parse(body, syntax, nesting=nesting)
    except Malformed:
        if syntax is not Syntax.TURTLE or not body[-100:].rstrip().endswith(b";"):
            raise
    return parse(body + b"\n.", syntax, nesting=nesting)


def parse_unfolded(turtle: str, *, label: str, base: str | None = None) -> dict[str, list[Statement]]:
    """Any Turtle graph. Its blank nodes are the strings `_:{label}0`, `_:{label}1` and so on."""
    with triples_of(turtle.encode(), Syntax.TURTLE, 0, base) as triples:
        return _Reader(check=False, label=label).read(triples)


class _Reader:
    def __init__(self, check: bool, label: str = "b") -> None:
        self.check = check
        self.label = label
        self.iris: dict[str, str] = {}
        self.labels: dict[str, str] = {}

    def read(self, triples: Iterable[ox.Quad]) -> dict[str, list[Statement]]:
        graph: dict[str, list[Statement]] = {}
        predicates: dict[str, tuple[str, dict[object, Statement]]] = {}
        statements: list[Statement] = []
        current = None
        for triple in triples:
            subject = triple.subject
            if current is None or subject != current:
                current = subject
                statements = graph.setdefault(self._node(subject), [])
            name = triple.predicate.value
            predicate, known = predicates.get(name) or predicates.setdefault(name, (self._iri(name), {}))
            term = triple.object
            statement = known.get(term)
            if statement is None:
                statement = (predicate, self._literal(term) if type(term) is ox.Literal else self._node(term))
                if len(known) < _REMEMBERED:
                    known[term] = statement
            statements.append(statement)
        for statements in graph.values():
            if len(set(statements)) < len(statements):
                statements[:] = dict.fromkeys(statements)
        return graph

    def _node(self, term: object) -> str:
        if type(term) is ox.NamedNode:
            return self._iri(term.value)
        if type(term) is ox.BlankNode:
            return self.labels.setdefault(term.value, f"_:{self.label}{len(self.labels)}")
        raise Malformed(NO_TRIPLE_TERMS)

    def _iri(self, text: str) -> str:
        if self.check and text not in self.iris and not is_iri(text):
            raise Malformed(
                f'"{text[:200]}" is not a valid absolute IRI; write it in full, or define it in the @context'
            )
        return self.iris.setdefault(text, text)

    def _literal(self, term: ox.Literal) -> Value:
        language = term.language
        if language is None:
            return Literal(term.value, self._iri(self._datatype(term)))
        if term.direction is not None:
            raise Invalid(f'The text in language "{language}" has a base direction, which is not supported.')
        try:
            ox.Literal("", language=language)
        except ValueError:
            raise Malformed(f'"{language[:200]}" is not a valid language tag') from None
        return Literal(term.value, LANGUAGE_STRING, language.lower())

    def _datatype(self, term: ox.Literal) -> str:
        datatype = term.datatype.value
        if self.check and datatype.endswith(("-ns#langString", "-ns#dirLangString")):
            raise Malformed(f"a value of the datatype <{datatype}> needs @language in place of @type")
        return datatype
