"""RDF documents to statements and back, with every literal exactly as it was written."""

from vocab.rdf.reading import is_iri, is_language, parse, parse_body
from vocab.rdf.syntax import Syntax
from vocab.rdf.writing import literal_text, quads, serialize

__all__ = ["Syntax", "is_iri", "is_language", "literal_text", "parse", "parse_body", "quads", "serialize"]
