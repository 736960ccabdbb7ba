"""How the spans of a question bear on each other."""

from collections.abc import Iterable, Iterator
from itertools import pairwise, takewhile

from api.service.ask.outline import View
from api.service.ask.reader import english
from api.service.ask.reader.lexicon import LONG_LIST, Lexicon, Match
from api.service.ask.reader.spans import Sort, Span
from api.service.ask.reader.words import root
from api.service.ask.reading import view_of

NOUNS = (Sort.VIEW, Sort.TERM, Sort.FOUND)
_OPENERS = {"how many", "which", "list", "show", "show me", "count", "number", "find", "give me", "what"}


def plainness(match: Match) -> tuple[bool, ...]:
    """With nothing else to go by, a word is from a short list, in a column that has one value."""
    return len(match.column.terms) <= LONG_LIST, not match.doubtful, not match.column.is_set


class Sentence:
    def __init__(self, question: str, spans: list[Span], lexicon: Lexicon) -> None:
        self.question, self.spans, self._lexicon = question, spans, lexicon
        for span in spans:
            noun = self.noun_of(span) if span.view else None
            if noun and noun.view and noun.view is not span.view:
                self._take_as_adjective(span, noun.view)
            elif span.sort in (Sort.FILLER, Sort.AND, Sort.NOT, Sort.UNKNOWN):
                span.sort = self._sort_in_place(span)

    def _sort_in_place(self, span: Span) -> Sort:
        """Some words of grammar depend on their neighbours."""
        before, after = self.before(span), self.after(span)
        if span.word == "no" and not before and after and after[0].word == ",":
            return Sort.FILLER
        if span.word == "but" and after and after[0].matches and not any(each.matches for each in before):
            return (
                Sort.NOT if {"all", "any", "anything", "everything"} & {e.word for e in before} else span.sort
            )
        if span.word == "how" and self.has(*english.SPREADING):
            return Sort.FILLER
        if span.word == "both" and not any(each.sort is Sort.AND for each in after):
            return Sort.UNKNOWN
        if span.word == "up" and after and after[0].word == "to":
            return Sort.UNKNOWN
        if span.word in english.IDLE - english.THINGS and before and before[0].word in ("by", "per", "each"):
            return Sort.UNKNOWN
        if span.word == "same" and any(each.view for each in before):
            return Sort.UNKNOWN
        is_last = all(each.sort is Sort.FILLER and each.word not in english.ANAPHORS for each in after)
        is_idle = span.word in english.PARTICIPLES and is_last and not self.has(*english.ANAPHORS)
        return Sort.UNKNOWN if is_idle and len(self.of(*NOUNS)) < 2 else span.sort

    def _take_as_adjective(self, span: Span, noun: View) -> None:
        """In "tumor samples", the first word is the term Tumoral of samples, although it names a view."""
        for column in noun.columns if len(span.key) == 1 else ():
            if terms := tuple(each for each in column.terms if root(each.label.lower()) == root(span.word)):
                span.sort, span.view, span.matches = Sort.TERM, None, [Match(column, terms, True)]

    def typed(self, first: Span, last: Span | None = None) -> str:
        return self.question[first.start : (last or first).end]

    def has(self, *words: str) -> bool:
        return any(span.word in words for span in self.spans)

    def of(self, *sorts: Sort) -> list[Span]:
        return [span for span in self.spans if span.sort in sorts]

    def before(self, span: Span) -> list[Span]:
        """The nearest first."""
        return self.spans[: self.spans.index(span)][::-1]

    def after(self, span: Span) -> list[Span]:
        return self.spans[self.spans.index(span) + 1 :]

    def between(self, first: Span, last: Span) -> list[Span]:
        return self.spans[self.spans.index(first) + 1 : self.spans.index(last)]

    def _nouns_of(self, span: Span) -> list[Span]:
        """The names of views in the rest of its phrase, as in "frozen or fresh breast tumor samples"."""
        nouns: list[Span] = []
        for each, following in pairwise([span, *self.after(span), None]):
            assert each
            if each.view:
                nouns.append(each)
                continue
            is_value = each is not span and each.sort in (Sort.AMOUNT, Sort.TEXT)
            joins_nouns = each.sort in (Sort.AND, Sort.OR) and following and following.view
            if (nouns and each.sort is not Sort.TERM) or each.sort is Sort.FILLER or is_value or joins_nouns:
                break
        return nouns

    def noun_of(self, span: Span) -> Span | None:
        """The name of a view with which its phrase ends."""
        return next(reversed(self._nouns_of(span)), None)

    def _is_possessive(self, span: Span) -> bool:
        """As in "P-001's samples" and "the patients' samples"."""
        rest = self.question[span.end :].partition(" ")[0]
        return (self.typed(span) + rest).replace("\u2019", "'").endswith(("'s", "s'"))

    def head(self) -> Span | None:
        """What is asked for: the first noun, unless a phrase such as "in study X," comes first."""
        nouns = [each for each in self.of(*NOUNS) if not self._is_possessive(each)] or self.of(*NOUNS)
        opener = next((each for each in self.spans if each.word in _OPENERS), None)
        if opener and (
            opener.word == "how many" or self.spans[0].word in ("for", "in", "of", "among", "from")
        ):
            later = [each for each in nouns if each.start > opener.start]
            refers_back = [each.word for each in self.after(opener)[:1]] in (
                ["are"],
                ["have"],
                ["of"],
                ["were"],
            )
            nouns = nouns if refers_back and opener.word == "how many" else later or nouns
        nouns = [each for each in nouns if not (each.found and each.found[0].iri is None)] or nouns
        if not nouns:
            return None
        # Of terms in a row, as in "human blood", the last is the noun.
        row = takewhile(lambda each: each.matches, [nouns[0], *self.after(nouns[0])])
        return self.noun_of(nouns[0]) or [nouns[0], *row][-1]

    def view_meant_by(self, span: Span) -> View:
        views, named = self._lexicon.outline.views, {each.view.name for each in self.spans if each.view}
        if span.view:
            return span.view
        if span.found:
            return views[view_of(span.found[0].field)]
        best = max(
            span.matches, key=lambda each: (each.exact, *plainness(each)[:2], each.column.view in named)
        )
        return views[best.column.view]

    def owner(self, span: Span) -> View | None:
        """The view that it is said of, going by where it stands."""
        noun = next(iter(self._nouns_of(span)), None) if span.sort is not Sort.TEXT else None
        if noun and not (span.amount and len(self.between(span, noun)) > 1):
            return noun.view
        for each in self.before(span):
            # A term can stand for its things, as in "women over 60".
            if each.view or (each.matches and not (span.amount and span.amount.is_time)):
                return self.view_meant_by(each)
        return None

    def cues(self, span: Span) -> list[Span]:
        """The words around it that may name its column."""
        passed = (Sort.FILLER, Sort.NOT, *((Sort.TERM, Sort.VIEW, Sort.FOUND) if span.amount else ()))
        right = list(_cues_in(self.after(span), (Sort.FILLER,)))
        if right:
            # Those that lead up to a value of their own are not for this one.
            beyond = next((each for each in self.after(right[-1]) if each.sort is not Sort.FILLER), None)
            if beyond and beyond.amount:
                right = [each for each in right[:-1] if each is self.after(span)[0]]
        return [*_cues_in(self.before(span), passed), *right]

    def negation(self, span: Span) -> Span | None:
        """The negation that applies to it, which nothing before it has taken."""
        for each in self.before(span):
            if each.sort is Sort.NOT:
                return None if each.used else each
            if each.sort not in (Sort.FILLER, Sort.CUE, Sort.VIEW):
                break
        return None

    def outer_negation(self, negation: Span, view: str) -> Span | None:
        """Of one about this view: "excluding" in "excluding assays that failed QC"."""
        for each in self.before(negation):
            if each.sort is not Sort.FILLER and not (each.view and each.view.name == view):
                return each if each.sort is Sort.NOT and not each.used else None
        return None

    def follows_other_word(self, amount: Span) -> bool:
        """Whether it is said of something that no column is named for, as in "born after 1980"."""
        word = next((each for each in self.before(amount) if each.word not in english.FILLERS), amount)
        is_verb = word.sort is Sort.FILLER and word.word.endswith("ed") and word.word not in english.DATING
        return word.sort is Sort.UNKNOWN or (is_verb and bool(amount.amount and amount.amount.is_time))

    def distant_negation(self, span: Span) -> Span | None:
        """One that unknown words part from it, so that it may or may not apply."""
        passed = (Sort.FILLER, Sort.CUE, Sort.VIEW, Sort.UNKNOWN)
        first = next((each for each in self.before(span) if each.sort not in passed), None)
        return first if first and first.sort is Sort.NOT and not first.used else None

    def unplaced(self) -> list[tuple[Span, Span]]:
        """The first and last of each run of spans that nothing has accounted for."""
        runs: list[tuple[Span, Span]] = []
        for span in self.spans:
            if not span.used and span.sort not in (Sort.FILLER, Sort.AND, Sort.OR):
                joins = runs and not self.between(runs[-1][1], span)
                runs.append((runs.pop()[0] if joins else span, span))
        return runs


def _cues_in(spans: Iterable[Span], passed: tuple[Sort, ...]) -> Iterator[Span]:
    for span in spans:
        if span.sort is Sort.CUE and not span.used:
            yield span
        elif span.sort not in passed:
            return
