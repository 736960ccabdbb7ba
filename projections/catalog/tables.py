"""The catalog's tables.

A row holds from the commit at `since` up to, not including, the commit at `until`. `state` is the thing
as JSON; the other columns repeat what it is looked up by.
"""

from hashlib import blake2b
from typing import Any

from sqlalchemy import BigInteger, Boolean, Column, DateTime, Index, Integer, MetaData, Table, Text, Uuid

#: Raise it with any change to the tables, to the structs in them, or to their upkeep.
VERSION = 3
#: The `until` of a row that still holds.
OPEN = 2**63 - 1
#: The condition for a row that held at the position `at`.
HELD = "since <= %(at)s AND until > %(at)s"

metadata = MetaData()


def _history(name: str, key: dict[str, Any], /, **columns: Any) -> Table:
    return Table(
        name,
        metadata,
        *(Column(column, kind) for column, kind in {**key, **columns}.items()),
        Column("since", BigInteger, nullable=False),
        Column("until", BigInteger, nullable=False),
        Index(f"{name}_key", *key, "until"),
        info={"key": tuple(key)},
    )


_Name = Text(collation="C")

models = _history("models", {"id": Uuid}, state=Text)
users = _history("users", {"id": Uuid}, subject=_Name, login=_Name, state=Text)
workspaces = _history("workspaces", {"id": Uuid}, state=Text)
collections = _history("collections", {"id": Uuid}, state=Text)
nodes = _history("nodes", {"id": Uuid}, parent=Uuid, name=_Name, state=Text)
folders = _history("folders", {"id": Uuid}, state=Text)
versions = _history("versions", {"id": Uuid, "number": Integer}, sha256=_Name, blob=_Name, state=Text)
descriptions = _history("descriptions", {"id": Uuid}, iri=_Name, state=Text)
#: The way back from a link's target to the subject, `id`, whose description holds it.
links = _history("links", {"target": Uuid, "predicate": BigInteger, "id": Uuid})
labels = _history("labels", {"label": BigInteger, "id": Uuid})

commits = Table(
    "commits",
    metadata,
    Column("position", BigInteger, primary_key=True, autoincrement=False),
    Column("hash", Text, nullable=False),
    Column("time", DateTime(timezone=True), nullable=False),
    Column("actor", Uuid),
    # Whether a follower that lacks this commit could show what someone may no longer see.
    Column("narrows", Boolean, nullable=False),
)

#: All that is left of a purged node: its entity, and the folder that it was in, where its history is found.
graves = Table(
    "graves",
    metadata,
    Column("id", Uuid),
    Column("parent", Uuid),
    Column("since", BigInteger),
    Column("entity", Uuid),
)

Index("graves_id", graves.c.id)
Index("graves_parent", graves.c.parent)
Index("commits_time", commits.c.time, commits.c.position)
Index("users_subject", users.c.subject)
Index("users_login", users.c.login)
Index("nodes_name", nodes.c.parent, nodes.c.name, nodes.c.until)
Index("folders_since", folders.c.since)
Index("versions_sha256", versions.c.sha256)
Index("versions_blob", versions.c.blob)
# An IRI can be longer than a B-tree allows.
Index("descriptions_iri", descriptions.c.iri, postgresql_using="hash")
Index("commits_actor", commits.c.actor, commits.c.position)
Index("commits_narrows", commits.c.position, postgresql_where=commits.c.narrows)


def digest(text: str) -> int:
    """Stands for a label or predicate in an index. Whoever finds a row by it checks the description."""
    return int.from_bytes(blake2b(text.encode(), digest_size=8).digest(), signed=True)
