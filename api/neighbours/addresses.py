"""From our paths to a neighbour's URLs, and back."""

import re
from unicodedata import normalize
from urllib.parse import quote, unquote, urlsplit

from msgspec import Struct

from domain.errors import Invalid

_SEPARATOR = re.compile(r"[/\\\x00-\x1f\x7f]")


class Mount(Struct, frozen=True):
    """Neither ends in a slash."""

    path: str
    url: str

    def outward(self, raw_path: str) -> str | None:
        """None for a path that is not below the mount."""
        rest = _below(self.path, raw_path)
        return None if rest is None else self.url + "/".join(map(_confined, rest.split("/")))

    def inward(self, reference: str) -> str | None:
        """Whatever host it names, since a server behind a proxy may not know its own."""
        rest = _below(urlsplit(self.url).path, path_of(reference))
        return None if rest is None or climbs(rest) else self.path + rest


def path_of(reference: str) -> str:
    return re.sub(r"^https?://[^/]*", "", reference.strip(), flags=re.IGNORECASE)


def climbs(path: str) -> bool:
    """Whether any server or browser could find a dot segment in it.

    Some decode twice, fold wide characters, skip tabs, or drop what follows a semicolon or a space.
    """
    plain = re.sub(r"[\t\r\n]", "", unquote(unquote(path)))
    # One character at a time, since a run of accents takes time in the square of its length.
    plain = plain if plain.isascii() else "".join(normalize("NFKC", each) for each in plain)
    return any(re.split("[;?#]", each)[0].strip() in (".", "..") for each in _SEPARATOR.split(plain))


def _below(top: str, path: str) -> str | None:
    ours, theirs = top.split("/"), path.split("/")
    if list(map(unquote, theirs[: len(ours)])) != list(map(unquote, ours)):
        return None
    return "/".join(["", *theirs[len(ours) :]])


def _confined(segment: str) -> str:
    name = unquote(segment, errors="surrogateescape")
    if _SEPARATOR.search(name) or climbs(segment):
        raise Invalid(f"{name[:200]!r} cannot be part of a path.")
    return quote(name, safe="", errors="surrogateescape")
