"""Whether this machine can answer."""

from msgspec import Struct

from api.service.repository import Repository
from domain.errors import Unavailable
from eventstore import log
from eventstore.outside import chores
from eventstore.writer import clock
from projections import board

#: Fairspace's monitors know the views by this name.
_NAMES = {"views": "viewDatabase"}


def components(repository: Repository) -> dict[str, bool]:
    try:
        found = board.standings(repository.database, repository.machine)
    except Unavailable:
        found = {}
    return {_NAMES.get(name, name): name in found and found[name].sound for name in board.FOLLOWERS}


def failed_jobs(repository: Repository) -> list[str]:
    try:
        return chores.failed(repository.database)
    except Unavailable:
        return []


def is_ready(repository: Repository) -> bool:
    """The views are left out: all machines share them, so sending requests elsewhere would not help."""
    parts = components(repository)
    return all(parts[name] for name in board.FOLLOWERS if name != board.SHARED_FOLLOWER)


class Vitals(Struct):
    head: int
    #: By follower. One that has yet to report has no lag.
    sound: dict[str, float] = {}
    events_behind: dict[str, float] = {}
    seconds_behind: dict[str, float] = {}
    open_jobs: dict[str, float] = {}
    #: By scheduled job.
    job_failed: dict[str, float] = {}
    job_ran: dict[str, float] = {}


def vitals(repository: Repository) -> Vitals:
    # The pool would wait for an absent database for longer than a monitor waits for us.
    with repository.database.private() as sql:
        standings = board.standings(sql, repository.machine)
        found = Vitals(log.head(sql).position)
        for name in board.FOLLOWERS:
            standing = standings.get(name, board.Standing())
            found.sound[name] = standing.sound
            found.open_jobs[name] = len(board.open_jobs(sql, repository.machine, name))
            if standing.position is not None:
                since = log.time_at(sql, standing.position + 1) if standing.position < found.head else None
                found.events_behind[name] = found.head - standing.position
                found.seconds_behind[name] = max(0, (clock() - since).total_seconds()) if since else 0
        for name, ran, failed in chores.last_runs(sql):
            found.job_ran[name], found.job_failed[name] = ran.timestamp(), failed
    return found
