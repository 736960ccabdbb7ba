"""Users and their roles in the organisation."""

from collections.abc import Iterable, Mapping

from domain import access, names
from domain.errors import Invalid, NotFound
from domain.events import Event, RolesSet, UserAdded, UserDisabled, UserEnabled
from domain.state import State
from domain.things import Profile, Role, User, new_id

_IMPLIED = {
    Role.SUPERADMIN: (Role.ADMIN, Role.VIEW_PUBLIC_DATA, Role.VIEW_PUBLIC_METADATA),
    Role.ADMIN: (Role.VIEW_PUBLIC_DATA, Role.VIEW_PUBLIC_METADATA),
    Role.VIEW_PUBLIC_DATA: (Role.VIEW_PUBLIC_METADATA,),
    Role.QUERY_METADATA: (Role.VIEW_PUBLIC_METADATA,),
}


def add_local(
    state: State, username: str, name: str | None, email: str | None, roles: Iterable[Role]
) -> list[Event]:
    username = names.check_text(username, "username")
    if ":" in username:
        raise Invalid("A username cannot hold a colon, which Basic authentication uses as its separator.")
    if state.user_named(username):
        raise Invalid(f'A user named "{username}" exists already.')
    id = new_id()
    name = names.check_text(name, "name") if name else username
    profile = Profile(id, username, name, names.check_text(email, "email address") if email else None)
    return [UserAdded(id, with_implied(roles), local=True, details=profile)]


def named(state: State, username: str) -> User:
    user = state.user_named(username)
    if user is None:
        raise NotFound(f'There is no user named "{username}".')
    return user


def set_disabled(state: State, username: str, disabled: bool) -> list[Event]:
    user = named(state, username)
    if user.disabled == disabled and not user.departed:
        return []
    return [UserDisabled(user.id) if disabled else UserEnabled(user.id)]


def set_roles(state: State, actor: User, subject: str, changes: Mapping[Role, bool]) -> list[Event]:
    """Turning a role on brings those that it needs. Turning one off never takes others away."""
    access.require_admin(actor, "change roles")
    user = state.user_with_subject(subject)
    if user is None:
        raise NotFound("There is no user with this id.")
    revoked = {role for role, on in changes.items() if not on}
    kept = {*user.roles, *changes} - revoked
    for role in with_implied(kept):
        if needed := revoked.intersection(_IMPLIED.get(role, ())):
            raise Invalid(
                f"Inconsistent organisation-level roles: a user with {role} must keep {min(needed)}."
            )
    roles = with_implied(kept)
    return [] if roles == user.roles else [RolesSet(user.id, roles)]


def needed_by(user: User, role: Role) -> Role | None:
    """Another of the user's roles that cannot do without this one."""
    return next((held for held in user.roles if role in _IMPLIED.get(held, ())), None)


def with_implied(roles: Iterable[Role]) -> tuple[Role, ...]:
    held = {implied for role in roles for implied in (role, *_IMPLIED.get(role, ()))}
    return tuple(role for role in Role if role in held)
