"""Whether this machine can answer."""

from api.service.repository import Repository
from domain.errors import Unavailable
from eventstore.outside import chores
from projections import board

#: Fairspace's monitors know the views by this name.
_NAMES = {"views": "viewDatabase"}


def components(repository: Repository) -> dict[str, bool]:
    try:
        found = board.standings(repository.database, repository.machine)
    except Unavailable:
        found = {}
    return {_NAMES.get(name, name): name in found and found[name].sound for name in board.FOLLOWERS}


def failed_jobs(repository: Repository) -> list[str]:
    try:
        return chores.failed(repository.database)
    except Unavailable:
        return []
