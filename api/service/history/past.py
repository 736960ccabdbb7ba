"""Reading the repository as it stood."""

from api.service.visit import Visit
from domain import moments
from eventstore.writer import clock
from projections.history import commits
from projections.history.past import PastCatalog


def position_of(visit: Visit, text: str, what: str) -> int:
    """The same text gives the same position for ever, which is what makes it citable."""
    database, moment = visit.repository.database, moments.parse(text, what)
    moments.require_past(moment, what, visit.catalog.at, clock())
    position = commits.last_by(database, moment)
    if not isinstance(moment, int) and position >= visit.catalog.at:
        commits.await_writers(database)
        position = commits.last_by(database, moment)
        visit.refresh()
    return position


def rewind(visit: Visit, text: str, what: str) -> None:
    """From here on the visit reads the past, with the rights that its user has today."""
    position = position_of(visit, text, what)
    visit.catalog, visit.position = PastCatalog(visit.catalog, position, visit.user), position
