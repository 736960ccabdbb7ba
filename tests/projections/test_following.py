"""Followers of our own, in this process, on the shared server's log."""

from unittest.mock import Mock

import pytest

from domain.errors import Unavailable
from domain.progress import unshown
from domain.things import new_id
from projections import follower as following
from projections.follower import Follower
from projections.graph.store import Graph, GraphSettings, GraphStore
from projections.inspection import Inspection
from projections.precedence import Precedence
from projections.search.store import Search, SearchStore
from tests.clients import ok
from tests.servers import unique


def quietly(what):
    return unshown


class Machine:
    def __init__(self, server, folder):
        self.folder, self.database = folder, server.repository.database
        self.settings = GraphSettings(server.repository.iris, hide_emails=False)
        graph, search = Graph(folder / "graph", self.database, self.settings), folder / "search"
        self.followers = [
            Follower(each, self.database, new_id(), Precedence())
            for each in (graph, Search(search, self.database))
        ]

    def findings(self):
        inspection = Inspection(self.database, self.folder / "scratch", self.settings, quietly)
        found = inspection.findings(self.folder / "graph", self.folder / "search")
        return [each for each in found if each.follower != "views"]


@pytest.fixture
def machine(server, tmp_path, monkeypatch):
    monkeypatch.setattr(following, "board", Mock())
    machine = Machine(server, tmp_path)
    for each in machine.followers:
        each.catch_up(quietly)
    return machine


def test_a_batch_that_broke_off_leaves_nothing_twice_and_nothing_stale(
    machine, manager, collection, monkeypatch
):
    def break_off(*_):
        raise Unavailable("The database has gone.")

    def then_break_off(work):
        return lambda *arguments: break_off(work(*arguments))

    ok(manager.write(f"{collection}/first", b"x"))
    ok(manager.say(f'<urn:{(name := unique("study"))}> a ex:Study; rdfs:label "{name}" .'))
    with monkeypatch.context() as patch:
        patch.setattr(GraphStore, "_record", break_off)
        patch.setattr(SearchStore, "_replace", then_break_off(SearchStore._replace))
        for each in machine.followers:
            with pytest.raises(Unavailable):
                each.catch_up(quietly)

    ok(manager.say(f'<urn:{name}> rdfs:label "{name} renamed" .', "PATCH"))
    for each in machine.followers:
        each.catch_up(quietly)
    assert machine.findings() == []


def test_ids_that_are_made_together_sort_together():
    ids = [new_id() for _ in range(1_000)]
    assert ids == sorted(set(ids))
    assert len({id[-12:] for id in ids}) == len(ids)
