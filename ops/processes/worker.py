"""An HTTP worker."""

import asyncio
import gc
import socket
import threading
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor

import uvicorn
import uvloop

from api.app import Application
from api.audit.files import AuditFiles
from api.monitoring import metrics
from api.monitoring.watch import Served, Watched
from eventstore.database import Database
from ops import logs, sign_in, wiring
from ops.data_folder import DataFolder
from ops.processes import connections
from ops.processes.child import GRACE
from ops.settings import Settings

_THREADS = 32


class _Server(uvicorn.Server):
    def __init__(self, config: uvicorn.Config, closing: threading.Event) -> None:
        super().__init__(config)
        self._closing = closing

    async def shutdown(self, sockets: list[socket.socket] | None = None) -> None:
        self._closing.set()
        await super().shutdown(sockets)


async def _serve(server: uvicorn.Server, listener: socket.socket) -> None:
    asyncio.get_running_loop().set_default_executor(ThreadPoolExecutor(_THREADS, "request"))
    await server.serve([listener])


def main(settings: Settings, listener: socket.socket, name: str) -> None:
    data = DataFolder(settings.data)
    logs.start(settings, name)
    metrics.count_in(data.metrics, name)
    observers: list[Callable[[Served], None]] = [metrics.RequestMeter()]
    if settings.log_requests:
        observers.append(logs.RequestLog(settings, name))
    repository = wiring.repository(settings, Database(settings.database_url))
    audit = AuditFiles(data.audit, settings.audit_days, echo=settings.audit_stdout)
    config = uvicorn.Config(
        Watched(Application(repository, sign_in.rules(settings), audit), observers),
        http=connections.protocol(
            settings.max_header_bytes, settings.max_stall_seconds, settings.max_connections
        ),
        ws="none",
        lifespan="off",
        log_config=None,
        access_log=False,
        server_header=False,
        proxy_headers=bool(settings.trusted_proxies),
        forwarded_allow_ips=sign_in.trusted_proxies(settings),
        timeout_keep_alive=75,
        timeout_graceful_shutdown=GRACE,
    )
    gc.freeze()
    uvloop.run(_serve(_Server(config, repository.closing), listener))
