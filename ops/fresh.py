"""Filling a new repository from elsewhere: all of it, or nothing."""

import shutil
import signal
from collections.abc import Iterator
from contextlib import closing, contextmanager, suppress

from domain.errors import CannotRun, Refusal, Unavailable
from domain.progress import unshown
from eventstore import log
from eventstore.blobs import sync
from eventstore.database import Database
from eventstore.disk import Folder
from eventstore.outside import filling, pairing
from ops import stores
from ops.data_folder import DataFolder
from ops.postgres import opening, schema
from ops.settings import Settings
from projections.catalog import rebuild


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
    """Until `finish`, a failure leaves all empty, and a crash leaves marks for which a server refuses it."""
    # Reading the source takes long, and what has come into the folders meanwhile is not ours to delete.
    require_empty(settings, work)
    data, blobs = DataFolder(settings.data), stores.blobs(settings)
    places = [Folder(data.path), blobs.place]
    made = [place.path for place in places if isinstance(place, Folder) and not place.path.exists()]
    data.create()
    data.filling.touch(exist_ok=False)
    sync(data.path)
    marked, usual = False, signal.signal(signal.SIGTERM, signal.default_int_handler)
    try:
        if settings.database_url:
            with closing(Database(settings.database_url, 1)) as database, database.transaction() as session:
                filling.mark(session)
            marked = True
        blobs.prepare()
        yield
    except BaseException:
        if data.filling.exists():
            # If the database is another's after all, so may be what is in a shared store.
            if settings.database_url and not (marked and _undone(settings.database_url)):
                places, made = places[:1], [path for path in made if path == data.path]
            for place in reversed(places):
                with suppress(Unavailable):
                    place.empty()
            for path in made:
                shutil.rmtree(path, ignore_errors=True)
        raise
    finally:
        signal.signal(signal.SIGTERM, usual)


def _undone(url: str) -> bool:
    with suppress(Refusal), closing(Database(url, 1)) as database:
        with database.transaction() as session:
            ours = filling.undo(session)
        if ours:
            rebuild.rebuild(database, unshown)
        filling.unmark(database)
        return ours
    return False


@contextmanager
def opened(settings: Settings) -> Iterator[Database]:
    """Paired with the blob store, and with an empty log."""
    with opening.url(settings) as url:
        if not settings.database_url:
            schema.migrate(url)
        with closing(Database(url, 4)) as database:
            pairing.claim(database, stores.blobs(settings))
            yield database


def finish(settings: Settings, database: Database) -> None:
    data = DataFolder(settings.data)
    data.filling.unlink()
    sync(data.path)
    filling.unmark(database)
