"""The tables through which projectors, HTTP workers and commands talk to each other."""

from collections.abc import Iterable, Iterator
from datetime import datetime
from enum import StrEnum

from msgspec import Struct

from domain.iris import Iris
from domain.things import Id, new_id
from eventstore import log
from eventstore.database import Session, Sql, array
from eventstore.writer import clock

#: Notified with a follower's name by a reader that is waiting for it.
WANTED = "fairkeep_wanted"
JOBS = "fairkeep_jobs"

FOLLOWERS = ("views", "graph", "search")
#: It lies in the database, so one machine keeps it for all. Each has the others to itself.
SHARED_FOLLOWER = "views"

#: A projector holds this lock for as long as it is connected.
_PRESENCE = "hashtextextended(id::text, 0)"


class Task(StrEnum):
    REBUILD = "rebuild"
    COMPACT = "compact"


class Standing(Struct, frozen=True):
    """How a follower is doing."""

    position: int | None = None
    sound: bool = False
    #: Of a rebuild that is under way.
    done: int | None = None
    total: int | None = None
    #: The last one since the server started, which it may have got over.
    error: str | None = None
    failed: datetime | None = None


class Job(Struct, frozen=True):
    """For a follower on one machine."""

    id: Id
    follower: str
    task: Task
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


def _note(sql: Sql, machine: Id, follower: str, **values: object) -> None:
    """Nothing is lost with such a note, so it does not wait for the disk."""
    sql.execute(
        f"""INSERT INTO followers (machine, name, {", ".join(values)})
            VALUES (%(machine)s, %(name)s, {", ".join(f"%({name})s" for name in values)})
            ON CONFLICT (machine, name) DO UPDATE
            SET {", ".join(f"{name} = excluded.{name}" for name in values)}
            RETURNING set_config('synchronous_commit', 'off', true)""",
        {"machine": machine, "name": follower, **values},
    )


def report_position(sql: Sql, machine: Id, follower: str, position: int) -> None:
    _note(sql, machine, follower, position=position, sound=True)


def report_building(sql: Sql, machine: Id, follower: str, done: int | None, total: int | None) -> None:
    _note(sql, machine, follower, done=done, total=total)


def report_error(sql: Sql, machine: Id, follower: str, error: str, *, stopped: bool) -> None:
    _note(sql, machine, follower, error=error, failed=clock(), **({"sound": False} if stopped else {}))


def stand_by(sql: Sql, machine: Id, follower: str) -> None:
    """Another machine keeps this projection."""
    sql.execute(
        "DELETE FROM followers WHERE machine = %(id)s AND name = %(name)s", {"id": machine, "name": follower}
    )


def standings(sql: Sql, machine: Id) -> dict[str, Standing]:
    """Of the followers that this machine answers from, as far as their projectors are connected."""
    rows = sql.rows(
        """SELECT name, position, sound, done, total, error, failed FROM followers
           WHERE machine = ANY(%(running)s::uuid[]) AND (machine = %(id)s OR name = %(shared)s)
           ORDER BY sound, position NULLS FIRST""",
        {"running": array(running(sql)), "id": machine, "shared": SHARED_FOLLOWER},
    )
    return {name: Standing(*rest) for name, *rest in rows}


def order(sql: Sql, machine: Id, follower: str, task: Task) -> Id:
    id = new_id()
    sql.execute(
        f"""WITH old AS (DELETE FROM jobs WHERE finished AND ordered < now() - interval '7 days'), job AS (
                INSERT INTO jobs (id, machine, follower, task)
                VALUES (%(id)s, %(machine)s, %(name)s, %(task)s)
            ) SELECT pg_notify('{JOBS}', '')""",
        {"id": id, "machine": machine, "name": follower, "task": task.value},
    )
    return id


def order_everywhere(sql: Sql, followers: Iterable[str], task: Task) -> list[Id]:
    machines = running(sql)
    return [
        order(sql, machine, name, task)
        for name in followers
        for machine in (machines[:1] if name == SHARED_FOLLOWER else machines)
    ]


def order_repair(sql: Sql, machine: Id, follower: str) -> None:
    """For a reader that finds a store damaged. Many may, and one rebuild will do."""
    if not open_jobs(sql, machine, follower):
        order(sql, machine, follower, Task.REBUILD)


def _jobs(sql: Sql, condition: str, **parameters: object) -> list[Job]:
    query = f"SELECT id, follower, task, finished, done, total, error FROM jobs WHERE {condition}"
    return [Job(id, name, Task(task), *rest) for id, name, task, *rest in sql.rows(query, parameters)]


def open_jobs(sql: Sql, machine: Id, follower: str) -> list[Job]:
    """A job on the shared follower is for whichever machine keeps it."""
    condition = "NOT finished AND follower = %(name)s AND (machine = %(id)s OR %(shared)s) ORDER BY ordered"
    return _jobs(sql, condition, id=machine, name=follower, shared=follower == SHARED_FOLLOWER)


def is_busy(sql: Sql) -> bool:
    """The jobs of a machine that is down wait for it, and hold nothing up."""
    condition = "NOT finished AND (machine = ANY(%(running)s::uuid[]) OR follower = %(shared)s)"
    return bool(_jobs(sql, condition, running=array(running(sql)), shared=SHARED_FOLLOWER))


def job(sql: Sql, id: Id) -> Job:
    return _jobs(sql, "id = %(id)s", id=id)[0]


def note_progress(sql: Sql, id: Id, done: int, total: int) -> None:
    sql.execute(
        "UPDATE jobs SET done = %(done)s, total = %(total)s WHERE id = %(id)s",
        {"id": id, "done": done, "total": total},
    )


def finish_job(sql: Sql, id: Id, error: str | None) -> None:
    sql.execute(
        "UPDATE jobs SET finished = true, error = %(error)s WHERE id = %(id)s", {"id": id, "error": error}
    )
