"""What the settings about neighbours must hold, beyond their types."""

import re
from pathlib import Path
from urllib.parse import urlsplit

from api.service.neighbours import Neighbours, Remote
from domain import names
from domain.errors import CannotRun, Invalid

_KEY = re.compile(r"[A-Za-z0-9][\w.-]{0,63}", re.ASCII)


def check(neighbours: Neighbours) -> None:
    for key in (*neighbours.storages, *neighbours.sources, *neighbours.icons):
        if not _KEY.fullmatch(key):
            raise CannotRun(f"The name {key!r} becomes part of a URL. Use letters, digits, and . _ -")
    for key, service in neighbours.services.items():
        if not service.url.startswith(("http://", "https://", "/")):
            raise CannotRun(f"services.{key}.url must be an http or https URL, or a path.")
    for key, storage in neighbours.storages.items():
        _check_remote(f"storages.{key}", storage)
        if storage.search_url:
            check_url(f"storages.{key}.search-url", storage.search_url)
    for key, source in neighbours.sources.items():
        if source.url:
            _check_remote(f"metadata-sources.{key}", source)
    if sum(not source.url for source in neighbours.sources.values()) > 1:
        raise CannotRun("Only one of the metadata-sources can be without a url: this repository's own.")
    for key, file in neighbours.icons.items():
        if not Path(file).is_file():
            raise CannotRun(f"icons.{key}: there is no file {file}.")
    for folder in neighbours.extra_folders:
        try:
            if names.clean(folder) != folder:
                raise Invalid(f"{folder!r} is not in Unicode NFC.")
        except Invalid as error:
            raise CannotRun(f"extra-storage-folders: {error}") from None


def check_url(setting: str, url: str) -> None:
    """The message leaves the URL out, as it may hold a password."""
    try:
        parts = urlsplit(url)
        sound = parts.scheme in ("http", "https") and parts.hostname and parts.port != 0
    except ValueError:
        sound = False
    if not sound or "@" in parts.netloc or re.search(r"[^!-~]|[?#]", url):
        raise CannotRun(f"{setting} must be an http or https URL in ASCII, without a password or a query.")


def _check_remote(setting: str, remote: Remote) -> None:
    check_url(f"{setting}.url", remote.url)
    if remote.forward_token and (remote.username or remote.password):
        raise CannotRun(f"{setting} takes either forward-token, or a username and password.")
    if not 0 < remote.timeout_seconds <= 86_400:
        raise CannotRun(f"{setting}.timeout-seconds must be above 0, and at most a day.")
