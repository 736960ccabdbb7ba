from asyncio import to_thread

from litestar import Response, get
from litestar.datastructures import State

from api.monitoring import metrics
from api.service import health
from api.service.visit import Visit
from domain import access

_HEALTH = ["/api/health", "/actuator/health"]
_LIVENESS = ["/liveness", "/actuator/health/liveness"]
_READINESS = ["/readiness", "/actuator/health/readiness"]
#: They need no account.
PROBES = [path + end for path in (*_HEALTH, *_LIVENESS, *_READINESS) for end in ("", "/")]


# These start their own threads: Litestar wraps a blocking handler again for each of its paths, and breaks it.
@get(_HEALTH)
async def read_health(state: State) -> Response[dict[str, object]]:
    parts = await to_thread(health.components, state.repository)
    words, well = {True: "UP", False: "DOWN"}, all(parts.values())
    report = {"status": words[well], "components": {name: words[up] for name, up in parts.items()}}
    # A failed job must be seen, but is no reason to take a machine out of service.
    failed = await to_thread(health.failed_jobs, state.repository)
    trouble = {"status": "DEGRADED" if well else "DOWN", "failedJobs": failed} if failed else {}
    return Response({**report, **trouble}, status_code=200 if well else 503)


@get(_LIVENESS)
async def read_liveness() -> dict[str, str]:
    """It asks nothing of the database, whose outage no restart of ours would mend."""
    return {"status": "UP"}


@get(_READINESS)
async def read_readiness(state: State) -> Response[dict[str, str]]:
    ready = await to_thread(health.is_ready, state.repository)
    return Response({"status": "UP" if ready else "DOWN"}, status_code=200 if ready else 503)


@get("/api/metrics", sync_to_thread=True)
def read_metrics(visit: Visit) -> Response[bytes]:
    access.require_admin(visit.user, "read the metrics")
    return Response(metrics.exposition(visit.repository), headers={"content-type": metrics.MEDIA_TYPE})


ROUTES = [read_health, read_liveness, read_readiness, read_metrics]
