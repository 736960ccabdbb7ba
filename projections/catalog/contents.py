"""Which blobs the versions use."""

from collections.abc import Collection, Iterator

from domain.things import Id
from eventstore.database import Sql, array


def in_use(sql: Sql) -> Iterator[list[tuple[str, str]]]:
    """Each key with its SHA-256, a page at a time."""
    query = """SELECT DISTINCT ON (blob) blob, sha256 FROM versions WHERE blob > %(after)s
               ORDER BY blob LIMIT 2000"""
    after = ""
    while page := sql.rows(query, {"after": after}):
        yield page
        after = page[-1][0]


def count(sql: Sql) -> int:
    return int(sql.rows("SELECT count(DISTINCT blob) FROM versions WHERE blob > ''")[0][0])


def users_of(sql: Sql, keys: Collection[str]) -> list[tuple[str, Id, int]]:
    """Each key with a file and the number of its version."""
    query = "SELECT DISTINCT blob, id, number FROM versions WHERE blob = ANY(%(keys)s::text[])"
    return sql.rows(query, {"keys": array(keys)}) if keys else []
