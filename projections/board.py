"""The tables through which projectors, HTTP workers and commands talk to each other."""

from collections.abc import Iterator

from msgspec import Struct

from domain.iris import Iris
from domain.things import Id, new_id
from eventstore import log
from eventstore.database import Session, Sql

#: Notified with a follower's name by a reader that is waiting for it.
WANTED = "fairkeep_wanted"
JOBS = "fairkeep_jobs"

#: A projector holds this lock for as long as it is connected.
_PRESENCE = "hashtextextended(id::text, 0)"


class Job(Struct, frozen=True):
    """To rebuild a follower on one machine."""

    id: Id
    follower: str
    finished: bool
    done: int
    total: int
    error: str | None


def enrol(sql: Sql, machine: Id, iris: Iris) -> None:
    """At the start of a server, whose followers have yet to show that they are sound."""
    sql.execute(
        """WITH forgotten AS (DELETE FROM followers WHERE machine = %(id)s)
           INSERT INTO machines VALUES (%(id)s, %(url)s, %(base)s)
           ON CONFLICT (id) DO UPDATE SET public_url = excluded.public_url, iri_base = excluded.iri_base""",
        {"id": machine, "url": iris.public_url, "base": iris.base},
    )


def last_served_as(sql: Sql, machine: Id) -> Iris | None:
    rows = sql.rows("SELECT public_url, iri_base FROM machines WHERE id = %(id)s", {"id": machine})
    return Iris(*rows[0]) if rows else None


def listen(session: Session, machine: Id) -> Iterator[tuple[str, str]]:
    """Channels and payloads, beginning with one of each kind for whatever was missed."""
    session.rows(
        f"SELECT pg_advisory_lock({_PRESENCE}) FROM (SELECT %(id)s::uuid AS id) own", {"id": machine}
    )
    session.execute(f"LISTEN {log.CHANNEL}; LISTEN {WANTED}; LISTEN {JOBS}")
    yield from ((log.CHANNEL, ""), (JOBS, ""))
    for notice in session.connection.notifies():
        yield notice.channel, notice.payload


def running(sql: Sql) -> list[Id]:
    """The machines whose projector is connected."""
    return [
        id
        for (id,) in sql.rows(
            f"SELECT id FROM machines WHERE NOT pg_try_advisory_xact_lock_shared({_PRESENCE})"
        )
    ]


def want(sql: Sql, follower: str) -> None:
    sql.rows(f"SELECT pg_notify('{WANTED}', %(name)s)", {"name": follower})


def report(sql: Sql, machine: Id, follower: str, position: int, error: str | None) -> None:
    sql.execute(
        """INSERT INTO followers VALUES (%(machine)s, %(name)s, %(position)s, %(error)s)
           ON CONFLICT (machine, name) DO UPDATE SET position = excluded.position, error = excluded.error""",
        {"machine": machine, "name": follower, "position": position, "error": error},
    )


def sound_followers(sql: Sql, machine: Id) -> set[str]:
    rows = sql.rows("SELECT name FROM followers WHERE machine = %(id)s AND error IS NULL", {"id": machine})
    return {name for (name,) in rows}


def order_rebuild(sql: Sql, machine: Id, follower: str) -> Id:
    id = new_id()
    sql.execute(
        f"""WITH job AS (INSERT INTO jobs (id, machine, follower) VALUES (%(id)s, %(machine)s, %(follower)s))
            SELECT pg_notify('{JOBS}', '')""",
        {"id": id, "machine": machine, "follower": follower},
    )
    return id


def open_jobs(sql: Sql, machine: Id) -> list[Job]:
    query = (
        "SELECT id, follower, finished, done, total, error FROM jobs WHERE machine = %(id)s AND NOT finished"
    )
    return [Job(*row) for row in sql.rows(query, {"id": machine})]


def job(sql: Sql, id: Id) -> Job:
    return Job(
        *sql.rows(
            "SELECT id, follower, finished, done, total, error FROM jobs WHERE id = %(id)s", {"id": id}
        )[0]
    )


def note_progress(sql: Sql, id: Id, done: int, total: int) -> None:
    sql.execute(
        "UPDATE jobs SET done = %(done)s, total = %(total)s WHERE id = %(id)s",
        {"id": id, "done": done, "total": total},
    )


def finish_job(sql: Sql, id: Id, error: str | None) -> None:
    sql.execute(
        "UPDATE jobs SET finished = true, error = %(error)s WHERE id = %(id)s", {"id": id, "error": error}
    )
