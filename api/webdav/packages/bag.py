"""A folder as a BagIt bag (RFC 8493) in a ZIP archive."""

from collections.abc import Iterator
from contextlib import ExitStack, closing
from itertools import count

from api.service.storing.packing import Packing
from api.webdav.packages.archive import Document, Entry, zipped
from domain.statements import Literal
from eventstore.writer import clock
from vocab.rdf.writing import triples


def bag(packing: Packing) -> Iterator[bytes]:
    return zipped(packing.visit, _entries(packing))


def _entries(packing: Packing) -> Iterator[Entry]:
    visit, top, labels = packing.visit, packing.path[-1], count()
    names = ("bagit.txt", "bag-info.txt", "manifest-sha256.txt", "manifest-md5.txt", "metadata.nt")
    with ExitStack() as stack:
        tags = {name: stack.enter_context(closing(Document())) for name in names}
        declaration, info, sha256, md5, metadata = tags.values()
        size, files, version = 0, 0, "1.0"
        for item in packing.items():
            yield (top, "data", *item.path), item.node
            path = "/".join(("data", *item.path))
            if item.said:
                # The path in the bag ties these statements to their file.
                said = [*item.said, ("http://purl.org/dc/terms/identifier", Literal(path))]
                metadata.add(triples(item.iri, said, labels))
            if item.node.latest:
                content = item.node.latest.content
                sha256.add(f"{content.sha256}  {path}\n")
                md5.add(f"{content.md5}  {path}\n")
                size, files = size + content.size, files + 1
                # Version 1.0 wants a percent sign escaped, which common tools then fail to undo.
                version = "0.97" if "%" in path else version
        for iri, statements in packing.entities():
            metadata.add(triples(iri, statements, labels))
        declaration.add(f"BagIt-Version: {version}\nTag-File-Character-Encoding: UTF-8\n")
        info.add(
            f"Bag-Software-Agent: Fairkeep\nBagging-Date: {clock():%Y-%m-%d}\n"
            f"External-Identifier: {visit.iris.node(packing.path)}\n"
            f"Fairkeep-Position: {visit.catalog.at}\nPayload-Oxum: {size}.{files}\n"
        )
        manifest = stack.enter_context(closing(Document()))
        for name, tag in tags.items():
            manifest.add(f"{tag.sha256.hexdigest()}  {name}\n")
            yield (top, name), tag
        yield (top, "tagmanifest-sha256.txt"), manifest
