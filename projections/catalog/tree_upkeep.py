"""What events do to nodes, versions and folders' stamps."""

from collections.abc import Iterator, Sequence

from msgspec.structs import replace

from domain import events as e
from domain.terms import LINKED_ENTITY
from domain.things import ROOT, Content, Folder, Id, Kind, Node, Stamp, Version
from eventstore.database import array
from projections.catalog import tables
from projections.catalog.reader import Catalog
from projections.catalog.rows import Rows

_CREATING = (e.CollectionCreated, e.DirectoryCreated, e.FileCreated)
_CHANGING = (
    e.FileWritten,
    e.FileDated,
    e.NodeLinked,
    e.NodeMoved,
    e.NodeDeleted,
    e.NodeUndeleted,
    e.NodePurged,
    e.PropertiesChanged,
)


class TreeUpkeep:
    def __init__(self, catalog: Catalog, events: Sequence[e.Event]) -> None:
        self._sql = catalog.sql
        self._node_rows, self._version_rows = Rows(tables.nodes), Rows(tables.versions)
        self._folder_rows = Rows(tables.folders)
        self.tables = (self._node_rows, self._version_rows, self._folder_rows)
        #: From an entity to its directories. These rows outlast a purge, and then lead to the graves.
        self.links = Rows(tables.links)
        #: The commits that moved something from one collection to another.
        self.crossings: set[int] = set()
        self.graves: list[tuple[Id, Id, int, Id | None]] = []
        needed = {each.id for each in events if isinstance(each, _CHANGING)}
        needed |= {
            each.parent
            for each in events
            if isinstance(each, e.DirectoryCreated | e.FileCreated | e.NodeMoved)
        }
        self._nodes = catalog.lineage(needed - {each.id for each in events if isinstance(each, _CREATING)})
        self._folders = catalog.folders(id for id, node in self._nodes.items() if node.kind is not Kind.FILE)

    def apply(self, event: e.Event, at: int, stamp: Stamp) -> None:
        id, original = event.id, e.original_of(event)
        # An imported folder brings its own stamp, which the import of its contents must not move.
        stamp, touch = (original, None) if original else (stamp, stamp)
        match event:
            case e.CollectionCreated():
                self._put(at, Node(id, ROOT, name_in(event), Kind.COLLECTION, stamp))
                self._put_folder(at, Folder(id, event.modified or stamp))
            case e.DirectoryCreated():
                self._put(at, Node(id, event.parent, name_in(event), Kind.DIRECTORY, stamp))
                self._put_folder(at, Folder(id, event.modified))
                self._touch_above(at, id, touch)
            case e.FileCreated():
                content_type = event.details.content_type if event.details else None
                self._put(
                    at, Node(id, event.parent, name_in(event), Kind.FILE, stamp, content_type=content_type)
                )
            case e.FileWritten():
                sums = event.details or e.Checksums("", "")
                content = Content(event.size, sums.sha256, sums.md5, event.blob)
                version = Version(id, event.number, content, stamp, at, event.client_time, event.placeholder)
                self._put_version(at, version, event.size)
                self._touch_above(at, id, touch, event.size)
            case e.FileDated() if latest := self._nodes[id].latest:
                self._put_version(at, replace(latest, client_time=event.client_time), 0)
            case e.NodeLinked():
                self._put(at, replace(self._nodes[id], entity=event.entity, entity_type=event.type))
                self.links.open(at, event.entity, tables.digest(LINKED_ENTITY), id)
            case e.NodeMoved():
                self._move(at, event, stamp)
            case e.NodeDeleted() | e.NodeUndeleted():
                self._put(
                    at, replace(self._nodes[id], deleted=stamp if isinstance(event, e.NodeDeleted) else None)
                )
                self._touch_above(at, id, touch)
            case e.NodePurged():
                self.graves.append((id, self._nodes[id].parent, at, self._nodes[id].entity))
                self._touch_above(at, id, None, -self._nodes[id].stored)
            case e.PropertiesChanged() if event.details:
                values = {**self._nodes[id].properties, **event.details.values}
                self._put(
                    at,
                    replace(self._nodes[id], properties={k: v for k, v in values.items() if v is not None}),
                )

    def purge(self, ids: set[Id]) -> None:
        """What is purged is gone from the past too."""
        for table in (tables.nodes, tables.versions, tables.folders, tables.collections):
            self._sql.execute(
                f"DELETE FROM {table.name} WHERE id = ANY(%(ids)s::uuid[])", {"ids": array(ids)}
            )

    def _move(self, at: int, event: e.NodeMoved, stamp: Stamp) -> None:
        node = self._nodes[event.id]
        stored = node.stored if node.kind is Kind.FILE else self._folders[node.id].stored
        origin = list(self._above(node.id))[-1:]
        self._touch_above(at, node.id, stamp, -stored)
        self._put(at, replace(node, parent=event.parent, name=name_in(event), moved=stamp))
        self._touch_above(at, node.id, stamp, stored)
        if list(self._above(node.id))[-1:] != origin:
            self.crossings.add(at)

    def _above(self, id: Id) -> Iterator[Id]:
        while (id := self._nodes[id].parent) != ROOT:
            yield id

    def _touch_above(self, at: int, id: Id, stamp: Stamp | None, grown: int = 0) -> None:
        for ancestor in self._above(id) if stamp or grown else ():
            folder = self._folders[ancestor]
            self._put_folder(at, Folder(ancestor, stamp or folder.modified, folder.stored + grown))

    def _put(self, at: int, node: Node) -> None:
        if node.id in self._nodes:
            self._node_rows.close(at, node.id)
        self._nodes[node.id] = node
        self._node_rows.open(at, node.id, node.parent, node.name, node)

    def _put_folder(self, at: int, folder: Folder) -> None:
        if folder.id in self._folders:
            self._folder_rows.close(at, folder.id)
        self._folders[folder.id] = folder
        self._folder_rows.open(at, folder.id, folder)

    def _put_version(self, at: int, version: Version, grown: int) -> None:
        file, content = self._nodes[version.file], version.content
        if file.latest and file.latest.number == version.number:
            self._version_rows.close(at, file.id, version.number)
        self._version_rows.open(at, file.id, version.number, content.sha256, content.blob, version)
        self._put(at, replace(file, latest=version, stored=file.stored + grown))


def name_in(event: e.CollectionCreated | e.DirectoryCreated | e.FileCreated | e.NodeMoved) -> str:
    return event.details.name if event.details else f"(erased {event.id})"
