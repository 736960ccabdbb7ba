"""The projector: it runs the followers, the jobs that others order, and the scheduled ones."""

import gc
import logging
import threading
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from datetime import UTC, datetime
from functools import partial
from typing import Any

from apscheduler.schedulers.background import BackgroundScheduler

from domain.errors import Unavailable
from domain.things import Id
from eventstore.blobs import Blobs
from eventstore.database import Database
from eventstore.outside import locks, released, uploads
from ops import wiring
from ops.data_folder import DataFolder
from ops.processes.child import settings_from_parent
from projections import board
from projections.follower import Follower

logger = logging.getLogger(__name__)


def _tidy(database: Database, blobs: Blobs) -> None:
    with suppress(Unavailable):
        released.delete(database, blobs)
        uploads.drop_expired(database, blobs)
        locks.drop_expired(database)


def _run_jobs(database: Database, machine: Id, followers: dict[str, Follower[Any]]) -> None:
    for job in board.open_jobs(database, machine):
        error = None
        try:
            followers[job.follower].rebuild(partial(board.note_progress, database, job.id))
        except Exception as failure:
            logger.exception("Rebuilding the %s failed", job.follower)
            error = str(failure) or repr(failure)
        board.finish_job(database, job.id, error)


def main() -> None:
    settings = settings_from_parent()
    wiring.start_logging()
    gc.set_threshold(50_000, 20, 100)
    data, database = DataFolder(settings.data), Database(settings.database_url, connections=6)
    scheduler = BackgroundScheduler(timezone=UTC)
    scheduler.add_job(
        _tidy,
        "interval",
        (database, wiring.blobs(settings)),
        seconds=min(600, settings.upload_lifetime),
        next_run_time=datetime.now(UTC),
    )
    with data.wait_for("projector"):
        followers, jobs = wiring.followers(settings, database), ThreadPoolExecutor(1, "jobs")
        for follower in followers.values():
            threading.Thread(target=follower.run, name=follower.name, daemon=True).start()
        scheduler.start()
        while True:
            with suppress(Unavailable), database.private() as session:
                for channel, payload in board.listen(session, data.machine):
                    if channel == board.JOBS:
                        jobs.submit(_run_jobs, database, data.machine, followers)
                    for name, follower in followers.items():
                        follower.wake(wanted=payload == name)
            time.sleep(0.2)


if __name__ == "__main__":
    main()
