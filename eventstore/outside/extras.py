"""The extra storage: a row for each of a user's items. Their blobs are shared with no one else's."""

from collections.abc import Collection
from datetime import datetime

import msgspec
from msgspec import Struct

from domain.things import Content, Id, Path
from eventstore.database import Sql, array
from eventstore.outside import released

#: The first half of the advisory lock on one user's items.
_LOCKS = 0x6661_7865
#: `0` follows `/`, so this is the item and all below it.
_WITHIN = """owner = %(owner)s AND path >= %(path)s AND path < %(path)s || '0'
             AND (path = %(path)s OR path >= %(path)s || '/')"""


class Saved(Struct, frozen=True):
    content: Content
    time: datetime


class Item(Struct, frozen=True):
    path: Path
    #: None for a folder of the top level.
    created: datetime | None = None
    #: Oldest first. A folder has none.
    versions: tuple[Saved, ...] = ()

    @property
    def keys(self) -> list[str]:
        return [each.content.blob for each in self.versions if each.content.blob]


_decode = msgspec.json.Decoder(Item).decode


class Shelf:
    """One user's rows. No statement here reaches another's."""

    def __init__(self, sql: Sql, owner: Id) -> None:
        self._sql = sql
        self._owner = owner

    def _rows(self, query: str, path: Path = ()) -> list[Item]:
        parameters = {"owner": self._owner, "path": "/".join(path), "depth": len(path) + 1}
        return [_decode(state) for (state,) in self._sql.rows(query, parameters)]

    def lock(self) -> None:
        """Until the transaction ends."""
        self._sql.rows(f"SELECT pg_advisory_xact_lock({_LOCKS}, hashtext(%(id)s))", {"id": self._owner})

    def get(self, path: Path) -> Item | None:
        found = self._rows("SELECT state FROM extras WHERE owner = %(owner)s AND path = %(path)s", path)
        return found[0] if found else None

    def within(self, path: Path) -> list[Item]:
        return self._rows(f"SELECT state FROM extras WHERE {_WITHIN} ORDER BY path", path)

    def children(self, path: Path) -> list[Item]:
        depth = "cardinality(string_to_array(path, '/')) = %(depth)s"
        return self._rows(f"SELECT state FROM extras WHERE {_WITHIN} AND {depth} ORDER BY path", path)

    def remove(self, path: Path) -> list[Item]:
        return self._rows(f"DELETE FROM extras WHERE {_WITHIN} RETURNING state", path)

    def size(self) -> int:
        query = "SELECT coalesce(sum(size), 0) FROM extras WHERE owner = %(owner)s"
        return int(self._sql.rows(query, {"owner": self._owner})[0][0])

    def store(self, item: Item) -> None:
        self._sql.execute(
            """INSERT INTO extras VALUES (%(owner)s, %(path)s, %(size)s, %(keys)s::text[], %(state)s)
               ON CONFLICT (owner, path) DO UPDATE
               SET size = excluded.size, blobs = excluded.blobs, state = excluded.state""",
            {
                "owner": self._owner,
                "path": "/".join(item.path),
                "size": sum(each.content.size for each in item.versions),
                "keys": array(item.keys),
                "state": msgspec.json.encode(item).decode(),
            },
        )

    def release(self, keys: Collection[str]) -> None:
        """But for those that a copy or another version still uses."""
        query = "SELECT unnest(blobs) FROM extras WHERE owner = %(owner)s AND blobs && %(keys)s::text[]"
        used = {key for (key,) in self._sql.rows(query, {"owner": self._owner, "keys": array(keys)})}
        released.add(self._sql, set(keys) - used)


def forget(sql: Sql, owner: Id) -> None:
    Shelf(sql, owner).lock()
    gone = sql.rows("DELETE FROM extras WHERE owner = %(owner)s RETURNING blobs", {"owner": owner})
    released.add(sql, {key for (keys,) in gone for key in keys})


def blobs_among(sql: Sql, keys: Collection[str]) -> set[str]:
    query = "SELECT unnest(blobs) FROM extras INTERSECT SELECT unnest(%(keys)s::text[])"
    return {key for (key,) in sql.rows(query, {"keys": array(keys)})}
