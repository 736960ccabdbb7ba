"""Reaching the database for a command, whether or not a server is running on it."""

import time
from collections.abc import Iterator
from contextlib import closing, contextmanager

from domain.errors import CannotRun
from eventstore.database import Database
from ops.data_folder import DataFolder
from ops.postgres import schema
from ops.postgres.embedded import EmbeddedPostgres
from ops.settings import Settings


def exists(settings: Settings) -> bool:
    return bool(settings.database_url) or DataFolder(settings.data).postgres.exists()


@contextmanager
def url(settings: Settings) -> Iterator[str]:
    """The given database, the running server's, or else one that runs for the command."""
    if settings.database_url:
        yield settings.database_url
        return
    data = DataFolder(settings.data)
    postgres = EmbeddedPostgres(data.postgres)
    while (lock := data.try_lock("postgres")) is None:
        if data.is_served() and postgres.answers():
            yield postgres.url
            return
        time.sleep(0.1)
    with lock:
        try:
            postgres.start()
            yield postgres.url
        finally:
            postgres.stop()


@contextmanager
def database(settings: Settings, *, create: bool = False) -> Iterator[Database]:
    data = DataFolder(settings.data)
    if not exists(settings):
        if not create:
            raise CannotRun(f"There is no repository in {data.path}. Name its folder with --data.")
        print(f"Making a new repository in {data.path}.")
    if not settings.database_url:
        data.create()
    with url(settings) as found:
        schema.migrate(found)
        with closing(Database(found, connections=4)) as opened:
            yield opened
