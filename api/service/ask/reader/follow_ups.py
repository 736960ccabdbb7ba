"""Whether a question goes on from the one before, and with which view and filters."""

from collections.abc import Sequence
from itertools import pairwise

from api.service.ask.outline import Outline, View
from api.service.ask.reader import english
from api.service.ask.reader.sentence import Sentence
from api.service.ask.reader.spans import Sort, Span
from api.service.ask.reading import view_of
from projections.views.filters import Filter

_NARROWING = {"only", "just", "keep", "narrow", "restrict", "limit", "focus"}
_VERBS = {"are", "were", "have", "had", "has", "is", "was", "do", "did"}
_THAT = {(verb, pronoun) for verb in ("does", "is", "would", "did") for pronoun in ("that", "this")}
_ASKING = ("how many", "which", "list", "show", "what")


def refers_back(sentence: Sentence) -> bool:
    nouns, words = sentence.of(Sort.VIEW), [each.word for each in sentence.spans if each.word.isalpha()]
    is_that = words[-1:] == ["that"] or any(pair in _THAT for pair in pairwise(words))
    return is_that or any(
        not nouns or each.start < nouns[0].start or not _means_own_noun(sentence, each)
        for each in sentence.spans
        if each.word in english.ANAPHORS
    )


def _means_own_noun(sentence: Sentence, pronoun: Span) -> bool:
    """As in "subjects who gave their consent" and "samples, but not those of mice"."""
    return pronoun.word == "their" or any(
        each.sort in (Sort.NOT, Sort.AND) or each.word in ("who", "that", "when", "with")
        for each in sentence.before(pronoun)[:4]
        if each is not sentence.spans[0]
    )


def goes_on(sentence: Sentence, head: Span | None, before: View) -> bool:
    if not sentence.spans:
        return False
    first = sentence.spans[0]
    if refers_back(sentence) or sentence.has("what about", "how about", "instead", "same"):
        return True
    if head is None:
        has_condition = sentence.of(Sort.AMOUNT, Sort.CUE, Sort.TEXT, Sort.FOUND)
        return bool(has_condition) or first.word in english.CONTINUATIONS
    leading = sentence.before(head)
    is_narrowing = any(each.word in _NARROWING or each.word == "exclude" for each in leading)
    if _is_bare_noun(sentence, head) or (is_narrowing and head.view in (None, before)):
        return True
    if first.word in english.CONTINUATIONS or first.sort is Sort.NOT:
        # "And how many studies are there?" starts afresh.
        return not (head.view and sentence.has("how many", "list", "all") and first.word != "only")
    # "How many are frozen?" has no noun of its own.
    second = {each.word for each in sentence.spans[1:2]}
    is_elliptic = first.word in ("how many", "which", "any") and second & (_VERBS | english.PREPOSITIONS)
    is_fragment = first.word in english.PREPOSITIONS and not sentence.has(*_ASKING)
    is_value = not head.view and (first.sort is not Sort.FILLER or sentence.has(*_NARROWING, "too", "also"))
    return bool(is_elliptic and second != {"of"}) or is_fragment or is_value


def _is_bare_noun(sentence: Sentence, head: Span) -> bool:
    """As in "show the subjects", which are those of the answer before."""
    is_alone = all(each is head or each.sort is Sort.FILLER for each in sentence.spans)
    leading = [each.word for each in sentence.before(head)]
    is_definite = leading[:1] == ["the"] or bool({"corresponding", "matching", "associated"} & set(leading))
    return is_alone and is_definite and not sentence.has("all", "total", "number", "count", "list")


def next_view(sentence: Sentence, head: Span | None, before: View) -> View:
    """It turns to another view for "which subjects are they from?", but not for "only those from women"."""
    if head is None or head.view is None:
        return before
    leading = {each.word for each in sentence.before(head)}
    if "their" in leading or {"same", "for"} <= leading:
        return head.view
    if leading & _NARROWING or leading & english.NEGATIONS:
        return before
    if any(each.word in english.ANAPHORS for each in sentence.after(head)):
        return head.view
    opener = next((each for each in sentence.before(head) if each.word in _ASKING), None)
    if opener and not any(each.sort is Sort.FILLER for each in sentence.between(opener, head)):
        return head.view
    return before if leading & (english.ANAPHORS | english.PREPOSITIONS | _VERBS) else head.view


def carried(
    filters: Sequence[Filter], before: View, view: View, outline: Outline
) -> tuple[list[Filter], list[str]]:
    """The filters that still apply, and a warning for each that changes its meaning or is lost."""
    if view is before:
        return list(filters), []
    wanted = [each for each in (Filter(before.name), *filters) if each != Filter(view.name)]
    kept = {each.field: each for each in wanted if view.reaches(view_of(each.field))}
    lost = (outline.views[view_of(each.field)].title for each in wanted if each.field not in kept)
    moved = (view_of(field) for field in kept if view_of(field) not in (view.name, before.name))
    return list(kept.values()), [
        *(
            f"I dropped the conditions on {title}, which are not linked to {view.title} directly."
            for title in dict.fromkeys(lost)
        ),
        *(
            f"The conditions on {outline.views[name].title} now apply to the {view.title} directly."
            for name in dict.fromkeys(moved)
        ),
    ]
