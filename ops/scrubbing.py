"""Rewriting the files that still hold what an erasure took out of the log."""

import shutil
from collections.abc import Callable

from eventstore import scrubbing
from eventstore.blobs import Blobs
from eventstore.database import Database
from eventstore.outside import erasures, released
from ops.data_folder import DataFolder
from ops.postgres.embedded import EmbeddedPostgres
from projections.catalog import rebuild
from projections.graph import checkpoints


def drop_checkpoints(database: Database, data: DataFolder) -> None:
    checkpoints.drop_before(data.graph, erasures.latest(database))


def scrub(database: Database, blobs: Blobs, data: DataFolder, progress: Callable[[int, int], None]) -> None:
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
