"""What goes with erasing a thing's details, so that nothing is left in use without a name."""

from domain.decisions.deletion import purge
from domain.events import Event, UserDisabled
from domain.state import Place, State
from domain.things import Id


def retire(state: State, id: Id, place: Place | None) -> list[Event]:
    """A node is purged, with all below it, and a user is disabled."""
    if place:
        return purge(state, place)
    user = state.user(id)
    return [UserDisabled(id)] if user and (user.departed or not user.disabled) else []
