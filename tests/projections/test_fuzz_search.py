"""Any texts in an index of their own, and any query, beside a plain search through those texts."""

import re
import unicodedata
from uuid import UUID

import pytest
import tantivy
from hypothesis import example, given, settings
from hypothesis import strategies as st
from rapidfuzz.distance import OSA

from domain.iris import WEBDAV, Iris
from domain.statements import Literal
from domain.terms import COMMENT, FS
from projections.clearance import SHARED, Clearance
from projections.entries import Entry, Heading
from projections.search import documents, finder, text
from projections.search.finder import Finder
from tests.fuzzing import examples

IRIS = Iris("http://here", "http://here/iri/")
AUDIENCES = [SHARED, *(str(UUID(int=number)) for number in range(3))]
_PIECES = ["liver", "livre", "Liver", "2019", "2018", "007", "1e5", "true", "nan", "straße", "STRASSE", "é"]
_PIECES += ["e\u0301", "İ", "ς", "ﬃ", "Łódź", "東京", "한글", "हिन्दी", "²", "😀", "a" * 255, "a" * 256]
_PIECES += ["2020-01-31T00:00:00Z", *" ._-/\\(*\"'%\0\1\2\n"]
TEXTS = st.lists(st.sampled_from(_PIECES) | st.text(max_size=3), min_size=1, max_size=4).map("".join)
#: A name, a description, an audience, and which of the things it links to.
THINGS = st.lists(
    st.tuples(TEXTS, TEXTS, st.sampled_from(AUDIENCES), st.integers(0, 5)), min_size=1, max_size=6
)


def finder_of(things, audiences):
    index = tantivy.Index(documents.SCHEMA)
    index.register_tokenizer("words", text.WORDS)
    index.register_tokenizer("trigrams", text.TRIGRAMS)
    writer = index.writer(15_000_000, 1)
    headings = [
        Heading(f"{WEBDAV}/c/{number}", name, audience, (FS + "File",))
        for number, (name, _, audience, _) in enumerate(things)
    ]
    for heading, (_, comment, _, link) in zip(headings, things, strict=True):
        entry = Entry(heading, [(COMMENT, Literal(comment))], ())
        writer.add_json(documents.document_of(heading.iri, entry, headings[link : link + 1]))
    writer.commit()
    index.reload()
    return Finder(index.searcher(), AUDIENCES[1:], Clearance(0, audiences), IRIS)


def numbers(results):
    return sorted(int(each.id.rpartition("/")[2]) for each in results)


def folded(said):
    return re.sub("[\1\2]", "\uffff", unicodedata.normalize("NFC", said.casefold()))


def has_word(texts, wanted):
    return any(
        word.startswith(wanted) or (text.forgives(wanted) and OSA.distance(word, wanted) == 1)
        for each in texts
        for word in text.words(each)
    )


@pytest.mark.parametrize("few_guards", [0, 30])
@settings(max_examples=examples(25))
@given(THINGS, st.lists(TEXTS, max_size=4), st.frozensets(st.sampled_from(AUDIENCES), min_size=2))
@example([("2019 true", "", AUDIENCES[1], 5), ("x", "", SHARED, 0)], ["201", "treu"], frozenset(AUDIENCES))
def test_each_search_finds_what_a_plain_one_does(few_guards, things, queries, audiences):
    found = finder_of(things, audiences)
    readable = {number: each for number, each in enumerate(things) if each[2] in audiences}
    names = [name for name, *_ in things]
    for query in (*queries, *names, *(name[1:4] for name in names)):
        own = {number: [folded(each) for each in thing[:2]] for number, thing in readable.items()}
        anywhere = [number for number in own if any(folded(query) in each for each in own[number])]
        assert numbers(found.files(query, None)) == anywhere

        start = re.compile(rf"(^|(?<=[\s.\-,;(\[{{?!\\/_])){re.escape(folded(query))}")
        exact = [number for number, thing in readable.items() if thing[0] == query]
        starting = [number for number in own if any(map(start.search, own[number]))]
        assert numbers(found.lookup(query, FS + "File")) == (exact or starting)

        words = text.words(query)
        with pytest.MonkeyPatch.context() as patch:
            patch.setattr(finder, "_FEW_GUARDS", few_guards)
            results, total = found.ranked(query, 0, 10)
        shown = {
            number: [name, comment, *readable.get(link, ())[:1]]
            for number, (name, comment, _, link) in readable.items()
        }
        having = [
            number for number in shown if words and all(has_word(shown[number], each) for each in words)
        ]
        assert (numbers(results), total) == (having, len(having))
        for result in results:
            assert result.highlights
            for highlight in result.highlights:
                said = "".join(part.text for part in highlight.parts).strip("…")
                assert any(said in each for each in shown[numbers([result])[0]])


def test_a_look_up_gives_twenty_at_most_however_many_have_that_very_label():
    found = finder_of([("README", "", SHARED, 99)] * 25, None)
    assert len(found.lookup("README", FS + "File")) == 20
