"""What a document may come to once its abbreviations are written out.

A prefix, a context or a list makes a few bytes stand for very many, and the parser ends the whole process
when it runs out of memory.
"""

from domain.errors import TooLarge

#: Roughly the memory that the parser or we need for a blank node, an open bracket and a JSON value.
BLANK_BYTES, BRACKET_BYTES, JSON_BYTES = 200, 600, 64


def room_for(size: int, limit: int) -> int:
    """In bytes, for a body of this size under this limit on bodies."""
    return max(32 << 20, min(64 * size, 4 * limit))


def no_room(room: int) -> TooLarge:
    return TooLarge(
        f"With its prefixes, contexts and lists written out, the document takes over {room:,} bytes "
        "(see max-rdf-bytes). Send it in parts."
    )
