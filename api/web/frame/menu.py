"""The menu, as one user sees it."""

from urllib.parse import quote

from msgspec import Struct

from api.service.neighbours import Source
from api.service.storing import directories
from api.service.visit import Visit
from api.web.frame import links
from domain import access
from domain.things import EVERYONE


class Entry(Struct, frozen=True):
    label: str
    href: str
    icon: str
    #: The other pages that belong under it.
    also: tuple[str, ...] = ()
    #: The name of an icon that the operator has configured.
    picture: str | None = None

    def holds(self, path: str) -> bool:
        return any(f"{path}/".startswith(f"{page}/") for page in (self.href, *self.also))


def sources(visit: Visit) -> list[Entry]:
    """Where metadata can be explored: here, and in each external source."""
    known = visit.repository.neighbours.sources
    own = {"": Source()} if all(each.url for each in known.values()) else {}
    return [
        Entry(each.label or key, f"/metadata-sources/{quote(key)}", "database", picture=each.icon_name)
        if each.url
        else Entry(each.label or "Metadata", "/metadata-views", "table-properties", picture=each.icon_name)
        for key, each in (own | known).items()
        if each.admits(visit.user) and access.may_view_shared(visit.user)
    ]


def sections(visit: Visit) -> dict[str, list[Entry]]:
    user, neighbours = visit.user, visit.repository.neighbours
    username = quote(user.profile.username, safe="")
    has_teams = user.is_admin or user.workspaces.keys() != {EVERYONE}
    found = {
        "": [
            Entry("Home", "/dashboard", "house"),
            *[Entry("Workspaces", "/workspaces", "users", ("/workspace",))] * has_teams,
            Entry(directories.caption(visit), links.tree(visit.in_hierarchy), "library"),
            *(
                Entry(each.label or key, links.storage(key), "server")
                for key, each in neighbours.storages.items()
                if each.admits(user)
            ),
        ],
        "Explore": [
            *sources(visit),
            *[Entry("Ask", "/ask", "message-circle-question-mark")] * visit.repository.asking.is_on,
            *[Entry("Entities", "/entities", "shapes", ("/metadata",))] * access.may_view_shared(user),
            *[Entry("SPARQL", "/sparql", "square-terminal")] * access.may_query(user),
            Entry("Data model", "/model", "network"),
        ],
        "Services": [
            Entry(each.name, each.url.replace("${username}", username), "app-window", picture=each.icon_name)
            for each in neighbours.services.values()
        ],
        "Administration": [
            *[Entry("Users", "/users", "user-cog")] * user.is_admin,
            *[Entry("Audit", "/audit", "scroll-text")] * access.may_audit(user),
            *[Entry("Maintenance", "/maintenance", "wrench")] * user.is_admin,
        ],
    }
    return {title: entries for title, entries in found.items() if entries}
