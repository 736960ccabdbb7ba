"""The things that a follower's store must rewrite."""

from collections.abc import Iterator
from collections.abc import Set as AbstractSet

from msgspec import Struct

from domain.progress import Progress
from domain.things import Id
from projections.catalog.reader import Catalog

#: Things read from the catalog at a time.
CHUNK = 5_000


class Work(Struct, frozen=True):
    total: int
    #: None for all that the catalog has, which can be more than memory holds.
    ids: AbstractSet[Id] | None = None
    #: Those that the store may hold already.
    stale: AbstractSet[Id] = frozenset()

    @classmethod
    def everything(cls, catalog: Catalog) -> "Work":
        return cls(catalog.count_things())

    def chunks(self, catalog: Catalog, progress: Progress) -> Iterator[list[Id]]:
        done = 0
        for chunk in catalog.all_ids(CHUNK) if self.ids is None else in_chunks(self.ids):
            yield chunk
            done += len(chunk)
            progress(done, self.total)


def in_chunks(ids: AbstractSet[Id]) -> Iterator[list[Id]]:
    """In order, which keeps together what was made together."""
    ordered = sorted(ids)
    return (ordered[start : start + CHUNK] for start in range(0, len(ordered), CHUNK))
