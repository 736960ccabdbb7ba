"""Filling a new repository from elsewhere: all of it, or nothing."""

import shutil
from collections.abc import Iterator
from contextlib import closing, contextmanager
from pathlib import Path

from domain.errors import CannotRun
from eventstore import log
from eventstore.blobs import sync
from eventstore.database import Database
from ops import wiring
from ops.data_folder import DataFolder
from ops.postgres import schema
from ops.settings import Settings


def require_empty(settings: Settings, work: str) -> None:
    for path in (DataFolder(settings.data).path, wiring.blobs(settings).folder):
        if path.exists() and (not path.is_dir() or _contents(path)):
            raise CannotRun(f"{path} is not empty. {work} writes only into a new or empty folder.")
    if settings.database_url:
        schema.migrate(settings.database_url)
        with closing(Database(settings.database_url, 1)) as database:
            if log.end(database):
                raise CannotRun(f"The database holds a repository. {work} writes only into an empty one.")


def _contents(folder: Path) -> list[Path]:
    return [entry for entry in folder.iterdir() if entry.name != "lost+found"]


@contextmanager
def unfinished(settings: Settings, work: str) -> Iterator[None]:
    """A failure leaves the folders empty. A crash leaves the mark, for which a server refuses them."""
    # Reading the source takes long, and what has come into the folders meanwhile is not ours to delete.
    require_empty(settings, work)
    data, blobs = DataFolder(settings.data), wiring.blobs(settings)
    made = [path for path in (blobs.folder, data.path) if not path.exists()]
    data.create()
    data.restoring.touch(exist_ok=False)
    sync(data.path)
    try:
        blobs.prepare()
        yield
    except BaseException:
        for folder in (blobs.folder, data.path) if data.restoring.exists() else ():
            for entry in [folder] if folder in made else _contents(folder):
                shutil.rmtree(entry, ignore_errors=True) if entry.is_dir() else entry.unlink(missing_ok=True)
        raise


def finish(data: DataFolder) -> None:
    data.restoring.unlink()
    sync(data.path)
