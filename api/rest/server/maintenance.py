from litestar import get, post, route

from api.service import maintenance
from api.service.visit import Visit
from domain.subjects import instant
from projections.board import Standing, Task


def _projection_json(name: str, standing: Standing, head: int) -> dict[str, object]:
    position, failed = standing.position, standing.failed
    return {
        "name": name,
        "status": "UP" if standing.sound else "DOWN",
        "position": position,
        "lag": head - (position or 0),
        "progress": None if standing.total is None else {"done": standing.done, "total": standing.total},
        "lastError": {"message": standing.error, "time": instant(failed)} if failed else None,
    }


@post("/api/maintenance/reindex", status_code=204, sync_to_thread=True)
def reindex(visit: Visit) -> None:
    maintenance.start(visit, Task.REBUILD)


@post("/api/maintenance/compact", status_code=204, sync_to_thread=True)
def compact(visit: Visit) -> None:
    maintenance.start(visit, Task.COMPACT)


@route("/api/maintenance/status", http_method=["GET", "POST"], status_code=200, sync_to_thread=True)
def read_status(visit: Visit) -> str:
    return "active" if maintenance.is_active(visit) else "inactive"


@get("/api/maintenance/projections", sync_to_thread=True)
def list_projections(visit: Visit) -> dict[str, object]:
    head, standings = maintenance.standings(visit)
    return {"head": head, "projections": [_projection_json(*each, head) for each in standings.items()]}


ROUTES = [reindex, compact, read_status, list_projections]
