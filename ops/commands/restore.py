"""`fairkeep restore`: a new repository from a backup."""

from contextlib import closing
from itertools import islice
from pathlib import Path

from msgspec.structs import replace

from api.service.repository import Write
from domain import events as e
from domain import moments, names
from domain.decisions.erasure import retire
from domain.errors import CannotRun
from domain.things import Id
from eventstore import log
from eventstore.blobs import Blobs
from eventstore.database import Database
from eventstore.outside import pairing, passwords, released
from ops import fresh, stores, wiring
from ops.backup import copying, revocations
from ops.backup.folder import BackupFolder
from ops.backup.survey import Survey
from ops.commands import rebuild, session
from ops.data_folder import DataFolder
from ops.postgres import schema
from ops.progress import Progress
from ops.settings import Settings
from projections import board
from projections.catalog.reader import Catalog
from projections.history import entries


def restore(settings: Settings, source: str | Path, until: str | None) -> None:
    folder, data, blobs = stores.backup(settings, source), DataFolder(settings.data), stores.blobs(settings)
    moment = None if until is None else moments.parse(until, "--until")
    fresh.require_empty(settings, "A restore")
    with folder.locked(writing=False):
        if (manifest := folder.manifest()) is None:
            raise CannotRun(f"{folder.place} holds no finished backup: manifest.json is missing.")
        survey = Survey(folder, manifest, moment, Progress("Checking the backup"))
        with fresh.unfinished(settings, "A restore"):
            absent = _copy_blobs(folder, blobs, survey)
            with wiring.database_url(settings) as url:
                report = _load(replace(settings, database_url=url), folder, survey, absent)
                fresh.finish(data)
                print("\n".join(report), flush=True)
                rebuild.rebuild(replace(settings, database_url=url), list(board.FOLLOWERS))


def _copy_blobs(folder: BackupFolder, blobs: Blobs, survey: Survey) -> set[Id]:
    """Returns the files whose content was purged before a backup could take it."""
    absent: set[Id] = set()
    done, waiting, progress = 0, iter(survey.contents.items()), Progress("Copying the files")
    while share := dict(islice(waiting, 500)):
        for key, fault in copying.copy(folder.blobs, blobs, share)[1].items():
            if folder.blobs.size(key) is not None or not survey.holders[key] <= survey.purged:
                raise folder.damage(f"blobs/{key[:2]}/{key}", fault)
            absent |= survey.holders[key]
        done += len(share)
        progress(done, len(survey.contents))
    return absent


def _load(settings: Settings, folder: BackupFolder, survey: Survey, absent: set[Id]) -> list[str]:
    """Returns what the operator is to be told."""
    schema.migrate(settings.database_url)
    manifest = survey.manifest
    with closing(Database(settings.database_url, 4)) as database:
        pairing.claim(database, stores.blobs(settings))
        with database.transaction() as sql:
            lines = (line for segment in manifest.segments for line in folder.lines(segment))
            log.load(sql, islice(lines, survey.cut))
            for user in survey.users & manifest.passwords.keys():
                passwords.store(sql, user, manifest.passwords[user])
        repository = session.ready(settings, database)
        report = [f"Restored the repository as of position {survey.cut} of {manifest.position}."]
        if survey.cut < manifest.position:
            report += repository.write(lambda write: _fork(write, survey, absent))
            released.delete(database, repository.blobs)
        if undone := list(revocations.undone(Catalog(database), survey.changes_of_rights, survey.parents)):
            report += ["It undid these revocations. Repeat those that should stand:", *undone]
    return report


def _fork(write: Write, survey: Survey, absent: set[Id]) -> list[str]:
    """Records where history forks, and repeats the later erasures."""
    catalog, manifest = write.catalog, survey.manifest
    ((repository, _),) = log.streams_since(write.sql, 0, 1)
    erasures = [
        replace(erasure, positions=positions)
        for erasure in survey.erasures
        if (positions := tuple(position for position in erasure.positions if position <= survey.cut))
    ]
    erased = entries.streams_at(write.sql, [at for erasure in erasures for at in erasure.positions])
    places = catalog.places(erased | absent)
    events: list[e.Event] = [
        e.RepositoryRestored(repository, manifest.position, manifest.segments[-1].last_hash)
    ]
    # An erased folder stays, without its name, if it held something then that has not been erased.
    kept = {
        id
        for place in catalog.places([node.id for node in catalog.descendants(places)]).values()
        if place.id not in places
        for id in place.ids
    }
    for id in sorted(erased | absent):
        place = places.get(id)
        if id not in kept and not (place and any(up in places and up not in kept for up in place.ids[:-1])):
            events += retire(catalog, id, place)
    write.commit([*events, *erasures])
    return [
        *([f"It repeated {len(erasures)} of the later erasures."] if erasures else []),
        *(
            f"{names.show(places[id].path)} stays purged: its content was gone before a backup took it."
            for id in sorted(absent & places.keys())
        ),
    ]
