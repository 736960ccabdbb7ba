"""What a document may come to once its abbreviations are written out.

A prefix, a context or a list makes a few bytes stand for very many, and the parser ends the whole process
when it runs out of memory.
"""

from collections.abc import Iterable, Iterator
from itertools import chain, islice
from typing import TypeVar

from domain.errors import TooLarge

T = TypeVar("T")

#: Roughly the memory that the parser or we need for a blank node, an open bracket and a JSON value.
BLANK_BYTES, BRACKET_BYTES, JSON_BYTES = 200, 600, 64
#: The least that a triple and a token count for, however short they are. This bounds the time too.
TRIPLE_BYTES, TOKEN_BYTES = 128, 64


def room_for(size: int, limit: int) -> int:
    """In bytes, for a body of this size under this limit on bodies."""
    return max(32 << 20, min(64 * size, 4 * limit))


def no_room(room: int) -> TooLarge:
    return TooLarge(
        f"With its prefixes, contexts and lists written out, the document takes over {room:,} bytes "
        "(see max-rdf-bytes). Send it in parts."
    )


def fitting(items: Iterable[T], each: int, room: int) -> Iterator[T]:
    """Raises at the first that finds no room, with `each` bytes apiece."""

    def none_left() -> Iterator[T]:
        for _ in rest:
            raise no_room(room)
        yield from ()

    rest = iter(items)
    return chain(islice(rest, room // each), none_left())
