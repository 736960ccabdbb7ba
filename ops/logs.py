"""Messages on standard error. They are shipped far and kept long, so they quote no one's data."""

import logging
import os
import sys
import threading
import time
import traceback
import warnings
from datetime import UTC, datetime
from functools import lru_cache
from typing import Any

import msgspec

from api.monitoring.watch import Served, request_id
from domain.errors import CannotRun, Unavailable
from ops.settings import Settings

logger = logging.getLogger(__name__)

_OURS = ("api", "eventstore", "ops", "projections")
#: Those whose words we know. Other libraries quote the literals, cells and paths that they stumble on.
_DISCREET = (*_OURS, "uvicorn")

_encode = msgspec.json.Encoder().encode


def start(settings: Settings, process: str) -> None:
    handler = logging.StreamHandler()
    handler.setFormatter(_Formatter(process, settings))
    logging.basicConfig(handlers=[handler], level=logging.WARNING, force=True)
    for package in _OURS:
        logging.getLogger(package).setLevel(logging.INFO)
    logging.getLogger("psycopg").setLevel(logging.ERROR)
    sys.excepthook = lambda kind, error, trace: logger.critical("The process failed", exc_info=error)
    threading.excepthook = lambda failure: logger.error("A thread failed", exc_info=failure.exc_value)
    warnings.showwarning = _show_warning


def is_structured() -> bool:
    return any(
        isinstance(each.formatter, _Formatter) and each.formatter.json for each in logging.root.handlers
    )


def _show_warning(
    message: Warning | str, category: type[Warning], filename: str, lineno: int, *_: Any, **__: Any
) -> None:
    logger.warning("%s at %s:%d", message if isinstance(message, Warning) else category, filename, lineno)


@lru_cache(maxsize=1)
def _second(since_epoch: int) -> str:
    return datetime.fromtimestamp(since_epoch, UTC).strftime("%Y-%m-%dT%H:%M:%S")


def _instant(since_epoch: float) -> str:
    return f"{_second(int(since_epoch))}.{int(since_epoch % 1 * 1000):03}Z"


class _Formatter(logging.Formatter):
    def __init__(self, process: str, settings: Settings) -> None:
        super().__init__()
        self.json = settings.log_format == "json"
        self._process = process
        self._details = settings.log_details

    def format(self, record: logging.LogRecord) -> str:
        when, id, message = _instant(record.created), request_id.get(), self._message(record)
        trace = self._trace(record.exc_info[1]) if record.exc_info else ""
        if not self.json:
            return f"{when} {record.levelname} {f'[{id}] ' if id else ''}{message}\n{trace}".rstrip()
        fields = {"time": when, "level": record.levelname, "process": self._process, "logger": record.name}
        fields |= {"message": message, "request_id": id or "", "traceback": trace}
        return _encode(
            {name: text.encode(errors="replace").decode() for name, text in fields.items() if text}
        ).decode()

    def _message(self, record: logging.LogRecord) -> str:
        if not (self._details or record.name.partition(".")[0] in _DISCREET):
            return f"{record.name} said something at line {record.lineno}, which log-details would show."
        if not (record.args and isinstance(record.args, tuple)):
            return record.getMessage()
        told = (self._told(each) if isinstance(each, BaseException) else each for each in record.args)
        return str(record.msg) % tuple(told)

    def _told(self, error: BaseException) -> str:
        kind = type(error).__name__
        if isinstance(error, CannotRun | Unavailable):
            return str(error)
        if self._details:
            # The database's further lines quote whole rows.
            return f"{kind}: {error}".partition("\n")[0]
        if isinstance(error, OSError) and error.errno:
            return f"{kind}: {os.strerror(error.errno)}"
        return kind

    def _trace(self, error: BaseException | None) -> str:
        chain: list[BaseException] = []
        while error is not None and error not in chain:
            chain.append(error)
            inner = error.exceptions[0] if isinstance(error, BaseExceptionGroup) else None
            error = inner or error.__cause__ or (None if error.__suppress_context__ else error.__context__)
        return "\n".join(
            f"Traceback:\n{''.join(traceback.format_tb(each.__traceback__))}{self._told(each)}"
            for each in reversed(chain)
        )


class RequestLog:
    """Goes round `logging`, which takes five times as long. One short write never mixes with another's."""

    def __init__(self, settings: Settings, process: str) -> None:
        self._json = settings.log_format == "json"
        self._process = process

    def __call__(self, served: Served) -> None:
        when = _instant(time.time())
        if self._json:
            line = _encode(
                {
                    "time": when,
                    "level": "INFO",
                    "process": self._process,
                    "logger": "request",
                    "request_id": served.id,
                    "method": served.method,
                    "route": served.route,
                    "status": served.status,
                    "microseconds": int(served.seconds * 1e6),
                    "user": served.user,
                    "commits": served.commits,
                }
            )
        else:
            outcome = f"{served.status} {served.seconds * 1000:.1f}ms {served.user or '-'}"
            line = f"{when} INFO [{served.id}] {served.method} {served.route} {outcome}".encode()
        try:
            os.write(2, line + b"\n")
        except OSError:
            # A full disk or a closed pipe must not cost the client its connection.
            return
