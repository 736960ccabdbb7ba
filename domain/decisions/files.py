"""Making directories and writing files."""

from collections.abc import Sequence
from datetime import datetime, timedelta

from msgspec import Struct
from msgspec.structs import replace

from domain import names
from domain.decisions.tree import Tree, require_folder
from domain.decisions.typed.levels import Linker
from domain.errors import AlreadyExists, Conflict, Invalid
from domain.events import (
    Checksums,
    DirectoryCreated,
    Event,
    FileCreated,
    FileName,
    FileWritten,
    Name,
    NodeLinked,
    NodeMoved,
    NodeUndeleted,
)
from domain.state import Place
from domain.things import Access, Content, Id, Kind, Node, Path, Stamp, Version, new_id

#: How long after taking a name a desktop may still be sending the content.
COPY_WINDOW = timedelta(hours=6)
#: How long after parking a document an editor may take to put its successor in place. Short, because
#: a person's own rename must not be mistaken for this.
SAVE_WINDOW = timedelta(minutes=2)


class Upload(Struct, frozen=True):
    content: Content
    content_type: str | None = None
    client_time: datetime | None = None
    source: Id | None = None
    source_version: int | None = None
    #: Taken from a file whose own content is yet to come.
    pending: bool = False

    @staticmethod
    def of(file: Node) -> "Upload":
        assert file.latest
        latest = file.latest
        return Upload(latest.content, file.content_type, latest.client_time, file.id, latest.number)

    def as_version(self, file: Id, number: int, *, placeholder: bool = False) -> FileWritten:
        return FileWritten(
            file,
            number,
            self.content.size,
            self.content.blob,
            self.client_time,
            placeholder=(placeholder or self.pending) and not self.content.size,
            source=self.source,
            source_version=self.source_version,
            details=Checksums(self.content.sha256, self.content.md5),
        )

    def as_file(self, parent: Id, name: str) -> list[Event]:
        created = FileCreated(new_id(), parent, FileName(name, self.content_type))
        return [created, self.as_version(created.id, 1, placeholder=self.source is None)]


def make_directory(tree: Tree, path: Path) -> list[Event]:
    folder, occupant = tree.slot(path)
    if occupant and (tree.show_deleted or not occupant.deleted):
        raise AlreadyExists(f"{names.show(path)} exists already.")
    return [
        *tree.take_name(folder, path[-1], occupant),
        DirectoryCreated(new_id(), folder.id, Name(path[-1])),
    ]


def write(tree: Tree, path: Path, upload: Upload) -> list[Event]:
    """Add a version to the file at this path, or make the file."""
    folder, occupant = tree.slot(path)
    tree.require_room(folder, upload.content.size)
    if occupant and not occupant.deleted:
        return [add_version(tree, folder.below(occupant), upload)]
    events = tree.take_name(folder, path[-1], occupant)
    saved = None if occupant else finish_save(tree, folder, path[-1], upload)
    return events + (saved or upload.as_file(folder.id, path[-1]))


def add_version(tree: Tree, file: Place, upload: Upload) -> FileWritten:
    latest = file.node.latest
    if latest is None:
        raise Conflict(f"{names.show(file.path)} is a folder, so it cannot be given content.")
    tree.require_unlocked(file)
    supersedes = awaits_content(tree, file)
    return upload.as_version(file.id, latest.number + (not supersedes), placeholder=supersedes)


def awaits_content(tree: Tree, file: Place) -> bool:
    """Desktops take a name with an empty file, lock it, and then send the content."""
    latest = file.node.latest
    return bool(
        latest
        and latest.placeholder
        and _under_way(tree, latest.written, COPY_WINDOW)
        and tree.locks_on(file)
    )


def just_deleted(tree: Tree, node: Node) -> bool:
    return bool(node.deleted and _under_way(tree, node.deleted, SAVE_WINDOW))


def finish_save(tree: Tree, folder: Place, name: str, upload: Upload) -> list[Event] | None:
    """Editors rename a document to a scratch name and then write a new file in its place.

    The document, with its versions and metadata, takes its name back and gains the new content. The
    scratch name goes to a new file with the old content, which the editor will delete. A mount that uploads
    late has sent that deletion already.
    """
    document = None if names.is_scratch(name) else tree.state.former_child(folder.id, name)
    if not (
        document and document.latest and document.moved and _under_way(tree, document.moved, SAVE_WINDOW)
    ):
        return None
    if document.parent != folder.id or not names.is_parking(document.name):
        return None
    if document.deleted and not just_deleted(tree, document):
        return None
    if document.id == upload.source or not all(map(tree.holds, tree.locks_on(folder.below(document)))):
        return None
    saved: list[Event] = [
        NodeMoved(document.id, folder.id, Name(name)),
        upload.as_version(document.id, document.latest.number + 1, placeholder=upload.source is None),
    ]
    if document.deleted:
        return [NodeUndeleted(document.id), *saved]
    return saved + Upload.of(document).as_file(folder.id, document.name)


def _under_way(tree: Tree, step: Stamp, window: timedelta) -> bool:
    return step.actor == tree.user.id and tree.now - step.time < window


def write_many(
    tree: Tree, path: Path, uploads: Sequence[tuple[Path, Upload]], kind: str | None = None
) -> list[Event]:
    """Write files at paths relative to a folder, making the directories on the way.

    In a hierarchy those get the type `kind`, or else the only one that fits.
    """
    top = tree.writable(path)
    require_folder(top)
    tree.require_room(top, sum(upload.content.size for _, upload in uploads))
    events: list[Event] = []
    places: dict[Path, Place] = {(): top}
    made: set[Id] = set()
    linker = Linker(tree) if tree.typing and top.node.entity else None

    def enter(relative: Path, upload: Upload | None) -> None:
        folder, name = places[relative[:-1]], relative[-1]
        require_folder(folder)
        if linker and upload:
            tree.require(Access.WRITE, folder)
        node = None if folder.id in made else tree.state.child(folder.id, name)
        if node is None or node.deleted:
            events.extend(tree.take_name(folder, name, node))
            new = (
                upload.as_file(folder.id, name)
                if upload
                else [DirectoryCreated(new_id(), folder.id, Name(name))]
            )
            events.extend(new)
            made.add(new[0].id)
            node = Node(new[0].id, folder.id, name, Kind.FILE if upload else Kind.DIRECTORY, Stamp(tree.now))
            if linker and not upload:
                events.extend(linker.new_entity(node.id, name, folder, kind))
                link = events[-1]
                assert isinstance(link, NodeLinked)
                node = replace(node, entity=link.entity, entity_type=link.type)
        elif upload:
            events.append(add_version(tree, folder.below(node), upload))
        places[relative] = folder.below(node)

    for relative, upload in uploads:
        if not relative:
            raise Invalid("A file part has no name. The part's field name is the file's path.")
        if relative in places:
            raise Conflict(f"{names.show(path + relative)} occurs twice in this upload.")
        tree.check_depth(len(path) + len(relative))
        for depth in range(1, len(relative)):
            if relative[:depth] not in places:
                enter(relative[:depth], None)
        enter(relative, upload)
    return events


def version_of(tree: Tree, file: Place, number: int | None) -> Version:
    """The latest, if no number is given."""
    latest = file.node.latest
    if latest is None:
        raise Invalid(f"{names.show(file.path)} is a folder. Only files have versions.")
    if number is None or number == latest.number:
        return latest
    version = tree.state.version(file.id, number) if 0 < number < latest.number else None
    if version is None:
        raise Invalid(f"{names.show(file.path)} has versions 1 to {latest.number}, and no version {number}.")
    return version


def revert(tree: Tree, path: Path, number: int) -> list[Event]:
    """Make an earlier version the newest one. History only grows."""
    file = tree.writable(path)
    content = version_of(tree, file, number).content
    tree.require_unlocked(file)
    tree.require_room(file, content.size)
    upload = Upload(content, source=file.id, source_version=number)
    return [upload.as_version(file.id, version_of(tree, file, None).number + 1)]
