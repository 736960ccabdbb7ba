"""Search, over all that the caller may read and nothing else."""

from collections.abc import Callable, Sequence
from typing import TypeVar

from api.service.finding.paging import Paging
from api.service.visit import Visit
from domain.errors import Invalid
from projections.search.finder import Finder, Ranked, Result
from vocab.rdf import is_iri

T = TypeVar("T")


async def find(visit: Visit, work: Callable[[Finder], T]) -> T:
    visit.position, found = await visit.repository.search.read(
        visit.user.id, visit.catalog.at, visit.clearance, work
    )
    return found


async def files(visit: Visit, query: str, parent: str | None) -> list[Result]:
    return await find(visit, lambda finder: finder.files(query, parent and parent.strip()))


async def lookup(visit: Visit, query: str, kind: str) -> list[Result]:
    if not is_iri(kind):
        raise Invalid(f"resourceType must be the full IRI of a class, not {kind[:200]!r}.")
    return await find(visit, lambda finder: finder.lookup(query, kind))


async def ranked(
    visit: Visit, query: str, paging: Paging, *, kinds: Sequence[str] = (), parent: str | None = None
) -> tuple[list[Ranked], int]:
    """A page of results, and how many there are in all."""
    return await find(
        visit, lambda finder: finder.ranked(query, paging.offset, paging.size, kinds=kinds, parent=parent)
    )
