"""From the spans of a question to conditions on one view. What cannot become one becomes a warning."""

from collections.abc import Callable, Sequence
from typing import Any

from msgspec import Struct

from api.service.ask.outline import Column, Term, View
from api.service.ask.reader import english
from api.service.ask.reader.amounts import Amount
from api.service.ask.reader.lexicon import LONG_LIST, Lexicon
from api.service.ask.reader.sentence import Sentence, plainness
from api.service.ask.reader.spans import Sort, Span
from api.service.ask.reader.words import key_of, root, telling
from api.service.ask.reading import view_of
from domain.terms import FS
from projections.views.filters import Filter
from vocab.views import RESOURCE, ColumnType


class Condition(Struct):
    span: Span
    filter: Filter
    #: Its values are those to leave out.
    excludes: bool = False


def inexpressible(negation: str) -> str:
    return f"I cannot express the negation “{negation}”, so I left that condition out."


class Conditions:
    def __init__(self, sentence: Sentence, lexicon: Lexicon, view: View, earlier: Sequence[Filter]) -> None:
        """`earlier` are the filters that the question goes on from."""
        self._sentence, self._lexicon, self._view = sentence, lexicon, view
        self._views, self._earlier = lexicon.outline.views, {each.field for each in earlier}
        self._columns = [each for each in lexicon.outline.columns.values() if view.reaches(each.view)]
        #: The last value whose negation could not be expressed.
        self._refused: Span | None = None
        self.found: list[Condition] = []
        self.warnings: list[str] = []
        #: The earlier filters that are to go.
        self.lifted: set[str] = set()
        self.breakdown: str | None = None
        readers = {Sort.TERM: self._term, Sort.AMOUNT: self._amount, Sort.TEXT: self._text}
        for span in sentence.of(Sort.CUE):
            self._lift(span)
        for span in sentence.of(Sort.CUE):
            self._truth(span)
        for span in sentence.of(*readers, Sort.FOUND):
            readers.get(span.sort, self._named)(span)
        for span in sentence.of(Sort.CUE):
            self._lone_cue(span)
        for span in sentence.of(Sort.VIEW):
            self._link(span)
        self.found.sort(key=lambda each: each.span.start)

    # Choosing a column

    def _fit(self, column: Column, cues: Sequence[Span]) -> list[Span]:
        return [each for each in cues if self._lexicon.is_named(column, each.key)]

    def _is_named_in_full(self, column: Column, cues: Sequence[Span]) -> bool:
        return any(name and name <= set(_roots(cues)) for name in self._lexicon.names[column])

    def _nearness(self, column: Column, span: Span) -> tuple[bool, ...]:
        owner = self._sentence.owner(span)
        is_owned = owner is not None and column.view == owner.name
        return is_owned, column.key in self._earlier, column.view == self._view.name

    def _choose(self, span: Span, columns: Sequence[Column], merit: Callable[[Column], Any]) -> Column:
        """The best, which takes the words that named it. A tie is said."""
        best = max(columns, key=merit)
        if rivals := [each for each in columns if each is not best and merit(each) == merit(best)]:
            others = " or ".join(self._title(each) for each in rivals[:3])
            self.warnings.append(
                f"I took “{self._sentence.typed(span)}” to be about {self._title(best)}, "
                f"but it could be about {others}."
            )
        for each in (span, *self._fit(best, self._sentence.cues(span))):
            each.used = True
        return best

    def _title(self, column: Column) -> str:
        own = column.view == self._view.name
        return column.title if own else f"{column.title} of {self._views[column.view].title}"

    def _out_of_reach(self, span: Span, view: str) -> None:
        noun = self._sentence.noun_of(span)
        last = noun if noun and noun.view and noun.view.name == view else span
        for each in (span, last, *self._sentence.cues(span), *self._sentence.before(span)[:1]):
            each.used |= each in (span, last) or each.sort is Sort.CUE or each.view is self._views[view]
        self.warnings.append(
            f"I left out “{self._sentence.typed(span, last)}”: {self._view.title} are not linked to "
            f"{self._views[view].title} directly."
        )

    # Negations

    def _may_negate(self, negation: Span, span: Span, view: str) -> bool:
        """ "Has a sample that is not blood" is a filter. "Has no blood sample" is none."""
        if self._sentence.outer_negation(negation, view):
            return False
        if view == self._view.name or self._view.joins[view] or negation.word == "non":
            return True
        return any(each.view and each.view.name == view for each in self._sentence.before(negation))

    def _refuse(self, negation: Span, span: Span, view: str) -> None:
        first = self._sentence.outer_negation(negation, view) or negation
        last = self._sentence.noun_of(span) or span
        for each in (first, negation, span, last, *self._sentence.between(first, span)):
            each.used |= each in (first, negation, span, last) or each.sort is Sort.VIEW
        self._refused = span
        self.warnings.append(inexpressible(self._sentence.typed(first, last)))

    def _listed_after(self, span: Span) -> Span | None:
        """The value before it in a list such as "plasma, serum or urine"."""
        before = self._sentence.before(span)
        other = next((each for each in before if each.sort not in (Sort.AND, Sort.OR, Sort.FILLER)), None)
        if other is None or other.sort is not span.sort:
            return None
        between = self._sentence.between(other, span)
        is_list = any(each.sort in (Sort.AND, Sort.OR) for each in between)
        return other if is_list and not any(each.word == "but" for each in between) else None

    def _condition_of(self, span: Span | None) -> Condition | None:
        return next((each for each in self.found if each.span is span), None)

    def _affirm(self, span: Span, wanted: Filter) -> None:
        """Add a filter that has no opposite."""
        span.used = True
        if negation := self._sentence.distant_negation(span):
            self._refuse(negation, span, view_of(wanted.field))
        elif self._refused and self._listed_after(span) is self._refused:
            self._refused = span
        else:
            self.found.append(Condition(span, wanted))

    # Values

    def _term(self, span: Span) -> None:
        matches = {each.column: each for each in span.matches if self._view.reaches(each.column.view)}
        if not matches or (any(m.exact for m in span.matches) and all(m.doubtful for m in matches.values())):
            return self._out_of_reach(span, self._sentence.view_meant_by(span).name)
        cues, listed = self._sentence.cues(span), self._condition_of(self._listed_after(span))

        def merit(column: Column) -> Any:
            fit, match = self._fit(column, cues), matches[column]
            follows = listed is not None and listed.filter.field == column.key
            rest = (*self._nearness(column, span), self._is_named_in_full(column, fit), *plainness(match))
            return len(set(_roots(fit))), follows, match.exact, *rest

        column = self._choose(span, list(matches), merit)
        match, negation = matches[column], self._sentence.negation(span)
        if match.doubtful and not self._fit(column, cues):
            self.warnings.append(f"I guessed that “{self._sentence.typed(span)}” is a {self._title(column)}.")
        wanted = Filter(column.key, [each.value for each in match.terms])
        has_rest = not column.is_set and len(match.terms) < len(column.terms) <= 2 * LONG_LIST
        if negation and has_rest and self._may_negate(negation, span, column.view):
            negation.used = True
            self.found.append(Condition(span, wanted, excludes=True))
        elif not negation and listed and listed.excludes and listed.filter.field == column.key:
            self.found.append(Condition(span, wanted, excludes=True))
        else:
            self._affirm(span, wanted)
        return None

    def _amount(self, span: Span) -> None:
        amount, after = span.amount, self._sentence.after(span)
        assert amount
        noun = self._sentence.noun_of(after[0]) if after and after[0].sort in (Sort.VIEW, Sort.TERM) else None
        if noun and not (amount.is_time or amount.is_age or self._sentence.cues(span)):
            return  # It counts things, as in "more than three samples".
        if (column := self._column_for(span, amount)) is None:
            return
        negation = self._sentence.negation(span)
        opposite = amount.opposite() if negation else None
        if negation and opposite and self._may_negate(negation, span, column.view):
            negation.used, amount = True, opposite
        if wanted := amount.on(column):
            self._affirm(span, wanted)

    def _column_for(self, span: Span, amount: Amount) -> Column | None:
        lexicon, cues = self._lexicon, self._sentence.cues(span)
        listed = self._sentence.before(span)[1:2]
        follows = {each.filter.field for each in self.found if each.span in listed and each.span.amount}

        def suits(column: Column) -> bool:
            roots = lexicon.roots(column)
            is_time = column.type is ColumnType.DATE or "year" in roots
            if amount.on(column) is None or not set(map(root, amount.units)) <= roots:
                return False
            if amount.is_age:
                return "age" in roots or (bool(self._fit(column, cues)) and not is_time)
            named = self._is_named_in_full(column, cues) and amount.is_year
            return is_time == amount.is_time or named

        columns = [each for each in self._columns if suits(each)]
        if not any(self._fit(each, cues) for each in columns):
            # Unnamed, it is only ever the plain choice: no other word claims it, and its view is at hand.
            is_bare = len(amount.said) == 1 and not amount.is_time and not self._earlier
            if (
                self._sentence.follows_other_word(span)
                or is_bare
                or any(each.word not in _VAGUE for each in cues)
            ):
                return None
            columns = [each for each in columns if each.key in follows or any(self._nearness(each, span))]

        def merit(column: Column) -> Any:
            fit = self._fit(column, cues)
            named = self._is_named_in_full(column, fit)
            return len(set(_roots(fit))), column.key in follows, *self._nearness(column, span), named

        return self._choose(span, columns, merit) if columns else None

    def _text(self, span: Span) -> None:
        columns = [each for each in span.columns if each in self._columns]
        owner = self._sentence.owner(span) or self._view
        if columns:
            field = self._choose(span, columns, lambda column: self._nearness(column, span)).key
        elif span.columns or not self._view.reaches(owner.name):
            return self._out_of_reach(span, span.columns[0].view if span.columns else owner.name)
        else:
            field = owner.name
        return self._affirm(span, Filter(field, prefix=span.text))

    def _named(self, span: Span) -> None:
        reached = [each for each in span.found if self._view.reaches(view_of(each.field))]
        if not reached:
            return self._out_of_reach(span, view_of(span.found[0].field))
        owner = self._sentence.owner(span) or self._view
        best = max(reached, key=lambda each: (each.iri is not None, view_of(each.field) == owner.name))
        if column := self._lexicon.outline.columns.get(best.field):
            self._choose(span, [column], bool)
        if best.field == "location":
            for each in (*self._sentence.before(span)[:1], *self._sentence.after(span)[:1]):
                each.used |= each.word in ("collection", "directory")
        iris = [each.iri for each in reached if each.field == best.field and each.iri]
        return self._affirm(
            span, Filter(best.field, iris) if iris else Filter(best.field, prefix=best.phrase)
        )

    # Columns that are named without a value

    def _run_from(self, span: Span) -> list[Span]:
        run = [span]
        for each in self._sentence.after(span)[:_NAME_SPANS]:
            if each.sort is Sort.CUE and not each.used:
                run.append(each)
            elif each.sort not in (Sort.FILLER, Sort.NOT):
                break
        return run

    def _named_by(self, span: Span, columns: Sequence[Column]) -> list[tuple[Column, list[Span]]]:
        """The columns that fit best of those that this cue can name, each with the cues that do."""
        fits = [(each, fit) for each in columns if span in (fit := self._fit(each, self._run_from(span)))]
        most = max((len(set(_roots(fit))) for _, fit in fits), default=0)
        return [each for each in fits if len(set(_roots(each[1]))) == most]

    def _lift(self, span: Span) -> None:
        words = [each for each in self._sentence.before(span)[:3] if each.word in english.LIFTING]
        earlier = [each for each in self._columns if each.key in self._earlier]
        has_value = any(each.sort in (Sort.TERM, Sort.AMOUNT) for each in self._sentence.after(span)[:3])
        for column, fit in self._named_by(span, earlier) if words and not has_value else ():
            self.lifted.add(column.key)
            for each in (*fit, *words):
                each.used = True

    def _truth(self, span: Span) -> None:
        """A column of booleans, or of Yes and No, is a condition all by itself."""
        fits = dict(self._named_by(span, self._columns))
        columns = [each for each in fits if each.type is ColumnType.BOOLEAN or _answer(each, True)]
        if span.used or not columns or len(columns) < len(fits) or self._is_breakdown(span):
            return
        if not self._is_stated(columns[0], fits[columns[0]]):
            return
        rest = [each for each in self._sentence.after(fits[columns[0]][-1]) if each.sort is not Sort.FILLER]
        stated = next((each for each in rest[:2] if each.word in ("true", "false", "yes", "no")), None)
        leading = [each for each in self._sentence.before(span) if each.sort is not Sort.FILLER]
        if any(match.column in columns for each in (*rest[:1], *leading[:1]) for match in each.matches):
            return
        column = self._choose(span, columns, lambda each: self._nearness(each, span))
        agreeing = [each for each in self._sentence.before(span)[:3] if each.word in english.AGREEING]
        for each in agreeing:
            each.sort = Sort.FILLER
        for each in (*fits[column], *filter(None, [stated])):
            each.used = True
        # In "QC failed", the negation comes after the first word.
        negation = self._sentence.negation(fits[column][-1]) or self._sentence.negation(span)
        truth = stated is None or stated.word in ("true", "yes")
        if negation and self._may_negate(negation, span, column.view):
            negation.used, truth = True, not truth
        elif negation and negation.start > span.start:
            self._refuse(negation, fits[column][-1], column.view)
            return
        term = _answer(column, truth)
        self._affirm(
            span, Filter(column.key, [term.value]) if term else Filter(column.key, boolean_value=truth)
        )

    def _is_stated(self, column: Column, cues: list[Span]) -> bool:
        """By several words of its name or by the first, so that no stray word becomes a condition."""
        roots = set(_roots([each for each in cues if each.word not in english.SOFT]))
        return len(roots) > 1 or not roots.isdisjoint(map(root, telling(key_of(column.title))[:1]))

    def _is_breakdown(self, span: Span) -> bool:
        return any(each.word in ("by", "per", "each") for each in self._sentence.before(span)[:1])

    def _lone_cue(self, span: Span) -> None:
        if span.used:
            return
        before = [each.word for each in self._sentence.before(span) if each.word not in _FRAMING]
        own = self._named_by(span, self._view.columns)
        counted = [each for each in own if each[0].is_countable]
        is_asked = (
            before == ["what"]
            or before == ["which"]
            or self._sentence.has(*english.SPREADING, "break down", "group by")
        )
        if counted and not self.breakdown and (self._is_breakdown(span) or is_asked):
            column, fit = max(counted, key=lambda each: self._is_named_in_full(*each))
            self.breakdown = column.key
        elif own and any(each.filter.field == self._view.name and each.filter.values for each in self.found):
            fit = own[0][1]  # The answer shows all the columns of the thing that was named.
        else:
            is_repeated = any(
                self._fit(column, [span]) for column in self._columns if column.key in self._fields
            ) and span.word.endswith("ed")
            fit = (
                [span] if (span.word in english.SOFT and not self._is_breakdown(span)) or is_repeated else []
            )
        for each in fit:
            each.used = True

    @property
    def _fields(self) -> set[str]:
        return {each.filter.field for each in self.found}

    # Views

    def _link(self, span: Span) -> None:
        view, before = span.view, self._sentence.before(span)
        assert view
        if span.used:
            return
        span.used = True
        joined = next(
            (each for each in before[1:2] if each.view and before[0].sort in (Sort.AND, Sort.OR)), None
        )
        is_own = view is self._view
        if not is_own and (self._is_breakdown(span) or (joined and joined.view is self._view)):
            span.used = False
        elif not self._view.reaches(view.name):
            self._out_of_reach(span, view.name)
        elif (
            view.name == RESOURCE
            and span.word != "resource"
            and f"{RESOURCE}_type" in self._lexicon.outline.columns
        ):
            self._affirm(span, Filter(f"{RESOURCE}_type", [FS + span.word.title()]))
        elif not is_own:
            self._affirm(span, Filter(view.name))


#: How far past its first word a column's name can reach.
_NAME_SPANS = 6
_FRAMING = ("kind", "type", "of", "are", "is", "the")
#: Cues that name no column in particular.
_VAGUE = ("date", "year", "type", "age", "data", "available")


def _roots(spans: Sequence[Span]) -> list[str]:
    return [root(word) for span in spans for word in telling(span.key)]


def _answer(column: Column, truth: bool) -> Term | None:
    return next((each for each in column.terms if each.label.lower() == ("yes" if truth else "no")), None)
