"""Filling a new repository from elsewhere: all of it, or nothing."""

import shutil
from collections.abc import Iterator
from contextlib import closing, contextmanager, suppress

from domain.errors import CannotRun, Unavailable
from eventstore import log
from eventstore.blobs import sync
from eventstore.database import Database
from eventstore.disk import Folder
from eventstore.outside import pairing
from ops import stores
from ops.data_folder import DataFolder
from ops.postgres import schema
from ops.settings import Settings


def require_empty(settings: Settings, work: str) -> None:
    for place in (Folder(DataFolder(settings.data).path), stores.blobs(settings).place):
        if (isinstance(place, Folder) and place.path.is_file()) or place.names():
            raise CannotRun(f"{place} is not empty. {work} writes only into a new or empty folder.")
    if settings.database_url:
        schema.migrate(settings.database_url)
        with closing(Database(settings.database_url, 1)) as database:
            if log.end(database):
                raise CannotRun(f"The database holds a repository. {work} writes only into an empty one.")


@contextmanager
def unfinished(settings: Settings, work: str) -> Iterator[None]:
    """A failure leaves the folders empty. A crash leaves the mark, for which a server refuses them."""
    # Reading the source takes long, and what has come into the folders meanwhile is not ours to delete.
    require_empty(settings, work)
    data, blobs = DataFolder(settings.data), stores.blobs(settings)
    places = (blobs.place, Folder(data.path))
    made = [place.path for place in places if isinstance(place, Folder) and not place.path.exists()]
    data.create()
    data.restoring.touch(exist_ok=False)
    sync(data.path)
    try:
        blobs.prepare()
        yield
    except BaseException:
        if data.restoring.exists():
            for place in places:
                with suppress(Unavailable):
                    place.empty()
            for path in made:
                shutil.rmtree(path, ignore_errors=True)
            if settings.database_url:
                with suppress(Unavailable), closing(Database(settings.database_url, 1)) as database:
                    if not log.end(database):
                        pairing.forget(database)
        raise


def finish(data: DataFolder) -> None:
    data.restoring.unlink()
    sync(data.path)
