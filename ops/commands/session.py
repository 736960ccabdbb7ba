"""Opening the repository for a command, whether or not a server is running on it."""

from collections.abc import Iterator
from contextlib import contextmanager

from msgspec.structs import replace

from api.service.repository import Repository
from eventstore.database import Database
from ops import wiring
from ops.data_folder import DataFolder
from ops.postgres import opening, schema
from ops.progress import ProgressLine
from ops.settings import Settings
from projections import board


def as_served(settings: Settings, database: Database) -> Settings:
    """With the addresses of the last server on this data folder, unless they are given."""
    data = DataFolder(settings.data)
    iris = board.last_served_as(database, data.machine) if data.exists else None
    if iris is None or settings.public_url:
        return settings
    return replace(settings, public_url=iris.public_url, iri_base=settings.iri_base or iris.base)


def ready(settings: Settings, database: Database) -> Repository:
    schema.ensure_catalog(database, ProgressLine("Building the catalog"))
    repository = wiring.repository(settings, database)
    repository.found()
    return repository


@contextmanager
def opened(settings: Settings, *, create: bool = False) -> Iterator[Repository]:
    with opening.database(settings, create=create) as database:
        yield ready(as_served(settings, database), database)
