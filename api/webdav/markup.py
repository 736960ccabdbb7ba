"""WebDAV's XML. It is written as text, which is several times faster than building a tree."""

import re
from collections.abc import Iterable, Iterator
from http import HTTPStatus
from urllib.parse import quote
from xml.etree.ElementTree import Element, ParseError, fromstring, tostring
from xml.parsers import expat
from xml.sax.saxutils import quoteattr

from domain.errors import Invalid, TooLarge
from domain.iris import WEBDAV
from domain.terms import FS
from domain.things import Path

OWNCLOUD = "http://owncloud.org/ns"
HEADERS = {"content-type": "application/xml; charset=utf-8"}

_PREFIXES = {"DAV:": "d", FS: "ns1", OWNCLOUD: "oc"}
_DECLARED = " ".join(f'xmlns:{prefix}="{namespace}"' for namespace, prefix in _PREFIXES.items())
_SPECIAL = re.compile(r"[&<>\x00-\x08\x0b-\x1f\ufffe\uffff]")
_ESCAPES = {"&": "&amp;", "<": "&lt;", ">": "&gt;", "\r": "&#13;"}
#: A parser writes the namespace out in each name, so it takes memory for the product of these.
_MOST_NAMES, _NAMESPACE_CHARACTERS = 10_000, 1_000


def parse(body: bytes, nesting: int) -> Element:
    """A first pass, which expands nothing, refuses what would grow in the second."""
    depth = names = 0

    def refuse_dtd(*_: object) -> None:
        raise Invalid("The body has a DTD, which is not allowed.")

    def enter(_: str, attributes: dict[str, str]) -> None:
        nonlocal depth, names
        depth, names = depth + 1, names + 1 + len(attributes)
        if depth > nesting:
            raise Invalid(f"The XML is nested deeper than {nesting} (max-nesting).")
        if names > _MOST_NAMES:
            raise TooLarge(f"The XML has more than {_MOST_NAMES:,} elements and attributes.")
        if any(
            name.startswith("xmlns") and len(attributes[name]) > _NAMESPACE_CHARACTERS for name in attributes
        ):
            raise TooLarge(f"A namespace can have at most {_NAMESPACE_CHARACTERS:,} characters.")

    def leave(_: str) -> None:
        nonlocal depth
        depth -= 1

    screen = expat.ParserCreate()
    screen.StartDoctypeDeclHandler = refuse_dtd
    screen.StartElementHandler, screen.EndElementHandler = enter, leave
    try:
        screen.Parse(body, True)
        return fromstring(body)
    except (expat.ExpatError, ParseError, LookupError, ValueError) as error:
        raise Invalid(f"The body is not well-formed XML: {error}") from None


def _opening(root: str) -> str:
    return f'<?xml version="1.0" encoding="utf-8"?>\n<d:{root} {_DECLARED}>'


def document(root: str, content: str) -> bytes:
    return f"{_opening(root)}{content}</d:{root}>".encode()


def multistatus(responses: Iterable[str]) -> Iterator[bytes]:
    yield _opening("multistatus").encode()
    yield from map(str.encode, responses)
    yield b"</d:multistatus>"


def escape(text: str) -> str:
    """XML has no way to write most control characters."""
    return _SPECIAL.sub(lambda found: _ESCAPES.get(found[0], "\ufffd"), text)


def split(name: str) -> tuple[str, str]:
    """The namespace and local part of a `{namespace}name`."""
    namespace, _, local = name.rpartition("}")
    return namespace[1:], local


def tags(name: str) -> tuple[str, str]:
    namespace, local = split(name)
    if namespace in _PREFIXES:
        return f"<{_PREFIXES[namespace]}:{local}>", f"</{_PREFIXES[namespace]}:{local}>"
    if namespace == "http://www.w3.org/XML/1998/namespace":
        return f"<xml:{local}>", f"</xml:{local}>"
    return f"<{local} xmlns={quoteattr(namespace)}>", f"</{local}>"


def empty(name: str) -> str:
    return tags(name)[0][:-1] + "/>"


def verbatim(element: Element) -> str:
    """A client's element, as text that means the same wherever it is put."""
    element.tail = None
    return tostring(element, encoding="unicode").replace("\r", "&#13;")


def href(path: Path, is_folder: bool, mount: str = WEBDAV) -> str:
    return "/".join((mount, *(quote(name, safe="") for name in path))) + ("/" if is_folder else "")


def propstat(status: int, properties: Iterable[str]) -> str:
    line = f"HTTP/1.1 {status} {HTTPStatus(status).phrase}"
    return f"<d:propstat><d:prop>{''.join(properties)}</d:prop><d:status>{line}</d:status></d:propstat>"
