"""The live properties. Each is a function from an entry to XML content, or to None where it has no value."""

from collections.abc import Callable, Iterable

from msgspec import Struct

from api.http.times import http_date
from api.service.people import organisation
from api.service.visit import Visit
from api.webdav import locks
from api.webdav.conditions import entity_tag
from api.webdav.markup import OWNCLOUD, escape, split
from domain import access, terms
from domain.state import Place
from domain.statements import texts_of
from domain.terms import FS
from domain.things import Access, Collection, Id, Stamp, User, Version


class Listing:
    """What the entries of one reply share."""

    def __init__(self, visit: Visit) -> None:
        self.visit = visit
        self.tree = visit.tree
        #: By node, if the client asked for them.
        self.links: dict[Id, list[str]] | None = None
        self._levels: dict[Id, str] = {}

    def level(self, collection: Collection) -> str:
        if collection.id not in self._levels:
            self._levels[collection.id] = self.tree.level(collection).label
        return self._levels[collection.id]

    def user(self, stamp: Stamp | None) -> str | None:
        user = self.visit.catalog.user(stamp.actor) if stamp and stamp.actor else None
        return escape(self.visit.iris.user(user)) if user else None

    def grants(self, collection: Collection, *, of_users: bool) -> str:
        iris, users = self.visit.iris, self.visit.catalog.users_by_id(collection.grants)
        return escape(
            ",".join(
                f"{iris.user(users[id]) if of_users else iris.workspace(id)} {level.label}"
                for id, level in sorted(collection.grants.items(), key=lambda grant: (-grant[1], grant[0]))
                if (id in users) == of_users
            )
        )


class Entry(Struct, gc=False):
    listing: Listing
    place: Place
    href: str
    #: Escaped for XML.
    iri: str
    version: Version | None


Property = Callable[[Entry], str | None]


def _flag(value: bool) -> str:
    return "TRUE" if value else "FALSE"


def _time(stamp: Stamp | None) -> str | None:
    return stamp.time.isoformat()[:19] + "Z" if stamp else None


def _checksums(version: Version) -> str:
    return f"<oc:checksum>MD5:{version.content.md5} SHA256:{version.content.sha256}</oc:checksum>"


def _links(entry: Entry) -> str | None:
    links = entry.listing.links
    return None if links is None else escape(",".join(links.get(entry.place.id, ())))


def _comment(entry: Entry) -> str:
    said = entry.listing.visit.catalog.descriptions([entry.place.id]).values()
    return escape(next((text for each in said for text in texts_of(each.statements, terms.COMMENT)), ""))


def _owner_code(entry: Entry) -> str:
    owner = entry.place.collection.owner
    return escape(organisation.codes(entry.listing.visit, [owner])[owner])


def _number(value: int | None) -> str | None:
    return None if value is None else str(value)


def _right(rule: Callable[[User, Collection], bool]) -> Property:
    return lambda e: _flag(rule(e.listing.visit.user, e.place.collection))


def _choices(rule: Callable[[User, Collection], Iterable[str]]) -> Property:
    return lambda e: ",".join(rule(e.listing.visit.user, e.place.collection))


def _at_least(level: Access) -> Property:
    return lambda e: _flag(e.listing.tree.level(e.place.collection) >= level)


def _of_version(value: Callable[[Version], str]) -> Property:
    return lambda e: value(e.version) if e.version else None


def _named(namespace: str, **properties: Property) -> dict[str, Property]:
    return {f"{{{namespace}}}{name.replace('_', '-')}": value for name, value in properties.items()}


_ON_ALL = _named(
    "DAV:",
    displayname=lambda e: escape(e.place.node.name),
    name=lambda e: escape(e.place.node.name),
    resourcetype=lambda e: "" if e.version else "<d:collection/>",
    iscollection=lambda e: _flag(not e.version),
    isreadonly=lambda e: _flag(e.listing.tree.level(e.place.collection) < Access.WRITE),
    creationdate=lambda e: _time(e.place.node.created),
    getcreated=lambda e: _time(e.place.node.created),
    getetag=lambda e: entity_tag(e.iri, e.version),
    supported_report_set=lambda e: "",
    supportedlock=lambda e: locks.SUPPORTED,
    lockdiscovery=lambda e: locks.discovery(e.listing.tree.locks_on(e.place), e.place, e.listing.tree.now),
) | _named(
    FS,
    iri=lambda e: e.iri,
    dateDeleted=lambda e: _time(e.place.deleted),
    deletedBy=lambda e: e.listing.user(e.place.deleted),
    metadataLinks=_links,
)

ON_DIRECTORY = _ON_ALL | _named("DAV:", getcontenttype=lambda e: "text/html")

ON_FILE = (
    _ON_ALL
    | _named(
        "DAV:",
        getlastmodified=_of_version(lambda version: http_date(version.modified)),
        getcontentlength=_of_version(lambda version: str(version.content.size)),
        getcontenttype=lambda e: e.place.node.content_type and escape(e.place.node.content_type),
    )
    | _named(
        FS,
        version=_of_version(lambda version: str(version.number)),
        sha256=_of_version(lambda version: version.content.sha256),
        md5=_of_version(lambda version: version.content.md5),
        access=lambda e: e.listing.level(e.place.collection),
    )
    | _named(OWNCLOUD, checksums=_of_version(_checksums))
)

ON_COLLECTION = ON_DIRECTORY | _named(
    FS,
    access=lambda e: e.listing.level(e.place.collection),
    canRead=_at_least(Access.READ),
    canWrite=_at_least(Access.WRITE),
    canManage=_right(access.may_manage),
    canDelete=_right(access.may_delete),
    canUndelete=_right(access.may_undelete),
    canUnpublish=_right(access.may_unpublish),
    ownedBy=lambda e: escape(e.listing.visit.iris.workspace(e.place.collection.owner)),
    ownedByCode=_owner_code,
    ownedByName=_owner_code,
    createdBy=lambda e: e.listing.user(e.place.node.created),
    comment=_comment,
    status=lambda e: e.place.collection.status.value,
    accessMode=lambda e: e.place.collection.mode.value,
    availableStatuses=_choices(access.available_statuses),
    availableAccessModes=_choices(access.available_modes),
    userPermissions=lambda e: e.listing.grants(e.place.collection, of_users=True),
    workspacePermissions=lambda e: e.listing.grants(e.place.collection, of_users=False),
    quota=lambda e: _number(e.listing.tree.quota(e.place.collection)),
)


def _typed_access(entry: Entry) -> str:
    """Metatree's clients know no `Manage`."""
    tree = entry.listing.tree
    most = Access.READ if tree.reservation(entry.place) else Access.WRITE
    return min(tree.level(entry.place.collection), most).label


def _linked_entity(entry: Entry) -> str:
    id = entry.place.node.entity
    return escape(entry.listing.visit.catalog.descriptions([id])[id].iri or "") if id else ""


#: What a model with a hierarchy adds to each kind, or changes.
IN_HIERARCHY = _named(
    FS,
    access=_typed_access,
    linkedEntityIri=_linked_entity,
    linkedEntityType=lambda e: escape(e.listing.tree.type_of(e.place.node) or ""),
    dateDeleted=lambda e: _time(e.place.deleted) or "",
    deletedBy=lambda e: e.listing.user(e.place.deleted) or "",
) | _named("DAV:", isreadonly=lambda e: _flag(_typed_access(e) != Access.WRITE.label))


def _folder_time(entry: Entry) -> str:
    node = entry.place.node
    folder = entry.listing.visit.catalog.folders([node.id]).get(node.id)
    return http_date(((folder and folder.modified) or node.created).time)


#: Of folders. RFC 4331 keeps the quota out of `allprop`, and Fairspace's clients expect no time there.
ON_REQUEST = _named(
    "DAV:",
    getlastmodified=_folder_time,
    quota_used_bytes=lambda e: str(e.listing.visit.catalog.stored(e.place.collection.id)),
    quota_available_bytes=lambda e: _number(e.listing.tree.room(e.place.collection)),
)

ON_ROOT = {
    "{DAV:}displayname": "",
    "{DAV:}name": "",
    "{DAV:}resourcetype": "<d:collection/>",
    "{DAV:}iscollection": "TRUE",
    "{DAV:}isreadonly": "TRUE",
    "{DAV:}getcontenttype": "",
    "{DAV:}supported-report-set": "",
}


def is_protected(name: str) -> bool:
    return split(name)[0] in ("DAV:", FS) or name in ON_FILE
