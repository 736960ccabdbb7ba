"""Making the catalog what a rebuild would make it, once a thing's details have left the log."""

from collections.abc import Sequence

import msgspec
from msgspec.structs import replace

from domain.events import Commit
from domain.things import Id, User
from eventstore.database import Session
from projections.catalog import rows
from projections.catalog.description_upkeep import DescriptionUpkeep
from projections.catalog.reader import Catalog
from projections.catalog.upkeep import erased_profile


def forget(sql: Session, id: Id, commits: Sequence[Commit]) -> None:
    """For an entity, user or workspace. The commits hold its own events, and those that link a node to it."""
    for table in ("descriptions", "links", "labels"):
        sql.execute(f"DELETE FROM {table} WHERE id = %(id)s", {"id": id})
    descriptions = DescriptionUpkeep(Catalog(sql, 0), [])
    for commit in commits:
        for event in commit.events:
            descriptions.apply(event, commit.position, commit.stamp)
    rows.write(sql, [change for table in descriptions.tables for change in table.changes()])

    for since, state in sql.rows("SELECT since, state FROM users WHERE id = %(id)s", {"id": id}):
        user = replace(msgspec.json.decode(state, type=User), profile=erased_profile(id))
        sql.execute(
            """UPDATE users SET subject = %(name)s, login = %(name)s, state = %(state)s
               WHERE id = %(id)s AND since = %(since)s""",
            {"id": id, "name": id, "since": since, "state": msgspec.json.encode(user).decode()},
        )
