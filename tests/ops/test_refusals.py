"""What stops a command does so in one line."""

import shutil
import socket

import pytest

from tests.servers import free_port
from vocab.folder import EXAMPLE


def only_line(done):
    assert done.returncode == 1, done.stderr
    (line,) = done.stderr.splitlines()
    return line


def test_a_port_in_use(new_server):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        port = taken.getsockname()[1]
        assert f"Port {port} is already in use" in only_line(new_server().run("serve", "--port", port))


def test_a_second_server_on_the_same_data_folder(server):
    assert "Another server is running" in only_line(server.run("serve", "--port", free_port()))
    assert server.is_healthy()


def test_a_broken_model_is_named_with_its_line_and_leaves_no_data(new_server, tmp_path):
    model = shutil.copytree(EXAMPLE, tmp_path / "model")
    (model / "taxonomies.ttl").write_text("@prefix ex: <https://example.org/> .\n\nex:a ex:b oops .\n")
    server = new_server()
    line = only_line(server.run("serve", "--model", model))
    assert "taxonomies.ttl" in line
    assert "line 3" in line
    assert not server.data.exists()


def test_data_from_a_newer_version(new_server):
    server = new_server().start()
    server.sql("UPDATE alembic_version SET version_num = '9999'")
    server.stop()
    assert "newer Fairkeep (schema 9999)" in only_line(server.run("serve", "--port", server.port))
    (server.data / "postgres/18").rename(server.data / "postgres/99")
    assert "Postgres 99" in only_line(server.run("serve", "--port", server.port))


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (["serve", "--port", "eighty"], "--port is not valid"),
        (["serve", "--public-url", "example.org"], "--public-url must be"),
        (["serve", "--config", "missing.toml"], "missing.toml cannot be read"),
        (["serve", "--model", "missing"], "missing"),
        (["rebuild"], "There is no repository"),
        (["rebuild", "everything"], "no projection named"),
        (["rebuild", "--database-url", "secret"], "--database-url must look like"),
        (["rebuild", "--database-url", "postgresql:///none?host=/nonexistent"], "cannot be reached"),
        (["user", "add", "someone"], "--password-stdin"),
    ],
)
def test_a_mistake_on_the_command_line(new_server, arguments, cause):
    assert cause in only_line(new_server().run(*arguments, input=""))


def test_a_data_folder_that_is_a_file(new_server):
    server = new_server()
    server.data.touch()
    assert str(server.data) in only_line(server.run("serve"))
