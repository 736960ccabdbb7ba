"""Whether this machine can answer."""

from api.service.repository import Repository
from domain.errors import Unavailable
from projections import board


def components(repository: Repository) -> dict[str, bool]:
    try:
        database = repository.database
        sound = board.sound_followers(database, repository.machine)
        following = repository.machine in board.running(database)
    except Unavailable:
        return {"viewDatabase": False, "graph": False}
    return {"viewDatabase": True, "graph": following and "graph" in sound}
