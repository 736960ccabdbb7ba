"""The one place that runs the parser, which must be shielded from input that overflows its stack."""

import re
from collections.abc import Iterator
from contextlib import contextmanager

import pyoxigraph as ox

from domain.errors import Invalid
from vocab.rdf.json_ld import prepare
from vocab.rdf.syntax import Malformed, Syntax

NO_TRIPLE_TERMS = "triple terms and annotations (RDF 1.2) are not supported"

_FORMATS = {
    Syntax.TURTLE: ox.RdfFormat.TURTLE,
    Syntax.JSON_LD: ox.RdfFormat.JSON_LD,
    Syntax.N_TRIPLES: ox.RdfFormat.N_TRIPLES,
}
# The opening of a triple term, and every token in which those two characters mean something else.
_TOKENS = re.compile(
    rb"""<< | <[^>]*+>? | \#[^\r\n]*+ | \\.
    | "{3}(?:[^"\\]++|\\.|"(?!""))*+(?:"{3})? | "(?:[^"\\]++|\\.)*+"?
    | '{3}(?:[^'\\]++|\\.|'(?!''))*+(?:'{3})? | '(?:[^'\\]++|\\.)*+'?""",
    re.VERBOSE | re.DOTALL,
)
_PLACE = re.compile(r"^Parser error (?:at|between) line .*?: ")
_CLEARER = {
    "No scheme found in an absolute IRI": "this IRI is relative; write it in full or declare a base",
    "Named graphs are not allowed": "named graphs are not supported; a node with @graph may have no @id",
    "No LoadDocumentCallback has been set to load remote contexts": (
        "remote JSON-LD contexts are not fetched; put the context in the document"
    ),
}


@contextmanager
def triples_of(body: bytes, syntax: Syntax, nesting: int, base: str | None) -> Iterator[Iterator[ox.Quad]]:
    """The triples of a UTF-8 document. For JSON-LD the caller must check IRIs and language tags."""
    if syntax is Syntax.JSON_LD:
        body = prepare(body, nesting)
    elif b"<<" in body:
        _refuse_triple_terms(body)
    try:
        # A strict JSON-LD parser drops in silence whatever has a bad IRI; a lenient one hands it over.
        lenient = syntax is Syntax.JSON_LD
        yield ox.parse(body, _FORMATS[syntax], base_iri=base, without_named_graphs=True, lenient=lenient)
    except SyntaxError as error:
        cause = " ".join(_PLACE.sub("", error.msg).split())[:300]
        raise Malformed(_CLEARER.get(cause, cause), error.lineno, error.offset) from None
    except (ValueError, OSError, MemoryError) as error:
        raise Invalid(f"The document cannot be read: {str(error)[:300]}") from None


def _refuse_triple_terms(body: bytes) -> None:
    for token in _TOKENS.finditer(body):
        if token[0] == b"<<":
            raise Malformed.after(body[: token.start()].decode(), NO_TRIPLE_TERMS)
