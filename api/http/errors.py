"""From refusals to statuses and bodies."""

import logging

import msgspec

from api.http.replies import Reply
from api.monitoring.watch import request_id
from domain import errors
from domain.terms import FS

logger = logging.getLogger(__name__)


class HttpError(errors.Refusal):
    """A refusal that only HTTP has a word for."""

    def __init__(self, status: int, message: str, headers: dict[str, str] | None = None) -> None:
        super().__init__(message)
        self.status = status
        self.headers = headers or {}


_STATUSES = {
    errors.Invalid: 400,
    errors.Forbidden: 403,
    errors.NotFound: 404,
    errors.AlreadyExists: 405,
    errors.NotAcceptable: 406,
    errors.Conflict: 409,
    errors.PreconditionFailed: 412,
    errors.TooLarge: 413,
    errors.UnsupportedFormat: 415,
    errors.Locked: 423,
    errors.Unavailable: 503,
    errors.NoSpace: 507,
}

_CONTEXT = {"status": FS + "errorStatus", "message": FS + "errorMessage", "details": FS + "errorDetails"}


def as_http(error: Exception) -> HttpError:
    if isinstance(error, HttpError):
        return error
    for kind, status in _STATUSES.items():
        if isinstance(error, kind):
            return HttpError(status, str(error), {"retry-after": "5"} if status == 503 else None)
    logger.error("A request failed", exc_info=error)
    return HttpError(500, f"Internal server error. The server's log has it under {request_id.get()}.")


def as_text(error: Exception) -> Reply:
    known = as_http(error)
    if known.status == 304:
        return Reply(304, known.headers)
    headers = {**known.headers, "content-type": "text/plain; charset=utf-8"}
    return Reply(known.status, headers, f"{known}\n".encode(errors="replace"))


def as_json(error: Exception) -> Reply:
    known = as_http(error)
    document = {
        "@context": _CONTEXT,
        "@type": FS + "error",
        "status": known.status,
        "message": str(known).encode(errors="replace").decode(),
        "details": error.violations if isinstance(error, errors.Rejected) else None,
    }
    return Reply(
        known.status, {**known.headers, "content-type": "application/json"}, msgspec.json.encode(document)
    )
