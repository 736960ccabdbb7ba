"""The projector: it runs the followers, the jobs that others order, and the scheduled ones."""

import os
import threading
import time
from contextlib import suppress
from functools import partial
from typing import Any

from domain.errors import Refusal, Unavailable
from domain.things import Id
from eventstore.database import Database
from ops import logs, wiring
from ops.data_folder import DataFolder
from ops.processes.schedule import Schedule
from ops.progress import ProgressLine
from ops.settings import Settings
from projections import board
from projections.follower import Follower


def _run_jobs(database: Database, machine: Id, follower: Follower[Any], ordered: threading.Event) -> None:
    while True:
        # The timeout finds the jobs that a machine left when this one took its follower over.
        ordered.wait(5)
        ordered.clear()
        with suppress(Refusal):
            for job in board.open_jobs(database, machine, follower.name):
                if follower.keeps:
                    board.finish_job(database, job.id, _outcome(database, follower, job))


def _outcome(database: Database, follower: Follower[Any], job: board.Job) -> str | None:
    try:
        if job.task is board.Task.REBUILD:
            follower.rebuild(partial(board.note_progress, database, job.id))
        else:
            follower.compact()
    except Exception as failure:
        return follower.report(failure, stopped=False)
    return None


def main(settings: Settings) -> None:
    # Requests go first. Followers that fall behind meanwhile take larger batches, which cost less.
    os.nice(5)
    logs.start(settings, "projector")
    data, database = DataFolder(settings.data), Database(settings.database_url, connections=10)
    with data.wait_for("projector"):
        followers = wiring.followers(settings, database)
        orders = {name: threading.Event() for name in followers}
        for name, follower in followers.items():
            threading.Thread(target=follower.run, args=[ProgressLine], name=name, daemon=True).start()
            jobs = partial(_run_jobs, database, data.machine, follower, orders[name])
            threading.Thread(target=jobs, name=f"{name} jobs", daemon=True).start()
        Schedule(settings, database).start()
        while True:
            with suppress(Unavailable), database.private() as session:
                for channel, payload in board.listen(session, data.machine):
                    for name, follower in followers.items():
                        if channel == board.JOBS:
                            orders[name].set()
                        elif channel != board.WANTED or payload == name:
                            follower.wake(wanted=channel == board.WANTED)
            time.sleep(0.2)
