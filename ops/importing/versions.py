"""The versions of files, and their authors."""

from datetime import datetime

from msgspec import Struct

from domain import terms
from domain.statements import Literal, Statement, Value, texts_of
from domain.terms import FS
from domain.things import Id, Stamp
from ops.importing.installation import Installation, Old, time_of
from ops.importing.replay import BLOB_ID, Replay
from ops.importing.report import Finding
from vocab.literals import meaning
from vocab.rdf.folding import is_label

_VERSIONS, _COUNT, _SIZE, _MD5 = (FS + name for name in ("versions", "currentVersion", "fileSize", "md5"))


class OldVersion(Struct, frozen=True, gc=False):
    """What the graph does not say is None."""

    file: str
    number: int
    blob: str | None
    size: int | None
    md5: str | None
    written: Stamp


class Versions:
    """A move copies a version without its author. The node left behind has the same blob and date."""

    def __init__(self, source: Installation, replay: Replay, subjects: dict[str, Id]) -> None:
        self._source = source
        self._authors: dict[tuple[Value | None, datetime | None], Id] = {}
        self.recovered = 0
        requesters: dict[tuple[Value | None, datetime | None], Id | None] = {}
        for label in dict.fromkeys((*replay.writers, *source.blanks)):
            said = dict((*replay.withdrawn.get(label, ()), *source.blanks.get(label, ())))
            if BLOB_ID in said:
                key = (said[BLOB_ID], time_of(said.get(terms.DATE_MODIFIED, "")))
                # Only the first request wrote it. The later ones moved it.
                requesters.setdefault(key, subjects.get(replay.writers.get(label) or ""))
                if author := source.author(said.get(terms.MODIFIED_BY)):
                    self._authors.setdefault(key, author)
        self._authors = {key: id for key, id in requesters.items() if id} | self._authors

    def of(self, file: Old, created: Stamp) -> list[OldVersion]:
        """Oldest first, and never none."""
        source = self._source
        nodes = [node for head in file.system.pop(_VERSIONS, ()) for node in reversed(self._list(file, head))]
        counted = _number(source.one(file, _COUNT))
        if not nodes:
            source.report.add(
                Finding.DAMAGED, file.iri, "this file has no versions, and becomes an empty one"
            )
            return [OldVersion(file.iri, 1, None, 0, None, created)]
        if counted is not None and counted != len(nodes):
            finding = Finding.DAMAGED if counted > len(nodes) else Finding.CHANGED
            source.report.add(finding, file.iri, f"it should have {counted} versions, and has {len(nodes)}")
        return [self._version(file, number, said, created) for number, said in enumerate(nodes, 1)]

    def _list(self, file: Old, cell: Value) -> list[list[Statement]]:
        source, found, passed = self._source, [], set()
        while is_label(cell) and cell not in passed:
            passed.add(cell)
            said = dict(source.blanks.get(cell, ()))
            if is_label(node := said.get(terms.FIRST, "")):
                found.append(source.blanks.get(node, []))
                source.used_blanks.add(node)
            cell = said.get(terms.REST, "")
        if cell != terms.EMPTY_LIST or len(found) < len(passed):
            source.report.add(Finding.DAMAGED, file.iri, "its list of versions is broken")
        source.used_blanks |= passed
        return found

    def _version(self, file: Old, number: int, statements: list[Statement], created: Stamp) -> OldVersion:
        said = dict(statements)
        time = time_of(said.get(terms.DATE_MODIFIED, ""))
        author = self._source.author(said.get(terms.MODIFIED_BY))
        if author is None and (author := self._authors.get((said.get(BLOB_ID), time))):
            self.recovered += 1
        if time is None:
            self._source.report.add(Finding.CHANGED, file.iri, f"version {number} gets the date of its file")
        blob, md5 = (next(iter(texts_of(statements, each)), None) for each in (BLOB_ID, _MD5))
        written = Stamp(time or created.time, author)
        return OldVersion(file.iri, number, blob, _number(said.get(_SIZE)), md5 and md5.lower(), written)


def _number(value: Value | None) -> int | None:
    number = meaning(value) if isinstance(value, Literal) else None
    return number if type(number) is int else None


def is_leftover(said: list[Statement]) -> bool:
    """Whether a blank node is a version or list cell, of which moves and purges leave many behind."""
    known = (BLOB_ID, _SIZE, _MD5, terms.DATE_MODIFIED, terms.MODIFIED_BY, terms.TYPE, terms.REST)
    return all(
        predicate in known or (predicate == terms.FIRST and is_label(value)) for predicate, value in said
    )
