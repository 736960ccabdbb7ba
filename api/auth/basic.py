"""Basic authentication."""

from base64 import b64decode

from api.http.errors import HttpError
from api.http.requests import Request
from api.service.accounts import Doorkeeper
from api.service.repository import Visit
from domain.errors import Forbidden

_READING = ("GET", "HEAD", "OPTIONS")


async def authenticate(request: Request, doorkeeper: Doorkeeper) -> Visit:
    # A browser that has been given a password sends it with other sites' forms too.
    if request.method not in _READING and request.headers.get("sec-fetch-site") in (
        "cross-site",
        "same-site",
    ):
        raise Forbidden("Access denied: a page from another site cannot make this request.")
    credentials = _credentials(request.headers.get("authorization", ""))
    if visit := credentials and await doorkeeper.admit(*credentials):
        visit.show_deleted = request.headers.get("show-deleted", "").lower() == "on"
        return visit
    # Without the challenge, a browser does not put its password box over a page that has its own.
    scripted = request.headers.get("x-requested-with") == "XMLHttpRequest"
    challenge = {} if scripted else {"www-authenticate": 'Basic realm="Fairkeep", charset="UTF-8"'}
    raise HttpError(401, "The username or password is wrong." if credentials else "Sign in first.", challenge)


def _credentials(header: str) -> tuple[str, bytes] | None:
    scheme, _, encoded = header.partition(" ")
    try:
        decoded = b64decode(encoded.strip(), validate=True)
    except ValueError:
        return None
    try:
        text = decoded.decode()
    except UnicodeDecodeError:
        # Python's requests, among others, still sends this.
        text = decoded.decode("latin-1")
    username, colon, password = text.partition(":")
    return (username, password.encode()) if colon and scheme.lower() == "basic" else None
