"""`fairkeep erase`."""

import time

from api.audit import redaction
from api.service.history.erasing import erase as erase_details
from api.service.repository import Repository
from domain import names
from domain.errors import CannotRun
from eventstore.database import Advisory
from eventstore.outside import erasures
from ops import scrubbing
from ops.commands import rebuild, session
from ops.data_folder import DataFolder
from ops.progress import Progress
from ops.settings import Settings
from projections import board


def erase(settings: Settings, subject: str, reason: str) -> None:
    data = DataFolder(settings.data)
    with session.opened(settings) as repository:
        database = repository.database
        # Waits for a backup or a verification, which must not see events change.
        with database.holding(Advisory.ERASURE):
            with database.holding(Advisory.CATALOG_REBUILD):
                erased = erase_details(repository, subject, reason)
            print(f"Erased the details of {erased.events:,} events. Rewriting what held them.", flush=True)
            redaction.redact(data.audit, repository.iris, erased)
            if board.running(database) or (data.exists and data.is_served()):
                _await_followers(repository)
            elif data.exists:
                rebuild.rebuild_followers(
                    session.as_served(settings, database), database, list(board.FOLLOWERS)
                )
            scrubbing.drop_checkpoints(database, data)
            scrubbing.scrub(database, repository.blobs, data, Progress("Rebuilding the catalog"))
    for path in erased.copies:
        print(f"{names.show(path)} has the same content, which stays until that is erased too.")
    print("Done. The next backup takes it out of the backup too.")


def _await_followers(repository: Repository) -> None:
    """They rebuild themselves when they meet the erasure."""
    database, seen = repository.database, time.monotonic()
    position, progress = erasures.latest(database), Progress("Rebuilding the followers")
    while True:
        machines = board.running(database)
        standings = [
            board.standings(database, machine).get(name, board.Standing())
            for machine in machines
            for name in board.FOLLOWERS
        ]
        behind = [each for each in standings if (each.position or 0) < position]
        if machines and not behind:
            return
        if any(each.sound or each.total is not None for each in behind):
            seen = time.monotonic()
        elif time.monotonic() > seen + 60:
            raise CannotRun(
                "The erasure stands, but a follower is down. The server finishes the work once it runs."
            )
        progress(sum(each.done or 0 for each in behind), sum(each.total or 0 for each in behind))
        time.sleep(0.1)
