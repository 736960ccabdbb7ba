"""Finding events in the log by position, stream or actor."""

from collections.abc import Collection, Iterator, Sequence
from functools import cached_property

from domain.events import Commit, Event, FileWritten
from domain.things import Id, Stamp
from eventstore import records
from eventstore.database import Sql, array
from projections.history import commits

_ALL = """SELECT state FROM events WHERE notification_id > %(after)s AND notification_id <= %(until)s
          ORDER BY notification_id {order} LIMIT %(limit)s"""
_OF_STREAMS = """
    SELECT (SELECT state FROM events WHERE notification_id = position) FROM (
        SELECT position FROM unnest(%(streams)s::uuid[]) stream, LATERAL (
            SELECT originator_version AS position FROM events
            WHERE originator_id = stream AND originator_version > %(after)s
            AND originator_version <= %(until)s ORDER BY originator_version {order} LIMIT %(limit)s
        ) own ORDER BY position {order} LIMIT %(limit)s
    ) page ORDER BY position {order}"""
_OF_ACTOR = """
    SELECT state FROM (
        SELECT position FROM commits WHERE actor = %(actor)s AND position > %(after)s
        AND position <= (SELECT min(position) FROM commits WHERE position >= %(until)s)
        ORDER BY position {order} LIMIT %(limit)s
    ) own, LATERAL (
        SELECT state, notification_id FROM events
        WHERE notification_id <= least(own.position, %(until)s) AND notification_id > greatest(
            %(after)s, (SELECT max(position) FROM commits WHERE position < own.position)
        ) ORDER BY notification_id {order} LIMIT %(limit)s
    ) inside ORDER BY position {order}, notification_id {order} LIMIT %(limit)s"""
# An inner UNION would set up a hash table, sized for the largest folder, for each node.
_EVER_BELOW = """
    WITH RECURSIVE tree(id) AS (
        SELECT %(id)s::uuid
        UNION SELECT below.id FROM tree, LATERAL (
            SELECT id FROM nodes WHERE parent = tree.id
            UNION ALL SELECT id FROM graves WHERE parent = tree.id
        ) below
    ) SELECT id FROM tree"""


class Entry:
    """An event in its place in the log."""

    def __init__(self, stored: bytes) -> None:
        self.header, self.record = records.split(stored)
        self.position = self.header.position

    @cached_property
    def event(self) -> Event:
        return records.event_of(self.header, self.record)


def pages(
    sql: Sql,
    after: int,
    until: int,
    size: int,
    streams: Collection[Id] | None,
    actor: Id | None,
    *,
    backwards: bool = False,
) -> Iterator[list[Entry]]:
    """Oldest first, unless `backwards`. If streams are given, the actor is the caller's to check."""
    query = _OF_STREAMS if streams is not None else _OF_ACTOR if actor else _ALL
    query = query.format(order="DESC" if backwards else "ASC")
    asked = {"after": after, "until": until, "streams": array(streams or ()), "actor": actor}
    while page := [Entry(state) for (state,) in sql.rows(query, {**asked, "limit": size})]:
        yield page
        if len(page) < size:
            break
        asked |= {"until": page[-1].position - 1} if backwards else {"after": page[-1].position}
        size = min(2 * size, 2_000)


def of_topics(sql: Sql, streams: Collection[Id], topics: Collection[str]) -> list[Entry]:
    query = """SELECT state FROM events WHERE originator_id = ANY(%(streams)s::uuid[])
               AND topic = ANY(%(topics)s::text[]) ORDER BY originator_id, originator_version"""
    return [Entry(state) for (state,) in sql.rows(query, {"streams": array(streams), "topics": list(topics)})]


def of_topic_after(sql: Sql, topic: str, after: int) -> list[Entry]:
    query = "SELECT state FROM events WHERE notification_id > %(after)s AND topic = %(topic)s"
    return [Entry(state) for (state,) in sql.rows(query, {"after": after, "topic": topic})]


def as_commits(sql: Sql, found: Sequence[Entry]) -> list[Commit]:
    """Each event alone, with the position and stamp of its commit."""
    ends = commits.ends_of(sql, (entry.position for entry in found))
    return [
        Commit(ends[entry.position], "", Stamp(entry.header.time, entry.header.actor), [entry.event])
        for entry in found
    ]


def streams_at(sql: Sql, positions: Collection[int]) -> set[Id]:
    query = "SELECT originator_id FROM events WHERE notification_id = ANY(%(all)s::bigint[])"
    return {id for (id,) in sql.rows(query, {"all": array(positions)})}


def has_stream(sql: Sql, id: Id) -> bool:
    return bool(sql.rows("SELECT FROM events WHERE originator_id = %(id)s LIMIT 1", {"id": id}))


def written_from(sql: Sql, sources: Collection[Id], checksums: Collection[str]) -> set[Id]:
    """The unerased files with a version from one of these, or with one of these SHA-256. It reads all."""
    query = f"""SELECT originator_id FROM (
                    SELECT originator_id, convert_from(state, 'UTF8')::jsonb AS record FROM events
                    WHERE topic = '{FileWritten.topic}' OFFSET 0
                ) written WHERE record -> 'details' <> '{{}}' AND (
                    record #>> '{{details,sha256}}' = ANY(%(checksums)s::text[])
                    OR record #>> '{{facts,source}}' = ANY(%(sources)s::text[]))"""
    return {id for (id,) in sql.rows(query, {"sources": array(sources), "checksums": array(checksums)})}


def ever_below(sql: Sql, folder: Id) -> set[Id]:
    """The folder and at least all that has been in it, purged or not."""
    return {id for (id,) in sql.rows(_EVER_BELOW, {"id": folder})}


def purged_from(sql: Sql, folders: Collection[Id]) -> list[Id]:
    """What was directly in these when it was purged, the latest first."""
    query = "SELECT id FROM graves WHERE parent = ANY(%(ids)s::uuid[]) ORDER BY since DESC"
    return [id for (id,) in sql.rows(query, {"ids": array(folders)})]
