"""Putting a file, folder or collection back, with its metadata, in one commit."""

from collections.abc import Sequence
from itertools import islice

from msgspec import Struct

from api.service.history import past
from api.service.metadata import typed
from api.service.metadata.outcome import Outcome
from api.service.metadata.visibility import Visibility
from api.service.repository import Write
from api.service.visit import Visit
from domain.decisions.metadata import Edit, reject, require_writable
from domain.decisions.restoring import Restoration
from domain.decisions.tree import Tree
from domain.errors import Violation
from domain.events import Difference, Event, MetadataChanged
from domain.iris import BY_ID
from domain.statements import Statement, all_links, links_in, relink
from domain.things import Id, Path, User
from projections.catalog.reader import Catalog
from projections.catalog.subjects import Subjects
from vocab.validation import MAX_VIOLATIONS


class Change(Struct, frozen=True):
    #: Before the restoration.
    subject: str
    topic: str


class Restored(Struct, frozen=True, rename="camel"):
    as_of: int
    #: Restoring to this position undoes it.
    before: int
    dry_run: bool
    changes: list[Change]


def restore(visit: Visit, path: Path, moment: str, *, dry_run: bool) -> Restored:
    position = past.position_of(visit, moment, "asOf")
    visit.show_deleted = True

    def plan(tree: Tree, now: Catalog) -> tuple[list[Event], Restored]:
        then = Catalog(now.sql, position)
        restoration = Restoration(tree, now, then, path)
        events = visit.judge(tree, lambda _: restoration.events())
        entities = {node.entity: None for node in restoration.nodes.values() if node.entity}
        described, edits = _metadata(visit, tree.user, now, then, [*restoration.nodes, *entities])
        if tree.typing:
            subjects = [each.subject for each in edits]
            require_writable(tree.user, subjects)
            typed.require_nodes_writable(tree, now, subjects)
            model = visit.repository.rulebook(now).model
            typed.require_types_writable(tree.user, model, ((each, ()) for each in subjects))
            described += typed.renames(tree, edits, restoration.positions(events))
        events += described
        iris = Subjects(now, visit.iris).iris_of(each.id for each in events)
        changes = [Change(iris[each.id], each.topic) for each in events]
        return events, Restored(position, now.at, dry_run, changes)

    def work(write: Write) -> Restored:
        events, restored = plan(visit.tree_in(write), write.catalog)
        write.commit(events)
        return restored

    return plan(visit.tree, visit.catalog)[1] if dry_run else visit.write(work)


def _metadata(
    visit: Visit, user: User, now: Catalog, then: Catalog, ids: list[Id]
) -> tuple[list[Event], list[Edit]]:
    """Leaves alone the links to what the caller cannot see, and brings back none to what is gone."""
    old, new = ({id: said.statements for id, said in at.descriptions(ids).items()} for at in (then, now))
    changed = [id for id in ids if set(old.get(id, ())) != set(new.get(id, ()))]
    subjects = Subjects(now, visit.iris)
    linked = all_links(each for id in changed for each in (*old.get(id, ()), *new.get(id, ())))
    visible = Visibility(subjects, user)
    iris = {id: iri for id, iri in subjects.iris_of(linked).items() if visible.sees_link(iri)}
    usable = {id for id, iri in iris.items() if iri != BY_ID + id}

    def only_in(these: Sequence[Statement], those: Sequence[Statement], links: set[Id]) -> list[Statement]:
        others = set(those)
        return [each for each in these if each not in others and links.issuperset(links_in(each[1]))]

    events: list[Event] = []
    edits, seen, found = [], set(iris), subjects.by_id(changed)
    for id in changed:
        added = only_in(old.get(id, ()), new.get(id, ()), usable)
        removed = only_in(new.get(id, ()), old.get(id, ()), seen)
        if added or removed:
            events.append(MetadataChanged(id, Difference(tuple(added), tuple(removed))))
            edits.append(Edit(found[id], relink(added, iris.get), relink(removed, iris.get), ()))
    if edits:
        _validate(visit, subjects, edits)
    return events, edits


def _validate(visit: Visit, subjects: Subjects, edits: list[Edit]) -> None:
    """The report gives no values and no other subjects, since validation sees what the caller may not."""
    validator, outcome = visit.repository.rulebook(subjects.catalog).validator, Outcome(subjects, edits)
    found = outcome.new_violations(validator, [*outcome.edited, *outcome.affected(validator)])
    # A directory's entity may go back to a moment when it was not yet filled in.
    faults = islice((each for each in found if not outcome.is_to_do(each)), MAX_VIOLATIONS)
    message = "The metadata of that moment does not fit today's model, or what it links to has changed"
    first = edits[0].subject.iri
    reject(
        Violation(message, each.subject if each.subject in outcome.edited else first, each.predicate)
        for each in faults
    )
