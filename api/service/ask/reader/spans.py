"""Cutting a question into runs of words that each mean one thing. The longest run wins."""

import re
from collections.abc import Iterator, Sequence
from datetime import date
from enum import Enum, auto

from msgspec import Struct

from api.service.ask.outline import Column, View
from api.service.ask.reader import english
from api.service.ask.reader.amounts import WORDS, Amount, amount_at
from api.service.ask.reader.lexicon import LONGEST, Lexicon, Match
from api.service.ask.reader.words import Key, Word, is_mark, key_of, meanings, plain, root, singular, words
from api.service.ask.reading import Found


class Sort(Enum):
    VIEW = auto()
    TERM = auto()
    #: The name of a thing, or words that some column's text has.
    FOUND = auto()
    #: What follows the name of a text column, or "named".
    TEXT = auto()
    AMOUNT = auto()
    #: Words from the names of columns.
    CUE = auto()
    NOT = auto()
    OR = auto()
    AND = auto()
    FILLER = auto()
    UNKNOWN = auto()


class Span(Struct, eq=False):
    sort: Sort
    #: Of words, without the marks between them.
    key: Key = ()
    start: int = 0
    end: int = 0
    view: View | None = None
    matches: list[Match] = []
    found: list[Found] = []
    amount: Amount | None = None
    #: For a text, with the columns that it may be meant for. None of them means the thing's name.
    text: str = ""
    columns: list[Column] = []
    #: It has been accounted for, in a filter or in a warning.
    used: bool = False

    @property
    def word(self) -> str:
        return " ".join(self.key)


_GRAMMAR = {
    **dict.fromkeys(
        english.FILLERS | english.ANAPHORS | english.LIFTING | english.SPREADING | {"add"}, Sort.FILLER
    ),
    **dict.fromkeys(english.NEGATIONS, Sort.NOT),
    **dict.fromkeys(english.ALTERNATIVES, Sort.OR),
    **dict.fromkeys(english.CONJUNCTIONS, Sort.AND),
}
_IDIOMS = {
    key_of(phrase): sort
    for sort, phrases in {
        Sort.NOT: "other than, apart from, leave out, leaving out, rather than, filter out, instead of",
        Sort.AND: "as well as",
        Sort.FILLER: """how many, how about, what about, show me, give me, tell me, find me, get me,
            break down, break that down, break it down, break them down,
            group by, get through, got through, right now, to date, on file,
            at least one, one or more, at all""",
    }.items()
    for phrase in phrases.split(",")
}
_NAMING = {"named", "called", "name", "label", "titled"}
_LEADS = {"is", "was", "are", "in", "on", "at", "by", "of", "the", "a", "an", "as", "with", "=", ":", "to"}
_LEADS |= {"contain", "containing", "mention", "mentioning", "include", "including", "has", "like", "word"}


class Cutter:
    def __init__(self, question: str, lexicon: Lexicon, found: Sequence[Found], today: date) -> None:
        self._question, self._lexicon, self._today = question, lexicon, today
        self._found: dict[Key, list[Found]] = {}
        for each in found:
            self._found.setdefault(key_of(each.phrase), []).append(each)
        #: What was typed, and what it was taken for.
        self.typos: list[tuple[Word, str]] = []
        self._words = [mended for word in words(question) for mended in self._mended(word)]
        self._keys = [each.key for each in self._words]
        self.spans: list[Span] = []
        at = 0
        while at < len(self._words):
            size, span = max(self._readings(at), key=lambda each: each[0])
            span.key = span.key or tuple(self._keys[at : at + size])
            span.start, span.end = self._words[at].start, self._words[at + size - 1].end
            self.spans.append(span)
            at += size
        # Text is looked for as it was typed.
        texts = [each for each in self.spans if each.sort in (Sort.TEXT, Sort.UNKNOWN)]
        self.typos = [each for each in self.typos if not any(s.start <= each[0].start < s.end for s in texts)]

    def _mended(self, word: Word) -> list[Word]:
        if word.quoted or any(word.key in key for key in self._found):
            return [word]
        typed = plain(self._question[word.start : word.end])
        near = self._lexicon.mended(word.key)
        if not near and not self._lexicon.knows(word.key):
            near = self._lexicon.mended(typed)
        if not near:
            return [word]
        self.typos.append((word, near))
        return [Word(key, word.start, word.end) for key in meanings(near)]

    def _runs(self, at: int) -> Iterator[tuple[int, Key]]:
        key: Key = ()
        for size, word in enumerate(self._words[at : at + LONGEST], 1):
            if word.quoted or (is_mark(word.key) and not key):
                return
            if not is_mark(word.key):
                key += (word.key,)
                yield size, key

    def _readings(self, at: int) -> Iterator[tuple[int, Span]]:
        """Each with its length in words. Of those that are equally long, the first wins."""
        word, lexicon, runs = self._words[at], self._lexicon, list(self._runs(at))
        if word.quoted:
            yield 1, self._quotation(word)
            return
        yield from ((size, Span(_IDIOMS[key])) for size, key in runs if key in _IDIOMS)
        matches = [(size, key, lexicon.matches(key)) for size, key in runs]
        if self._follows_its_column(word.key):
            yield 1, Span(Sort.TERM, matches=self._weak_matches(word.key))
        if found := amount_at(self._keys[at : at + 20], self._today):
            yield found[0], Span(Sort.AMOUNT, amount=found[1])
        yield from self._text_at(at)
        # An idle word names a column only as it stands there, not by its root.
        is_cue = root(word.key) in lexicon.cues and word.key not in english.SUMS
        is_cue &= word.key not in english.IDLE or word.key in lexicon.column_words
        if word.key in _GRAMMAR and not (is_cue and word.key in english.SOFT):
            yield 1, Span(_GRAMMAR[word.key])
        yield from ((size, self._view(at, key)) for size, key in runs if key in lexicon.views)
        strong = [each for each in matches if each[2] and " ".join(each[1]) not in english.WEAK]
        for size, key, each in strong:
            if any(match.exact for match in each):
                yield size, Span(Sort.TERM, key, matches=each)
        yield from ((size, Span(Sort.CUE, key)) for size, key in runs if key in lexicon.headings)
        named = [(size, self._found[key]) for size, key in runs if key in self._found]
        if is_cue:
            yield 1, Span(Sort.CUE)
        yield from ((size, Span(Sort.FOUND, found=each)) for size, each in named)
        for size, key, each in strong:
            # "Grade III" is a column and its value, even if some labels have these words too.
            if not all(root(word) in lexicon.cues or word in english.WEAK or word.isdigit() for word in key):
                yield size, Span(Sort.TERM, key, matches=each)
        yield 1, Span(Sort.FILLER if word.key in english.IDLE else Sort.UNKNOWN)

    def _view(self, at: int, key: Key) -> Span:
        """Of several, the one that is called just what was typed."""
        typed = singular(plain(self._question[self._words[at].start : self._words[at].end]))
        views = self._lexicon.views[key]
        return Span(
            Sort.VIEW,
            key,
            view=max(views, key=lambda each: (plain(each.item) == typed, key_of(each.item) == key)),
        )

    def _quotation(self, word: Word) -> Span:
        text = self._question[word.start : word.end]
        if exact := [each for each in self._lexicon.matches(key_of(text)) if each.exact]:
            return Span(Sort.TERM, matches=exact)
        if found := self._found.get(key_of(text)):
            return Span(Sort.FOUND, found=found)
        return Span(Sort.UNKNOWN)

    def _weak_matches(self, key: str) -> list[Match]:
        """Terms such as "No" and "II", in the columns that were just named."""
        named: set[str] = set()
        for span in reversed(self.spans):
            if span.sort is Sort.CUE:
                named = set(map(root, span.key))
            elif span.sort is Sort.TERM and span.word in {*english.WEAK, *english.ROMAN}:
                named = {each for match in span.matches for each in self._lexicon.roots(match.column)}
            elif span.sort in (Sort.OR, Sort.AND) or span.word in ("is", "was", "=", ":", "of", "set", "to"):
                continue
            break
        found = self._lexicon.matches((key,)) + self._lexicon.matches((english.ROMAN.get(key, ""),))
        return [each for each in found if each.exact and named & self._lexicon.roots(each.column)]

    def _follows_its_column(self, key: str) -> bool:
        return (key in english.WEAK or key.isdigit()) and bool(self._weak_matches(key))

    def _text_at(self, at: int) -> Iterator[tuple[int, Span]]:
        """A text column's name, and then what is to be looked for in it."""
        lexicon, keys, end = self._lexicon, self._keys, at
        columns = [each for each in lexicon.names if each.is_text and not each.terms]
        while end < len(keys) and (left := [c for c in columns if root(keys[end]) in lexicon.roots(c)]):
            columns, end = left, end + 1
        if end == at and keys[at] in _NAMING:
            columns, end = [], at + 1
        elif end == at or all(map(self._is_ambiguous, keys[at:end])):
            return
        named, start = set(map(root, keys[at:end])), end
        while start < len(keys) and keys[start] in _LEADS and not self._words[start].quoted:
            start += 1
        is_shared = any(named <= lexicon.roots(each) for each in lexicon.names if not each.is_text)
        if start == len(keys) or (is_shared and "by" not in keys[end:start]):
            return
        amount = amount_at(keys[start : start + 20], self._today)
        if amount and amount[1].is_time and columns:
            return
        is_thing = any(each.iri for _, key in self._runs(start) for each in self._found.get(key, ()))
        if not (is_thing and "of" in keys[end:start]) and (stop := self._end_of_text(start)) > start:
            text = self._question[self._words[start].start : self._words[stop - 1].end]
            yield stop - at, Span(Sort.TEXT, text=text, columns=columns)

    def _is_ambiguous(self, word: str) -> bool:
        """By itself, "samples" does not name the column "Sample notes"."""
        is_grammar = word in _GRAMMAR or word in ("type", "last")
        is_term = any(each.exact for each in self._lexicon.matches((word,)))
        return is_grammar or is_term or (word,) in self._lexicon.views

    def _end_of_text(self, start: int) -> int:
        if self._words[start].quoted:
            return start + 1
        for at in range(start, len(self._words)):
            word = self._words[at]
            typed = self._question[word.start : word.end]
            after = self._question[word.end : word.end + 1]
            joined = at > start and not self._question[self._words[at - 1].end : word.start].isspace()
            if joined and (not is_mark(word.key) or after.isalnum() or typed == "."):
                if typed == "." and not after:
                    return at
                continue
            is_initial = at > start and len(typed) == 1 and typed.isupper()
            is_cue = at > start and root(word.key) in self._lexicon.cues and typed.islower()
            is_grammar = (
                word.key in _GRAMMAR
                or (at > start and word.key in english.DATING)
                or word.key in WORDS
                or word.key == "me"
                or is_mark(word.key)
            )
            goes_on = re.match(r"[._-]\w", self._question[word.end :])
            if not (is_initial or goes_on) and (is_grammar or is_cue or word.quoted or word.key == "last"):
                return at
        return len(self._words)
