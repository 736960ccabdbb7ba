import re
import shutil
import stat

import psycopg
import pytest
from psycopg.conninfo import make_conninfo

from tests.clients import ok
from tests.servers import PASSWORD, Server, eventually, is_alive

FILES = "SELECT ?f { ?f a fs:File }"


@pytest.fixture(scope="module")
def own(tmp_path_factory):
    """With one file, and on a path too long for a socket."""
    server = Server(tmp_path_factory.mktemp("own") / ("lông, path " * 10).strip())
    try:
        server.start()
        ok(server.admin.mkcol("c", {"Owner": server.admin.create_workspace("w")}))
        ok(server.admin.write("c/file"))
        yield server
    finally:
        server.stop()


def assert_whole(server):
    eventually(server.is_healthy)
    admin = server.client("admin")
    assert admin.select(FILES) == [(admin.iri_of("c/file"),)]
    assert admin.read("c/file").content == b"content"


def test_the_first_start_makes_an_admin_and_shows_the_password_once(new_server):
    server = new_server()
    del server.environment["FAIRKEEP_ADMIN_PASSWORD"]
    assert server.run("user", "add", "early", "--password-stdin", input=PASSWORD).returncode == 0
    server.start().stop()
    server.start()
    (password,) = re.findall(r"only this once: (\S+)", server.output)
    eventually(lambda: "fairkeep demo" in server.output)
    assert False not in server.client("admin", password).me.values()
    assert server.client("early").me["isAdmin"] is False


def test_no_other_local_user_can_reach_the_data(own):
    assert stat.S_IMODE(own.data.stat().st_mode) == 0o700
    assert [path.name for path in own.data.iterdir() if path.stat().st_mode & 0o077] == []
    assert own.sql("SHOW listen_addresses") == [("",)]
    with pytest.raises(psycopg.OperationalError, match="password"):
        psycopg.connect(make_conninfo(own.database_url, password="guess"))


@pytest.mark.parametrize("word", ["fairkeep: worker", "fairkeep: projector", "bin/postgres"])
def test_a_killed_child_is_replaced(own, word):
    victims = own.children(word)
    for victim in victims:
        victim.kill()
    eventually(
        lambda: len([child for child in own.children(word) if child not in victims]) == len(victims) > 0
    )
    assert_whole(own)
    eventually(lambda: own.client("admin").write("c/file").status_code == 204)


def test_a_stop_ends_every_child(own):
    assert_whole(own)
    children = own.children()
    own.stop()
    assert own.process.returncode == 0
    eventually(lambda: not any(map(is_alive, children)))
    own.start()


def test_the_nursery_is_safe_to_fork_and_the_server_ends_with_it(own):
    (nursery,) = own.children("fairkeep: nursery")
    assert nursery.num_threads() == 1
    children = own.children()
    nursery.kill()
    assert own.process.wait(90) == 1
    assert "ended with status -9" in own.output.splitlines()[-1]
    eventually(lambda: not any(map(is_alive, children)))
    own.start()


def test_the_graph_is_rebuilt_while_the_server_runs(own):
    shutil.rmtree(own.data / "graph")
    done = own.run("rebuild")
    assert done.returncode == 0, done.stderr
    assert_whole(own)


def test_a_damaged_graph_and_a_missing_catalog_are_rebuilt_unasked(own):
    own.sql("DROP SCHEMA catalog CASCADE")
    own.stop()
    for path in (own.data / "graph/store").glob("MANIFEST*"):
        path.write_bytes(b"damaged")
    assert_whole(own.start())


def test_the_graph_of_another_repository_is_not_believed(own, server, admin):
    ok(admin.sparql("ASK {}"))
    own.stop()
    shutil.rmtree((own.data / "graph/store").resolve())
    shutil.copytree(server.data / "graph/checkpoint", (own.data / "graph/store").resolve())
    assert_whole(own.start())


def test_both_bases_of_the_iris_can_change(own):
    own.stop()
    own.start("--public-url", "https://data.example.org", "--iri-base", "https://id.example.org/")
    admin = own.client("admin")
    file = "https://data.example.org/api/webdav/c/file"
    assert admin.select("SELECT ?f ?u { ?f a fs:File; fs:createdBy ?u }") == [(file, admin.iri)]
    assert (admin.props("c/file")["iri"], admin.iri[:23]) == (file, "https://id.example.org/")
    own.stop()
    own.start()


def test_a_database_of_ones_own_takes_the_place_of_the_embedded_one(own, new_server):
    own.sql("CREATE DATABASE theirs")
    url = make_conninfo(own.database_url, dbname="theirs")
    server = new_server("--database-url", url).start()
    assert server.admin.get("/api/workspaces/").json() == []
    assert server.run("rebuild", "--database-url", url).returncode == 0
    assert not (server.data / "postgres").exists()


def test_a_large_description_that_was_edited_often_can_be_rebuilt(own):
    """Its history is more than Postgres takes in one JSON value."""
    admin = own.client("admin")
    ok(admin.say(f'<x:large> <x:sequence> "{"ACGT" * 1_250_000}".'))
    for number in range(55):
        ok(admin.say(f"<x:large> <x:edit> {number}.", "PATCH"))
    done = own.run("rebuild", "catalog")
    assert (done.returncode, admin.about("x:large")["x:edit"]) == (0, ["54"]), done.stderr
