"""The addresses of pages, without the prefix that a proxy may add."""

from collections.abc import Sequence
from urllib.parse import quote, urlencode

from domain.things import Path


def to(page: str, /, **parameters: object) -> str:
    query = urlencode({name: value for name, value in parameters.items() if value}, quote_via=quote)
    return f"{page}?{query}" if query else page


def tree(in_hierarchy: bool) -> str:
    return "/browser" if in_hierarchy else "/collections"


def node(path: Path, /, top: str = "/collections", **parameters: object) -> str:
    return to("/".join((top, *(quote(name, safe="") for name in path))), **parameters)


def storage(key: str, path: Sequence[str] = ()) -> str:
    return "/".join(("/external-storages", *(quote(name, safe="") for name in (key, *path))))


def workspace(iri: str, **parameters: object) -> str:
    return to("/workspace", iri=iri, **parameters)


def entity(iri: str, **parameters: object) -> str:
    return to("/metadata", iri=iri, **parameters)
