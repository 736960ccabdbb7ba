"""Tables about a folder and all that is below it, with a path in each row."""

from collections.abc import Iterator
from contextlib import suppress

from api.service.metadata.tables import siblings
from api.service.metadata.tables.report import Report
from api.service.metadata.tables.template import template
from api.service.metadata.tables.upload import Target, Upload
from api.service.storing import files
from api.service.visit import Visit
from domain import access, names
from domain.decisions.tree import require_live
from domain.errors import Invalid
from domain.state import Place
from domain.terms import FS
from domain.things import Access, Id, Kind, Path
from vocab.tables import Format, Hints
from vocab.tables.columns import Columns
from vocab.tables.nearest import Nearest
from vocab.tables.table import show

_KEY = "Path"
#: The most missing paths for which a likely name is looked for.
_HINTS = 1_000


def _folder(visit: Visit, path: Path) -> tuple[Place, dict[str, Columns]]:
    folder = visit.tree.find(path)
    if folder.is_file:
        raise Invalid(f"{names.show(path)} is a file. A table of metadata belongs to a folder.")
    require_live(folder)
    model = visit.repository.rulebook(visit.catalog).model
    kinds = [Kind.FILE, Kind.DIRECTORY, *([Kind.COLLECTION] if folder.is_collection else [])]
    return folder, {FS + kind: Columns(model.properties(FS + kind), _KEY) for kind in kinds}


def download(visit: Visit, path: Path, format: Format) -> Iterator[bytes]:
    folder, columns = _folder(visit, path)
    if folder.node.entity:
        return siblings.download(visit, folder, format)

    def entries(place: Place) -> Iterator[tuple[str, Id, str]]:
        relative = "/".join(place.path[len(path) :])
        # With ./ in front, no name is taken for a number, a date, a formula or a comment.
        yield relative if relative[:1].isalpha() else f"./{relative}", place.id, FS + place.node.kind
        for page in () if place.is_file else files.children(visit, place):
            for node in page:
                if not node.deleted:
                    yield from entries(place.below(node))

    return template(visit, format, _KEY, columns, entries(folder))


def upload(visit: Visit, path: Path, body: bytes, hints: Hints, *, dry_run: bool) -> Report:
    folder, columns = _folder(visit, path)
    if not access.may_describe(visit.user, folder.collection):
        visit.tree.require(Access.WRITE, folder)
    if folder.node.entity:
        return siblings.upload(visit, folder, body, hints, dry_run=dry_run)
    work = Upload(visit, body, hints, [_KEY], columns)
    assert work.key is not None
    rows = [(row, _relative(row.cells.get(work.key))) for row in work.whole_rows(drop_surplus=True)]
    iris = {below: visit.iris.node(path + below) for _, below in rows if below is not None}
    subjects, nearby = work.cells.subjects.by_iri(iris.values()), _Siblings(visit)
    found = []
    for row, below in rows:
        text, subject = row.cells.get(work.key), None if below is None else subjects[iris[below]]
        if text is None:
            work.fault(row, work.key, "the path is missing. Write ./ for the folder itself.")
        elif not (subject and subject.id):
            hint = nearby.hint(path + below) if below else ""
            work.fault(row, work.key, f"there is nothing at {show(text)} in {names.show(path)}.{hint}")
        elif subject.deleted:
            work.fault(row, work.key, f"{show(text)} was deleted.", subject.iri)
        else:
            found.append((row, Target(subject, subject.types[0], "/".join(below or "."))))
    return work.finish(found, dry_run=dry_run)


def _relative(text: str | None) -> Path | None:
    """No name holds a backslash, so one is Windows' separator."""
    with suppress(Invalid):
        if text:
            return names.path_of(name for name in text.replace("\\", "/").split("/") if name != ".")
    return None


class _Siblings:
    def __init__(self, visit: Visit) -> None:
        self._catalog = visit.catalog
        self._names: dict[Id, Nearest] = {}
        self._asked = 0

    def hint(self, path: Path) -> str:
        """For the first name in the path that does not exist."""
        self._asked += 1
        place = self._catalog.nearest(path) if self._asked <= _HINTS else None
        if place is None or place.deleted or len(place.trail) == len(path):
            return ""
        if place.id not in self._names:
            children = self._catalog.children_after(place.id, "", 50_000)
            self._names[place.id] = Nearest(node.name for node in children if not node.deleted)
        return self._names[place.id].hint(path[len(place.trail)])
