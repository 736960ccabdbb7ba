"""Which things a follower must rewrite after some commits."""

from collections.abc import Iterable

from domain import events as e
from domain.things import Id
from projections.catalog.reader import Catalog


def affected(catalog: Catalog, after: int, commits: Iterable[e.Commit]) -> set[Id]:
    """`catalog` is as of the last of the commits, which follow the position `after`."""
    changed: set[Id] = set()
    #: What lies below these has a new path, audience or deletion mark, or is gone.
    tops: set[Id] = set()
    for commit in commits:
        for event in commit.events:
            changed.add(event.id)
            match event:
                case e.MemberSet():
                    changed.add(event.user)
                case e.GrantSet():
                    changed.add(event.principal)
                case e.NodeMoved() | e.NodeDeleted() | e.NodeUndeleted() | e.NodePurged():
                    tops.add(event.id)
                case e.ModeSet() | e.WorkspaceDeleted():
                    tops.add(event.id)
    changed |= catalog.folders_changed_since(after)
    if tops:
        below = catalog.descendant_ids(tops)
        holders = {id for collection in catalog.collections_by_id(tops).values() for id in collection.grants}
        changed |= below | holders | catalog.referrers(below)
    return changed
