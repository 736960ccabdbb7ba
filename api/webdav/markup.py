"""Writing WebDAV's XML as text, which is several times faster than building a tree."""

import re
from collections.abc import Iterable
from http import HTTPStatus
from urllib.parse import quote
from xml.etree.ElementTree import Element, tostring
from xml.sax.saxutils import quoteattr

from domain.iris import WEBDAV
from domain.terms import FS
from domain.things import Path

OWNCLOUD = "http://owncloud.org/ns"
HEADERS = {"content-type": "application/xml; charset=utf-8"}

_PREFIXES = {"DAV:": "d", FS: "ns1", OWNCLOUD: "oc"}
_DECLARED = " ".join(f'xmlns:{prefix}="{namespace}"' for namespace, prefix in _PREFIXES.items())
_SPECIAL = re.compile(r"[&<>\x00-\x08\x0b-\x1f\ufffe\uffff]")
_ESCAPES = {"&": "&amp;", "<": "&lt;", ">": "&gt;", "\r": "&#13;"}


def opening(root: str) -> str:
    return f'<?xml version="1.0" encoding="utf-8"?>\n<d:{root} {_DECLARED}>'


def document(root: str, content: str) -> bytes:
    return f"{opening(root)}{content}</d:{root}>".encode()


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
