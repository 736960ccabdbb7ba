"""The IRIs of the system's own things. None is stored, so both bases may change."""

from urllib.parse import quote, unquote
from uuid import uuid4

from msgspec import Struct

from domain import names
from domain.errors import Invalid
from domain.things import Id, Path, User

WEBDAV = "/api/webdav"
EXTRA_STORAGE = "/api/extra-storage"
#: With a thing's id, it names the thing whatever has become of it.
BY_ID = "urn:uuid:"

_LITERAL = "!$&'()*+,;=:@"


def segment(name: str) -> str:
    return quote(name, safe=_LITERAL)


def decode_path(encoded: str) -> Path:
    try:
        return names.path_of(unquote(name, errors="strict") for name in encoded.split("/"))
    except UnicodeDecodeError:
        raise Invalid(f"The path {encoded[:200]!r} is not percent-encoded UTF-8.") from None


def mint(base: str) -> str:
    """For a new entity. It may serve as a pseudonym, so unlike an id it tells nothing of its order."""
    return base + str(uuid4())


class Iris(Struct, frozen=True):
    public_url: str
    base: str

    @property
    def tree(self) -> str:
        return self.public_url + WEBDAV

    def node(self, path: Path) -> str:
        return "/".join((self.tree, *map(segment, path)))

    def user(self, user: User) -> str:
        return self.of_subject(user.profile.subject)

    def of_subject(self, subject: str) -> str:
        """The IRI that a user has, or will have once they sign in."""
        return self.base + segment(subject)

    def workspace(self, id: Id) -> str:
        return self.base + id

    def in_tree(self, iri: str) -> bool:
        return iri.startswith(self.public_url) and f"{iri}/".startswith(f"{self.tree}/")

    def path(self, iri: str) -> Path | None:
        """None unless the IRI could name a node."""
        if not self.in_tree(iri) or "#" in iri or "?" in iri:
            return None
        try:
            return decode_path(iri[len(self.tree) :])
        except Invalid:
            return None

    def canonical(self, iri: str) -> str:
        """Clients spell a file's IRI in many equivalent ways."""
        path = self.path(iri)
        return iri if path is None else self.node(path)

    def local_name(self, iri: str) -> str | None:
        """A workspace's id or a user's subject, if the IRI could be that of one."""
        name = unquote(iri[len(self.base) :]) if iri.startswith(self.base) else ""
        return name if name and name.isprintable() else None
