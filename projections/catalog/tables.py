"""The catalog's tables.

A row holds from the commit at `since` up to, not including, the commit at `until`. `state` is the thing
as JSON; the other columns repeat what it is looked up by.
"""

from hashlib import blake2b

from msgspec import Struct

#: Raise it with any change to the tables, to the structs in them, or to their upkeep.
VERSION = 4
#: The `until` of a row that still holds.
OPEN = 2**63 - 1
#: The condition for a row that held at the position `at`.
HELD = "since <= %(at)s AND until > %(at)s"


class Table(Struct, frozen=True, eq=False):
    name: str
    #: With their types, as Postgres names them. `creation.py` adds the constraints and indexes.
    columns: dict[str, str]
    #: What tells apart the rows that hold at one position.
    key: tuple[str, ...] = ()


def _history(name: str, key: dict[str, str], /, **columns: str) -> Table:
    return Table(name, {**key, **columns, "since": "bigint", "until": "bigint"}, tuple(key))


#: Text that is compared byte by byte.
NAME = 'text COLLATE "C"'
_ID = {"id": "uuid"}

models = _history("models", _ID, state="text")
users = _history("users", _ID, subject=NAME, login=NAME, state="text")
workspaces = _history("workspaces", _ID, state="text")
collections = _history("collections", _ID, reach="uuid[]", state="text")
nodes = _history("nodes", _ID, parent="uuid", name=NAME, state="text")
folders = _history("folders", _ID, state="text")
versions = _history("versions", {**_ID, "number": "integer"}, sha256=NAME, blob=NAME, state="text")
descriptions = _history("descriptions", _ID, iri=NAME, state="text")
#: The way back from a link's target to the subject, `id`, whose description holds it.
links = _history("links", {"target": "uuid", "predicate": "bigint", **_ID})
labels = _history("labels", {"label": "bigint", **_ID})
#: `narrows` says whether a follower that lacks the commit could show what someone may no longer see.
commits = Table(
    "commits",
    {"position": "bigint", "hash": "text", "time": "timestamptz", "actor": "uuid", "narrows": "boolean"},
)
#: All that is left of a purged node: its entity, and the folder that it was in, where its history is found.
graves = Table("graves", {**_ID, "parent": "uuid", "since": "bigint", "entity": "uuid"})

ALL = {table.name: table for table in list(globals().values()) if isinstance(table, Table)}


def digest(text: str) -> int:
    """Stands for a label or predicate in an index. Whoever finds a row by it checks the description."""
    return int.from_bytes(blake2b(text.encode(), digest_size=8).digest(), signed=True)
