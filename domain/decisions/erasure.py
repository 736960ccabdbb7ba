"""What goes with erasing a thing's details, so that nothing is left in use without a name."""

from domain.events import Event, GrantSet, NodePurged, UserDisabled
from domain.state import Place, State
from domain.things import Access, Id


def retire(state: State, id: Id, place: Place | None) -> list[Event]:
    """A node is purged, with all below it, and a user is disabled."""
    if place:
        below = () if place.is_file else state.descendants([id])
        grants = place.collection.grants if place.is_collection else ()
        return [
            *(GrantSet(id, principal, Access.NONE.label) for principal in grants),
            *(NodePurged(node.id) for node in (*reversed(below), place.node)),
        ]
    user = state.user(id)
    return [UserDisabled(id)] if user and (user.departed or not user.disabled) else []
