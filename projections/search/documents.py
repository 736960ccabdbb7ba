"""What the index holds of a thing."""

from collections import defaultdict
from pathlib import Path
from zlib import crc32

import msgspec
import tantivy
from msgspec import Struct

from domain import terms
from domain.statements import Literal, links_in
from domain.things import Id
from projections.clearance import OR, SHARED, UNSHARED_CLASSES
from projections.entries import Entry, Heading
from projections.follower import Mark
from projections.search import text

#: Raise it with any change to the schema or to what documents hold.
VERSION = 1
#: The id of the document that holds the mark, which is thereby committed along with what it stands for.
MARK = "mark"
#: Among the audiences of each entity that is not shared, to tell whether there are any.
CONFINED = "confined"

_KEYWORD = "http://www.w3.org/ns/dcat#keyword"
_TEXT_TYPES = (terms.STRING, terms.LANGUAGE_STRING)


def _schema() -> tantivy.Schema:
    builder = tantivy.SchemaBuilder()
    # `within` has the path of a node and those of all above it; `guards` has the keys of `guarded`.
    for name in ("id", "audience", "type", "label", "within", "guards"):
        builder.add_text_field(name, tokenizer_name="raw", index_option="basic")
    for name in ("by_iri", "by_label"):
        builder.add_text_field(name, fast=True, tokenizer_name="raw", index_option="basic")
    builder.add_text_field("trigrams", tokenizer_name="trigrams", index_option="basic")
    # `linked` has the labels of shared things, and `guarded` those of any others, by their audience.
    for name in ("name", "own", "linked"):
        builder.add_text_field(name, tokenizer_name="words", index_option="basic")
    builder.add_json_field("guarded", tokenizer_name="words", index_option="basic")
    builder.add_float_field("weight", fast=True)
    builder.add_bytes_field("stored", stored=True)
    return builder.build()


SCHEMA = _schema()


class Stored(Struct, frozen=True, array_like=True, gc=False):
    iri: str
    type: str
    label: str | None
    comments: list[str]
    keywords: list[str]
    #: Any other text that it has.
    texts: list[str]
    #: The label and audience of each thing that it links to.
    links: list[tuple[str, str]]


_encode = msgspec.msgpack.Encoder().encode
_decode = msgspec.msgpack.Decoder(Stored).decode


def open_index(path: Path, *, create: bool = False) -> tantivy.Index:
    index = tantivy.Index(SCHEMA, str(path), reuse=False) if create else tantivy.Index.open(str(path))
    index.register_tokenizer("words", text.WORDS)
    index.register_tokenizer("trigrams", text.TRIGRAMS)
    index.config_reader("manual")
    return index


def term(field: str, value: str) -> tantivy.Query:
    return tantivy.Query.term_query(SCHEMA, field, value, "basic")


def stored_at(searcher: tantivy.Searcher, address: tantivy.DocAddress) -> Stored:
    return _decode(searcher.doc(address)["stored"][0])


def mark_document(mark: Mark) -> tantivy.Document:
    document = tantivy.Document()
    document.add_text("id", MARK)
    document.add_bytes("stored", _encode((VERSION, mark.position, mark.hash)))
    return document


def mark_in(searcher: tantivy.Searcher) -> Mark | None:
    """None if the index was made by other code."""
    for _, address in searcher.search(term("id", MARK), 1).hits:
        version, *mark = msgspec.msgpack.decode(searcher.doc(address)["stored"][0])
        return Mark(*mark) if version == VERSION else None
    return None


def links_of(entry: Entry) -> set[Id]:
    found = set()
    for predicate, value in entry.own:
        if type(value) is str and predicate != terms.TYPE:
            found.add(value)
        elif type(value) is not Literal and predicate != terms.TYPE:
            found.update(links_in(value))
    return found


def _stored(entry: Entry, targets: list[Heading]) -> Stored:
    heading = entry.heading
    comments: list[str] = []
    keywords: list[str] = []
    texts: list[str] = []
    for predicate, value in entry.own:
        if type(value) is not Literal or value.datatype not in _TEXT_TYPES or not value.text:
            continue
        if predicate != terms.LABEL or value.text != heading.label:
            kind = comments if predicate == terms.COMMENT else keywords if predicate == _KEYWORD else texts
            kind.append(value.text)
    links = sorted({(each.label, each.audience) for each in targets if each.label})
    return Stored(heading.iri, min(heading.types), heading.label, comments, keywords, texts, links)


def document_of(id: Id, entry: Entry, targets: list[Heading]) -> str:
    """As JSON, which reaches the library in one call."""
    heading, stored = entry.heading, _stored(entry, targets)
    label, comments = heading.label or "", stored.comments
    document: dict[str, object] = {
        "id": id,
        "audience": heading.audience,
        "trigrams": "".join([f"{text.START}{text.marked(each)}{text.END}" for each in (label, *comments)]),
        "name": text.plain(label),
        "own": text.plain(" ".join([*comments, *stored.keywords, *stored.texts])),
        # Breaks ties: the shorter name first, and else by id, as far as a 32-bit score can tell.
        "weight": 0.002 * (max(0, 63 - len(label)) + crc32(id.encode()) / 2**32),
        "stored": _encode(stored),
    }
    if heading.audience != SHARED and UNSHARED_CLASSES.isdisjoint(heading.types):
        document["audience"] = [CONFINED, *heading.audience.split(OR)]
    if heading.label is not None:
        document["label"], document["type"] = text.digest(label), heading.types
        document["by_label"] = f"{label[:200]}\0{id[-8:]}"
    if heading.is_node:
        document["by_iri"], document["within"] = heading.iri, _paths_to(heading.iri)
    labels = defaultdict(list)
    for linked, audience in stored.links:
        labels[audience].append(text.plain(linked))
    document["linked"] = labels.pop(SHARED, ())
    if labels:
        document["guarded"], document["guards"] = labels, list(labels)
    return msgspec.json.encode(document).decode()


def _paths_to(iri: str) -> list[str]:
    names = iri.split("/")
    return [place_term("/".join(names[:length])) for length in range(3, len(names) + 1)]


def place_term(path: str) -> str:
    return path if len(path) < 200 else text.digest(path)
