"""The monitor port: metrics and probes with no login. The supervisor answers, from the first moment."""

import logging
import socket
import sys
import threading
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from typing import Any

from api.monitoring import metrics
from api.service import health
from api.service.repository import Repository

logger = logging.getLogger(__name__)


class Monitor:
    def __init__(self) -> None:
        #: None until the server has started.
        self.repository: Repository | None = None
        self.stopping = threading.Event()

    def serve(self, listener: socket.socket) -> None:
        threading.Thread(target=_Server(self, listener).serve_forever, name="monitor", daemon=True).start()

    def is_ready(self) -> bool:
        return not self.stopping.is_set() and self.repository is not None and health.is_ready(self.repository)


class _Server(ThreadingHTTPServer):
    def __init__(self, monitor: Monitor, listener: socket.socket) -> None:
        super().__init__(listener.getsockname(), _Handler, bind_and_activate=False)
        self.socket.close()
        self.socket, self.monitor = listener, monitor

    def handle_error(self, request: Any, client_address: Any) -> None:
        if not isinstance(sys.exception(), ConnectionError):
            logger.exception("A request to the monitor port failed")


class _Handler(BaseHTTPRequestHandler):
    server: _Server
    timeout = 10

    def do_GET(self) -> None:
        status, body = 200, b""
        match self.path.partition("?")[0].rstrip("/"):
            case "/metrics":
                body = metrics.exposition(self.server.monitor.repository)
            case "/readiness":
                status = 200 if self.server.monitor.is_ready() else 503
            case "/liveness":
                pass
            case _:
                status, body = 404, b"Here are /metrics, /liveness and /readiness.\n"
        self.send_response_only(status)
        self.send_header("Content-Type", metrics.MEDIA_TYPE)
        self.send_header("Content-Length", str(len(body)))
        self.end_headers()
        if self.command == "GET":
            self.wfile.write(body)

    def do_HEAD(self) -> None:
        self.do_GET()

    def log_message(self, format: str, *args: Any) -> None:
        pass
