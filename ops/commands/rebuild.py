"""`fairkeep rebuild`: make projections anew from the log."""

import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from typing import Any

from domain.errors import CannotRun
from domain.things import Id
from eventstore.database import Database
from ops import wiring
from ops.commands import session
from ops.data_folder import DataFolder
from ops.postgres import opening
from ops.progress import ProgressLine
from ops.settings import Settings
from projections import board
from projections.catalog import rebuild as catalog
from projections.follower import Follower

PROJECTIONS = ("catalog", *board.FOLLOWERS)


def rebuild(settings: Settings, names: list[str]) -> None:
    if unknown := set(names) - set(PROJECTIONS):
        raise CannotRun(
            f"There is no projection named {min(unknown)!r}. Choose from: {', '.join(PROJECTIONS)}."
        )
    with opening.database(settings) as database:
        if not names or "catalog" in names:
            start = time.monotonic()
            catalog.rebuild(database, ProgressLine("Rebuilding the catalog"))
            _announce("catalog", start)
        if followers := [name for name in board.FOLLOWERS if not names or name in names]:
            session.ready(settings, database)
            rebuild_followers(session.as_served(settings, database), database, followers)


def _announce(name: str, start: float) -> None:
    print(f"Rebuilt the {name} in {time.monotonic() - start:.1f} s.\n", end="", flush=True)


def rebuild_followers(settings: Settings, database: Database, names: list[str]) -> None:
    """All at once. A running projector owns its stores, so it is asked to do it."""
    data = DataFolder(settings.data)
    if not data.exists:
        if not (jobs := board.order_everywhere(database, names, board.Task.REBUILD)):
            raise CannotRun("No server is running on this database. Name a data folder with --data.")
        _await(database, None, jobs)
    elif not data.is_served() and (lock := data.try_lock("projector")):
        # Each follower needs up to two connections at once.
        with lock, closing(Database(database.url, 2 * len(names))) as own, ThreadPoolExecutor() as pool:
            followers = wiring.followers(settings, own)
            kept = list(pool.map(_rebuild_here, [followers[name] for name in names]))
        if not all(kept):
            _await(
                database, None, board.order_everywhere(database, [board.SHARED_FOLLOWER], board.Task.REBUILD)
            )
    else:
        _await(
            database,
            data.machine,
            [board.order(database, data.machine, n, board.Task.REBUILD) for n in names],
        )


def _rebuild_here(follower: Follower[Any]) -> bool:
    """False if another machine keeps the projection."""
    start = time.monotonic()
    if not follower.claim():
        return False
    follower.rebuild(ProgressLine(f"Rebuilding the {follower.name}"))
    _announce(follower.name, start)
    return True


def _await(database: Database, machine: Id | None, ids: list[Id]) -> None:
    """`machine` is the one that has the jobs, or None for any."""
    start = seen = time.monotonic()
    waiting = {id: ProgressLine(f"Rebuilding the {board.job(database, id).follower}") for id in ids}
    while waiting:
        running = board.running(database)
        if machine in running if machine else running:
            seen = time.monotonic()
        elif time.monotonic() > seen + 60:
            raise CannotRun("The server stopped before it was done. It will rebuild when it starts again.")
        time.sleep(0.1)
        for job in [board.job(database, id) for id in waiting]:
            if job.error:
                raise CannotRun(f"Rebuilding the {job.follower} failed: {job.error}")
            waiting[job.id](job.done, job.total)
            if job.finished:
                del waiting[job.id]
                _announce(job.follower, start)
