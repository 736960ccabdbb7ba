"""`fairkeep backup`."""

from pathlib import Path

from eventstore.outside import chores
from ops.backup.folder import BackupFolder
from ops.backup.saving import save
from ops.commands import session
from ops.progress import Progress
from ops.settings import Settings


def backup(settings: Settings, target: Path) -> None:
    folder = BackupFolder(target)
    with session.opened(settings) as repository:
        session.require_blobs(repository)
        saved = save(repository.database, repository.blobs, folder, Progress("Backing up"))
        if settings.backup_to and BackupFolder(Path(settings.backup_to)).path == folder.path:
            chores.record(repository.database, "backup", failed=False)
    print(f"Added {saved.events:,} events and {saved.bytes:,} bytes of content to {folder.path}.")
    print(f"The backup is at position {saved.position}, with the hash {saved.hash}")
