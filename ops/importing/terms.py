"""RDF terms as Jena writes them in a log or dump. A strict parser refuses its blank nodes and lax IRIs."""

import re
from urllib.parse import quote

from domain.statements import Literal, Statement, Value
from domain.terms import LANGUAGE_STRING, STRING, TYPE, XSD
from ops.importing.report import Finding, Report
from vocab.rdf import is_iri, is_language

#: An IRI may hold anything, so it ends at the first `>` that ends a token.
IRI = r"<(?:[^>]++|>(?![ \t]|\.?[ \t]*$))*+>"
NODE = rf"{IRI}|_:[\w:-]++(?:\.[\w:-]++)*+"
_PAIR = re.compile(
    rf"""[ \t]*+ (?P<predicate>{IRI}|a) [ \t]++ (?:
        (?P<node>{NODE})
      | "(?P<text>(?:[^"\\]++|\\.)*+)" (?: @(?P<language>[\w-]++) | \^\^(?P<datatype>{IRI}) )?
      | (?P<boolean>true|false)
      | (?P<double>[+-]?(?:[0-9]++\.?[0-9]*+|\.[0-9]++)[eE][+-]?[0-9]++)
      | (?P<decimal>[+-]?[0-9]*+\.[0-9]++)
      | (?P<integer>[+-]?[0-9]++)
    ) (?: [ \t]++ (?P<graph>{NODE}) )? [ \t]*+ \. [ \t]*+ (?:\#.*)?""",
    re.VERBOSE | re.DOTALL,
)
_ESCAPE = re.compile(r"\\(u[0-9A-Fa-f]{4}|U[0-9A-Fa-f]{8}|.)", re.DOTALL)
_CODE_POINT = re.compile(r"\\(u[0-9A-Fa-f]{4}|U[0-9A-Fa-f]{8})")
_ESCAPED = dict(zip("\\\"'nrtfb", "\\\"'\n\r\t\f\b", strict=True))
_STRAY_PERCENT = re.compile(r"%(?![0-9A-Fa-f]{2})")
_DEFAULT_GRAPHS = (None, "<urn:x-arq:DefaultGraph>", "<urn:x-arq:DefaultGraphNode>")


class Unreadable(Exception):
    """The message says what is wrong with the line."""


class InNamedGraph(Exception):
    """Fairspace keeps nothing there."""


def require_default(graph: str | None) -> None:
    if graph not in _DEFAULT_GRAPHS:
        raise InNamedGraph


class Terms:
    """A blank node is the string `_:label`. What would break a graph store is mended, and reported."""

    def __init__(self, report: Report) -> None:
        self._report = report
        self._nodes: dict[str, str] = {}
        self._mended: set[str] = set()
        self._languages: dict[str, str] = {}

    def statement(self, text: str) -> Statement:
        """From all that follows the subject, up to the full stop."""
        found = _PAIR.fullmatch(text)
        if found is None:
            raise Unreadable("this is not a triple")
        predicate, node, string, language, datatype, *_, graph = found.groups()
        if graph:
            require_default(graph)
        value: Value
        if node:
            value = self.node(node)
        elif string is None:
            kind = next(name for name in ("boolean", "double", "decimal", "integer") if found[name])
            value = Literal(found[kind], XSD + kind)
        else:
            string = _unescaped(string, _ESCAPE) if "\\" in string else string
            if language and (tag := self._language(language)):
                value = Literal(string, LANGUAGE_STRING, tag)
            else:
                value = Literal(string, self._datatype(datatype) if datatype else STRING)
        return TYPE if predicate == "a" else self._iri(predicate), value

    def node(self, token: str) -> str:
        return self._nodes.get(token) or self._nodes.setdefault(token, self._new_node(token))

    def _iri(self, token: str) -> str:
        if (iri := self.node(token)).startswith("_:"):
            raise Unreadable("a blank node stands where only an IRI can")
        return iri

    def _datatype(self, token: str) -> str:
        return STRING if (iri := self._iri(token)) == LANGUAGE_STRING else iri

    def _new_node(self, token: str) -> str:
        text = token[1:-1] if token[0] == "<" else token
        if text.startswith("_:"):
            return text
        text = _unescaped(text, _CODE_POINT) if "\\" in text else text
        if is_iri(text) and text not in self._mended:
            return text
        iri = _STRAY_PERCENT.sub("%25", quote(text, safe="%/:?#@!$&'()*+,;="))
        iri = iri if is_iri(iri) else "urn:fairspace:" + quote(text, safe="")
        while iri in self._mended or f"<{iri}>" in self._nodes:
            iri = iri + "-" if is_iri(iri + "-") else iri + "/"
        self._mended.add(iri)
        self._report.add(Finding.CHANGED, text, f"this cannot be an IRI here, and became <{iri}>")
        return iri

    def _language(self, tag: str) -> str:
        """Each tag has the spelling that came first, so that a deletion matches in any case."""
        if (key := tag.lower()) not in self._languages:
            self._languages[key] = tag if is_language(tag) else ""
            if not self._languages[key]:
                self._report.add(Finding.CHANGED, f"@{tag}", "this is no language tag; its texts have none")
        return self._languages[key]


def _unescaped(text: str, escape: re.Pattern[str]) -> str:
    try:
        plain = escape.sub(lambda found: _ESCAPED.get(found[1]) or chr(int(found[1][1:], 16)), text)
        # Java escapes a character beyond U+FFFF as two halves.
        return plain.encode("utf-16-le", "surrogatepass").decode("utf-16-le")
    except (ValueError, OverflowError):
        raise Unreadable("a backslash escape stands for no character") from None
