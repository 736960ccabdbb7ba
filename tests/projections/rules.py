"""A small model of the rules for files and sharing, written apart from the real ones.

Each operation returns whether it is allowed, and changes the model only if it is.
"""

from copy import deepcopy
from dataclasses import dataclass, field

LEVELS = ["None", "List", "Read", "Write", "Manage"]
NONE, LIST, READ, WRITE, MANAGE = range(5)


@dataclass
class Item:
    #: None for a folder.
    versions: list | None = None
    deleted: bool = False
    children: dict = field(default_factory=dict)

    def live(self, path):
        yield path, self
        for name, child in self.children.items():
            yield from () if child.deleted else child.live(f"{path}/{name}")

    def copy(self):
        children = {name: child.copy() for name, child in self.children.items() if not child.deleted}
        return Item(self.versions and self.versions[-1:], children=children)


@dataclass
class Shared(Item):
    status: str = "Active"
    mode: str = "Restricted"
    grants: dict = field(default_factory=dict)


class Rules:
    """All users may view public metadata. Only `admin` may view public data; the workspace is `team`."""

    def __init__(self, collections, members):
        self.collections = {name: Shared(grants={"ada": MANAGE}) for name in collections}
        self.members = dict(members)

    def granted(self, user, collection):
        if self.members.get(user) == "Manager":
            return MANAGE
        return max(
            collection.grants.get(user, NONE), collection.grants.get("team", NONE) * (user in self.members)
        )

    def level(self, user, path):
        collection = self.collections[path.split("/")[0]]
        public = {
            "Restricted": NONE,
            "MetadataPublished": LIST,
            "DataPublished": READ if user == "admin" else LIST,
        }
        ceiling = {"Active": MANAGE, "ReadOnly": READ, "Archived": LIST}[collection.status]
        level = max(self.granted(user, collection), public[collection.mode], LIST * (user == "admin"))
        return NONE if collection.deleted else min(level, ceiling)

    def live(self):
        return {
            path: item
            for name, top in self.collections.items()
            if not top.deleted
            for path, item in top.live(name)
        }

    def slot(self, user, path):
        """The children of the folder that the path is in, if the user may change them, and the name."""
        parent, _, name = path.rpartition("/")
        folder = self.live().get(parent)
        usable = folder and folder.versions is None and self.level(user, path) >= WRITE
        return (folder.children if usable else None), name

    def put(self, user, path, item):
        children, name = self.slot(user, path)
        if children is None:
            return False
        old = children.setdefault(name, item)
        if old is not item and old.versions and item.versions and not old.deleted:
            old.versions.append(item.versions[-1])
            return True
        return old is item

    def transfer(self, user, path, target, *, moving, overwrite):
        source, (children, name) = self.live().get(path), self.slot(user, target)
        nested = f"{target}/".startswith(f"{path}/") or f"{path}/".startswith(f"{target}/")
        if not source or children is None or nested or self.level(user, path) < (WRITE if moving else READ):
            return False
        old = children.get(name)
        if old and (old.deleted or not overwrite):
            return False
        if old and not (old.versions and source.versions):
            del children[name]
        if moving:
            origin, own_name = self.slot(user, path)
            del origin[own_name]
        return self.put(user, target, deepcopy(source) if moving else source.copy())

    def mark(self, user, path, deleted):
        children, name = self.slot(user, path)
        if children is None or name not in children or children[name].deleted == deleted:
            return False
        children[name].deleted = deleted
        return True

    def purge(self, path):
        children, name = self.slot("admin", path)
        return children is not None and bool(children.pop(name))

    def manages(self, user, name):
        return not self.collections[name].deleted and self.granted(user, self.collections[name]) == MANAGE

    def grant(self, user, name, principal, level):
        allowed = self.manages(user, name) and (
            level <= READ or principal == "team" or principal in self.members
        )
        if allowed:
            self.collections[name].grants[principal] = level
        return allowed

    def set_status(self, user, name, status):
        collection = self.collections[name]
        allowed = self.manages(user, name) and (collection.mode != "DataPublished" or status == "ReadOnly")
        collection.status = status if allowed else collection.status
        return allowed

    def set_mode(self, user, name, mode):
        collection = self.collections[name]
        fits = (
            collection.status == "ReadOnly" if mode == "DataPublished" else collection.mode != "DataPublished"
        )
        allowed = self.manages(user, name) and fits
        collection.mode = mode if allowed else collection.mode
        return allowed

    def delete_collection(self, user, name):
        allowed = self.manages(user, name) and self.collections[name].mode != "DataPublished"
        self.collections[name].deleted |= allowed
        return allowed

    def undelete_collection(self, user, name):
        collection = self.collections[name]
        allowed = user == "admin" and collection.deleted
        if allowed:
            collection.deleted, collection.status = False, "Archived"
        return allowed

    def set_member(self, user, member, role):
        if user != "admin" and self.members.get(user) != "Manager":
            return False
        self.members[member] = role
        if role == "None":
            del self.members[member]
            for collection in self.collections.values():
                collection.grants[member] = min(collection.grants.get(member, NONE), READ)
        return True
