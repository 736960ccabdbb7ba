"""`fairkeep verify`."""

from collections.abc import Collection, Iterator

from api.service.storing import fixity
from domain.errors import CannotRun
from domain.progress import Showing
from eventstore import log
from eventstore.chain import Broken, Chain
from eventstore.database import Advisory, Database
from eventstore.outside import chores, pairing
from ops import stores
from ops.commands import session
from ops.data_folder import DataFolder
from ops.postgres import opening
from ops.progress import ProgressLine
from ops.settings import Settings
from projections.catalog import comparison, rebuild
from projections.graph.store import GraphSettings
from projections.inspection import Inspection

PARTS = ("log", "blobs", "projections")


def verify(settings: Settings, parts: Collection[str], noted: str | None) -> None:
    if unknown := set(parts) - set(PARTS):
        raise CannotRun(f"There is no part named {min(unknown)!r}. Choose from: {', '.join(PARTS)}.")
    # Opening the repository would rebuild a catalog that disagrees with the log, which is evidence.
    with opening.database(settings) as database, database.holding(Advisory.ERASURE, shared=True):
        if not parts or "log" in parts or noted is not None:
            chain, found = check_log(database, ProgressLine, noted and noted.strip().lower())
            print(f"The log is sound. Its head is at position {chain.position}, with the hash {chain.hash}")
            if noted is not None:
                if found is None:
                    raise CannotRun(f"No event has the hash {noted}. The log is not the one that had it.")
                print(f"The hash that you noted is that of position {found}.")
        count = 0
        for part in ("blobs", "projections"):
            if not parts or part in parts:
                before = count
                for fault in _faults(settings, database, part):
                    count += 1
                    print(fault, flush=True)
                if count == before:
                    print(f"The {part} are sound.", flush=True)
        if count:
            raise CannotRun(f"Verification found {count:,} {'fault' if count == 1 else 'faults'}.")
        if not parts:
            chores.record(database, "verify", failed=False)


def check_log(database: Database, showing: Showing, noted: str | None = None) -> tuple[Chain, int | None]:
    """With the position of the noted hash."""
    positions = comparison.last_commit(database)
    head = positions[1] if positions else log.end(database)
    chain, found, progress = Chain(), None, showing("Checking the log")
    for row in log.stored(database, -(1 << 62), head):
        if chain.add_row(row)[1].hash == noted:
            found = row.position
        progress(row.position, head)
    chain.finish()
    if positions and positions[0] > head:
        raise Broken(head + 1, f"it ends before this event, and the catalog went on to {positions[0]}")
    return chain, found


def _faults(settings: Settings, database: Database, part: str) -> Iterator[str]:
    if not rebuild.is_current(database):
        yield f"The {part} cannot be checked without a catalog that fits the log. Run `fairkeep rebuild`."
    elif part == "blobs":
        pairing.check(database, blobs := stores.blobs(settings))
        yield from fixity.damaged(database, blobs, ProgressLine("Checking the blobs"))
    else:
        found = [
            f"The catalog's {table} differ from the log from position {position}. Run `fairkeep rebuild`."
            for table, position in comparison.differences(database, ProgressLine("Checking the catalog"))
        ]
        # The followers are held against the catalog.
        yield from found or _of_followers(session.as_served(settings, database), database)


def _of_followers(settings: Settings, database: Database) -> Iterator[str]:
    data = DataFolder(settings.data)
    if not data.exists:
        print("The followers were not compared: name the data folder with --data.")
        return
    inspection = Inspection(
        database, data.scratch, GraphSettings(settings.iris, settings.hide_emails), ProgressLine
    )
    with data.wait_for("verify"):
        for finding in inspection.findings(data.graph, data.search):
            sentence = f"The projection `{finding.follower}` {finding.text}."
            if finding.is_fault:
                yield f"{sentence} Run `fairkeep rebuild {finding.follower}`."
            else:
                print(sentence)
