"""The cohort with five annotated files for each subject, in twenty collections."""

import random
import time
from contextlib import contextmanager

from domain.terms import COMMENT, LABEL, TYPE
from tests.bench import cohort
from tests.bench.wire import Connection, upload_files
from tests.clients import EX, FS, ok
from tests.servers import Server

TERM = "https://example.org/fairkeep/terms/"
COLLECTIONS = 20

_KINDS = ("raw-data", "processed-data", "analysis-code", "protocol", "report")
_ENDINGS = ("reads.fastq", "aligned.bam", "variants.vcf", "scan.dcm", "notes.pdf")
_ADJECTIVES = (
    "Trimmed",
    "Calibrated",
    "Filtered",
    "Annotated",
    "Merged",
    "Baseline",
    "Repeated",
    "Anonymised",
)
_TISSUES = ("liver", "kidney", "marrow", "thyroid", "cortex", "retina", "pancreas", "melanoma", "lymph node")


def load(link, triples):
    link.send("PUT", "/api/metadata/", triples.encode(), Content_Type="application/n-triples")


def caught_up(server):
    while any(each["lag"] for each in server.admin.get("/api/maintenance/projections").json()["projections"]):
        server.admin.view("Study"), server.admin.post("/api/search/", json={"query": ""})
        time.sleep(0.2)


@contextmanager
def serving(folder, subjects):
    """Yields a server that holds the cohort, and the cohort as N-Triples."""
    server, triples = Server(folder), cohort.studies() + cohort.subjects(range(subjects))
    try:
        load(Connection(server.start().url), triples)
        yield server, triples
    finally:
        server.stop()


def add_files(server, subjects):
    """Returns what is said of them as N-Triples, with as much of the server's own part as queries need."""
    link, workspace, said = Connection(server.url), server.admin.create_workspace("bench"), []
    for number in range(COLLECTIONS):
        top, dice, paths, own = f"{server.url}/api/webdav/data-{number}", random.Random(number), [], []
        for subject in range(number, subjects, COLLECTIONS):
            folder = f"batch-{subject // 1000}"
            said.append(f"<{top}/{folder}> <{FS}belongsTo> <{top}> .\n")
            for ending in _ENDINGS:
                name = f"s{subject}-{ending}"
                paths.append(f"{folder}/{name}")
                file = f"<{top}/{folder}/{name}>"
                own.append(
                    f"{file} <{EX}aboutSubject> <{cohort.BASE}subject-{subject}> .\n"
                    f"{file} <{EX}aboutSample> <{cohort.BASE}sample-{subject}-{dice.randrange(3)}> .\n"
                    f"{file} <{EX}dataKind> <{TERM}{dice.choice(_KINDS)}> .\n"
                    f'{file} <{COMMENT}> "{dice.choice(_ADJECTIVES)} {dice.choice(_TISSUES)} data" .\n'
                )
                said.append(
                    f'{file} <{TYPE}> <{FS}File> .\n{file} <{LABEL}> "{name}" .\n'
                    f"{file} <{FS}belongsTo> <{top}/{folder}> .\n"
                )
        ok(server.admin.mkcol(f"data-{number}", {"Owner": workspace}))
        upload_files(link, f"/api/webdav/data-{number}", [(path, b"") for path in paths])
        load(link, "".join(own))
        said += own
    return "".join(said)
