"""From a document to statements by subject."""

from collections.abc import Callable, Iterable
from functools import cache, partial

import pyoxigraph as ox

from domain.errors import Invalid
from domain.statements import Literal, Statement
from domain.terms import LANGUAGE_STRING
from vocab.rdf.encoding import as_utf8
from vocab.rdf.folding import fold
from vocab.rdf.room import BLANK_BYTES, TRIPLE_BYTES, fitting, no_room, room_for
from vocab.rdf.syntax import Malformed, Syntax
from vocab.rdf.triples import triples_of
from vocab.rdf.turtle import NO_TRIPLE_TERMS, tag_spellings

#: How many values of one predicate are remembered, so that equal statements are one object in memory.
_REMEMBERED = 4096
#: A longer value is not remembered, so that it counts each time that it is used.
_SHORT = 1000
#: For files of the model, to which the limits on requests do not apply.
_ANY_SIZE, _ANY_NESTING = 1 << 40, 1000


def is_iri(text: str) -> bool:
    try:
        ox.NamedNode(text)
    except ValueError:
        return False
    return True


def is_language(tag: str) -> bool:
    try:
        ox.Literal("", language=tag)
    except ValueError:
        return False
    return True


def parse(
    body: bytes, syntax: Syntax, *, nesting: int = 64, limit: int = _ANY_SIZE
) -> dict[str, list[Statement]]:
    """Statements by the IRI of their subject, in the order of the document and without repeats.

    `limit` is the size that a body may have.
    """
    body, room, is_json = as_utf8(body), room_for(len(body), limit), syntax is Syntax.JSON_LD
    reader = _Reader(room, check=is_json, spellings=dict if is_json else partial(tag_spellings, body))
    with triples_of(body, syntax, nesting, room) as triples:
        graph = reader.read(triples)
    if reader.labels:
        fold(graph, nesting)
    return graph


def parse_body(body: bytes, syntax: Syntax, *, nesting: int, limit: int) -> dict[str, list[Statement]]:
    """Turtle may end in a semicolon, as in Fairspace's manual. Any other open end may be half a value."""
    try:
        return parse(body, syntax, nesting=nesting, limit=limit)
    except Malformed:
        if syntax is not Syntax.TURTLE or not body[-100:].rstrip().endswith(b";"):
            raise
    return parse(body + b"\n.", syntax, nesting=nesting, limit=limit)


def parse_unfolded(turtle: str, *, label: str) -> dict[str, list[Statement]]:
    """Any Turtle graph, with tags in lower case. Its blank nodes are `_:{label}0`, `_:{label}1` and so on."""
    room = room_for(len(turtle), _ANY_SIZE)
    with triples_of(turtle.encode(), Syntax.TURTLE, _ANY_NESTING, room) as triples:
        return _Reader(room, label=label).read(triples)


class _Reader:
    def __init__(
        self,
        room: int,
        *,
        check: bool = False,
        label: str = "b",
        spellings: Callable[[], dict[str, str]] = dict,
    ) -> None:
        self.room = room
        self.check = check
        self.label = label
        self.spellings = cache(spellings)
        self.iris: dict[str, str] = {}
        self.labels: dict[str, str] = {}

    def read(self, triples: Iterable[ox.Quad]) -> dict[str, list[Statement]]:
        graph: dict[str, list[Statement]] = {}
        predicates: dict[str, tuple[str, dict[object, Statement]]] = {}
        statements: list[Statement] = []
        current, left, subject_size = None, self.room, 0
        for triple in fitting(triples, TRIPLE_BYTES, self.room):
            subject = triple.subject
            if current is None or subject != current:
                current, node = subject, self._node(subject)
                statements, subject_size = graph.setdefault(node, []), len(node)
            name = triple.predicate.value
            predicate, known = predicates.get(name) or predicates.setdefault(name, (self._iri(name), {}))
            term = triple.object
            statement = known.get(term)
            if statement is None:
                if type(term) is ox.Literal:
                    literal = self._literal(term)
                    statement, size = (
                        (predicate, literal),
                        len(literal.text) + len(literal.datatype) + len(literal.language),
                    )
                else:
                    link = self._node(term)
                    statement, size = (predicate, link), BLANK_BYTES if link[0] == "_" else len(link)
                left -= size
                if len(known) < _REMEMBERED and size < _SHORT:
                    known[term] = statement
            statements.append(statement)
            if (left := left - subject_size - len(name)) < 0:
                raise no_room(self.room)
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

    def _literal(self, term: ox.Literal) -> Literal:
        language = term.language
        if language is None:
            return Literal(term.value, self._iri(self._datatype(term)))
        if term.direction is not None:
            raise Invalid(f'The text in language "{language}" has a base direction, which is not supported.')
        if self.check and not is_language(language):
            raise Malformed(f'"{language[:200]}" is not a valid language tag')
        # One spelling for each tag, or a statement could be there twice.
        return Literal(term.value, LANGUAGE_STRING, self.spellings().setdefault(language.lower(), language))

    def _datatype(self, term: ox.Literal) -> str:
        datatype = term.datatype.value
        if self.check and datatype.endswith(("-ns#langString", "-ns#dirLangString")):
            raise Malformed(f"a value of the datatype <{datatype}> needs @language in place of @type")
        return datatype
