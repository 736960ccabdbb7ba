from litestar import Response, get
from litestar.datastructures import State

from api.service import health


@get("/api/health", sync_to_thread=True)
def read_health(state: State) -> Response[dict[str, object]]:
    parts = health.components(state.repository)
    words, well = {True: "UP", False: "DOWN"}, all(parts.values())
    report = {"status": words[well], "components": {name: words[up] for name, up in parts.items()}}
    # A failed job must be seen, but is no reason to take a machine out of service.
    failed = health.failed_jobs(state.repository)
    trouble = {"status": "DEGRADED" if well else "DOWN", "failedJobs": failed} if failed else {}
    return Response({**report, **trouble}, status_code=200 if well else 503)


ROUTES = [read_health]
