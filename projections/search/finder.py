"""The three kinds of search, over what one caller may read."""

from collections.abc import Callable, Iterator, Sequence
from itertools import islice

from msgspec import Struct
from tantivy import Occur, Order, Query, Searcher

from domain.errors import Invalid
from domain.iris import WEBDAV, Iris
from projections.clearance import OR, SHARED, UNSHARED_CLASSES, Clearance
from projections.entries import public_iri, stored_iri
from projections.search import documents, text
from projections.search.documents import SCHEMA, Stored, term
from projections.search.highlights import Highlight, highlights

_FILES, _SUGGESTIONS = 1_000, 20
#: Candidates asked for beyond the limit, so that a few false ones cost no second search.
_SPARE = 30
_TRIGRAMS = 12
#: What a word scores in each field: whole, as the start of a word, and with a typo. Scores take no account
#: of how common a word is, as that would tell of documents that the caller may not read.
_NAME, _OWN, _LINKED = (16, 10, 3), (8, 5, 2), (6, 4, 1)
_WHOLE_NAME = 32
#: Trying up to this many is cheaper than finding out which of them can match.
_FEW_GUARDS = 30


class Result(Struct, frozen=True):
    id: str
    label: str | None
    type: str | None
    comment: str | None


class Ranked(Result, frozen=True):
    highlights: list[Highlight]


def _all(queries: Sequence[Query]) -> Query:
    return Query.boolean_query([(Occur.Must, each) for each in queries])


def _of(kinds: Sequence[str]) -> Query:
    return Query.boolean_query([(Occur.Should, term("type", kind)) for kind in kinds])


def _starting(field: str, start: str) -> Query:
    return Query.fuzzy_term_query(SCHEMA, field, start, 0, prefix=True)


def _ways(field: str, word: str, scores: tuple[int, int, int]) -> list[Query]:
    ways = [term(field, word), _starting(field, word)]
    ways += [Query.fuzzy_term_query(SCHEMA, field, word, 1)] if text.forgives(word) else []
    return [Query.const_score_query(way, score) for way, score in zip(ways, scores, strict=False)]


class Finder:
    def __init__(self, searcher: Searcher, guards: Sequence[str], clearance: Clearance, iris: Iris) -> None:
        """`guards` are the audiences, other than the shared one, of all that is linked to."""
        self._searcher = searcher
        self._guards = guards
        self._clearance = clearance
        self._iris = iris

    def files(self, query: str, parent: str | None) -> list[Result]:
        """Those with the query anywhere in their name or description, by IRI."""
        scope = [self._below(parent), *self._readable()]
        found = self._holding(text.marked(query), scope, "by_iri", _FILES)
        return [self._result(each, each.type) for each in found]

    def lookup(self, query: str, kind: str) -> list[Result]:
        """Those of the class with exactly this label, or else with the query at the start of a word."""
        all_readable = kind not in UNSHARED_CLASSES and self._clearance.covers(SHARED)
        all_readable = all_readable and not self._searcher.doc_freq("audience", documents.CONFINED)
        scope = [term("type", kind), *([] if all_readable else self._readable())]
        found = self._labelled(query, scope) or self._at_word_start(query, scope)
        return [self._result(each, None) for each in found]

    def suggestions(self, query: str, kinds: Sequence[str]) -> list[Result]:
        """As `lookup`, but an exact label only comes first, and hides no others."""
        scope = [_of(kinds), *self._readable()]
        found = {
            each.iri: each for each in (*self._labelled(query, scope), *self._at_word_start(query, scope))
        }
        results, start = (self._result(each, each.type) for each in found.values()), query.casefold()
        return sorted(results, key=lambda each: not (each.label or "").casefold().startswith(start))

    def members(self, kinds: Sequence[str], offset: int, size: int) -> list[Result]:
        """A page of all that have one of these types, by label."""
        wanted, skipped = _all([_of(kinds), *self._readable()]), min(offset, self._searcher.num_docs)
        hits = self._searcher.search(wanted, size, False, "by_label", skipped, Order.Asc).hits
        found = (documents.stored_at(self._searcher, address) for _, address in hits)
        return [self._result(each, each.type) for each in found]

    def count(self, kinds: Sequence[str]) -> int:
        return int(self._searcher.search(_all([_of(kinds), *self._readable()]), 1).count)  # type: ignore[attr-defined]

    def ranked(
        self, query: str, offset: int, size: int, *, kinds: Sequence[str] = (), parent: str | None = None
    ) -> tuple[list[Ranked], int]:
        """A page of those that have every word of the query, the best first, and how many there are."""
        words = list(dict.fromkeys(text.words(query)))
        if len(words) > text.MOST_WORDS:
            raise Invalid(f"The query has more than {text.MOST_WORDS} words.")
        if not words:
            return [], 0
        narrowed = [*([_of(kinds)] if kinds else []), *([self._below(parent)] if parent else [])]
        scope = [*(Query.const_score_query(each, 0) for each in narrowed), *self._readable()]
        wanted = Query.boolean_query(
            [
                *((Occur.Must, each) for each in (*map(self._having, words), *scope)),
                (
                    Occur.Should,
                    Query.const_score_query(term("label", text.digest(query.strip())), _WHOLE_NAME),
                ),
            ]
        )
        # The library sets memory aside for all that it skips.
        skipped = min(offset, self._searcher.num_docs)
        found = self._searcher.search(wanted, size, offset=skipped, weight_by_field="weight")
        hits = (documents.stored_at(self._searcher, address) for _, address in found.hits)
        return [self._ranked(each, words) for each in hits], found.count  # type: ignore[attr-defined]

    def _below(self, parent: str | None) -> Query:
        if parent and self._iris.path(parent) is None:
            raise Invalid(f"parentIRI must be that of a collection or directory, below {self._iris.tree}/.")
        return term("within", documents.place_term(stored_iri(parent, self._iris) if parent else WEBDAV))

    def _readable(self) -> list[Query]:
        audiences = self._clearance.audiences
        if audiences is None:
            return []
        return [Query.const_score_query(Query.term_set_query(SCHEMA, "audience", list(audiences)), 0)]

    def _having(self, word: str) -> Query:
        fields = {"name": _NAME, "own": _OWN}
        if self._clearance.covers(SHARED):
            fields["linked"] = _LINKED
        fields |= {f"guarded.{audience}": _LINKED for audience in self._guards_with(word)}
        return Query.disjunction_max_query(
            [way for field, scores in fields.items() for way in _ways(field, word, scores)]
        )

    def _guards_with(self, word: str) -> list[str]:
        """Each costs two automata. A link can show the word only where something has it in its own name."""
        guards = list(filter(self._clearance.covers, self._guards))
        if len(guards) <= _FEW_GUARDS:
            return guards
        counts = self._searcher.terms_with_prefix(
            "audience", "", Query.disjunction_max_query(_ways("name", word, _NAME))
        )
        having = {audience for audience, count in counts if count}
        return [each for each in guards if not having.isdisjoint(each.split(OR))]

    def _labelled(self, label: str, scope: list[Query]) -> list[Stored]:
        wanted = _all([term("label", text.digest(label)), *scope])
        return list(islice(self._in_order(wanted, "by_label", _SUGGESTIONS), _SUGGESTIONS))

    def _at_word_start(self, query: str, scope: list[Query]) -> list[Stored]:
        return self._holding(
            text.START + text.marked(query) if query else "", scope, "by_label", _SUGGESTIONS
        )

    def _holding(self, part: str, scope: list[Query], order: str, limit: int) -> list[Stored]:
        """Trigrams find the candidates, and their text decides."""
        trigrams = (part[at : at + 3] for at in range(min(len(part) - 2, 1_000)))
        # Those that are equally common mostly come from one word, and one of them will do.
        by_count = {self._searcher.doc_freq("trigrams", each): each for each in trigrams}
        needed = [term("trigrams", by_count[count]) for count in sorted(by_count)[:_TRIGRAMS]]
        if part and not needed:
            needed = [_starting("trigrams", part)]
        candidates = self._in_order(_all([*needed, *scope]), order, limit + _SPARE)
        return list(islice(filter(_test_for(part), candidates) if len(part) > 3 else candidates, limit))

    def _in_order(self, query: Query, field: str, batch: int) -> Iterator[Stored]:
        offset = 0
        while True:
            hits = self._searcher.search(query, batch, False, field, offset, Order.Asc).hits
            yield from (documents.stored_at(self._searcher, address) for _, address in hits)
            if len(hits) < batch:
                return
            offset, batch = offset + batch, 4 * batch

    def _result(self, stored: Stored, kind: str | None) -> Result:
        return Result(
            public_iri(stored.iri, self._iris), stored.label, kind, min(stored.comments, default=None)
        )

    def _ranked(self, stored: Stored, words: Sequence[str]) -> Ranked:
        fields = {
            "label": [stored.label or ""],
            "comment": stored.comments,
            "keyword": stored.keywords,
            "text": stored.texts,
            "link": [label for label, audience in stored.links if self._clearance.covers(audience)],
        }
        shown = highlights(((field, each) for field, texts in fields.items() for each in texts), words)
        found = self._result(stored, stored.type)
        return Ranked(found.id, found.label, found.type, found.comment, shown)


def _test_for(part: str) -> Callable[[Stored], bool]:
    return lambda stored: any(
        part in text.START + text.marked(each) for each in (stored.label or "", *stored.comments)
    )
