"""`fairkeep backup`."""

from eventstore.outside import chores, pairing
from ops import stores
from ops.backup.saving import save
from ops.commands import session
from ops.progress import Progress
from ops.settings import Settings


def backup(settings: Settings, target: str, recheck: bool) -> None:
    folder = stores.backup(settings, target)
    with session.opened(settings) as repository:
        pairing.check(repository.database, repository.blobs)
        saved = save(repository.database, repository.blobs, folder, Progress("Backing up"), recheck=recheck)
        if (
            settings.backup_to
            and stores.backup(settings, settings.backup_to).place.address == folder.place.address
        ):
            chores.record(repository.database, "backup", failed=False)
    print(f"Added {saved.events:,} events and {saved.bytes:,} bytes of content to {folder.place}.")
    print(f"The backup is at position {saved.position}, with the hash {saved.hash}")
