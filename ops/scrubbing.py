"""Rewriting the files that still hold what an erasure took out of the log."""

import shutil

import msgspec

from api.audit import redaction
from domain.progress import Progress
from eventstore import scrubbing
from eventstore.blobs import Blobs
from eventstore.database import Database
from eventstore.outside import erasures, redactions, released
from ops.data_folder import DataFolder
from ops.postgres.embedded import EmbeddedPostgres
from projections import board
from projections.catalog import rebuild
from projections.graph import checkpoints


def drop_checkpoints(database: Database, data: DataFolder) -> None:
    checkpoints.drop_before(data.graph, erasures.latest(database))


def redact(data: DataFolder, clues: redaction.Clues, *, only_recent: bool = False) -> None:
    """A command and the projector may both be at it."""
    if data.audit.exists():
        with data.wait_for("redaction"):
            redaction.redact(data.audit, clues, only_recent=only_recent)


def follow_erasures(database: Database, data: DataFolder) -> None:
    """This machine's share of the erasures that were made on another."""
    for position, clues in redactions.due(database, data.machine):
        graph = board.standings(database, data.machine).get("graph")
        if graph and (graph.position or 0) >= position:
            redact(data, msgspec.msgpack.decode(clues, type=redaction.Clues))
            drop_checkpoints(database, data)
            if verifying := data.try_lock("verify"):
                with verifying:
                    shutil.rmtree(data.scratch, ignore_errors=True)
            redactions.finish(database, data.machine, position)


def scrub(database: Database, blobs: Blobs, data: DataFolder, progress: Progress) -> None:
    """Once the followers are rebuilt. The caller holds the erasure lock."""
    position = erasures.latest(database, unscrubbed=True)
    if not position:
        return
    drop_checkpoints(database, data)
    released.delete(database, blobs)
    shutil.rmtree(data.scratch, ignore_errors=True)
    rebuild.rebuild(database, progress)
    with database.private() as session:
        scrubbing.rewrite_tables(session)
        postgres = EmbeddedPostgres(data.postgres)
        if postgres.answers() and postgres.url == database.url:
            scrubbing.clear_journal(session)
    erasures.mark_scrubbed(database, position)
