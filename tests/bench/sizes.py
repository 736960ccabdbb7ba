"""Bytes on disk for each triple and each file, which docs/sizing.md works from."""

from tests.bench import annotated, cohort
from tests.bench.rows import Row
from tests.bench.wire import Connection, upload_files
from tests.clients import ok
from tests.servers import Server

_TABLES = """SELECT sum(pg_total_relation_size(format('%%I.%%I', schemaname, tablename)))::bigint
             FROM pg_tables WHERE schemaname || '.' || tablename LIKE %s"""
_IN_A_FOLDER = 500


def _sizes(server):
    """With every projection newly built, and the log as it grew."""
    done = server.run("rebuild")
    assert done.returncode == 0, done.stderr
    ((views,),) = server.sql("SELECT name FROM view_stores WHERE in_use")
    patterns = {"Log": "public.events", "Catalog": "catalog.%", "Views": f"{views}.%"}
    sizes = {name: server.sql(_TABLES, pattern)[0][0] for name, pattern in patterns.items()}
    for name, folder in {"Graph": "graph/store", "Search index": "search"}.items():
        files = (path.stat() for path in (server.data / folder).resolve().rglob("*") if path.is_file())
        sizes[name] = sum({each.st_ino: each.st_size for each in files}.values())
    return sizes


def _growth(before, after, count, what, peer, plain):
    for name in after:
        each = (after[name] - before[name]) / count
        yield Row(f"{name}, for each of {count:,} {what}", each, peer, plain / count, unit="bytes")


def rows(folder, scale):
    subjects, server = int(5_000 * scale), Server(folder, "--workers", 1)
    triples = cohort.studies() + cohort.subjects(range(subjects))
    paths = [f"batch-{n // _IN_A_FOLDER}/sample-{n}-reads.fastq" for n in range(2 * subjects)]
    try:
        server.start()
        ok(server.admin.mkcol("data", {"Owner": server.admin.create_workspace("bench")}))
        empty = _sizes(server)
        annotated.load(Connection(server.url), triples)
        described = _sizes(server)
        yield from _growth(empty, described, triples.count("\n"), "triples", "N-Triples", len(triples))
        link = Connection(server.url)
        for start in range(0, len(paths), _IN_A_FOLDER):
            batch = paths[start : start + _IN_A_FOLDER]
            upload_files(link, "/api/webdav/data", [(path, path.encode()) for path in batch])
        yield from _growth(described, _sizes(server), len(paths), "files", "Its path", sum(map(len, paths)))
    finally:
        server.stop()
