"""Reading the log, through the recorder of the eventsourcing library, and appending to its table.

The recorder's own insert draws positions from a sequence, which leaves a gap at each rollback, and the
chain must know a position before it stores it. So `append` gives them out itself, under the log's lock.
"""

from collections.abc import Callable, Collection, Iterable, Iterator, Sequence
from contextlib import contextmanager
from datetime import UTC, datetime
from typing import Any

from eventsourcing.postgres import PostgresApplicationRecorder, PostgresDatastore
from msgspec import Struct
from psycopg.rows import dict_row

from domain.events import BY_TOPIC, Commit, Event, FileWritten
from domain.things import Id, Stamp, new_id
from eventstore import records
from eventstore.database import Database, Session, Sql, array

#: Notified by every commit.
CHANNEL = "fairkeep_log"

_PAGE = 2_000
_BETWEEN = "notification_id > %(after)s AND notification_id <= %(until)s"


class Head(Struct, frozen=True):
    position: int = 0
    hash: str = records.GENESIS
    time: datetime = datetime.min.replace(tzinfo=UTC)


class _Datastore(PostgresDatastore):
    """Lends the recorder our connections. Its own pool, which takes no URL, is never opened."""

    def __init__(self, database: Database) -> None:
        super().__init__("", "", "", "", "")
        self._database = database

    def register_type_adapters(self) -> None:
        """Only the recorder's insert needs them."""

    @contextmanager
    def get_connection(self) -> Iterator[Any]:
        with self._database.session() as session:
            connection = session.connection
            usual, connection.row_factory = connection.row_factory, dict_row
            try:
                yield connection
            finally:
                connection.row_factory = usual


class Log:
    def __init__(self, database: Database) -> None:
        self._recorder = PostgresApplicationRecorder(_Datastore(database), events_table_name="events")

    def batches(self, after: int, until: int, events: int) -> Iterator[list[Commit]]:
        """Whole commits, in batches that end as soon as they hold this many events."""
        batch = []
        for commit in records.commits(self._stored(after, until)):
            batch.append(commit)
            if commit.position - after >= events or commit.position == until:
                yield batch
                after, batch = commit.position, []

    def hash_at(self, position: int) -> str | None:
        found = [records.split(stored)[1].hash for stored in self._stored(position - 1, position)]
        return found[0] if found else None

    def _stored(self, after: int, until: int) -> Iterator[bytes]:
        while after < until and (page := self._recorder.select_notifications(after + 1, _PAGE, stop=until)):
            yield from (each.state for each in page)
            after = page[-1].id


def head(sql: Sql) -> Head:
    for (stored,) in sql.rows("SELECT state FROM events ORDER BY notification_id DESC LIMIT 1"):
        header, record = records.split(stored)
        return Head(header.position, record.hash, header.time)
    return Head()


def time_at(sql: Sql, position: int) -> datetime | None:
    rows = sql.rows("SELECT state FROM events WHERE notification_id = %(at)s", {"at": position})
    return records.split(rows[0][0])[0].time if rows else None


class Row(Struct, frozen=True, gc=False):
    """A record, and the columns that repeat what it is found by."""

    position: int
    stream: Id
    version: int
    topic: str
    state: bytes


def stored(sql: Sql, after: int, until: int) -> Iterator[Row]:
    """As they are in the table, unchecked."""
    query = f"""SELECT notification_id, originator_id, originator_version, topic, state FROM events
                WHERE {_BETWEEN} ORDER BY notification_id LIMIT {_PAGE}"""
    while page := sql.rows(query, {"after": after, "until": until}):
        yield from (Row(*row) for row in page)
        after = page[-1][0]


def end(sql: Sql) -> int:
    """The last position, even if its event is damaged."""
    return int(sql.rows("SELECT coalesce(max(notification_id), 0) FROM events")[0][0])


def blobs_among(sql: Sql, keys: Collection[str], *, unerased: bool = False) -> set[str]:
    """Those that any event names, or any that still has its details. It reads the whole log."""
    query = f"""SELECT key FROM (
                    SELECT convert_from(state, 'UTF8')::json #>> '{{facts,blob}}' AS key, state FROM events
                    WHERE topic = '{FileWritten.topic}' OFFSET 0
                ) named WHERE key = ANY(%(keys)s::text[])"""
    query += " AND convert_from(state, 'UTF8')::json ->> 'details' <> '{}'" if unerased else ""
    return {key for (key,) in sql.rows(query, {"keys": array(keys)})} if keys else set()


def streams_since(sql: Sql, position: int, limit: int) -> list[tuple[Id, str]]:
    """The stream and topic of each later event."""
    query = """SELECT originator_id, topic FROM events WHERE notification_id > %(after)s
               ORDER BY notification_id LIMIT %(limit)s"""
    return sql.rows(query, {"after": position, "limit": limit})


def streams_by_kind(sql: Sql, after: int, until: int) -> dict[type[Event], list[Id]]:
    query = f"SELECT topic, string_agg(originator_id::text, ' ') FROM events WHERE {_BETWEEN} GROUP BY topic"
    rows = sql.rows(query, {"after": after, "until": until})
    return {BY_TOPIC[topic]: streams.split() for topic, streams in rows}


def events_of_kinds(sql: Sql, after: int, until: int, kinds: Collection[type[Event]]) -> list[Event]:
    query = f"SELECT state FROM events WHERE {_BETWEEN} AND topic = ANY(%(topics)s::text[])"
    span = {"after": after, "until": until, "topics": [kind.topic for kind in kinds]}
    return [records.event_of(*records.split(stored)) for (stored,) in sql.rows(query, span)] if kinds else []


@contextmanager
def _inserting(session: Session) -> Iterator[Callable[[int, Id, str, bytes], None]]:
    """A stream's version is the position, which saves looking it up."""
    session.writes += 1
    columns = "notification_id, originator_id, originator_version, topic, state"
    with session.cursor.copy(f"COPY events ({columns}) FROM STDIN (FORMAT BINARY)") as copy:
        copy.set_types(["int8", "bytea", "int8", "text", "bytea"])
        yield lambda position, stream, topic, stored: copy.write_row(
            (position, bytes.fromhex(stream.replace("-", "")), position, topic, stored)
        )


def append(session: Session, after: Head, stamp: Stamp, bodies: Sequence[records.Body]) -> Commit:
    """The caller holds the log's lock."""
    commit, link, end = new_id(), after.hash, after.position + len(bodies)
    with _inserting(session) as insert:
        for position, body in enumerate(bodies, after.position + 1):
            stored, link = records.seal(body, link, position, commit, stamp, position == end)
            insert(position, body.event.id, body.event.topic, stored)
    return Commit(end, link, stamp, [body.event for body in bodies])


def load(session: Session, lines: Iterable[bytes]) -> None:
    """Fill an empty log with records whose chain has been checked."""
    with _inserting(session) as insert:
        for stored in lines:
            header = records.split(stored)[0]
            insert(header.position, header.stream, header.topic, stored)


def blank(session: Session, positions: Sequence[int]) -> None:
    """The one change that is ever made to an event. The same transaction appends the erasure."""
    query = "SELECT state, notification_id FROM events WHERE notification_id = ANY(%(all)s::bigint[])"
    session.writes += 1
    for start in range(0, len(positions), _PAGE):
        rows = session.rows(query, {"all": array(positions[start : start + _PAGE])})
        session.cursor.executemany(
            "UPDATE events SET state = %s WHERE notification_id = %s",
            [(records.blanked(stored), position) for stored, position in rows],
        )
