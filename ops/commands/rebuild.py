"""`fairkeep rebuild`: make projections anew from the log."""

import time

from domain.errors import CannotRun
from domain.things import Id
from eventstore.database import Database
from ops import wiring
from ops.commands import session
from ops.data_folder import DataFolder
from ops.progress import Progress
from ops.settings import Settings
from projections import board
from projections.catalog import rebuild as catalog

PROJECTIONS = ("catalog", "graph")


def rebuild(settings: Settings, names: list[str]) -> None:
    if unknown := set(names) - set(PROJECTIONS):
        raise CannotRun(
            f"There is no projection named {min(unknown)!r}. Choose from: {', '.join(PROJECTIONS)}."
        )
    with session.opened_database(settings) as database:
        for name in PROJECTIONS:
            start, progress = time.monotonic(), Progress(f"Rebuilding the {name}")
            if names and name not in names:
                continue
            if name == "catalog":
                catalog.rebuild(database, progress)
            else:
                session.ready(settings, database)
                _rebuild_follower(session.as_served(settings, database), database, name, progress)
            print(f"Rebuilt the {name} in {time.monotonic() - start:.1f} s.", flush=True)


def _rebuild_follower(settings: Settings, database: Database, name: str, progress: Progress) -> None:
    """A running projector owns its store, so it is asked to do it."""
    data = DataFolder(settings.data)
    if not data.exists:
        machines = board.running(database)
        if not machines:
            raise CannotRun(
                f"The {name} lies in a data folder, and no server is running. Name one with --data."
            )
    elif not data.is_served() and (lock := data.try_lock("projector")):
        with lock:
            return wiring.followers(settings, database)[name].rebuild(progress)
    else:
        machines = [data.machine]
    for machine, job in [(machine, board.order_rebuild(database, machine, name)) for machine in machines]:
        _await(database, machine, job, progress)
    return None


def _await(database: Database, machine: Id, id: Id, progress: Progress) -> None:
    seen = time.monotonic()
    while not (job := board.job(database, id)).finished:
        if machine in board.running(database):
            seen = time.monotonic()
        elif time.monotonic() > seen + 60:
            raise CannotRun("The server stopped before it was done. It will rebuild when it starts again.")
        progress(job.done, job.total)
        time.sleep(0.05)
    if job.error:
        raise CannotRun(f"Rebuilding the {job.follower} failed: {job.error}")
