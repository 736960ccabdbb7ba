"""Importing a Fairspace log, beside our own load of the same metadata."""

from domain.terms import CREATED_BY, DATE_CREATED, DATE_MODIFIED, FS, MODIFIED_BY, TYPE, XSD
from tests.bench import cohort
from tests.bench.metadata import load, started
from tests.bench.rows import Row, timed
from tests.bench.wire import Connection
from tests.servers import Server
from vocab.folder import EXAMPLE

_USER = "<http://old.example.org/iri/made-up>"


def _stamped(triples, number):
    """With the four stamps that Fairspace gives each entity."""
    time = f'"2020-01-01T00:00:{number % 60:02}.{number % 1000:03}Z"^^<{XSD}dateTime>'
    stamps = ((CREATED_BY, _USER), (DATE_CREATED, time), (MODIFIED_BY, _USER), (DATE_MODIFIED, time))
    for line in triples.splitlines():
        yield line
        subject, predicate, _ = line.split(" ", 2)
        if predicate == f"<{TYPE}>":
            yield from (f"{subject} <{stamp}> {value} ." for stamp, value in stamps)


def write_log(folder, count):
    """Returns how many triples it holds."""
    records = [[f"{_USER} <{TYPE}> <{FS}User> .", *_stamped(cohort.studies(), 0)]]
    for start in range(0, count, 25):
        records.append(list(_stamped(cohort.subjects(range(start, min(start + 25, count))), start)))
    for index, lines in enumerate(records):
        chapter = folder / f"volume-1/chapter-{index // 1000 + 1}"
        chapter.mkdir(parents=True, exist_ok=True)
        changes = "".join(f"INSERT DATA {{ {line} }};\n" for line in lines)
        (chapter / f"tx-{index + 1}").write_text(f"# Timestamp: {index}\n\n{changes}# Committed\n")
    return sum(map(len, records))


def rows(folder, scale):
    count = int(25_000 * scale)
    with started(folder / "loaded") as server:
        loaded = timed(load, Connection(server.url), cohort.subjects(range(count)).encode())

    triples, target = write_log(folder / "log", count), Server(folder / "imported")
    (folder / "blobs").mkdir()
    source = ("--log", folder / "log", "--blob-dir", folder / "blobs", "--old-url", "https://old.example.org")

    def take_over():
        result = target.run("import", "fairspace", *source, "--model", EXAMPLE)
        assert (result.returncode, result.stdout) == (0, ""), result.stderr

    work = f"Import {41 * count:,} triples ({triples:,} with their stamps), from no data folder to durable"
    yield Row(work, timed(take_over), "our own load, on a running server", loaded, 2)
