"""Tables about the entities of typed directories. A row names a directory, or one that lies beside it."""

from collections.abc import Iterator
from contextlib import suppress

from api.service.metadata.tables.report import Report
from api.service.metadata.tables.template import template
from api.service.metadata.tables.upload import Target, Upload
from api.service.storing import files
from api.service.visit import Visit
from domain import names
from domain.errors import Invalid
from domain.state import Place
from domain.things import Node
from vocab.tables import Format, Hints
from vocab.tables.columns import Columns
from vocab.tables.nearest import Nearest
from vocab.tables.table import show

_KEY = "DirectoryName"


def _beside(visit: Visit, directory: Place) -> list[Node]:
    if directory.is_collection:
        return [place.node for place in files.collections(visit) if place.node.entity]
    return [node for node in visit.catalog.children(directory.node.parent) if node.entity]


def _columns(visit: Visit, kinds: set[str]) -> dict[str, Columns]:
    model = visit.repository.rulebook(visit.catalog).model
    return {kind: Columns(model.entity_properties(kind), _KEY) for kind in sorted(kinds)}


def download(visit: Visit, directory: Place, format: Format) -> Iterator[bytes]:
    """Of those that have the directory's own type."""
    kind = visit.tree.type_of(directory.node) or ""
    entries = [
        (node.name, node.entity or "", kind)
        for node in _beside(visit, directory)
        if node.entity_type == directory.node.entity_type and not node.deleted
    ]
    return template(visit, format, _KEY, _columns(visit, {kind}), entries)


def upload(visit: Visit, directory: Place, body: bytes, hints: Hints, *, dry_run: bool) -> Report:
    tree, nodes = visit.tree, {node.name: node for node in _beside(visit, directory)}
    kinds = {name: tree.type_of(node) or "" for name, node in nodes.items()}
    work = Upload(visit, body, hints, [_KEY], _columns(visit, set(kinds.values())))
    assert work.key is not None
    rows = [(row, row.cells.get(work.key)) for row in work.whole_rows(drop_surplus=True)]
    named = [nodes.get(_name(text)) for _, text in rows]
    subjects = work.cells.subjects.by_id(node.entity for node in named if node and node.entity)
    nearest, found = Nearest(name for name, node in nodes.items() if not node.deleted), []
    for (row, text), node in zip(rows, named, strict=True):
        if not _name(text):
            work.fault(row, work.key, "this must be the name of one directory, without / or \\.")
        elif not (node and node.entity):
            hint, where = nearest.hint(_name(text)), names.show(directory.path[:-1])
            work.fault(row, work.key, f"there is no directory {show(text or '')} in {where}.{hint}")
        elif node.deleted:
            work.fault(row, work.key, f"{show(node.name)} was deleted.")
        elif tree.reserved_level(kinds[node.name]) or not subjects[node.entity].writable_by(visit.user):
            work.fault(row, work.key, f"you may not change the metadata of {show(node.name)}.")
        else:
            found.append((row, Target(subjects[node.entity], kinds[node.name], node.name)))
    return work.finish(found, dry_run=dry_run)


def _name(text: str | None) -> str:
    with suppress(Invalid):
        return names.clean(text or "")
    return ""
