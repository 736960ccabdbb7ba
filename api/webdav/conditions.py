"""Conditional requests: HTTP's own headers, and WebDAV's If."""

import re

from msgspec import Struct

from api.http.errors import HttpError
from api.http.requests import Request
from api.http.times import from_http_date
from api.webdav.exchange import Exchange
from domain.decisions.files import version_of
from domain.decisions.tree import Tree
from domain.errors import Forbidden, Invalid, PreconditionFailed
from domain.iris import Iris
from domain.state import Place
from domain.things import Id, Path, Version

_HEADERS = ("if", "if-match", "if-none-match", "if-modified-since", "if-unmodified-since")
#: Each costs look-ups under the log's lock.
_MOST_LISTS = 256
# A folder's entity tag holds an IRI, and so may hold commas and brackets.
_ETAG = re.compile(r'(W/)?("[^"]*")')
_IF_PART = re.compile(
    r'\s*+(?:<(?P<uri>[^>]*)>|\[\s*+(?:W/)?(?P<etag>"[^"]*"|[^\]\s]*+)\s*+\]|(?P<mark>[()]|not\b))', re.I
)


def entity_tag(iri: str, version: Version | None) -> str:
    return file_tag(version.file, version.position) if version else f'"{iri}"'


def file_tag(file: Id, position: int) -> str:
    """Short, as some clients fit two tags and a lock token in 200 bytes, and proxies limit headers.

    Files that one commit wrote can later take each other's names, so its position is not enough.
    """
    return f'"{file[-12:]}_{position}"'


def tag_of(iris: Iris, place: Place | None, version: Version | None = None) -> str | None:
    if place is None:
        return None
    version = version or place.node.latest
    return entity_tag(iris.node(place.path), version)


class _Test(Struct, frozen=True):
    negated: bool
    token: str | None
    etag: str | None


class Conditions:
    def __init__(self, exchange: Exchange) -> None:
        self._exchange = exchange
        self._lists = self._parse_if(exchange.headers["if"]) if "if" in exchange.headers else []

    def attach(self) -> None:
        """Make them part of the visit, so that a change checks them under the log's lock."""
        exchange = self._exchange
        if any(name in exchange.headers for name in _HEADERS):
            exchange.visit.tokens = frozenset(
                test.token for _, tests in self._lists for test in tests if test.token
            )
            exchange.visit.precondition = self._check

    def _parse_if(self, header: str) -> list[tuple[Path | None, list[_Test]]]:
        lists: list[tuple[Path | None, list[_Test]]] = []
        path: Path | None = self._exchange.path
        inside, negated, offset = False, False, 0
        while part := _IF_PART.match(header, offset):
            offset, mark = part.end(), (part["mark"] or "").lower()
            if mark == "(" and not inside:
                lists.append((path, []))
                inside = True
            elif mark == ")" and inside and lists[-1][1] and not negated:
                inside = False
            elif mark == "not" and inside:
                negated = True
            elif inside and not mark:
                lists[-1][1].append(_Test(negated, part["uri"], part["etag"]))
                negated = False
            elif part["uri"] is not None:
                path = self._exchange.path_at(part["uri"])
            else:
                raise Invalid("The If header is malformed.")
        if inside or not lists or offset != len(header):
            raise Invalid("The If header is malformed.")
        if len(lists) > _MOST_LISTS:
            raise Invalid(f"The If header can have at most {_MOST_LISTS} lists.")
        return lists

    def _check(self, tree: Tree) -> None:
        exchange, headers = self._exchange, self._exchange.headers
        place = tree.lookup(exchange.path)
        version = version_of(tree, place, exchange.version) if place and place.is_file else None
        tag, reading = tag_of(exchange.visit.iris, place, version), exchange.request.method in ("GET", "HEAD")
        # A client's own time can go backwards, so an old date must not pass for the present one.
        changed = version and max(version.modified, version.written.time).replace(microsecond=0)

        if "if-match" in headers:
            require_match(exchange.request, tag)
        elif version and (date := from_http_date(headers.get("if-unmodified-since", ""))):
            shown = version.modified.replace(microsecond=0)
            if changed and changed > date and shown != date:
                raise PreconditionFailed("If-Unmodified-Since: the file has changed since then.")

        if "if-none-match" in headers:
            require_no_match(exchange.request, tag)
        elif (
            reading
            and changed
            and (date := from_http_date(headers.get("if-modified-since", "")))
            and changed <= date
        ):
            raise HttpError(304, "", {"etag": tag or ""})

        if self._lists and not any(self._holds(tree, path, tests) for path, tests in self._lists):
            raise PreconditionFailed("No condition of the If header holds.")

    def _holds(self, tree: Tree, path: Path | None, tests: list[_Test]) -> bool:
        try:
            nearest, place = (tree.nearest(path), tree.lookup(path)) if path else (None, None)
        except Forbidden:
            nearest = place = None
        tokens = {lock.token for lock in tree.locks_on(nearest)} if nearest else set()
        tag = tag_of(self._exchange.visit.iris, place)
        return all(
            (test.token in tokens if test.etag is None else test.etag == tag) != test.negated
            for test in tests
        )


def require_match(request: Request, tag: str | None) -> None:
    if "if-match" in request.headers and not _matches(request.headers["if-match"], tag, weak=False):
        raise PreconditionFailed("If-Match: this is no longer the item's entity tag.")


def require_no_match(request: Request, tag: str | None) -> None:
    if _matches(request.headers.get("if-none-match", ""), tag, weak=True):
        if request.method in ("GET", "HEAD"):
            raise HttpError(304, "", {"etag": tag or ""})
        raise PreconditionFailed("If-None-Match: the item exists, with this tag.")


def _matches(header: str, tag: str | None, *, weak: bool) -> bool:
    if tag is None:
        return False
    return header == "*" or any(
        found == tag and (weak or not marked) for marked, found in _ETAG.findall(header)
    )
