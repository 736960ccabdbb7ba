"""`fairkeep backup`."""

from eventstore.outside import chores
from ops import stores
from ops.backup.saving import save
from ops.postgres import opening, schema
from ops.progress import ProgressLine
from ops.settings import Settings


def backup(settings: Settings, target: str, recheck: bool) -> None:
    folder = stores.backup(settings, target)
    with opening.database(settings) as database:
        schema.ensure_catalog(database, ProgressLine("Building the catalog"))
        saved = save(database, stores.blobs(settings), folder, ProgressLine("Backing up"), recheck=recheck)
        if (
            settings.backup_to
            and stores.backup(settings, settings.backup_to).place.address == folder.place.address
        ):
            chores.record(database, "backup", failed=bool(saved.lacking))
    print(f"Added {saved.events:,} events and {saved.bytes:,} bytes of content to {folder.place}.")
    print(f"The backup is at position {saved.position}, with the hash {saved.hash}")
    for sentence in saved.lacking:
        print(sentence)
    saved.require_whole()
