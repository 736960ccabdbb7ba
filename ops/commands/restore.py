"""`fairkeep restore`: a new repository from a backup."""

from itertools import islice
from pathlib import Path

from msgspec.structs import replace

from api.service.repository import Write
from api.service.storing import fixity
from domain import events as e
from domain import moments, names
from domain.decisions.erasure import retire
from domain.errors import CannotRun
from domain.things import Id
from eventstore import log
from eventstore.blobs import MISSING, Blobs
from eventstore.database import Database
from eventstore.outside import filling, passwords, released
from ops import fresh, stores
from ops.backup import copying, revocations
from ops.backup.survey import Survey
from ops.commands import rebuild, session
from ops.progress import ProgressLine
from ops.settings import Settings
from projections import board
from projections.catalog.reader import Catalog
from projections.history import entries


def restore(settings: Settings, source: str | Path, until: str | None, accept_damage: bool = False) -> None:
    folder, blobs = stores.backup(settings, source), stores.blobs(settings)
    moment = None if until is None else moments.parse(until, "--until")
    fresh.require_empty(settings, "A restore")
    with folder.locked(writing=False):
        if (manifest := folder.manifest()) is None:
            raise CannotRun(f"{folder.place} holds no finished backup: manifest.json is missing.")
        survey = Survey(folder, manifest, moment, ProgressLine("Checking the backup"))
        with fresh.unfinished(settings, "A restore"):
            absent, faults = _copy_blobs(blobs, survey, accept_damage)
            with fresh.opened(settings) as database:
                report = _load(settings, database, survey, absent)
                report += (f"{what} {faults[key]}." for key, what in fixity.versions_using(database, faults))
                fresh.finish(settings, database)
                print("\n".join(report), flush=True)
                rebuild.rebuild_followers(settings, database, list(board.FOLLOWERS))


def _copy_blobs(blobs: Blobs, survey: Survey, accept_damage: bool) -> tuple[set[Id], dict[str, str]]:
    """Returns the files whose content was purged before a backup could take it, and the blobs' faults."""
    folder, absent, damaged = survey.folder, set(), {}
    waiting, progress = survey.versions(), ProgressLine("Copying the files")
    while share := list(islice(waiting, 500)):
        _, faults = copying.copy(folder.blobs, blobs, {each.blob: each for _, _, each in share if each.blob})
        for _, file, content in share:
            if (key := content.blob) is None or key not in faults:
                continue
            if file in survey.purged and faults[key] == MISSING:
                absent.add(file)
            elif accept_damage:
                damaged[key] = faults[key]
            else:
                fault = (
                    "was damaged before it could be saved" if key in survey.manifest.lacking else faults[key]
                )
                damage = folder.damage(f"blobs/{key[:2]}/{key}", fault)
                raise CannotRun(f"{damage} To restore all the rest, add --accept-damage.")
        progress(share[-1][0], survey.cut)
    return absent, damaged


def _load(settings: Settings, database: Database, survey: Survey, absent: set[Id]) -> list[str]:
    """Returns what the operator is to be told."""
    manifest = survey.manifest
    with database.transaction() as sql:
        filling.take_log(sql)
        log.load(sql, survey.lines())
        for user in survey.users & manifest.passwords.keys():
            passwords.store(sql, user, manifest.passwords[user])
    repository = session.ready(settings, database)
    report = [
        f"Restored the repository as of position {survey.cut} of {manifest.position}, "
        f"which has the hash {survey.hash}"
    ]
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
