"""`fairkeep demo`: serve a repository of made-up data."""

import secrets
from contextlib import closing

from domain.errors import CannotRun
from eventstore.outside import pairing
from ops import wiring
from ops.commands import serve
from ops.data_folder import DataFolder
from ops.demo.story import PEOPLE, Story
from ops.postgres import opening, schema
from ops.processes.nursery import Nursery
from ops.progress import ProgressLine
from ops.settings import Settings
from projections.catalog.reader import Catalog

_FILLING, _FILLED = "filling", "filled"


def demo(settings: Settings) -> None:
    if settings.model:
        raise CannotRun("The demo's data needs the example model. Leave --model out.")
    data = DataFolder(settings.data)
    state = data.demo.read_text() if data.demo.is_file() else None
    if state == _FILLING:
        raise CannotRun(f"The demo in {data.path} was only partly made. Remove that folder and try again.")
    if state == _FILLED:
        print("This is the demo, with its made-up data. `fairkeep user passwd NAME` sets a password.")
    with closing(Nursery()) as nursery:
        if state != _FILLED:
            _fill(settings, data)
        serve.run(settings, nursery)


def _fill(settings: Settings, data: DataFolder) -> None:
    taken = CannotRun(
        f"{'The database' if settings.database_url else data.path} holds a repository already, and made-up "
        "data is never mixed into one. Name a new folder: fairkeep demo --data demo-data"
    )
    if data.postgres.exists():
        raise taken
    data.create()
    password = settings.admin_password or secrets.token_urlsafe(12)
    with data.lock_for_server(), opening.database(settings, create=True) as database:
        schema.ensure_catalog(database, ProgressLine("Building the catalog"))
        if Catalog(database).at:
            raise taken
        data.demo.write_text(_FILLING)
        repository = wiring.repository(settings, database)
        pairing.claim(database, repository.blobs)
        Story(repository).tell(password)
        data.demo.write_text(_FILLED)
    print("All people, studies and files in this demo are made up. Sign in as:")
    for username, (name, part, _) in PEOPLE.items():
        print(f"  {username:<6} {name}: {part}")
    shown = "that of --admin-password" if settings.admin_password else f"shown only this once: {password}"
    print(f"They share one password, which is {shown}", flush=True)
