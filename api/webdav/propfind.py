"""PROPFIND, streamed: a listing of any size and depth takes a page of memory."""

from asyncio import to_thread
from collections.abc import Iterable, Iterator, Mapping, Sequence
from urllib.parse import quote
from xml.etree.ElementTree import Element

from api.http.replies import Reply, streamed
from api.service.metadata.reading import custom_links
from api.service.storing import files
from api.webdav import markup, properties
from api.webdav.conditions import entity_tag
from api.webdav.exchange import Exchange
from api.webdav.markup import escape
from api.webdav.properties import Entry, Listing, Property
from domain.decisions.files import version_of
from domain.errors import Invalid
from domain.iris import segment
from domain.state import Place
from domain.terms import FS
from domain.things import Kind

_FOUND, _MISSING = (markup.propstat(status, ["\0"]).split("\0") for status in (200, 404))


class Question:
    """Which properties the client wants. Fairspace's clients write the elements in no namespace."""

    def __init__(self, body: Element | None) -> None:
        parts = {markup.split(part.tag)[1]: part for part in ([] if body is None else body)}
        if body is not None and (
            markup.split(body.tag)[1] != "propfind" or not parts.keys() & {"allprop", "propname", "prop"}
        ):
            raise Invalid("The body must be a propfind that holds allprop, propname or prop.")
        self.everything = body is None or "allprop" in parts or "propname" in parts
        self.names_only = "propname" in parts
        self.named = dict.fromkeys(each.tag for part in ("prop", "include") for each in parts.get(part, ()))

    def answered(self, values: Mapping[str, str]) -> str:
        """For an item whose properties are all at hand, as XML content by name."""
        names = list(values if self.everything else self.named)
        found = [
            ("" if self.names_only else values[name]).join(markup.tags(name))
            for name in names
            if name in values
        ]
        missing = [markup.empty(name) for name in names if name not in values]
        return markup.propstat(200, found) + (markup.propstat(404, missing) if missing else "")


class _Writer:
    """Answers one question for entries of one kind. All that does not depend on the entry is done once."""

    def __init__(
        self, question: Question, live: Mapping[str, Property], on_request: Mapping[str, Property]
    ) -> None:
        self._question = question
        known = {**live, **on_request}
        names = dict.fromkeys([*(live if question.everything else ()), *question.named])
        self._plan = [
            # Clients of Fairspace ask for its properties by their local names, in any namespace.
            (
                name,
                known.get(name) or known.get(f"{{{FS}}}{markup.split(name)[1]}"),
                *markup.tags(name),
                markup.empty(name),
                name in question.named,
            )
            for name in names
        ]

    def response(self, entry: Entry, dead: Mapping[str, str]) -> str:
        found, missing, names_only = [], [], self._question.names_only
        for name, value_of, start, end, empty, asked in self._plan:
            if name in dead:
                found.append(dead[name])
            elif (value := value_of(entry) if value_of else None) is not None:
                found.append(f"{start}{value}{end}" if value and not names_only else empty)
            elif asked:
                missing.append(empty)
        if dead and self._question.everything:
            found += [
                markup.empty(name) if names_only else xml
                for name, xml in dead.items()
                if name not in self._question.named
            ]
        present = "".join(found).join(_FOUND) if found or not missing else ""
        absent = "".join(missing).join(_MISSING) if missing else ""
        return f"<d:response><d:href>{entry.href}</d:href>{present}{absent}</d:response>"


class _Answer:
    def __init__(self, exchange: Exchange, question: Question) -> None:
        self._exchange = exchange
        self._visit = exchange.visit
        self._question = question
        self._listing = Listing(exchange.visit)
        typed = properties.IN_HIERARCHY if self._listing.tree.typing else {}
        self._writers = {
            Kind.FILE: _Writer(question, properties.ON_FILE | typed, {}),
            Kind.DIRECTORY: _Writer(question, properties.ON_DIRECTORY | typed, properties.ON_REQUEST),
            Kind.COLLECTION: _Writer(question, properties.ON_COLLECTION | typed, properties.ON_REQUEST),
        }

    def responses(self, depth: str) -> Iterator[str]:
        exchange, tree = self._exchange, self._listing.tree
        place = tree.find(exchange.path) if exchange.path else None
        self._visit.precondition(tree)
        href = markup.href(exchange.path, not (place and place.is_file), exchange.mount)
        iri = escape(self._visit.iris.node(exchange.path))
        if place is None:
            yield self._root(href, iri)
        else:
            version = version_of(tree, place, exchange.version) if place.is_file else None
            yield from self._written([Entry(self._listing, place, href, iri, version)])
        if depth != "0" and not (place and place.is_file):
            yield from self._below(place, href, iri, depth == "infinity")

    def _root(self, href: str, iri: str) -> str:
        values = properties.ON_ROOT | {"{DAV:}getetag": entity_tag(iri, None)}
        return f"<d:response><d:href>{href}</d:href>{self._question.answered(values)}</d:response>"

    def _below(self, folder: Place | None, href: str, iri: str, deep: bool) -> Iterator[str]:
        pages: Iterable[Sequence[Place]]
        if folder is None:
            pages = [files.collections(self._visit)]
        else:
            pages = ([folder.below(node) for node in page] for page in files.children(self._visit, folder))
        for page in pages:
            entries = [self._entry(place, href, iri) for place in page]
            yield from self._written(entries)
            for entry in entries if deep else ():
                if entry.version is None:
                    yield from self._below(entry.place, entry.href, entry.iri, deep)

    def _entry(self, place: Place, href: str, iri: str) -> Entry:
        node = place.node
        quoted = quote(node.name, safe="")
        own_iri = f"{iri}/{quoted if quoted == node.name else escape(segment(node.name))}"
        return Entry(
            self._listing, place, f"{href}{quoted}{'' if node.latest else '/'}", own_iri, node.latest
        )

    def _written(self, entries: Sequence[Entry]) -> Iterator[str]:
        if self._exchange.headers.get("with-metadata-links", "").lower() == "true":
            self._listing.links = custom_links(self._visit, (entry.place.id for entry in entries))
        # The catalog remembers these, so the properties of collections need no query each.
        collections = [entry.place.collection for entry in entries if entry.place.is_collection]
        if collections and self._question.everything:
            self._visit.catalog.descriptions(id for each in collections for id in (each.id, each.owner))
            self._visit.catalog.users_by_id(id for each in collections for id in each.grants)
        if not properties.ON_REQUEST.keys().isdisjoint(self._question.named):
            self._visit.catalog.folders(entry.place.id for entry in entries if entry.version is None)
        if self._listing.tree.typing:
            self._visit.catalog.descriptions(filter(None, (entry.place.node.entity for entry in entries)))
        return (
            self._writers[(node := entry.place.node).kind].response(entry, node.properties)
            for entry in entries
        )


async def propfind(exchange: Exchange) -> Reply:
    depth, question = exchange.depth("0", "1", "infinity"), Question(await exchange.xml())

    def answer() -> Reply:
        return streamed(207, markup.HEADERS, markup.multistatus(_Answer(exchange, question).responses(depth)))

    return await to_thread(answer)
