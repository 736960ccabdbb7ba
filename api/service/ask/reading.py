"""What a reader makes of a question."""

from decimal import Decimal

from msgspec import Struct

from projections.views.filters import Filter
from vocab.views import RESOURCE

#: Filters have only inclusive bounds, so "above 2" on a column of fractions starts this far past 2.
HAIR = Decimal("1e-9")


class Reading(Struct, frozen=True, omit_defaults=True):
    """A view with filters, or else a search, or else neither."""

    view: str | None = None
    filters: tuple[Filter, ...] = ()
    #: The column by whose values the matches are also counted.
    breakdown: str | None = None
    search: str | None = None
    #: Each way in which the answer may not be to the question that was asked.
    warnings: tuple[str, ...] = ()
    #: What else the asker should know, such as a mended typo.
    notes: tuple[str, ...] = ()


class Found(Struct, frozen=True):
    """Words of a question that occur in what the caller may read: a thing's name, or part of a text."""

    phrase: str
    #: As a filter names it.
    field: str
    #: None for part of a text.
    iri: str | None = None


def view_of(field: str) -> str:
    return RESOURCE if field == "location" else field.partition("_")[0]
