"""Which blob store belongs to this database. Both hold the same random id.

With another store a machine would acknowledge files that no other can read, and strike content off the list
of what is to be deleted. With another database it would sweep up files that are in use.
"""

from domain.errors import CannotRun
from domain.things import new_id
from eventstore.blobs import Blobs
from eventstore.database import Advisory, Database, Sql

MARK = "store-id"


def check(sql: Sql, blobs: Blobs) -> bool:
    """Returns whether the two are a pair already, and raises if either has another partner."""
    found = (blobs.place.read(MARK) or b"").decode(errors="replace").strip()
    id, address, marked = next(iter(sql.rows("SELECT id, address, marked FROM blob_store")), ("", "", False))
    if marked and found != id:
        raise CannotRun(
            f"The files' content is not in {blobs.place}: this database keeps it in {address}. Give the same "
            f"--blobs on every machine and to every command. A store that has moved needs its file {MARK}."
        )
    if found and found != id:
        raise CannotRun(
            f"{blobs.place} holds the files of another database. Name that database, or an empty place."
        )
    return bool(marked)


def claim(database: Database, blobs: Blobs, *, alone: bool = True) -> None:
    """Before anything is written to the store. It may have moved only if no other machine is running."""
    with database.holding(Advisory.SETUP) as session:
        paired, here = check(session, blobs), {"address": blobs.place.address, "id": new_id()}
        blobs.prepare()
        # In two steps, so that a crash between the database and the store leaves neither refused.
        session.execute("INSERT INTO blob_store VALUES (%(id)s, %(address)s) ON CONFLICT DO NOTHING", here)
        ((id, address),) = session.rows("SELECT id, address FROM blob_store")
        if not paired:
            blobs.place.write(MARK, f"{id}\n".encode())
        elif address != blobs.place.address and not alone:
            raise CannotRun(
                f"Another machine is running with the files in {address}, and {blobs.place.address} may be a "
                "copy. Name the store in the same way on every machine, or stop them all to move it."
            )
        session.execute("UPDATE blob_store SET address = %(address)s, marked = true", here)
