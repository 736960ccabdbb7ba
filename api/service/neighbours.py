"""The systems around this one, as the operator has listed them."""

from msgspec import Struct

from domain.things import Role, User


class Service(Struct, frozen=True, rename="kebab", forbid_unknown_fields=True):
    """A link in the menu."""

    name: str
    url: str
    icon_name: str | None = None


class Remote(Struct, frozen=True, rename="kebab", forbid_unknown_fields=True):
    """A server that is called for our users."""

    label: str = ""
    url: str = ""
    forward_token: bool = False
    username: str = ""
    password: str = ""
    #: Needed to see it at all.
    role: Role | None = None
    writable: bool = False
    timeout_seconds: float = 60

    def admits(self, user: User) -> bool:
        return self.role is None or self.role in user.roles or user.is_admin


class Storage(Remote, frozen=True):
    search_url: str = ""
    root_directory_iri: str | None = None


class Source(Remote, frozen=True):
    """Of metadata. The one without a URL is this repository itself."""

    icon_name: str | None = None


class Neighbours(Struct, frozen=True):
    services: dict[str, Service]
    storages: dict[str, Storage]
    sources: dict[str, Source]
    #: SVG files by name.
    icons: dict[str, str]
    #: The top level of the extra storage, which is off if there are none.
    extra_folders: tuple[str, ...]
