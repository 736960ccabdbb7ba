"""Real clients, against two workers with --reuse-deleted-names."""

import os
import re

import pytest

from tests.clients import SHOW_DELETED, ok
from tests.needs import program
from tests.programs import rclone, run
from tests.servers import Server, unique


@pytest.fixture(scope="module")
def admin(tmp_path_factory):
    server = Server(tmp_path_factory.mktemp("reusing"), "--reuse-deleted-names", "--workers", 2)
    try:
        server.start().admin.create_workspace("only")
        yield server.admin
    finally:
        server.stop()


@pytest.fixture
def collection(admin):
    name = unique("c")
    ok(admin.mkcol(name))
    return name


def test_litmus_passes_all_five_suites(admin, collection, tmp_path):
    url = f"{admin.url}/api/webdav/{collection}/"
    output = run(program("litmus"), url, "admin", admin.password, cwd=tmp_path, errors="replace")
    summaries = re.findall(r"summary for `(\w+)': of (\d+) tests run: (\d+) passed", output)
    assert [name for name, ran, passed in summaries if ran == passed] == [
        "basic",
        "copymove",
        "props",
        "locks",
        "http",
    ]
    assert "WARNING" not in output
    assert "SKIPPED" not in output


def test_rclone_syncs_checks_by_hash_and_then_has_nothing_to_copy(admin, collection, tmp_path):
    remote = f"fairkeep:{collection}"
    (tmp_path / "sub dir").mkdir()
    for name in ("a?b.txt", "sub dir/ü & #1", "gone", "changed"):
        (tmp_path / name).write_bytes(os.urandom(70_000))
        os.utime(tmp_path / name, (1_500_000_000, 1_500_000_000))
    rclone(admin, "sync", tmp_path, remote)
    (tmp_path / "gone").unlink()
    (tmp_path / "changed").write_bytes(b"new")
    rclone(admin, "sync", tmp_path, remote)
    assert admin.names(collection) == ["a?b.txt", "changed", "sub dir"]

    position = admin.get("/api/users/current").headers["fairkeep-position"]
    rclone(admin, "sync", tmp_path, remote)
    assert admin.get("/api/users/current").headers["fairkeep-position"] == position
    checked = rclone(admin, "check", tmp_path, remote)
    assert "3 matching files" in checked
    assert "could not be checked" not in checked
    (tmp_path / "changed").write_bytes(b"NEW")
    with pytest.raises(AssertionError, match=r"(?i)md5 differ"):
        rclone(admin, "check", tmp_path, remote)


def test_a_file_that_rclone_moves_another_over_keeps_its_history(admin, collection):
    ok(admin.upload(collection, {"table": b"1", "table.new": b"22"}))
    rclone(admin, "moveto", f"fairkeep:{collection}/table.new", f"fairkeep:{collection}/table")
    assert [version["size"] for version in admin.versions(f"{collection}/table")] == [1, 2]


def test_cadaver_uploads_locks_annotates_moves_and_downloads(admin, collection, tmp_path):
    (tmp_path / ".netrc").write_text(f'machine localhost login admin password "{admin.password}"\n')
    (tmp_path / "sent").write_bytes(os.urandom(5_000))
    steps = ["mkcol d", "put sent d/a", "lock d/a", "put sent d/a", "propset d/a colour teal", "unlock d/a"]
    steps += ["copy d/a d/b", "move d/b c", "get c fetched", "delete c", "ls d"]
    url, home = f"{admin.url}/api/webdav/{collection}/", os.environ | {"HOME": str(tmp_path)}
    output = run(program("cadaver"), url, input="\n".join([*steps, "quit", ""]), cwd=tmp_path, env=home)
    assert output.count("succeeded") == len(steps), output
    assert (tmp_path / "fetched").read_bytes() == (tmp_path / "sent").read_bytes()
    assert admin.pick(f"{collection}/d/a", "colour", "version") == ["teal", "2"]


def test_a_reused_name_inherits_nothing_and_the_old_item_keeps_its_history(admin, collection):
    file = f"{collection}/file"
    for content in (b"1", b"2"):
        ok(admin.write(file, content))
    ok(admin.say(f'<{admin.iri_of(file)}> dcat:keyword "old".'))
    ok(admin.remove(file))
    assert admin.write(file).status_code == 201
    assert (len(admin.versions(file)), "keyword" in admin.about(admin.iri_of(file))) == (1, False)
    aside = f"{collection}/{admin.names(collection, SHOW_DELETED)[1]}"
    assert len(admin.versions(aside, SHOW_DELETED)) == 2
    assert admin.about(admin.iri_of(aside))["keyword"] == ["old"]
    ok(admin.remove(collection))
    assert admin.mkcol(collection).status_code == 409
