"""Which part of a long answer a caller wants."""

from msgspec import Struct

from api.service.visit import Visit
from domain.errors import Invalid

_SIZE = 20


class Paging(Struct, frozen=True):
    #: From 1.
    number: int
    size: int

    @property
    def offset(self) -> int:
        return (self.number - 1) * self.size

    def pages_for(self, total: int) -> int:
        return -(-total // self.size)


def paging(visit: Visit, number: int | None, size: int | None) -> Paging:
    """What is missing or below 1 has its default."""
    most = visit.repository.limits.page_size
    if size and size > most:
        raise Invalid(f"A page holds at most {most:,} rows (max-page-size).")
    return Paging(max(1, number or 1), size if size and size > 0 else min(_SIZE, most))
