"""Users, workspaces and who may do what."""

import re
from collections.abc import Iterator
from itertools import chain
from urllib.parse import unquote

from domain import events as e
from domain import terms
from domain.decisions.users import with_implied
from domain.iris import segment
from domain.statements import Literal
from domain.terms import FS
from domain.things import Access, Id, Profile, Role, WorkspaceRole, new_id
from ops.importing.installation import CREATED, DELETED, MODIFIED, Installation, Old
from ops.importing.report import Finding
from projections.catalog.reader import is_id
from vocab.literals import meaning
from vocab.rdf.folding import is_label

_AUTHORS = (terms.CREATED_BY, terms.MODIFIED_BY, terms.DELETED_BY)
_MEMBERSHIPS = {FS + "isMemberOf": WorkspaceRole.MEMBER, FS + "isManagerOf": WorkspaceRole.MANAGER}
_GRANTS = {f"{FS}can{level.label}": level for level in Access if level}


class Organisation:
    """Making one gives the users and workspaces their ids."""

    def __init__(self, source: Installation, *, hierarchical: bool) -> None:
        self._source, self._report = source, source.report
        self._hierarchical = hierarchical
        self.events: list[e.Event] = []
        #: By the identity provider's id.
        self.subjects: dict[str, Id] = {}
        #: What the users' and workspaces' IRIs started with.
        self.bases: set[str] = set()
        self._usernames: set[str] = set()
        self._refuge: Id | None = None
        # Newest first: if the IRI base was ever changed, a user's later record is the one in use.
        for user in reversed(source.users.values()):
            self._add_user(user)
        for iri in self._unknown_authors():
            self._report.add(
                Finding.CHANGED, iri, "this author has no record, and became a user with no roles"
            )
            source.users[iri] = source.entities.pop(iri, Old(iri))
            self._add_user(source.users[iri])
        taken = set(self.subjects)
        for workspace in source.workspaces.values():
            self._add_workspace(workspace, taken)
        for user in source.users.values():
            self._add_memberships(user)

    def _unknown_authors(self) -> list[str]:
        source = self._source
        things = chain(source.nodes.values(), source.entities.values(), source.workspaces.values())
        named = {iri for each in things for by in _AUTHORS for iri in each.system.get(by, ())}
        named |= {iri for said in source.blanks.values() for by, iri in said if by == terms.MODIFIED_BY}
        others = (source.users, source.nodes, source.workspaces)
        return sorted(
            iri
            for iri in named
            if type(iri) is str and not is_label(iri) and not any(iri in each for each in others)
        )

    def _add_user(self, user: Old) -> None:
        source = self._source
        subject = _line(source.text(user, FS + "id")) or _line(unquote(_local_name(user.iri))) or user.id
        if subject in self.subjects:
            user.id, user.system, user.own = self.subjects[subject], {}, []
            self._report.add(Finding.SKIPPED, user.iri, "a later record of this user counts, with its rights")
            return
        self.subjects[subject] = user.id
        if user.iri.endswith(segment(subject)):
            self.bases.add(user.iri.removesuffix(segment(subject)))
        username = _line(source.text(user, FS + "username")) or subject
        if username.casefold() in self._usernames:
            self._report.add(Finding.CHANGED, user.iri, f"another user is named {username} too")
            username = f"{username}~{user.id[-8:]}"
        self._usernames.add(username.casefold())
        name = _line(user.pop_own(terms.LABEL)) or username
        profile = Profile(subject, username, name, _line(source.text(user, FS + "email")))
        self.events.append(e.UserAdded(user.id, self._roles(user), local=False, details=profile))
        # A user has no stamps here. In Fairspace they tell when the record was last synchronised.
        for predicate in (*CREATED, *MODIFIED):
            user.system.pop(predicate, None)

    def _roles(self, user: Old) -> tuple[Role, ...]:
        flags = {role: self._source.one(user, FS + role) for role in Role}
        held = {role for role, flag in flags.items() if type(flag) is Literal and meaning(flag) is True}
        # Who the superadmin is follows from a setting, at each start.
        if Role.SUPERADMIN in held:
            held = held - {Role.SUPERADMIN} | {Role.ADMIN}
        if self._hierarchical:
            return with_implied(held | {Role.QUERY_METADATA} if Role.ADMIN in held else held)
        if gained := set(with_implied(held)) - held:
            self._report.add(Finding.CHANGED, user.iri, f"their roles imply {', '.join(sorted(gained))}")
        return with_implied(held)

    def _add_workspace(self, workspace: Old, taken: set[str]) -> None:
        # Its IRI is made from its id, so keeping the id keeps the IRI.
        if is_id(name := _local_name(workspace.iri)) and name not in taken and not name.startswith("0" * 8):
            workspace.id = name
            self.bases.add(workspace.iri.removesuffix(name))
        else:
            self._report.add(Finding.CHANGED, workspace.iri, f"its IRI now ends in {workspace.id}")
        taken.add(workspace.id)
        naming = e.Naming(workspace.pop_own(terms.LABEL) or workspace.id, workspace.pop_own(terms.COMMENT))
        self.events.append(e.WorkspaceCreated(workspace.id, naming, self._source.stamp(workspace, CREATED)))
        if self._source.stamp(workspace, DELETED):
            self._report.add(Finding.CHANGED, workspace.iri, "a workspace cannot be marked as deleted")

    def _add_memberships(self, user: Old) -> None:
        roles = {}
        for predicate, role in _MEMBERSHIPS.items():
            for iri in user.system.pop(predicate, ()):
                if workspace := self._source.workspaces.get(str(iri)):
                    roles[workspace.id] = role
                else:
                    self._report.skip(user.iri, (predicate, iri), "there is no such workspace")
        self.events += (e.MemberSet(id, user.id, role) for id, role in roles.items())

    @property
    def refuge(self) -> Id:
        """A workspace without members, for what has no owner."""
        if self._refuge is None:
            self._refuge = id = new_id()
            naming = e.Naming(f"IMPORT-{id[:8]}", "What had no owner when it was imported")
            self.events.append(e.WorkspaceCreated(id, naming))
        return self._refuge

    def grants(self, collections: dict[str, Id]) -> Iterator[e.Event]:
        """`collections` are ids by old IRI."""
        for principal in chain(self._source.users.values(), self._source.workspaces.values()):
            levels = {}
            for predicate, level in _GRANTS.items():
                for iri in principal.system.pop(predicate, ()):
                    if id := collections.get(str(iri)):
                        levels[id] = level
                    else:
                        self._report.skip(principal.iri, (predicate, iri), "there is no such collection")
            yield from (e.GrantSet(id, principal.id, level.label) for id, level in levels.items())


def _local_name(iri: str) -> str:
    return re.split("[/#]", iri)[-1]


def _line(text: str | None) -> str | None:
    """As a profile can hold it."""
    return "".join(each if each.isprintable() else " " for each in text or "").strip()[:255] or None
