"""From conditions to one filter for each field, within a question and from one question to the next."""

from collections.abc import Sequence
from itertools import pairwise
from typing import Any

from msgspec.structs import replace

from api.service.ask.outline import Outline, View
from api.service.ask.reader.conditions import Condition
from api.service.ask.reader.english import ANAPHORS
from api.service.ask.reader.sentence import Sentence
from api.service.ask.reader.spans import Sort
from api.service.ask.reading import view_of
from projections.views.filters import Filter


class Merger:
    def __init__(self, sentence: Sentence, outline: Outline, view: View) -> None:
        self._sentence, self._outline, self._view = sentence, outline, view
        self.warnings: list[str] = []

    def filters(self, conditions: Sequence[Condition], earlier: Sequence[Filter]) -> tuple[Filter, ...]:
        self._check_alternatives(conditions)
        self._check_universals(conditions)
        merged, by_field = {each.field: each for each in earlier}, dict[str, list[Condition]]()
        for each in conditions:
            by_field.setdefault(each.filter.field, []).append(each)
        for field, group in by_field.items():
            group = [each for each in group if not _is_link(each.filter)] or group
            if group[0].filter.values:
                merged[field] = self._values(group, merged.get(field))
            elif not (_is_link(group[0].filter) and field in merged):
                merged[field] = self._narrowest(group, merged.get(field))
        tested = {view_of(each.field) for each in merged.values() if not _is_link(each)}
        return tuple(each for each in merged.values() if not _is_link(each) or each.field not in tested)

    def _said(self, first: Condition, last: Condition) -> str:
        return f"“{self._sentence.typed(first.span, last.span)}”"

    def _check_alternatives(self, conditions: Sequence[Condition]) -> None:
        for first, last in pairwise(conditions):
            if not any(each.sort is Sort.OR for each in self._sentence.between(first.span, last.span)):
                continue
            # In "plasma files or serum files", the nouns stand between the alternatives.
            fields = [each.filter.field for each in conditions if each.filter.values]
            if fields.count(last.filter.field) < 2 or (
                first.span.view is None and first.filter.field != last.filter.field
            ):
                self.warnings.append(
                    f"I cannot express the “or” in {self._said(first, last)}: all conditions must hold."
                )

    def _check_universals(self, conditions: Sequence[Condition]) -> None:
        """A filter on a joined view asks for some linked thing, never for all of them."""
        sentence = self._sentence
        for word in (each for each in sentence.spans if each.word in ("only", "all", "every", "just")):
            is_inside = any(each.view or each.word in ANAPHORS for each in sentence.before(word))
            following = next(
                (
                    each.filter
                    for each in conditions
                    if each.span.start > word.start and not _is_link(each.filter)
                ),
                None,
            )
            if is_inside and following and not self._view.joins.get(view_of(following.field), True):
                self.warnings.append(
                    f"I cannot express “{sentence.typed(word)}”: one linked thing that matches is enough."
                )

    def _values(self, group: list[Condition], earlier: Filter | None) -> Filter:
        field, sentence = group[0].filter.field, self._sentence
        column, before = self._outline.columns.get(field), (earlier and earlier.values) or []
        wanted = [each for each in group if not each.excludes and each.filter.values]
        values: list[Any] = list(wanted[0].filter.values or ()) if wanted else []
        for first, last in pairwise(wanted):
            between, more = sentence.between(first.span, last.span), last.filter.values or []
            is_list = any(each.sort in (Sort.AND, Sort.OR) for each in between)
            if not is_list and (common := [each for each in values if each in more]):
                values = common
                continue
            values += more
            has_many = (column and column.is_set) or not self._view.joins.get(view_of(field), True)
            if not is_list or (
                has_many
                and not any(each.sort is Sort.OR for each in between)
                and not self._ends_in_or(wanted)
            ):
                self.warnings.append(f"I took {self._said(first, last)} as either of them, not as both.")
        if wanted and sentence.has("also", "too", "well", "add", "plus") and not sentence.has("only"):
            values = [*before, *values]
        if not wanted:
            values = before or [each.value for each in (column.terms if column else ())]
        left_out = {value for each in group if each.excludes for value in each.filter.values or ()}
        if not (kept := [each for each in dict.fromkeys(values) if each not in left_out]):
            self.warnings.append(
                f"Nothing would be left without {self._said(group[0], group[-1])}, so I kept it."
            )
        return Filter(field, kept or values)

    def _ends_in_or(self, group: list[Condition]) -> bool:
        return any(each.sort is Sort.OR for each in self._sentence.between(group[-2].span, group[-1].span))

    def _narrowest(self, group: list[Condition], earlier: Filter | None) -> Filter:
        merged = group[0].filter
        for each in group[1:]:
            if both := _overlap(merged, each.filter):
                merged = both
            elif each.filter != merged:
                typed = self._sentence.typed(each.span)
                self.warnings.append(f"I left out “{typed}”: a column takes one range or one text.")
        replaces = self._sentence.has("what about", "how about", "instead")
        is_other_end = earlier and (earlier.min is None, earlier.max is None) != (
            merged.min is None,
            merged.max is None,
        )
        return (_overlap(earlier, merged) if earlier and is_other_end and not replaces else None) or merged


def _is_link(wanted: Filter) -> bool:
    return wanted == Filter(wanted.field)


def _overlap(first: Filter, second: Filter) -> Filter | None:
    lows = [each.min for each in (first, second) if each.min is not None]
    highs = [each.max for each in (first, second) if each.max is not None]
    if not (lows or highs) or len({isinstance(each, str) for each in (*lows, *highs)}) > 1:
        return None
    if lows and highs and max(lows) > min(highs):
        return None
    return replace(first, min=max(lows, default=None), max=min(highs, default=None))
