"""An outline, indexed by the words in which people ask for its parts."""

import re
from collections import defaultdict
from collections.abc import Iterator

from msgspec import Struct
from rapidfuzz import process
from rapidfuzz.distance import OSA

from api.service.ask.outline import Column, Outline, Term, View
from api.service.ask.reader import amounts, english
from api.service.ask.reader.words import Key, key_of, root, spaced, telling
from vocab.views import RESOURCE

#: A longer list is a classification, in which one word such as "lung" stands for all terms that have it.
LONG_LIST = 30
#: In words.
LONGEST = 16

_GRAMMAR = (
    english.FILLERS
    | english.NEGATIONS
    | english.ALTERNATIVES
    | english.CONJUNCTIONS
    | english.SUMS
    | english.LIFTING
    | english.AGREEING
    | english.IDLE
    | english.SPREADING
    | english.CONTINUATIONS
    | english.ANAPHORS
    | amounts.WORDS
    | {"named", "called", "name", "mention", "mentioning"}
)


class Match(Struct, frozen=True):
    """The terms of one column that some words can mean."""

    column: Column
    terms: tuple[Term, ...]
    exact: bool
    #: The words are a mere scrap of some labels.
    doubtful: bool = False


class _TermList:
    def __init__(self, terms: tuple[Term, ...]) -> None:
        self.is_long = len(terms) > LONG_LIST
        self.whole: dict[Key, list[Term]] = defaultdict(list)
        self.parts: dict[Key, list[Term]] = defaultdict(list)
        #: The nouns that labels are about: "lung" in "Upper lobe, lung", but not "upper".
        self.heads: set[str] = set()
        for term in terms:
            key = key_of(term.label)
            for name in {key, *self._short_names(term.label)}:
                self.whole[name].append(term)
            for part in set(_runs(key)):
                self.parts[part].append(term)
            self.heads.update(*(key_of(each)[-1:] for each in re.split(r",| of | in ", term.label.lower())))

    def _short_names(self, label: str) -> Iterator[Key]:
        if not self.is_long:
            yield from map(key_of, re.findall(r"\((\w{2,})\)", label))
            initials = "".join(each[0] for each in re.findall(r"[^\W\d]+", label.lower()))
            if len(initials) > 2 and initials not in _GRAMMAR:
                yield (initials,)

    def match(self, column: Column, key: Key) -> Match | None:
        whole, parts = self.whole.get(key), self.parts.get(key)
        is_heading = len(key) == 1 or all(each.label.isupper() for each in whole or ())
        if whole and not (self.is_long and is_heading and parts):
            return Match(column, tuple(whole), True)
        if not parts:
            return None
        if self.is_long:
            is_scrap = (key[0] not in self.heads or len(parts) == 1) and len(key[0]) < 7
        else:
            is_scrap = all(len(label := key_of(each.label)) > 3 and label[0] != key[0] for each in parts)
        return Match(column, tuple(parts), bool(whole), len(key) == 1 and is_scrap and not whole)


def _runs(key: Key, grammar: frozenset[str] = _GRAMMAR) -> Iterator[Key]:
    """Those that neither start nor end with a word of grammar."""
    edges = [at for at, word in enumerate(key[:LONGEST]) if word not in grammar and word != "nos"]
    for start in edges:
        yield from (key[start : end + 1] for end in edges if end >= start)


class Lexicon:
    def __init__(self, outline: Outline) -> None:
        self.outline = outline
        self.views: dict[Key, list[View]] = defaultdict(list)
        #: Runs of several words from columns' names.
        self.headings: set[Key] = set()
        #: By column: the roots of its title, and those of its name.
        self.names: dict[Column, tuple[frozenset[str], ...]] = {}
        self._lists: dict[tuple[Term, ...], tuple[_TermList, list[Column]]] = {}
        #: "pT2" is the term T2, in that one of several like columns which starts with a p.
        self._prefixed: dict[Key, list[Match]] = defaultdict(list)
        for view in outline.views.values():
            self._add_view(view)
        for column in outline.columns.values():
            self._add_column(column)
        self.cues = {each for names in self.names.values() for name in names for each in name}
        lists = [each for each, _ in self._lists.values()]
        titles = [key_of(f"{each.title} {spaced(each.name)}") for each in outline.columns.values()]
        self.column_words = {word for key in titles for word in key}
        short = (key for each in lists if not each.is_long for key in each.whole)
        #: What a typo is first taken for, and what after that.
        self._spellings = [
            sorted({word for key in (*self.views, *titles, *short) for word in key} | english.SOFT),
            sorted((_GRAMMAR - english.IDLE) | english.SYNONYMS.keys()),
            sorted({word for each in lists for key in each.whole for word in key}),
        ]
        self._known = {word for each in (*self._spellings, *self._prefixed, english.IDLE) for word in each}

    def _add_view(self, view: View) -> None:
        if view.name == RESOURCE and not view.is_typed:
            names: set[Key] = {("resource",), ("file",), ("directory",), ("collection",)}
        else:
            names = {key_of(each) for each in (view.title, view.item, spaced(view.name), *view.classes)}
            names |= {part for name in names for part in (*_runs(name), name[:1] + name[-1:])}
        for name in names - {()}:
            self.views[name].append(view)

    def _add_column(self, column: Column) -> None:
        keys = (key_of(column.title), key_of(spaced(column.name)))
        self.names[column] = tuple(frozenset(map(root, telling(key))) for key in keys)
        self.headings.update(
            run for key in keys for run in (key, *_runs(key, english.FILLERS | {"and"})) if len(run) > 1
        )
        if column.terms and column.key != f"{RESOURCE}_type":
            if column.terms not in self._lists:
                self._lists[column.terms] = (_TermList(column.terms), [])
            self._lists[column.terms][1].append(column)
            for term in column.terms if re.match("[a-z][A-Z]", column.title) else ():
                if len(key := key_of(column.title[0] + term.label)) == 1:
                    self._prefixed[key].append(Match(column, (term,), True))

    def roots(self, column: Column) -> frozenset[str]:
        return frozenset().union(*self.names[column])

    def is_named(self, column: Column, key: Key) -> bool:
        """Whether all of these words, of those that say anything, are from its title or its name."""
        said = set(map(root, telling(key)))
        return bool(said) and said <= self.roots(column)

    def matches(self, key: Key) -> list[Match]:
        found = (terms.match(each, key) for terms, columns in self._lists.values() for each in columns)
        return [each for each in found if each] or self._prefixed.get(key, [])

    def knows(self, word: str) -> bool:
        return word in self._known or root(word) in self.cues

    def mended(self, word: str) -> str | None:
        """The known word for which an unknown one is a typo. Short words have too many neighbours."""
        if self.knows(word) or len(word) < 3 or not word.isalpha():
            return None
        for most in (1, 2) if len(word) > 7 else (1,):
            # A word that is taken for one of grammar is lost, so that takes a close match.
            for known in self._spellings if most == 1 else self._spellings[::2]:
                for near, _, _ in process.extract(word, known, scorer=OSA.distance, score_cutoff=most):
                    slip = sorted(near) == sorted(word) or len(near) > len(word) > 3
                    if (
                        (near[0] == word[0] and len(word) > 5)
                        or (near[:4] == word[:4] and len(near) == len(word))
                        or (slip and near[0] in word[:2])
                    ):
                        return near
                    if near[0] == word[0] and len(word) == 5 and len(near) == 4 and near != word[:4]:
                        return near
        return None
