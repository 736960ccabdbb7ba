"""A folder as an RO-Crate 1.1 in a ZIP archive. Its files go in `data/`, where no name can clash."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from contextlib import closing
from itertools import count
from typing import Any
from urllib.parse import quote

import msgspec

from api.service.storing.packing import Item, Packing
from api.webdav.packages.archive import Document, Entry, zipped
from domain import terms
from domain.statements import Blank, Items, Literal, Statement, Value
from domain.subjects import instant
from domain.things import Path
from eventstore.writer import clock

_SPECIFICATION, _METADATA = "https://w3id.org/ro/crate/1.1", "ro-crate-metadata.json"
_CONTEXT = [f"{_SPECIFICATION}/context", {"sha256": "http://schema.org/sha256", "md5": terms.FS + "md5"}]
#: The predicates for which RO-Crate has a term. The others are written in full.
_TERMS = {
    terms.LABEL: "name",
    terms.COMMENT: "description",
    "http://www.w3.org/ns/dcat#keyword": "keywords",
    "http://purl.org/dc/terms/license": "license",
}

Json = dict[str, Any]


def crate(packing: Packing) -> Iterator[bytes]:
    return zipped(packing.visit, _entries(packing))


def _entries(packing: Packing) -> Iterator[Entry]:
    with closing(Document()) as document:
        metadata = _Metadata(packing, document)
        for item in packing.items():
            yield ("data", *item.path), item.node
            metadata.add_item(item)
        metadata.finish()
        yield (_METADATA,), document


def _address(path: Path, *, folder: bool) -> str:
    return quote("/".join(("data", *path))) + "/" * folder


class _Metadata:
    def __init__(self, packing: Packing, document: Document) -> None:
        self._packing, self._document = packing, document
        self._labels = count(1)
        #: The folders above the latest item. Each is written once all its parts are known.
        self._open: list[Json] = []
        descriptor = {
            "@id": _METADATA,
            "@type": "CreativeWork",
            "conformsTo": {"@id": _SPECIFICATION},
            "about": {"@id": "./"},
        }
        document.add(f'{{"@context": {_json(_CONTEXT)},\n"@graph": [\n{_json(descriptor)}')

    def _write(self, entity: Json) -> None:
        self._document.add(",\n" + _json(entity))

    def add_item(self, item: Item) -> None:
        node, version = item.node, item.node.latest
        while len(self._open) > len(item.path):
            self._write(self._open.pop())
        entity = self._properties(item.said) | {
            "@id": _address(item.path, folder=not version),
            "@type": "File" if version else "Dataset",
            "name": node.name,
            "sameAs": {"@id": item.iri},
            "dateCreated": instant(node.created.time),
        }
        if author := self._packing.author(version.written if version else node.created):
            entity["author"] = {"@id": author}
        if self._open:
            self._open[-1]["hasPart"].append({"@id": entity["@id"]})
        else:
            self._write_root(entity)
        if version is None:
            self._open.append(entity | {"hasPart": []})
            return
        content = version.content
        entity |= {"contentSize": str(content.size), "sha256": content.sha256, "md5": content.md5}
        entity |= {"version": version.number, "dateModified": instant(version.modified)}
        self._write(entity | ({"encodingFormat": node.content_type} if node.content_type else {}))

    def _write_root(self, folder: Json) -> None:
        """What RO-Crate requires of the root is filled in where the folder does not say it."""
        visit, iri = self._packing.visit, folder["sameAs"]["@id"]
        required = {"description": f"A copy of {iri}", "license": "Not stated. Ask the owners of the data."}
        own = {
            "@id": "./",
            "datePublished": instant(clock()),
            "version": visit.catalog.at,
            "hasPart": [{"@id": folder["@id"]}],
        }
        self._write(required | {name: value for name, value in folder.items() if name != "sameAs"} | own)

    def finish(self) -> None:
        while self._open:
            self._write(self._open.pop())
        for iri, said in self._packing.entities():
            self._write({"@id": iri, "@type": "Thing"} | self._properties(said))
        for iri, name in self._packing.authors():
            self._write({"@id": iri, "@type": "Person", "name": name})
        self._document.add("\n]}\n")

    def _properties(self, said: Iterable[Statement]) -> Json:
        found: dict[str, list[Any]] = defaultdict(list)
        for predicate, value in said:
            if predicate == terms.TYPE and isinstance(value, str):
                found["@type"].append(value)
            else:
                found[_TERMS.get(predicate, predicate)] += self._values(value)
        return {name: values[0] if len(values) == 1 else values for name, values in found.items()}

    def _values(self, value: Value) -> Iterator[object]:
        """A crate is flat: a blank node is an entity of its own, and a list is its values in order."""
        match value:
            case Literal(text, _, language) if language:
                yield {"@value": text, "@language": language}
            case Literal(text, datatype):
                yield text if datatype == terms.STRING else {"@value": text, "@type": datatype}
            case Blank(statements):
                label = f"#value-{next(self._labels)}"
                self._write({"@id": label, "@type": "Thing"} | self._properties(statements))
                yield {"@id": label}
            case Items(values):
                for each in values:
                    yield from self._values(each)
            case _:
                yield {"@id": value}


def _json(value: object) -> str:
    return msgspec.json.encode(value).decode()
