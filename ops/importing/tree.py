"""Collections, directories and files. Whatever has lost its place gets one, where only admins see it."""

import re
from collections.abc import Iterator
from itertools import count
from typing import TypeVar
from urllib.parse import unquote

from msgspec import Struct

from domain import events as e
from domain import names, terms
from domain.errors import CannotRun
from domain.iris import WEBDAV
from domain.statements import Literal
from domain.terms import FS
from domain.things import EVERYONE, ROOT, Access, Id, Mode, Stamp, Status
from ops.importing.installation import CREATED, DELETED, MODIFIED, MOVED_TO, Installation, Old
from ops.importing.organisation import Organisation
from ops.importing.report import Finding
from ops.importing.versions import OldVersion, Versions

T = TypeVar("T", Status, Mode)

_STRAYS = "Imported strays"
_MEDIA_TYPE = re.compile(r"[\w!#$&^.+-]{1,127}/[\w!#$&^.+-]{1,127}( *;[ -~]{0,200})?", re.ASCII)


class _Folder(Struct, frozen=True):
    id: Id
    depth: int = 0
    #: Its own mark, or else the nearest above it.
    deleted: Stamp | None = None


class File(Struct, frozen=True):
    created: e.FileCreated
    versions: list[OldVersion]


class Tree:
    def __init__(
        self,
        source: Installation,
        organisation: Organisation,
        versions: Versions,
        *,
        hierarchical: bool,
        name_bytes: int,
        depth: int,
    ) -> None:
        self._source, self._report = source, source.report
        self._organisation, self._versions = organisation, versions
        self._hierarchical, self._name_bytes, self._depth = hierarchical, name_bytes, depth
        #: Parents before their children.
        self.folders: list[e.Event] = []
        self.files: list[File] = []
        #: Grants, statuses and deletions, which follow once all is in place.
        self.closing: list[e.Event] = []
        #: Ids by old IRI.
        self.collections: dict[str, Id] = {}
        #: By old IRI. Only folders are in `modified`.
        self.created: dict[str, Stamp] = {}
        self.modified: dict[str, Stamp] = {}
        self.deleted: set[str] = set()
        #: By old IRI, or by where one would have been.
        self._folders = {source.iris.tree: _Folder(ROOT)}
        self._names: set[tuple[Id, str]] = set()
        self._check_address()
        # Of two with one name, the one that needs no mending keeps it, and else the one that is live.
        for node in sorted(source.nodes.values(), key=self._precedence):
            self._add(node)

    def _check_address(self) -> None:
        nodes, iris = self._source.nodes, self._source.iris
        if nodes and not any(map(iris.in_tree, nodes)):
            found = next(iter(nodes)).partition(f"{WEBDAV}/")[0]
            raise CannotRun(f"No file or folder lies below {iris.tree}/. Should --old-url be {found}?")
        tops = (node for iri, node in nodes.items() if iri.rpartition("/")[0] == iris.tree)
        if not self._hierarchical and any(terms.LINKED_ENTITY in node.system for node in tops):
            raise CannotRun("This is a Metatree installation, but the model in --model has no hierarchy.")

    def _precedence(self, node: Old) -> tuple[int, bool, bool]:
        name = name_in(node.iri)
        return node.iri.count("/"), self._mended(name) != name, terms.DATE_DELETED in node.system

    def _mended(self, name: str) -> str:
        # Room is left for the number that makes it unique.
        if len(name.encode()) > self._name_bytes:
            name = name.encode()[: self._name_bytes - 12].decode(errors="ignore")
        return names.mended(name)

    def _name(self, iri: str, parent: _Folder, wanted: str) -> str:
        mended = self._mended(wanted)
        numbered = (f"{mended} ({number})" if number > 1 else mended for number in count(1))
        name = next(each for each in numbered if (parent.id, each) not in self._names)
        self._names.add((parent.id, name))
        if name != wanted:
            self._report.add(Finding.CHANGED, iri, f'its name cannot be kept, and became "{name}"')
        if parent.depth >= self._depth:
            raise CannotRun(f"{iri} lies deeper than {self._depth} names (max-path-depth).")
        return name

    def _parent(self, node: Old) -> _Folder:
        """Makes the folders that are missing above it."""
        tree, above = self._source.iris.tree, node.iri.rpartition("/")[0]
        outside = not node.iri.startswith(f"{tree}/") and above not in self._folders
        if outside or (above == tree and node.kind == "File"):
            self._report.add(Finding.CHANGED, node.iri, f'it was out of reach, and went to "/{_STRAYS}"')
            # A space sets these keys apart from all IRIs.
            above = "/".join((tree, _STRAYS, *filter(None, above.split("/")[2:] if above != tree else ())))
        missing = []
        while above not in self._folders:
            missing.append(above)
            above = above.rpartition("/")[0]
        parent = self._folders[above]
        for iri in reversed(missing):
            self._report.add(Finding.CHANGED, iri, "this folder was missing, and was made for its contents")
            parent = self._folder(Old(iri), parent, self._source.now, parent.deleted)
        return parent

    def _add(self, node: Old) -> None:
        source, parent = self._source, self._parent(node)
        label = node.pop_own(terms.LABEL)
        if label not in (None, name_in(node.iri)):
            self._report.add(Finding.CHANGED, node.iri, f'it keeps the name in its path, not "{label}"')
        node.own = [each for each in node.own if each != (terms.COMMENT, Literal(""))]
        for predicate in (FS + "belongsTo", MOVED_TO):
            node.system.pop(predicate, None)
        if (created := source.stamp(node, CREATED)) is None:
            self._report.add(Finding.CHANGED, node.iri, "it has no date of creation, and gets today's")
        created = self.created[node.iri] = created or source.now
        deleted = source.stamp(node, DELETED)
        if parent.deleted and not deleted:
            self._report.add(Finding.CHANGED, node.iri, "its folder is deleted, and so it is now too")
            deleted = parent.deleted
        if node.kind == "File":
            self._file(node, parent, created)
        else:
            deleted = self._folder(node, parent, created, deleted).deleted
        if deleted:
            self.deleted.add(node.iri)
        # Fairspace marks all that lies below a deleted folder. Here only the top has a mark.
        if deleted and deleted != parent.deleted:
            self.closing.append(e.NodeDeleted(node.id, deleted))

    def _file(self, node: Old, parent: _Folder, created: Stamp) -> None:
        content_type = self._source.text(node, FS + "contentType") or None
        if content_type and not _MEDIA_TYPE.fullmatch(content_type):
            self._report.add(Finding.SKIPPED, node.iri, f'"{content_type}" is no content type')
            content_type = None
        named = e.FileName(self._name(node.iri, parent, name_in(node.iri)), content_type)
        self.files.append(
            File(e.FileCreated(node.id, parent.id, named, created), self._versions.of(node, created))
        )

    def _folder(self, node: Old, parent: _Folder, created: Stamp, deleted: Stamp | None) -> _Folder:
        name = e.Name(self._name(node.iri, parent, name_in(node.iri)))
        if modified := self._source.stamp(node, MODIFIED):
            self.modified[node.iri] = modified
        if parent.id == ROOT:
            status = self._choice(node, "status", Status.ACTIVE, Status.ARCHIVED)
            deleted = deleted or (self._source.now if status is Status.DELETED else None)
            owner = self._owner(node)
            self.folders.append(e.CollectionCreated(node.id, owner, name, created, modified))
            self.closing += self._rights(node, owner, Status.DELETED if deleted else status, created)
            self.collections[node.iri] = node.id
        else:
            self.folders.append(e.DirectoryCreated(node.id, parent.id, name, created, modified))
        folder = self._folders[node.iri] = _Folder(node.id, parent.depth + 1, deleted)
        return folder

    def _owner(self, node: Old) -> Id:
        if self._hierarchical and terms.LINKED_ENTITY in node.system:
            return EVERYONE
        if workspace := self._source.workspaces.get(self._source.text(node, FS + "ownedBy") or ""):
            return workspace.id
        self._report.add(Finding.CHANGED, node.iri, "it has no workspace, and went to one without members")
        return self._organisation.refuge

    def _rights(self, node: Old, owner: Id, status: Status, created: Stamp) -> Iterator[e.Event]:
        if owner == EVERYONE:
            yield e.GrantSet(node.id, EVERYONE, Access.WRITE.label)
            if created.actor:
                yield e.GrantSet(node.id, created.actor, Access.MANAGE.label)
        if (mode := self._choice(node, "accessMode", Mode.RESTRICTED, Mode.RESTRICTED)) != Mode.RESTRICTED:
            yield e.ModeSet(node.id, mode)
        if status is not Status.ACTIVE:
            yield e.StatusSet(node.id, status)

    def _choice(self, node: Old, name: str, usual: T, safest: T) -> T:
        values = node.system.pop(FS + name, ())
        texts = [getattr(value, "text", None) for value in values]
        known = [each for each in type(usual) if texts == [each]]
        if texts and not known:
            self._report.add(Finding.CHANGED, node.iri, f"its fs:{name} is unclear, and became {safest}")
        return known[0] if known else safest if texts else usual


def name_in(iri: str) -> str:
    return unquote(iri.rpartition("/")[2])
