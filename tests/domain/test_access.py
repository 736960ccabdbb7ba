"""The access tables, cell by cell."""

from itertools import product

import pytest

from domain import access
from domain.things import Access, Collection, Mode, Profile, Role, Status, User, WorkspaceRole

A, R, X, D = Status.ACTIVE, Status.READ_ONLY, Status.ARCHIVED, Status.DELETED
CLOSED, METADATA, DATA = Mode.RESTRICTED, Mode.METADATA_PUBLISHED, Mode.DATA_PUBLISHED
PUBLIC = (Role.VIEW_PUBLIC_METADATA, Role.VIEW_PUBLIC_DATA)
MEMBER, MANAGER = WorkspaceRole.MEMBER, WorkspaceRole.MANAGER


def user(*roles, **workspaces):
    return User("user", Profile("", "", ""), roles, workspaces)


# For Active, ReadOnly, ReadOnly with its data published, Archived, and Deleted but shown.
LEVELS = {
    "manager of the owner": (user(owner=MANAGER), {}, CLOSED, "Manage Read Read List List"),
    "Manage grant": (user(), {"user": Access.MANAGE}, CLOSED, "Manage Read Read List List"),
    "Manage through a workspace": (
        user(owner=MEMBER),
        {"owner": Access.MANAGE},
        CLOSED,
        "Manage Read Read List List",
    ),
    "Write grant": (user(), {"user": Access.WRITE}, CLOSED, "Write Read Read List List"),
    "Read grant": (user(), {"user": Access.READ}, CLOSED, "Read Read Read List List"),
    "Read as manager of another": (
        user(other=MANAGER),
        {"other": Access.READ},
        CLOSED,
        "Read Read Read List List",
    ),
    "List grant": (user(), {"user": Access.LIST}, CLOSED, "List List List List List"),
    "best of two": (
        user(owner=MEMBER),
        {"user": Access.LIST, "owner": Access.WRITE},
        CLOSED,
        "Write Read Read List List",
    ),
    "member of the owner": (user(owner=MEMBER), {}, CLOSED, "None None None None None"),
    "others' grants": (user(), {"other": Access.MANAGE}, METADATA, "None None None None None"),
    "public roles, restricted": (user(*PUBLIC), {}, CLOSED, "None None Read None None"),
    "public metadata": (user(PUBLIC[0]), {}, METADATA, "List List List List None"),
    "public data": (user(*PUBLIC), {}, METADATA, "List List Read List None"),
    "admin": (user(Role.ADMIN, *PUBLIC), {}, CLOSED, "List List Read List List"),
}


@pytest.mark.parametrize(("row", "column"), list(product(LEVELS, range(5))))
def test_the_effective_level(row, column):
    who, grants, mode, expected = LEVELS[row]
    collection = Collection("c", "owner", (A, R, R, X, D)[column], DATA if column == 2 else mode, grants)
    assert access.level(who, collection, show_deleted=True).label == expected.split()[column]
    assert access.level(who, collection).label == ("None" if column == 4 else expected.split()[column])


@pytest.mark.parametrize(("row", "status"), list(product(LEVELS, Status)))
def test_managers_keep_control_in_every_status_but_deleted(row, status):
    who, grants, mode, expected = LEVELS[row]
    managing = expected.startswith("Manage") and status is not D
    assert access.may_manage(who, Collection("c", "owner", status, mode, grants)) is managing


@pytest.mark.parametrize(
    ("level", "status", "mode", "statuses", "modes"),
    [
        (Access.WRITE, A, CLOSED, [A], [CLOSED]),
        (Access.MANAGE, D, METADATA, [D], [METADATA]),
        (Access.MANAGE, R, DATA, [R], [DATA]),
        (Access.MANAGE, R, CLOSED, [A, R, X], [CLOSED, METADATA, DATA]),
        (Access.MANAGE, R, METADATA, [A, R, X], [CLOSED, METADATA, DATA]),
        (Access.MANAGE, A, CLOSED, [A, R, X], [CLOSED, METADATA]),
        (Access.MANAGE, X, METADATA, [A, R, X], [CLOSED, METADATA]),
    ],
)
def test_what_a_collection_can_become(level, status, mode, statuses, modes):
    collection = Collection("c", "owner", status, mode, {"user": level})
    assert access.available_statuses(user(), collection) == statuses
    assert access.available_modes(user(), collection) == modes


@pytest.mark.parametrize("case", [name for name, (who, *_) in LEVELS.items() if not who.is_admin])
def test_a_collection_reaches_all_who_have_access_to_it(case):
    who, grants, _, _ = LEVELS[case]
    for status, mode in product(Status, Mode):
        collection = Collection("collection", "owner", status, mode, grants)
        reached = not set(access.reach(collection)).isdisjoint(access.principals(who))
        assert reached or not access.level(who, collection, show_deleted=True)
