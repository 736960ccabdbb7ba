"""WebDAV's write locks. They are meant to vanish, so they are not events."""

from collections.abc import Iterable
from datetime import timedelta

from msgspec import Struct
from msgspec.structs import replace

from domain import access, names
from domain.decisions.tree import Tree
from domain.errors import Conflict, Forbidden, Locked, PreconditionFailed
from domain.state import Place
from domain.things import Lock, Path, new_id

#: Clients refresh their locks, so this only bounds how long a crashed one blocks its colleagues.
LONGEST = timedelta(hours=1)


class Claim(Struct, frozen=True):
    exclusive: bool
    deep: bool
    owner: str


def require_free(tree: Tree, place: Place, claim: Claim) -> None:
    _require_compatible(tree.locks_on(place, deep=claim.deep), place, claim)


def require_free_below(tree: Tree, folder: Place, claim: Claim) -> None:
    """For a lock on a file that is yet to be made."""
    _require_compatible([lock for lock in tree.locks_on(folder) if lock.deep], folder, claim)


def _require_compatible(locks: Iterable[Lock], place: Place, claim: Claim) -> None:
    if any(claim.exclusive or lock.exclusive for lock in locks):
        raise Locked(f"{names.show(place.path)} is locked already.")


def new(tree: Tree, place: Place, claim: Claim, seconds: int | None) -> Lock:
    token = f"urn:uuid:{new_id()}"
    expires = tree.now + _duration(seconds)
    return Lock(token, place.ids, tree.user.id, claim.exclusive, claim.deep, expires, claim.owner)


def refresh(tree: Tree, path: Path, seconds: int | None) -> Lock:
    for lock in tree.locks_on(tree.writable(path)):
        if tree.holds(lock):
            return replace(lock, expires=tree.now + _duration(seconds))
    raise PreconditionFailed(f"The If header names no lock of yours on {names.show(path)}.")


def release(tree: Tree, path: Path, token: str) -> Lock:
    place = tree.find(path)
    lock = next((lock for lock in tree.locks_on(place) if lock.token == token), None)
    if lock is None:
        raise Conflict(f"{names.show(path)} has no lock with this token.")
    if lock.user != tree.user.id and not access.may_manage(tree.user, place.collection):
        raise Forbidden("Access denied: only its holder or a manager of the collection can end a lock.")
    return lock


def _duration(seconds: int | None) -> timedelta:
    return LONGEST if seconds is None else timedelta(seconds=min(max(seconds, 1), LONGEST.total_seconds()))
