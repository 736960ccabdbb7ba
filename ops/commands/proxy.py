"""`fairkeep proxy`: a repository's API on loopback, with the user's token added."""

import os
import re
import socket
from functools import partial
from pathlib import Path

import uvicorn

from api.neighbours.relay import Relay
from domain.errors import CannotRun, Unavailable
from ops.neighbour_settings import check_url


def proxy(url: str | None, port: int, token_file: Path | None) -> None:
    if not url:
        raise CannotRun("Name the repository with --url, or in FAIRKEEP_URL.")
    check_url("--url", url)
    token = partial(_token, token_file)
    token()
    try:
        listener = socket.create_server(("127.0.0.1", port))
    except (OSError, OverflowError):
        raise CannotRun(f"Cannot listen on port {port}. Choose another with --port.") from None
    url = url.rstrip("/").removesuffix("/api")
    print(f"{url}/api/ is at http://localhost:{listener.getsockname()[1]}/api/", flush=True)
    config = uvicorn.Config(
        Relay(url, token),
        # Unlike httptools, h11 does not cut a name at an unencoded `#`.
        http="h11",
        ws="none",
        lifespan="off",
        log_config=None,
        access_log=False,
        proxy_headers=False,
        timeout_graceful_shutdown=5,
    )
    uvicorn.Server(config).run([listener])


def _token(file: Path | None) -> str:
    try:
        token = (file.read_text(errors="replace") if file else os.environ.get("FAIRKEEP_TOKEN", "")).strip()
    except OSError as error:
        raise Unavailable(f"{file} cannot be read: {error.strerror}.") from None
    if not re.fullmatch("[!-~]+", token):
        raise Unavailable(f"{file or 'FAIRKEEP_TOKEN'} holds no token.")
    return token
