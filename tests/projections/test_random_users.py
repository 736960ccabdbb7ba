"""Random users do random things to a real server, which must agree with a small model of the rules."""

import itertools
from collections import Counter

import pyoxigraph as ox
import pytest
from hypothesis import Phase, settings
from hypothesis import strategies as st
from hypothesis.stateful import RuleBasedStateMachine, rule, run_state_machine_as_test

from domain.progress import unshown
from projections.catalog import rebuild, tables
from tests.clients import SHOW_DELETED, ok, triples_in
from tests.projections.rules import LEVELS, LIST, READ, WRITE, Item, Rules
from tests.servers import Server

USERS = ["ada", "bo", "cy", "admin"]
#: The first has most rights, and so gets most turns.
ACTORS = st.sampled_from(["ada", "ada", "ada", *USERS])
PICK = st.integers(0, 99)


class Histories(RuleBasedStateMachine):
    numbers = itertools.count()

    def __init__(self, server, clients, outcomes):
        super().__init__()
        self.server, self.clients, self.outcomes, run = server, clients, outcomes, next(self.numbers)
        # The names are searched for in text, so none may look like a part of an id.
        self.names, self.entity = [f"top{run}-{number}" for number in (1, 2)], f"x:entity-{run}"
        self.team = clients["admin"].create_workspace(f"team-{run}")
        self.rules = Rules(self.names, {"admin": "Manager", "ada": "Member", "bo": "Member"})
        for member in ("ada", "bo"):
            ok(clients["admin"].set_member(self.team, clients[member], "Member"))
        for name in self.names:
            ok(clients["ada"].mkcol(name, {"Owner": self.team}))
        self.seen = [f"{name}/a" for name in self.names]
        for path in self.seen:
            self.expect(
                "mkcol", self.rules.put("ada", path, Item()), lambda path=path: clients["ada"].mkcol(path)
            )
        self.write("ada", 2, "b")

    def path(self, pick):
        """One that is, or once was, in use."""
        self.seen += [path for path in self.rules.live() if "/" in path and path not in self.seen]
        return self.seen[pick % len(self.seen)]

    def place(self, pick, name):
        folders = [*self.names, *self.seen]
        return f"{folders[pick % len(folders)]}/{name}"

    def expect(self, kind, allowed, request):
        before = self.server.position
        response = request()
        assert response.is_success == allowed, f"{response.status_code} {response.text}"
        assert allowed or (response.status_code < 500 and self.server.position == before)
        self.outcomes[kind, allowed] += 1

    @rule(user=ACTORS, pick=PICK, name=st.sampled_from("abc"))
    def write(self, user, pick, name):
        path, content = self.place(pick, name), b"%d" % (self.server.position % 7)
        self.expect(
            "write",
            self.rules.put(user, path, Item([content])),
            lambda: self.clients[user].write(path, content),
        )

    @rule(user=ACTORS, pick=PICK, name=st.sampled_from("abc"))
    def mkcol(self, user, pick, name):
        path = self.place(pick, name)
        self.expect("mkcol", self.rules.put(user, path, Item()), lambda: self.clients[user].mkcol(path))

    @rule(
        user=ACTORS,
        picks=st.tuples(PICK, PICK),
        name=st.sampled_from("abc"),
        moving=st.booleans(),
        overwrite=st.booleans(),
    )
    def transfer(self, user, picks, name, moving, overwrite):
        path, target, method = self.path(picks[0]), self.place(picks[1], name), "MOVE" if moving else "COPY"
        allowed = self.rules.transfer(user, path, target, moving=moving, overwrite=overwrite)
        self.expect(
            method, allowed, lambda: self.clients[user].move(path, target, method=method, overwrite=overwrite)
        )

    @rule(user=ACTORS, pick=PICK, then=st.sampled_from(["nothing", "undelete", "purge"]), other=ACTORS)
    def delete(self, user, pick, then, other):
        path = self.path(pick)
        marked = self.rules.mark(user, path, True)
        self.expect("delete", marked, lambda: self.clients[user].remove(path))
        if then == "undelete":
            self.expect(
                then, self.rules.mark(other, path, False), lambda: self.clients[other].act(path, "undelete")
            )
        elif then == "purge" and marked:
            purger = "admin" if other == "ada" else other
            self.expect(
                then, purger == "admin" and self.rules.purge(path), lambda: self.clients[purger].purge(path)
            )

    @rule(user=ACTORS, pick=PICK, number=st.integers(1, 2))
    def revert(self, user, pick, number):
        path = self.path(pick)
        old = (self.rules.live().get(path, Item()).versions or [])[number - 1 : number]
        allowed = bool(old) and self.rules.put(user, path, Item(old))
        self.expect("revert", allowed, lambda: self.clients[user].act(path, "revert", version=number))

    @rule(user=ACTORS, picks=st.tuples(PICK, PICK), nested=st.booleans())
    def link(self, user, picks, nested):
        live, client = list(self.rules.live()) or self.names, self.clients[user]
        path, target = (live[pick % len(live)] for pick in picks)
        top = self.rules.collections[path.split("/")[0]]
        if top.deleted:
            return
        writes = self.rules.level(user, path) >= WRITE or (user == "admin" and top.status == "Active")
        value = f"[ <x:in> ( <{client.iri_of(target)}> ) ]" if nested else f"<{client.iri_of(target)}>"
        turtle = f"<{client.iri_of(path)}> <x:link> {value}. <{self.entity}> <x:link> {value}."
        self.expect("link", writes and self.rules.level(user, target) >= LIST, lambda: client.say(turtle))

    @rule(
        user=ACTORS,
        pick=PICK,
        principal=st.sampled_from(["bo", "cy", "team", "admin"]),
        level=st.integers(0, 4),
    )
    def grant(self, user, pick, principal, level):
        name, iri = self.names[pick % 2], self.team if principal == "team" else self.clients[principal].iri
        self.expect(
            "grant",
            self.rules.grant(user, name, principal, level),
            lambda: self.clients[user].grant(name, iri, LEVELS[level]),
        )

    @rule(
        user=ACTORS,
        pick=PICK,
        change=st.sampled_from(
            ["Active", "ReadOnly", "Archived", "Restricted", "MetadataPublished", "DataPublished", "gone"]
        ),
    )
    def change_collection(self, user, pick, change):
        name, client, rules = self.names[pick % 2], self.clients[user], self.rules
        if rules.collections[name].deleted:
            user = "admin" if user == "ada" else user
            self.expect(
                "revive",
                rules.undelete_collection(user, name),
                lambda: self.clients[user].act(name, "undelete"),
            )
        elif change == "gone":
            self.expect("drop", rules.delete_collection(user, name), lambda: client.remove(name))
        elif change in ("Active", "ReadOnly", "Archived"):
            self.expect(
                "status",
                rules.set_status(user, name, change),
                lambda: client.act(name, "set_status", status=change),
            )
        else:
            self.expect(
                "mode",
                rules.set_mode(user, name, change),
                lambda: client.act(name, "set_access_mode", mode=change),
            )

    @rule(
        user=st.sampled_from(USERS[::-1]),
        member=st.sampled_from(["bo", "cy"]),
        role=st.sampled_from(["None", "Member", "Manager"]),
    )
    def set_member(self, user, member, role):
        allowed = self.rules.set_member(user, member, role)
        self.expect(
            "member", allowed, lambda: self.clients[user].set_member(self.team, self.clients[member], role)
        )

    @rule(user=st.sampled_from(USERS))
    def look(self, user):
        """WebDAV shows the user what the model does, and SPARQL just what /api/metadata/ does."""
        client = self.clients[user]
        expected = {
            path: item for path, item in self.rules.live().items() if self.rules.level(user, path) >= LIST
        }
        listed = {}
        for name in set(client.names("")) & set(self.names):
            listed |= client.listing(name, depth="infinity")
        assert {path: int(found.get("version", 0)) for path, found in listed.items()} == {
            path: len(item.versions or ()) for path, item in expected.items()
        }
        for path, item in self.rules.live().items():
            for number, content in enumerate(item.versions or (), 1):
                response = client.read(path, version=number)
                assert (
                    response.content == content
                    if self.rules.level(user, path) >= READ
                    else response.status_code == 403
                )

        ours = (*(client.iri_of(name) for name in self.names), self.entity, self.team)
        graph = triples_in(
            ok(
                client.get("/api/rdf/data", headers=SHOW_DELETED | {"Accept": "application/n-triples"})
            ).content
        )
        links = {triple[:2] + triple[2:] * triple[2].startswith(("http", "x:")) for triple in graph}
        for subject in {
            subject
            for subject, _, value in graph
            if subject != "_" and (subject.startswith(ours) or value.startswith(ours))
        }:
            described = {
                each[:2] + each[2:] * each[2].startswith(("http", "x:")) for each in client.triples(subject)
            }
            assert {each for each in links if each[0] == subject} == {
                each for each in described if each[0] == subject
            }
        assert {client.iri_of(path) for path in expected} <= {subject for subject, _, _ in graph}
        for name in self.names:
            if not self.rules.collections[name].deleted and name not in expected:
                assert not [triple for triple in graph if name in str(triple)]

    def teardown(self):
        for user in USERS:
            self.look(user)


@pytest.fixture(scope="module")
def lived(tmp_path_factory):
    """A server after many histories, and how often each operation was allowed and refused."""
    server, outcomes = Server(tmp_path_factory.mktemp("histories")), Counter()
    try:
        server.start()
        clients = {name: server.user("canQueryMetadata", "canAddSharedMetadata") for name in USERS[:-1]}
        clients["admin"] = server.admin
        quick = settings(max_examples=16, stateful_step_count=40, phases=[Phase.generate])
        run_state_machine_as_test(lambda: Histories(server, clients, outcomes), settings=quick)
        yield server, outcomes
    finally:
        server.stop()


def test_no_one_reads_or_changes_what_they_may_not(lived):
    _, outcomes = lived
    for kind in (
        "write",
        "mkcol",
        "MOVE",
        "COPY",
        "delete",
        "undelete",
        "purge",
        "link",
        "grant",
        "mode",
        "member",
    ):
        assert outcomes[kind, True] and outcomes[kind, False], (kind, outcomes)


@pytest.mark.parametrize("batch", [7, 10_000])
def test_a_rebuilt_catalog_equals_the_live_one_with_all_its_history(lived, monkeypatch, batch):
    server, _ = lived

    def rows():
        return {name: Counter(server.sql(f"SELECT row::text FROM catalog.{name} row")) for name in tables.ALL}

    live = rows()
    monkeypatch.setattr(rebuild, "_BATCH", batch)
    rebuild.rebuild(server.repository.database, unshown)
    assert rows() == live


def test_a_rebuilt_graph_equals_the_kept_one_audiences_included(lived):
    server, _ = lived

    def quads():
        ok(server.admin.sparql("ASK {}"))
        store = ox.Store.read_only(str(server.data / "graph/checkpoint"))

        def shape(term):
            if not isinstance(term, ox.BlankNode):
                return str(term)
            return str(
                sorted(
                    (str(q.predicate), shape(q.object), str(q.graph_name))
                    for q in store.quads_for_pattern(term, None, None)
                )
            )

        return Counter(tuple(map(shape, quad)) for quad in store)

    kept, store = quads(), (server.data / "graph/store").resolve()
    assert server.run("rebuild", "graph").returncode == 0
    assert (server.data / "graph/store").resolve() != store
    assert quads() == kept
