"""The rights that a restore has given back."""

from collections.abc import Iterator, Mapping, Sequence

from domain import events as e
from domain import names, terms
from domain.statements import texts_of
from domain.subjects import instant
from domain.things import ROOT, Access, Id, Mode, Stamp, Status, WorkspaceRole
from projections.catalog.reader import Catalog


def undone(
    catalog: Catalog, later: Sequence[tuple[Stamp, e.Event]], parents: Mapping[Id, Id]
) -> Iterator[str]:
    """Of the events that were left behind, only the last word on each right counts."""
    last = {
        (event.id, event.topic, getattr(event, "principal", None) or getattr(event, "user", None)): (
            stamp,
            event,
        )
        for stamp, event in later
    }
    for stamp, event in last.values():
        moved = isinstance(event, e.NodeMoved)
        if sentence := _returned(catalog, event.id, parents) if moved else _regained(catalog, event):
            yield f"{instant(stamp.time)}  {sentence}"


def _name(catalog: Catalog, id: Id) -> str:
    if user := catalog.user(id):
        return user.profile.username
    if place := catalog.places([id]).get(id):
        return names.show(place.path)
    said = catalog.descriptions([id]).values()
    return next(
        (f'workspace "{code}"' for each in said for code in texts_of(each.statements, terms.LABEL)), id
    )


def _returned(catalog: Catalog, id: Id, parents: Mapping[Id, Id]) -> str | None:
    """A move to another collection took the item from those who could read it."""
    place, top = catalog.places([id]).get(id), id
    while place:
        known = None if top in parents else catalog.places([top]).get(top)
        if (parent := known.node.parent if known else parents.get(top, ROOT)) == ROOT:
            break
        top = parent
    if place and top != place.collection.id:
        return f"{names.show(place.path)} is back in a collection that it was moved out of."
    return None


def _is_less(new: Mode | WorkspaceRole, old: Mode | WorkspaceRole) -> bool:
    order: list[str] = list(type(new))
    return order.index(new) < order.index(old)


def _regained(catalog: Catalog, event: e.Event) -> str | None:
    name, user = _name(catalog, event.id), catalog.user(event.id)
    collection = catalog.collections_by_id([event.id]).get(event.id)
    match event:
        case e.GrantSet(_, principal, access) if collection:
            if (held := collection.grants.get(principal, Access.NONE)) > Access[access.upper()]:
                return f"{_name(catalog, principal)} has {held.label} access to {name} again, not {access}."
        case e.MemberSet(id, member, role) if found := catalog.user(member):
            if _is_less(role, had := found.workspaces.get(id, WorkspaceRole.NONE)):
                return f"{found.profile.username} is a {had} of {name} again, not {role}."
        case e.RolesSet(_, roles) if user and (lost := [role for role in user.roles if role not in roles]):
            return f"{name} has {', '.join(lost)} again."
        case e.UserDisabled() if user and not user.disabled:
            return f"{name} can sign in again."
        case e.ModeSet(_, mode) if collection and _is_less(mode, collection.mode):
            return f"{name} is {collection.mode} again, not {mode}."
        case e.StatusSet(_, status) if collection:
            if list(Status).index(status) > list(Status).index(collection.status):
                return f"{name} is {collection.status} again, not {status}."
        case e.OwnerSet(_, owner) if collection and owner != collection.owner:
            return f"{name} belongs to {_name(catalog, collection.owner)} again."
    return None
