"""WebDAV, beside Apache mod_dav and WsgiDAV."""

import os
from contextlib import ExitStack

from eventstore.blobs import sync
from tests.bench import peers
from tests.bench.rows import Row, in_turn, peak_megabytes, settle
from tests.bench.wire import Connection, curl, side_by_side, upload_files
from tests.clients import ok
from tests.servers import Server

GIB = 1 << 30
APACHE = "Apache mod_dav"

#: What rclone asks of an ownCloud server.
_LISTING = """<d:propfind xmlns:d="DAV:" xmlns:oc="http://owncloud.org/ns"><d:prop><d:displayname/>
<d:getlastmodified/><d:getcontentlength/><d:resourcetype/><d:getcontenttype/><oc:checksums/></d:prop></d:propfind>"""


def rows(folder, scale):
    with ExitStack() as stack:
        server = Server(folder / "fairkeep")
        stack.callback(server.stop)
        server.start()
        ok(server.admin.mkcol("bench", {"Owner": server.admin.create_workspace("bench")}))
        ours = f"{server.url}/api/webdav/bench"
        apache = stack.enter_context(peers.apache(folder / "apache"))
        wsgidav = stack.enter_context(peers.wsgidav(folder / "wsgidav"))
        yield from _small_files(server, ours, wsgidav, int(2_000 * scale))
        yield _listing(server, ours, apache, folder / "apache", int(10_000 * scale))
        yield from _large_file(server, ours, apache, folder, int(GIB * scale))
        yield from _memory(server, ours, folder, int(5 * GIB * scale))
        yield _move(server, ours, int(100_000 * scale))


def _small_files(server, ours, wsgidav, count):
    def files():
        return [(f"{number}.bin", os.urandom(4096)) for number in range(count)]

    def puts(url):
        def work(round):
            Connection(url).send("MKCOL", f"/put-{round}")
            side_by_side(
                url, 8, files(), lambda link, file: link.send("PUT", f"/put-{round}/{file[0]}", file[1])
            )

        return work

    def posts(round):
        link, made = Connection(ours), files()
        link.send("MKCOL", f"/post-{round}")
        for start in range(0, count, 500):
            upload_files(link, f"/post-{round}", made[start : start + 500])

    put, theirs, post = in_turn(3, puts(ours), puts(wsgidav), posts, between=lambda: settle(server))
    yield Row(f"{count:,} PUTs of 4 KiB from 8 clients", put, "WsgiDAV", theirs, 3)
    yield Row("The same files through `upload_files`, 500 a request", post, "WsgiDAV's PUTs", theirs, 1)


def _fill(ours, name, paths):
    link = Connection(ours)
    link.send("MKCOL", f"/{name}")
    for start in range(0, len(paths), 5_000):
        upload_files(link, f"/{name}", [(path, b"") for path in paths[start : start + 5_000]])


def _listing(server, ours, apache, apache_folder, count):
    names = [f"sample-{number:06}.txt" for number in range(count)]
    _fill(ours, "listed", names)
    if apache:
        (apache_folder / "listed").mkdir(0o755)
        for name in names:
            (apache_folder / "listed" / name).touch()

    def lister(url):
        link = Connection(url)

        def work(_):
            assert link.send("PROPFIND", "/listed/", _LISTING, Depth="1").count(b":response>") > count

        return work

    settle(server)
    took, theirs = in_turn(9, lister(ours), apache and lister(apache))
    return Row(f"List {count:,} files", took, APACHE, theirs, 2)


def random_file(path, size):
    block = os.urandom(1 << 24)
    with path.open("wb") as file:
        for start in range(0, size, len(block)):
            file.write(block[: size - start])
    sync(path)


def changing_file(path, size):
    """Returns what changes it, so that no round finds its content stored already."""
    random_file(path, size)

    def change():
        with path.open("r+b") as file:
            file.write(os.urandom(16))
        os.sync()

    return change


def _large_file(server, ours, apache, folder, size):
    source = folder / "large"
    change = changing_file(source, size)

    def put_and_sync(round):
        curl("--upload-file", source, f"{apache}/large-{round}")
        sync(folder / "apache" / f"large-{round}")

    def getter(url):
        return url and (lambda _: curl(f"{url}/large-0"))

    settle(server)
    put = lambda round: curl("--upload-file", source, f"{ours}/large-{round}")  # noqa: E731
    took, theirs = in_turn(3, put, apache and put_and_sync, between=change)
    yield Row(f"PUT of {size / GIB:.3g} GiB", took, f"{APACHE}, then `sync`", theirs, 1.5)
    took, theirs = in_turn(5, getter(ours), getter(apache))
    yield Row(f"GET of {size / GIB:.3g} GiB", took, APACHE, theirs, 2)
    source.unlink()


def _memory(server, ours, folder, size):
    source = folder / "huge"
    with source.open("wb") as file:
        file.truncate(size)
    transfers = {
        "PUT": ("--upload-file", source, f"{ours}/huge"),
        "GET": (f"{ours}/huge",),
        "GET by a slow client": ("--limit-rate", "300M", f"{ours}/huge"),
    }
    for name, arguments in transfers.items():
        with peak_megabytes(server.children) as memory:
            curl(*arguments)
        yield Row(
            f"Memory added by {size / GIB:.3g} GiB: {name}", memory[1] - memory[0], "the limit", 100, 1, "MB"
        )
    source.unlink()


def _move(server, ours, count):
    link = Connection(ours)
    _fill(ours, "folder-0", [f"{number % 100}/{number}.txt" for number in range(count)])
    link.send("PUT", "/file-0", b"alone")

    def mover(name):
        return lambda round: link.send("MOVE", f"/{name}-{round}", Destination=f"{ours}/{name}-{round + 1}")

    settle(server)
    link = Connection(ours)
    folder, file = in_turn(15, mover("folder"), mover("file"))
    return Row(f"MOVE of a folder of {count:,} files", folder, "our MOVE of one file", file, 3)
