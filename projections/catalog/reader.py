"""The catalog as of one position. Nothing it has read can change, so it remembers what it reads."""

from collections import defaultdict
from collections.abc import Collection as Many
from collections.abc import Iterable, Iterator, Sequence
from functools import cache, cached_property
from typing import Any, TypeVar, cast
from uuid import UUID

import msgspec

from domain import access, terms
from domain.state import Place
from domain.statements import texts_of
from domain.things import (
    ROOT,
    Access,
    Collection,
    Description,
    Folder,
    Id,
    Lock,
    ModelSource,
    Node,
    Path,
    User,
    Version,
    Workspace,
)
from eventstore.database import Sql, array
from eventstore.outside import locks
from projections.catalog import linked, tables
from projections.catalog.tables import HELD, Table

T = TypeVar("T")

HEAD = "SELECT coalesce(max(position), 0) FROM commits"

_TRAIL = f"""
    WITH RECURSIVE trail(id, state, depth) AS (
        SELECT '{ROOT}'::uuid, NULL::text, 0
        UNION ALL SELECT below.id, below.state, depth + 1 FROM trail, LATERAL (
            SELECT id, state FROM nodes
            WHERE parent = trail.id AND name = split_part(%(path)s, '/', depth + 1) AND {HELD} LIMIT 1
        ) below
    )
    SELECT state, CASE WHEN depth = 1 THEN (SELECT state FROM collections WHERE id = trail.id AND {HELD}) END
    FROM trail WHERE depth > 0 ORDER BY depth"""
_NAMED = f"""SELECT found.state FROM string_to_table(%(names)s, '/') wanted, LATERAL (
                 SELECT state FROM nodes WHERE parent = %(id)s AND name = wanted AND {HELD} LIMIT 1
             ) found"""

#: Walks the names through all of history, narrowing the span in which the whole path held.
_LAST_AT = f"""
    WITH RECURSIVE trail(id, top, held, depth) AS (
        SELECT '{ROOT}'::uuid, NULL::uuid, int8range(0, %(at)s), 0
        UNION ALL SELECT below.id, coalesce(top, below.id), held * span, depth + 1 FROM trail, LATERAL (
            SELECT id, unnest(range_agg(int8range(since, until))) AS span FROM nodes
            WHERE parent = trail.id AND name = split_part(%(path)s, '/', depth + 1) GROUP BY id
        ) below WHERE held && below.span
    )
    SELECT id, top FROM trail WHERE depth = %(depth)s ORDER BY upper(held) DESC LIMIT 1"""

_BELOW = f"""
    WITH RECURSIVE tree(id, state, depth) AS (
        SELECT unnest(%(ids)s::uuid[]), NULL::text, 0
        UNION ALL SELECT below.id, below.state, depth + 1 FROM tree, LATERAL (
            SELECT id, state FROM nodes WHERE parent = tree.id AND {HELD} OFFSET 0
        ) below
    )"""

#: Each thing is in one of these. A description without an IRI is of one of the other kinds.
_THINGS = (
    f"descriptions WHERE iri IS NOT NULL AND {HELD}",
    *(f"{table} WHERE {HELD}" for table in ("nodes", "users", "workspaces")),
)

_DECODERS: dict[type, msgspec.json.Decoder[Any]] = {}


def _decoder(kind: type[T]) -> msgspec.json.Decoder[T]:
    return _DECODERS.get(kind) or _DECODERS.setdefault(kind, msgspec.json.Decoder(kind))


def is_id(text: str) -> bool:
    try:
        return str(UUID(text)) == text
    except ValueError:
        return False


class Catalog:
    def __init__(self, sql: Sql, at: int | None = None) -> None:
        self.sql = sql
        self.at: int = sql.rows(HEAD)[0][0] if at is None else at
        self._known: dict[type, dict[Id, Any]] = {Node: {}, Collection: {}, Description: {}}
        self._locks: dict[Id, Sequence[Lock]] = {}

    def rows(self, query: str, **parameters: object) -> list[Any]:
        return self.sql.rows(query, {"at": self.at, **parameters})

    def _things(self, kind: type[T], query: str, **parameters: object) -> list[T]:
        decode = _decoder(kind).decode
        return [decode(state) for (state,) in self.rows(query, **parameters)]

    def _where(self, kind: type[T], table: Table, condition: str, **parameters: object) -> list[T]:
        return self._things(
            kind, f"SELECT state FROM {table.name} WHERE {HELD} AND {condition}", **parameters
        )

    def _by_id(self, kind: Any, table: Table, ids: Iterable[Id]) -> dict[Id, Any]:
        known, wanted = self._known.setdefault(kind, {}), set(ids)
        if missing := wanted.difference(known):
            known.update(dict.fromkeys(missing))
            self._remember(kind, self._fetch(kind, table, missing))
        return {id: thing for id in wanted if (thing := known[id])}

    def _fetch(self, kind: Any, table: Table, ids: Many[Id]) -> list[Any]:
        return self._where(kind, table, "id = ANY(%(ids)s::uuid[])", ids=array(ids))

    def _remember(self, kind: type, things: list[Any]) -> list[Any]:
        self._known[kind].update((thing.id, thing) for thing in things)
        return things

    def has_narrowed(self) -> bool:
        """Whether something may have been purged, erased or moved to another collection since."""
        return bool(self.rows("SELECT FROM commits WHERE narrows AND position > %(at)s LIMIT 1"))

    def forget(self) -> None:
        """For one who reads more than should stay in memory."""
        for known in self._known.values():
            known.clear()

    def ids_read(self) -> set[Id]:
        return {id for known in self._known.values() for id in known}

    # The tree

    def nearest(self, path: Path) -> Place | None:
        rows = self.rows(_TRAIL, path="/".join(path))
        if not rows:
            return None
        trail = self._remember(Node, [_decoder(Node).decode(state) for state, _ in rows])
        return Place(tuple(trail), self._remember(Collection, [_decoder(Collection).decode(rows[0][1])])[0])

    def nearest_each(self, paths: Iterable[Path]) -> dict[Path, Place | None]:
        """Two queries for all that share a folder."""
        siblings: dict[Path, list[Path]] = defaultdict(list)
        for path in paths:
            siblings[path[:-1]].append(path)
        found: dict[Path, Place | None] = {}
        for parent, group in siblings.items():
            if not parent or len(group) == 1:
                found |= {path: self.nearest(path) for path in group}
                continue
            found |= dict.fromkeys(group, folder := self.nearest(parent))
            if folder and len(folder.trail) == len(parent):
                nodes = self._things(Node, _NAMED, id=folder.id, names="/".join(path[-1] for path in group))
                found |= {(*parent, node.name): folder.below(node) for node in self._remember(Node, nodes)}
        return found

    def child(self, parent: Id, name: str) -> Node | None:
        found = self._where(Node, tables.nodes, "parent = %(id)s AND name = %(name)s", id=parent, name=name)
        return found[0] if self._remember(Node, found) else None

    def former_child(self, parent: Id, name: str) -> Node | None:
        last = """SELECT id FROM nodes WHERE parent = %(id)s AND name = %(name)s AND until <= %(at)s
                  ORDER BY until DESC LIMIT 1"""
        return next(iter(self._where(Node, tables.nodes, f"id = ({last})", id=parent, name=name)), None)

    def last_at(self, path: Path) -> tuple[Id, Id] | None:
        """The node that last had this path, and the collection that it was in then."""
        return next(iter(self.rows(_LAST_AT, path="/".join(path), depth=len(path))), None)

    def children(self, parent: Id) -> list[Node]:
        return self._where(Node, tables.nodes, "parent = %(id)s ORDER BY name", id=parent)

    def children_after(self, parent: Id, name: str, limit: int) -> list[Node]:
        condition = "parent = %(id)s AND name > %(name)s ORDER BY name LIMIT %(limit)s"
        return self._where(Node, tables.nodes, condition, id=parent, name=name, limit=limit)

    def descendants(self, folders: Many[Id]) -> list[Node]:
        query = f"{_BELOW} SELECT state FROM tree WHERE depth > 0 ORDER BY depth"
        return self._things(Node, query, ids=array(folders))

    def descendant_ids(self, folders: Many[Id]) -> set[Id]:
        return {id for (id,) in self.rows(f"{_BELOW} SELECT id FROM tree", ids=array(folders))}

    def height(self, folder: Id) -> int:
        return int(self.rows(f"{_BELOW} SELECT max(depth) FROM tree", ids=array([folder]))[0][0])

    def lineage(self, ids: Iterable[Id]) -> dict[Id, Node]:
        """Those of the ids that are nodes, and all above them."""
        found: dict[Id, Node] = {}
        wanted = set(ids) - {ROOT}
        while wanted:
            nodes = self._by_id(Node, tables.nodes, wanted)
            found.update(nodes)
            wanted = {node.parent for node in nodes.values()} - found.keys() - {ROOT}
        return found

    def places(self, ids: Many[Id]) -> dict[Id, Place]:
        nodes = self.lineage(ids)
        collections = self.collections_by_id(node.id for node in nodes.values() if node.parent == ROOT)

        @cache
        def place(id: Id) -> Place | None:
            # A later purge can take away the folder that a node was in at this position.
            if (node := nodes.get(id)) is None:
                return None
            if node.parent == ROOT:
                return Place((node,), collections[id])
            return (parent := place(node.parent)) and parent.below(node)

        return {id: found for id in ids if (found := place(id))}

    def top(self, user: User | None = None, *, show_deleted: bool = False) -> list[Place]:
        """The collections by name: all, or those that the user may list."""
        found = self.listable(user, show_deleted=show_deleted) if user else self.collections()
        collections = {each.id: each for each in found}
        nodes = sorted(self._fetch(Node, tables.nodes, collections), key=lambda node: node.name)
        return [Place((node,), collections[node.id]) for node in nodes]

    def folders(self, ids: Iterable[Id]) -> dict[Id, Folder]:
        return self._by_id(Folder, tables.folders, ids)

    def folders_changed_since(self, position: int) -> set[Id]:
        query = "SELECT id FROM folders WHERE since > %(after)s AND since <= %(at)s"
        return {id for (id,) in self.rows(query, after=position)}

    def stored(self, folder: Id) -> int:
        return self.folders([folder])[folder].stored

    def version(self, file: Id, number: int) -> Version | None:
        condition = "id = %(id)s AND number = %(number)s"
        return next(iter(self._where(Version, tables.versions, condition, id=file, number=number)), None)

    def versions(self, files: Many[Id]) -> list[Version]:
        condition = "id = ANY(%(ids)s::uuid[]) ORDER BY id, number"
        return self._where(Version, tables.versions, condition, ids=array(files)) if files else []

    def blobs_holding(self, checksums: Many[str]) -> dict[str, str]:
        """A blob's key for each of these SHA-256 sums that is stored."""
        query = """SELECT wanted, (SELECT blob FROM versions WHERE sha256 = wanted LIMIT 1)
                   FROM unnest(%(sums)s::text[]) wanted"""
        return {checksum: blob for checksum, blob in self.rows(query, sums=array(checksums)) if blob}

    def blobs_only_of(self, files: Many[Id]) -> list[str]:
        """The keys that no other file has ever used."""
        query = """SELECT DISTINCT blob FROM versions WHERE id = ANY(%(ids)s::uuid[]) AND blob IS NOT NULL"""
        keys = {key for (key,) in self.rows(query, ids=array(files))}
        users = self.rows(
            "SELECT blob, id FROM versions WHERE blob = ANY(%(keys)s::text[])", keys=array(keys)
        )
        return list(keys - {key for key, file in users if file not in files})

    def locks(self, collection: Id) -> Sequence[Lock]:
        if collection not in self._locks:
            self._locks[collection] = locks.within(self.sql, collection)
        return self._locks[collection]

    # Collections, users and workspaces

    @cached_property
    def _collections(self) -> list[Collection]:
        return self._where(Collection, tables.collections, "true")

    def collections(self) -> list[Collection]:
        return self._collections

    def listable(self, user: User, *, show_deleted: bool) -> list[Collection]:
        if user.is_admin:
            near = self.collections()
        else:
            ids = array(access.principals(user))
            near = self._where(Collection, tables.collections, "reach && %(ids)s::uuid[]", ids=ids)
        return [each for each in near if access.level(user, each, show_deleted=show_deleted) >= Access.LIST]

    def collections_by_id(self, ids: Iterable[Id]) -> dict[Id, Collection]:
        return self._by_id(Collection, tables.collections, ids)

    def user(self, id: Id) -> User | None:
        return self.users_by_id([id]).get(id)

    def users_by_id(self, ids: Iterable[Id]) -> dict[Id, User]:
        return self._by_id(User, tables.users, ids)

    def user_named(self, username: str) -> User | None:
        return next(
            iter(self._where(User, tables.users, "login = %(login)s", login=username.casefold())), None
        )

    def user_with_subject(self, subject: str) -> User | None:
        return next(iter(self.users_with_subjects([subject])), None)

    def users_with_subjects(self, subjects: Iterable[str]) -> list[User]:
        wanted = [subject for subject in subjects if subject.isprintable()]
        return self._where(User, tables.users, "subject = ANY(%(all)s::text[])", all=wanted) if wanted else []

    def users(self) -> list[User]:
        return self._where(User, tables.users, "true ORDER BY login")

    def workspace(self, id: Id) -> Workspace | None:
        return self.workspaces_by_id([id]).get(id) if is_id(id) else None

    def workspaces_by_id(self, ids: Iterable[Id]) -> dict[Id, Workspace]:
        return self._by_id(Workspace, tables.workspaces, ids)

    def workspaces(self) -> list[Workspace]:
        return self._where(Workspace, tables.workspaces, "true")

    def has_workspace_code(self, code: str) -> bool:
        said = self.descriptions(self.workspaces_by_id(self.labelled([code])))
        return any(code in texts_of(each.statements, terms.LABEL) for each in said.values())

    # Descriptions and the model

    def descriptions(self, ids: Iterable[Id]) -> dict[Id, Description]:
        return self._by_id(Description, tables.descriptions, ids)

    def labelled(self, labels: Many[str]) -> set[Id]:
        query = f"SELECT id FROM labels WHERE label = ANY(%(labels)s::bigint[]) AND {HELD}"
        return (
            {id for (id,) in self.rows(query, labels=array(map(tables.digest, labels)))} if labels else set()
        )

    def referrers(self, targets: Many[Id], predicate: str | None = None) -> set[Id]:
        query = f"SELECT id FROM links WHERE target = ANY(%(ids)s::uuid[]) AND {HELD}"
        if predicate:
            query += " AND predicate = %(predicate)s::bigint"
        rows = (
            self.rows(query, ids=array(targets), predicate=tables.digest(predicate or "")) if targets else []
        )
        return {id for (id,) in rows}

    def referrers_after(self, target: Id, predicate: str, after: Id, limit: int) -> list[Id]:
        query = f"""SELECT id FROM links WHERE target = %(id)s AND predicate = %(predicate)s::bigint
                    AND id > %(after)s AND {HELD} ORDER BY id LIMIT %(limit)s"""
        rows = self.rows(query, id=target, predicate=tables.digest(predicate), after=after, limit=limit)
        return [id for (id,) in rows]

    def entity_with_iri(self, iri: str) -> Description | None:
        found = [] if "\0" in iri else self._where(Description, tables.descriptions, "iri = %(iri)s", iri=iri)
        return found[0] if self._remember(Description, found) else None

    def directories_of(self, entities: Many[Id]) -> dict[Id, list[Place]]:
        return linked.directories_of(self, entities)

    def homes(self, entities: Many[Id]) -> dict[Id, tuple[Collection, ...]]:
        return linked.homes(self, entities)

    def deleted_referrers(self, targets: Many[Id], predicate: str) -> list[Id]:
        """Of the shared entities. Inside a JSON string a quote is escaped, so no text passes for the mark."""
        query = f"""SELECT id FROM descriptions WHERE {HELD} AND strpos(state, '"deleted":{{') > 0 AND id IN (
                        SELECT id FROM links WHERE target = ANY(%(ids)s::uuid[])
                        AND predicate = %(predicate)s::bigint AND {HELD})"""
        return [id for (id,) in self.rows(query, ids=array(targets), predicate=tables.digest(predicate))]

    def count_things(self) -> int:
        counts = " + ".join(f"(SELECT count(*) FROM {each})" for each in _THINGS)
        return int(self.rows(f"SELECT {counts}")[0][0])

    def all_ids(self, at_a_time: int) -> Iterator[list[Id]]:
        """Of everything that metadata can speak of."""
        for each in _THINGS:
            query, after = f"SELECT id FROM {each} AND id > %(after)s ORDER BY id LIMIT %(limit)s", ROOT
            while page := [id for (id,) in self.rows(query, after=after, limit=at_a_time)]:
                yield page
                after = page[-1]

    def commit_from(self, position: int) -> tuple[int, str]:
        """The position and hash of the first commit that ends there or later."""
        query = "SELECT position, hash FROM commits WHERE position >= %(least)s ORDER BY position LIMIT 1"
        return cast(tuple[int, str], self.rows(query, least=position)[0])

    def model_position(self) -> int:
        return int(self.rows(f"SELECT coalesce(max(since), 0) FROM models WHERE {HELD}")[0][0])

    def model(self) -> ModelSource | None:
        return next(iter(self._where(ModelSource, tables.models, "true")), None)
