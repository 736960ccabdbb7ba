"""Each erasure, and whether the files that held its text have been rewritten yet."""

from eventstore.database import Sql


def add(sql: Sql, position: int) -> None:
    sql.execute("INSERT INTO erasures VALUES (%(at)s)", {"at": position})


def latest(sql: Sql, *, unscrubbed: bool = False) -> int:
    query = "SELECT coalesce(max(position), 0) FROM erasures WHERE NOT (scrubbed AND %(unscrubbed)s)"
    return int(sql.rows(query, {"unscrubbed": unscrubbed})[0][0])


def mark_scrubbed(sql: Sql, until: int) -> None:
    sql.execute("UPDATE erasures SET scrubbed = true WHERE position <= %(at)s", {"at": until})
