"""Reading the tree: listings, versions and content."""

from collections.abc import Iterator, Sequence
from itertools import chain
from typing import BinaryIO

from api.service.visit import Visit
from domain import names
from domain.decisions import files as decisions
from domain.errors import Invalid, NotFound
from domain.state import Place
from domain.things import Access, Content, Node, Path, Version
from projections.history.past import PastCatalog


def open_content(visit: Visit, content: Content, span: range | None = None) -> BinaryIO:
    try:
        return visit.repository.blobs.open(content, span)
    except FileNotFoundError:
        visit.refresh()
        if content.sha256 not in visit.catalog.blobs_holding([content.sha256]):
            raise NotFound("This file has just been purged.") from None
        raise


def versions(visit: Visit, path: Path) -> list[Version]:
    file = visit.tree.find(path)
    decisions.version_of(visit.tree, file, None)
    return visit.catalog.versions([file.id])


def children(visit: Visit, folder: Place) -> Iterator[list[Node]]:
    """A page at a time, so that memory does not grow with the folder."""
    after, size = "", 1_000
    while page := visit.catalog.children_after(folder.id, after, size):
        yield page if visit.show_deleted else [node for node in page if not node.deleted]
        if len(page) < size:
            break
        after = page[-1].name


def collections(visit: Visit) -> list[Place]:
    return visit.catalog.top(visit.user, show_deleted=visit.show_deleted)


def contents(visit: Visit, path: Path, only: Sequence[str] = ()) -> Iterator[tuple[Path, Node]]:
    """A folder and all that is below it, with paths that start at its own name. The checks are not lazy.

    `only` names the children to take, if not all.
    """
    catalog, folder = visit.catalog, visit.tree.find(path)
    visit.tree.require(Access.READ, folder)
    if folder.is_file:
        raise Invalid(f"{names.show(path)} is a file. Only a folder can be packed.")

    def walk(place: Place, relative: Path) -> Iterator[tuple[Path, Node]]:
        if isinstance(catalog, PastCatalog) and not catalog.allows(place.id, Access.READ):
            return
        yield relative, place.node
        for page in () if place.is_file else children(visit, place):
            for node in page:
                yield from walk(place.below(node), (*relative, node.name))

    chosen = [visit.tree.find((*path, name)) for name in dict.fromkeys(only)] or [folder]
    return chain.from_iterable(walk(place, place.path[len(path) - 1 :]) for place in chosen)
