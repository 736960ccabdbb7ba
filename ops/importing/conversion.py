"""From the old graph to the commits of a new log."""

from collections.abc import Iterator
from itertools import chain, count
from xml.sax.saxutils import escape

from api.service.repository import Rulebook
from domain import events as e
from domain import terms
from domain.names import printable
from domain.statements import Literal
from domain.terms import FS
from domain.things import EVERYONE, ModelSource, new_id
from eventstore.writer import clock
from ops.importing import checking
from ops.importing.contents import Contents
from ops.importing.installation import CREATED, DELETED, MODIFIED, Installation, Old
from ops.importing.organisation import Organisation
from ops.importing.replay import Replay
from ops.importing.report import Finding, Report
from ops.importing.tree import File, Tree, name_in
from ops.importing.versions import OldVersion, Versions, is_leftover
from ops.progress import ProgressLine
from ops.settings import Settings
from vocab.folder import ModelFolder

#: Followers and rebuilds hold a whole commit in memory.
_COMMIT = 10_000
#: Of the WebDAV property that marks a file whose content was not as it should be.
_NAMESPACE = "urn:fairkeep:import"


class Conversion:
    """Making one reports all that the graph alone can show."""

    def __init__(
        self, replay: Replay, url: str, folder: ModelFolder, settings: Settings, report: Report
    ) -> None:
        self._report, self._folder = report, folder
        self._rulebook = Rulebook(folder.vocabulary)
        self._hierarchical = hierarchical = self._rulebook.model.hierarchy is not None
        self._source = source = Installation(replay, url, report, settings.max_nesting, clock())
        self.organisation = Organisation(source, hierarchical=hierarchical)
        self._versions = Versions(source, replay, self.organisation.subjects)
        self._tree = Tree(
            source,
            self.organisation,
            self._versions,
            hierarchical=hierarchical,
            name_bytes=settings.max_name_bytes,
            depth=settings.max_path_depth,
        )
        self._closing = [*self.organisation.grants(self._tree.collections), *self._tree.closing]
        self._terms = self._add_missing_terms()
        others = [*source.users.values(), *source.workspaces.values(), *source.nodes.values()]
        source.ids |= {each.iri: each.id for each in chain(others, source.entities.values())}
        self._deleted: set[str] = set()
        self._entities = [self._entity(each) for each in source.entities.values()]
        self._descriptions = [event for each in others for event in self._description(each)]
        self._report_blanks()

    def _add_missing_terms(self) -> int:
        """What stewards made of a term in the old installation stands."""
        source, taxonomies = self._source, self._folder.taxonomies
        known = (source.entities, source.users, source.workspaces, source.nodes)
        missing = [iri for iri in taxonomies if not any(iri in each for each in known)]
        source.entities |= {iri: Old(iri, taxonomies[iri]) for iri in missing}
        return len(missing)

    def _entity(self, old: Old) -> e.Event:
        source = self._source
        created = modified = None
        if old.system:
            created, modified = source.stamp(old, CREATED), source.stamp(old, MODIFIED)
            if deleted := source.stamp(old, DELETED):
                self._closing.append(e.EntityDeleted(old.id, deleted))
                self._deleted.add(old.iri)
            source.skip_rest(old)
        said = e.Introduction(old.iri, source.described(old))
        return e.EntityCreated(old.id, said, created or modified, None if modified == created else modified)

    def _description(self, old: Old) -> Iterator[e.Event]:
        source = self._source
        if old.kind == "Directory" and self._hierarchical:
            yield from self._link(old)
        for statement in old.own:
            if statement[0] == terms.TYPE or (statement[0] == terms.LABEL and old.kind != "Workspace"):
                self._report.skip(old.iri, statement, "such a thing has one type and one name")
                old.own = [each for each in old.own if each != statement]
        modified = source.stamp(old, MODIFIED) or self._tree.modified.get(old.iri)
        source.skip_rest(old)
        # A folder has brought its stamp already.
        if (added := source.described(old)) or (modified and old.kind in ("File", "Workspace")):
            yield e.MetadataChanged(old.id, e.Difference(added), modified or self._tree.created.get(old.iri))

    def _link(self, directory: Old) -> Iterator[e.Event]:
        source = self._source
        iri, kind = (
            source.text(directory, terms.LINKED_ENTITY),
            source.text(directory, terms.LINKED_ENTITY_TYPE),
        )
        entity = source.entities.get(iri or "")
        types = [value for said, value in (entity.own if entity else ()) if said == terms.TYPE]
        kind = kind if kind in types else next((each for each in types if isinstance(each, str)), None)
        if entity and kind:
            yield e.NodeLinked(directory.id, entity.id, source.ids[kind])
        else:
            self._report.add(
                Finding.CHANGED, directory.iri, "it has no typed entity, and became a plain folder"
            )

    def _report_blanks(self) -> None:
        source, leftovers = self._source, 0
        for label in sorted(source.blanks.keys() - source.used_blanks):
            if is_leftover(said := source.blanks[label]):
                leftovers += 1
                continue
            for statement in said:
                self._report.skip(label, statement, "this blank node belongs to nothing")
        if leftovers:
            what = f"{leftovers:,} versions and list cells belong to no file: moves and purges leave them"
            self._report.add(Finding.SKIPPED, "blank nodes", what)

    def check(self) -> None:
        source = self._source
        graph = {iri: each.own for iri, each in source.entities.items()}
        live = {iri: said for iri, said in graph.items() if iri not in self._deleted}
        for old in chain(source.nodes.values(), source.users.values(), source.workspaces.values()):
            # They are here to be linked to. Only the nodes are checked, for what users say of them.
            graph[old.iri] = [
                *old.own,
                (terms.TYPE, FS + (old.kind or "User")),
                (terms.LABEL, Literal(name_in(old.iri))),
            ]
        focus = [*live, *(iri for iri in source.nodes if iri not in self._tree.deleted)]
        found = checking.violations(
            self._rulebook.validator, graph, focus, ProgressLine("Checking the metadata")
        )
        for each in chain(found, () if self._hierarchical else checking.duplicates(live)):
            where = f"<{each.predicate}>: " if each.predicate else ""
            self._report.add(Finding.INVALID, each.subject, where + each.message)

    @property
    def versions(self) -> Iterator[OldVersion]:
        return (version for file in self._tree.files for version in file.versions)

    @property
    def counts(self) -> dict[str, int]:
        source, tree = self._source, self._tree
        return {
            "users": len(self.organisation.subjects),
            "workspaces": len(source.workspaces),
            "collections": len(tree.collections),
            "directories": len(tree.folders) - len(tree.collections),
            "files": len(tree.files),
            "versions": sum(len(file.versions) for file in tree.files),
            "authors recovered": self._versions.recovered,
            "entities": len(source.entities) - self._terms,
            "terms added from the model": self._terms,
        }

    def commits(self, contents: Contents) -> list[list[e.Event]]:
        folder, tree, id = self._folder, self._tree, new_id()
        founding: list[e.Event] = [
            e.RepositoryCreated(id),
            e.ModelChanged(id, ModelSource(folder.vocabulary, folder.views, folder.taxonomies_digest)),
        ]
        if self._hierarchical:
            founding += [
                e.WorkspaceCreated(EVERYONE, e.Naming("Everyone", "All users")),
                e.WorkspaceOpened(EVERYONE),
            ]
        commits = [founding[:1], founding[1:], *_portions(self.organisation.events), *_portions(tree.folders)]
        # A version's ETag is made from its commit, so no commit may hold two of one file.
        files = tree.files
        for index in count():
            if not (files := [file for file in files if file.versions[index:]]):
                break
            for start in range(0, len(files), _COMMIT):
                portion = files[start : start + _COMMIT]
                commits.append([event for file in portion for event in _written(file, index, contents)])
        rest = (self._source.introductions, self._entities, self._descriptions)
        return [*commits, *_portions(list(chain(*rest))), *filter(None, [self._closing])]


def _portions(events: list[e.Event]) -> Iterator[list[e.Event]]:
    return (events[start : start + _COMMIT] for start in range(0, len(events), _COMMIT))


def _written(file: File, index: int, contents: Contents) -> Iterator[e.Event]:
    id, version = file.created.id, file.versions[index]
    content = contents.of(version)
    if not index:
        yield file.created
    sums = e.Checksums(content.sha256, content.md5)
    yield e.FileWritten(
        id, version.number, content.size, content.blob, original=version.written, details=sums
    )
    if not index and (faults := contents.faults.get(version.file)):
        mark = f'<damage xmlns="{_NAMESPACE}">{escape(printable("; ".join(sorted(faults))))}</damage>'
        yield e.PropertiesChanged(id, e.Properties({f"{{{_NAMESPACE}}}damage": mark}))
