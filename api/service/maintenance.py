"""Rebuilding and compacting the followers, and how they are doing."""

from api.service.visit import Visit
from domain import access
from domain.errors import Conflict, Unavailable
from eventstore.database import Advisory
from projections import board
from projections.board import Standing, Task
from projections.catalog.reader import Catalog

_FOLLOWERS = {Task.REBUILD: ("views", "search"), Task.COMPACT: board.FOLLOWERS}


def start(visit: Visit, task: Task) -> None:
    access.require_admin(visit.user, "start maintenance")
    with visit.repository.database.transaction() as session:
        session.lock(Advisory.MAINTENANCE)
        if board.is_busy(session):
            raise Conflict("Maintenance is in progress.")
        if not board.order_everywhere(session, _FOLLOWERS[task], task):
            raise Unavailable("No projector is running. Try again in a moment.")


def is_active(visit: Visit) -> bool:
    access.require_admin(visit.user, "see the maintenance status")
    return board.is_busy(visit.repository.database)


def standings(visit: Visit) -> tuple[int, dict[str, Standing]]:
    """The log's head, and each projection by name."""
    access.require_admin(visit.user, "see how the projections are doing")
    database = visit.repository.database
    found = board.standings(database, visit.repository.machine)
    head = Catalog(database).at
    return head, {"catalog": Standing(head, True), **{n: found.get(n, Standing()) for n in board.FOLLOWERS}}
