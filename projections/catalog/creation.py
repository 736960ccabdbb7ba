"""Making the catalog's tables. Imported only for that, since SQLAlchemy would double a command's start."""

from typing import Any

from sqlalchemy import (
    ARRAY,
    BigInteger,
    Boolean,
    Column,
    DateTime,
    Index,
    Integer,
    MetaData,
    Table,
    Text,
    Uuid,
    create_mock_engine,
)
from sqlalchemy.schema import CreateIndex, CreateTable, ExecutableDDLElement
from sqlalchemy.types import TypeEngine

from eventstore.database import Session
from projections.catalog import tables

_TYPES: dict[str, TypeEngine[Any]] = {
    "bigint": BigInteger(),
    "boolean": Boolean(),
    "integer": Integer(),
    "text": Text(),
    "timestamptz": DateTime(timezone=True),
    "uuid": Uuid(),
    "uuid[]": ARRAY(Uuid()),
    tables.NAME: Text(collation="C"),
}
_REQUIRED = ("since", "until", "position", "hash", "time", "narrows")
_metadata = MetaData()
_DIALECT = create_mock_engine("postgresql+psycopg://", lambda *_: None).dialect


def _define(table: tables.Table) -> Table:
    columns = (
        Column(
            name,
            _TYPES[kind],
            nullable=name not in _REQUIRED,
            primary_key=name == "position",
            autoincrement=False,
        )
        for name, kind in table.columns.items()
    )
    key = [Index(f"{table.name}_key", *table.key, "until")] if table.key else []
    return Table(table.name, _metadata, *columns, *key)


_of = {name: _define(table).c for name, table in tables.ALL.items()}

Index("graves_id", _of["graves"].id)
Index("graves_parent", _of["graves"].parent)
Index("users_subject", _of["users"].subject)
Index("users_login", _of["users"].login)
# Each search would read the whole list of entries that wait for a fast update.
Index(
    "collections_reach",
    _of["collections"].reach,
    postgresql_using="gin",
    postgresql_with={"fastupdate": "off"},
)
Index("nodes_name", *_of["nodes"]["parent", "name", "until"])
Index("folders_since", _of["folders"].since)
Index("versions_sha256", _of["versions"].sha256)
Index("versions_blob", _of["versions"].blob)
# An IRI can be longer than a B-tree allows.
Index("descriptions_iri", _of["descriptions"].iri, postgresql_using="hash")
Index("commits_time", *_of["commits"]["time", "position"])
Index("commits_actor", *_of["commits"]["actor", "position"])
Index("commits_narrows", _of["commits"].position, postgresql_where=_of["commits"].narrows)


def create_tables(session: Session) -> None:
    """In the first schema of the session's search path, and with only the indexes that upkeep needs."""
    for table in _metadata.tables.values():
        _execute(session, CreateTable(table))
    _create_indexes(session, keys=True)


def complete(session: Session) -> None:
    """Adds the indexes that readers need, which is faster once the rows are there."""
    _create_indexes(session, keys=False)


def _create_indexes(session: Session, *, keys: bool) -> None:
    for table in _metadata.tables.values():
        for index in table.indexes:
            if (index.name == f"{table.name}_key") == keys:
                _execute(session, CreateIndex(index))


def _execute(session: Session, statement: ExecutableDDLElement) -> None:
    session.execute(str(statement.compile(dialect=_DIALECT)))
