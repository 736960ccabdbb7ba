"""Users whom an identity provider vouches for. They are known by their subject, never by their name."""

from msgspec import Struct

from domain import names
from domain.decisions.users import with_implied
from domain.errors import Forbidden, Invalid
from domain.events import (
    Difference,
    EntityUndeleted,
    Event,
    MetadataChanged,
    ProfileChanged,
    RolesSet,
    UserAdded,
    UserDisabled,
    UserEnabled,
)
from domain.iris import Iris
from domain.state import State
from domain.things import Description, Id, Profile, Role, User, new_id


class Identity(Struct, frozen=True):
    """What the provider leaves unsaid is None, and stays as it is."""

    subject: str
    username: str | None = None
    name: str | None = None
    email: str | None = None


class Welcome(Struct, frozen=True):
    default_roles: tuple[Role, ...]
    #: A username at the provider.
    superadmin: str

    def crowns(self, profile: Profile) -> bool:
        return profile.username.lower() == self.superadmin.lower()


def recognise(state: State, iris: Iris, identity: Identity, welcome: Welcome) -> list[Event]:
    """Add the user, or bring their profile up to date. A known user's roles are left alone."""
    subject = identity.subject
    if _fit(subject) != subject or not subject.isprintable():
        raise Forbidden("Access denied: the identity provider's id for you is not one line of text.")
    user = state.user_with_subject(subject)
    if (user and user.local) or state.workspace(subject):
        raise Forbidden("Access denied: the identity provider's id for you is in use here.")
    # An IRI that was linked to before its user came has an id already, and the links must lead to them.
    awaited = None if user else state.entity_with_iri(iris.of_subject(subject))
    id, old = (user.id, user.profile) if user else (awaited.id if awaited else new_id(), None)
    username = _free(state, _fit(identity.username) or (old.username if old else subject), id)
    name = _fit(identity.name) or (old.name if old else username)
    profile = Profile(subject, username, name, _fit(identity.email) or (old.email if old else None))
    if old:
        return [] if profile == old else [ProfileChanged(id, profile)]
    roles = [*welcome.default_roles, *([Role.SUPERADMIN] if welcome.crowns(profile) else [])]
    return [*_cleared(awaited), UserAdded(id, with_implied(roles), local=False, details=profile)]


def _cleared(entity: Description | None) -> list[Event]:
    """A user is never marked as deleted, and what was deleted must not show again."""
    if entity is None or not entity.deleted:
        return []
    return [EntityUndeleted(entity.id), MetadataChanged(entity.id, Difference(removed=entity.statements))]


def follow_superadmin(state: State, welcome: Welcome) -> list[Event]:
    """A former superadmin stays an ordinary admin, whom any admin can demote."""
    events: list[Event] = []
    for user in state.users():
        if not user.local and (crowned := welcome.crowns(user.profile)) != (Role.SUPERADMIN in user.roles):
            roles = {*user.roles} | {Role.SUPERADMIN} if crowned else {*user.roles} - {Role.SUPERADMIN}
            events.append(RolesSet(user.id, with_implied(roles)))
    return events


def set_present(user: User, present: bool) -> list[Event]:
    """Follow a removal at the provider, or a return. An account that the operator disabled stays so."""
    if present:
        return [UserEnabled(user.id)] if user.departed else []
    return [] if user.disabled else [UserDisabled(user.id, departed=True)]


def _fit(text: str | None) -> str | None:
    try:
        return names.check_text(text or "", "claim")
    except Invalid:
        return None


def _free(state: State, username: str, id: Id) -> str:
    for candidate in (username, f"{username}~{id[-8:]}"):
        if (holder := state.user_named(candidate)) is None or holder.id == id:
            return candidate
    return f"{username}~{id}"
