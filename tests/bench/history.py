"""Reading the past, verifying and backing up."""

import os
import shutil
import subprocess
from urllib.parse import urlencode

from domain.progress import unshown
from ops.backup.folder import BackupFolder
from ops.backup.saving import save
from tests.bench.rows import Row, in_turn, settle, timed
from tests.bench.wire import Connection, upload_files
from tests.clients import EX, PREFIXES, ok
from tests.servers import Server


def rows(folder, scale):
    server = Server(folder / "fairkeep")
    try:
        server.start()
        ok(server.admin.mkcol("bench", {"Owner": server.admin.create_workspace("bench")}))
        yield from _past(server, int(2_000 * scale), int(1_000 * scale))
        yield from _keeping(server, folder, int(5_000 * scale), int(32 * scale))
    finally:
        server.stop()


def _past(server, files, edits):
    """What is read is also what changes most, which is the hard case for an early position."""
    link, dav, study = Connection(f"{server.url}/api"), "/webdav/bench", f"{EX}read"

    def rewrite():
        upload_files(link, dav, [(f"{number}.txt", b"") for number in range(files)])

    def edit(number):
        turtle = f'{PREFIXES} <{study}> a ex:Study ; rdfs:label "read" ; rdfs:comment "{number}" .'
        link.send("PATCH", "/metadata/", turtle, Content_Type="text/turtle")
        link.send("PUT", f"{dav}/0.txt", b"")

    rewrite(), edit(0)
    early = str(server.position)
    for _ in range(20):
        rewrite()
    for number in range(edits):
        edit(number + 1)
    settle(server)
    link = Connection(f"{server.url}/api")
    reads = {
        f"List {files:,} files, each written 20 times since": ("PROPFIND", dav),
        f"Metadata of an entity edited {edits:,} times since": ("GET", _about(study)),
        "Metadata of their collection": ("GET", _about(server.admin.iri_of("bench"))),
    }
    for work, (method, path) in reads.items():
        then, now = in_turn(
            31,
            lambda _, m=method, p=path: link.send(m, p, Depth="1", As_Of=early),
            lambda _, m=method, p=path: link.send(m, p, Depth="1"),
        )
        yield Row(f"{work}, as of an early position of {server.position:,}", then, "the same today", now, 2)


def _about(iri):
    return "/metadata/?" + urlencode({"subject": iri})


def _keeping(server, folder, small, large):
    link = Connection(f"{server.url}/api/webdav/bench")
    for start in range(0, small, 500):
        upload_files(link, "", [(f"small/{start + number}", os.urandom(4096)) for number in range(500)])
    block = os.urandom(64 << 20)
    for number in range(large):
        link.send("PUT", f"/large-{number}", os.urandom(16) + block)
    settle(server)
    amount = f"{small:,} files of 4 KiB and {large} of 64 MiB"

    def run(*arguments):
        result = server.run(*arguments)
        assert result.returncode == 0, result.stderr

    def sha256sum(_):
        command = ["find", server.data / "blobs", "-type", "f", "-exec", "sha256sum", "{}", "+"]
        subprocess.run(command, stdout=subprocess.DEVNULL, check=True)

    took, theirs = in_turn(2, lambda _: run("verify", "blobs"), shutil.which("sha256sum") and sha256sum)
    yield Row(f"`fairkeep verify blobs`: {amount}", took, "`sha256sum`", theirs, 1.5)

    first = timed(run, "backup", folder / "backup")
    (again,) = in_turn(3, lambda _: run("backup", folder / "backup"))
    yield Row("`fairkeep backup` with nothing new", again, "the first", first, 0.05)
    target, repository = BackupFolder(folder / "backup"), server.repository
    (job,) = in_turn(3, lambda _: save(repository.database, repository.blobs, target, unshown))
    yield Row("The same as a scheduled job, which starts no program", job, "the first", first, 0.05)
