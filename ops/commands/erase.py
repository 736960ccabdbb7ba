"""`fairkeep erase`."""

import time
from collections.abc import Sequence

import msgspec

from api.audit import redaction
from api.service.history import erasing
from api.service.repository import Repository, Write
from domain import names
from domain.errors import CannotRun
from domain.iris import BY_ID
from eventstore.database import Advisory, Database
from eventstore.outside import erasures, pairing, redactions
from ops import scrubbing
from ops.commands import rebuild, session
from ops.data_folder import DataFolder
from ops.progress import ProgressLine
from ops.settings import Settings
from projections import board
from projections.catalog.reader import Catalog


def erase(settings: Settings, subjects: Sequence[str], reason: str, dry_run: bool) -> None:
    erasing.check_reason(reason)
    with session.opened(settings) as repository:
        pairing.check(repository.database, repository.blobs)
        extent = erasing.Extent(Catalog(repository.database), repository.iris, subjects)
        things, events = len({event.id for event in extent.events}), len(extent.events)
        print(f"Things to erase: {things:,}. Events that lose their details: {events:,}.", flush=True)
        if copies := extent.copies():
            print("These are copies, or have had the same content. Each stays until it is erased too:")
        for copy in copies:
            print(f"{BY_ID}{copy.id}  {names.show(copy.path)}{' (purged)' * copy.purged}", flush=True)
        if not dry_run:
            # Waits for a backup or a verification, which must not see events change.
            with repository.database.holding(Advisory.ERASURE):
                _erase(settings, repository, subjects, reason, extent.traces())
            print("Done. The next backup takes it out of the backup too.")


def _erase(
    settings: Settings, repository: Repository, subjects: Sequence[str], reason: str, foreseen: erasing.Traces
) -> None:
    data, database = DataFolder(settings.data), repository.database

    def tell_others(write: Write, traces: erasing.Traces) -> None:
        clues = msgspec.msgpack.encode(redaction.clues_to(traces))
        redactions.order(write.sql, write.catalog.at, clues, repository.machine, settings.audit_days)

    # First, since nothing would know what to look for after a crash.
    scrubbing.redact(data, redaction.clues_to(foreseen))
    with database.holding(Advisory.CATALOG_REBUILD):
        traces = erasing.erase(repository, subjects, reason, tell_others)
    print("They have left the log. Rewriting what held them.", flush=True)
    scrubbing.redact(data, redaction.clues_to(traces), only_recent=traces == foreseen)
    if board.running(database) or (data.exists and data.is_served()):
        _await_followers(repository)
    elif data.exists:
        rebuild.rebuild_followers(session.as_served(settings, database), database, list(board.FOLLOWERS))
    _await_others(database)
    scrubbing.scrub(database, repository.blobs, data, ProgressLine("Rebuilding the catalog"))


def _await_others(database: Database) -> None:
    deadline = time.monotonic() + 600
    while redactions.owing(database) & set(board.running(database)) and time.monotonic() < deadline:
        time.sleep(0.2)
    if late := redactions.owing(database):
        print(f"These machines clear their data folder once they run: {', '.join(sorted(late))}.")


def _await_followers(repository: Repository) -> None:
    """They rebuild themselves when they meet the erasure."""
    database, seen = repository.database, time.monotonic()
    position, progress = erasures.latest(database), ProgressLine("Rebuilding the followers")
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
