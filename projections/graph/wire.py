"""What an HTTP worker and its query process say to each other: a line of JSON, answered in frames."""

import struct
from enum import IntEnum

from msgspec import Struct

from domain.things import Id

#: A frame's kind, and the length of what follows.
FRAME = struct.Struct("!BI")


class Frame(IntEnum):
    MEDIA_TYPE = 1
    DATA = 2
    END = 3
    #: The rest end the answer too, and hold a message.
    INVALID = 4
    NOT_ACCEPTABLE = 5
    #: The checkpoint was replaced before it could be opened.
    GONE = 6
    DAMAGED = 7


class Query(Struct, frozen=True):
    text: str
    #: What the caller may see; None for everything.
    keys: frozenset[Id] | None
    #: The media types for SELECT or ASK, and for CONSTRUCT or DESCRIBE. None if the caller takes none.
    table_type: str | None
    graph_type: str | None
    checkpoint: str
