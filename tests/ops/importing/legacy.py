"""Made-up Fairspace installations. The one in made_up/ was written by Jena; these add to it by hand."""

import hashlib
import io
import re
import shutil
from pathlib import Path
from uuid import uuid4

from domain.progress import unshown
from domain.terms import FS, RDF, RDFS, XSD
from ops.commands.take_over import Order
from ops.importing.report import Report
from tests.clients import EX

MADE_UP = Path(__file__).with_name("made_up")
URL, BASE = "https://old.example.org", "http://old.example.org/iri/"
TREE = f"{URL}/api/webdav/"
MADE = 'fs:createdBy i:ben; fs:dateCreated "2021-01-01T00:00:00Z"^^xsd:dateTime'

_PREFIXES = {"fs": FS, "rdf": RDF, "rdfs": RDFS, "xsd": XSD, "ex": EX, "i": BASE}


def expanded(text):
    """Prefixed names become IRIs, and `</a>` is in the tree."""
    text = re.sub(r"\b(fs|rdfs?|xsd|ex|i):([\w-]+)", lambda name: f"<{_PREFIXES[name[1]]}{name[2]}>", text)
    return text.replace("</", f"<{TREE}")


def read(reader, path, output=None):
    graph = reader(path, Report(output or io.StringIO()), unshown).graph
    return {subject: list(said) for subject, said in graph.items() if said}


class Legacy:
    def __init__(self, folder, *, empty=False):
        self.log, self.blobs = folder / "log", folder / "blobs"
        self.chapter = self.log / "volume-1/chapter-1"
        for name in () if empty else ("log", "blobs"):
            shutil.copytree(MADE_UP / name, folder / name)
        for each in (self.chapter, self.blobs):
            each.mkdir(parents=True, exist_ok=True)

    def record(self, *lines):
        path = self.chapter / f"tx-{len(list(self.chapter.iterdir())) + 1}"
        path.write_text("\n".join([*lines, "# Committed\n"]))
        return path

    def say(self, subject, said, verb="INSERT", header=()):
        """`said` is predicates with objects, with `; ` between."""
        changes = (expanded(f"{verb} DATA {{ {subject} {each} . }};") for each in said.split("; "))
        return self.record(*header, *changes)

    def file(self, subject, content, more=MADE):
        """Returns its blob."""
        blob = self.blobs / str(uuid4())
        blob.write_bytes(content)
        self.say(
            f"<_:v{blob.name}>",
            f'fs:blobId "{blob.name}"; fs:fileSize {len(content)}; '
            f'fs:md5 "{hashlib.md5(content).hexdigest()}"; '
            'fs:dateModified "2021-01-01T00:00:00Z"^^xsd:dateTime',
            header=("# Timestamp: 1609459200000", "# User ID: ben", ""),
        )
        self.say(f"<_:c{blob.name}>", f"rdf:first <_:v{blob.name}>; rdf:rest rdf:nil")
        self.say(subject, f"a fs:File; fs:currentVersion 1; fs:versions <_:c{blob.name}>; {more}")
        return blob

    @property
    def arguments(self):
        return "import", "fairspace", "--log", self.log, "--blob-dir", self.blobs, "--old-url", URL

    def order(self, *, url=URL, dry_run=False):
        return Order(self.log, None, self.blobs, url, dry_run, False)
