"""The one place that runs the parser, which some input would make overflow its stack or memory."""

import re
from collections.abc import Iterator
from contextlib import contextmanager

import pyoxigraph as ox

from domain.errors import Invalid, TooLarge
from vocab.rdf import json_ld, turtle
from vocab.rdf.syntax import Malformed, Syntax

_FORMATS = {
    Syntax.TURTLE: ox.RdfFormat.TURTLE,
    Syntax.JSON_LD: ox.RdfFormat.JSON_LD,
    Syntax.N_TRIPLES: ox.RdfFormat.N_TRIPLES,
}
_PLACE = re.compile(r"^Parser error (?:at|between) line .*?: ")
_CLEARER = {
    "No scheme found in an absolute IRI": "this IRI is relative; write it in full or declare a base",
    "Named graphs are not allowed": "named graphs are not supported; a node with @graph may have no @id",
    "No LoadDocumentCallback has been set to load remote contexts": (
        "remote JSON-LD contexts are not fetched; put the context in the document"
    ),
}


@contextmanager
def triples_of(body: bytes, syntax: Syntax, nesting: int, room: int) -> Iterator[Iterator[ox.Quad]]:
    """The triples of a UTF-8 document. For JSON-LD the caller must check IRIs and language tags."""
    if syntax is Syntax.JSON_LD:
        body = json_ld.prepare(body, nesting, room)
    elif syntax is Syntax.TURTLE or b"<<" in body:
        turtle.inspect(body, nesting, room)
    try:
        # A strict JSON-LD parser drops in silence whatever has a bad IRI; a lenient one hands it over.
        lenient = syntax is Syntax.JSON_LD
        yield ox.parse(body, _FORMATS[syntax], without_named_graphs=True, lenient=lenient)
    except SyntaxError as error:
        cause = " ".join(_PLACE.sub("", error.msg).split())[:300]
        raise Malformed(_CLEARER.get(cause, cause), error.lineno, error.offset) from None
    except MemoryError:
        raise TooLarge(
            "The document has a literal or IRI of over 16 MiB, which the parser cannot hold."
        ) from None
    except (ValueError, OSError) as error:
        raise Invalid(f"The document cannot be read: {str(error)[:300]}") from None
