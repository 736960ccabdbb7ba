"""Reading one question, which may go on from the one before."""

import re
from collections.abc import Sequence
from datetime import date

from msgspec import Struct

from api.service.ask.outline import View
from api.service.ask.reader import english
from api.service.ask.reader.conditions import Conditions, inexpressible
from api.service.ask.reader.lexicon import Lexicon
from api.service.ask.reader.merging import Merger
from api.service.ask.reader.sentence import NOUNS, Sentence
from api.service.ask.reader.spans import Cutter, Sort, Span
from api.service.ask.reading import Found, Reading, view_of
from projections.views.filters import Filter

#: The most words in a name that is looked up.
_NAME_WORDS = 8
_SEARCH_WORDS = 32


class Attempt(Struct, frozen=True):
    reading: Reading
    #: Words that mean nothing to the reader, but that some text may hold.
    unknown: list[str] = []


def possible_names(question: str) -> set[str]:
    """Each run of words, in the spellings that a label is likely to have."""
    tokens = list(re.finditer(r"\S+", question))
    runs = (
        question[first.start() : last.end()]
        for at, first in enumerate(tokens)
        for last in tokens[at : at + _NAME_WORDS]
    )
    bare = {each for run in runs for each in (run, re.sub(r"^\W+|(['\u2019]s)?\W*$", "", run))} - {""}
    return {each for run in bare for each in (run, run.upper(), run.lower(), run.title(), run.capitalize())}


def read(
    question: str, previous: Reading | None, lexicon: Lexicon, found: Sequence[Found], today: date
) -> Attempt:
    cutter = Cutter(question, lexicon, found, today)
    sentence, views = Sentence(question, cutter.spans, lexicon), lexicon.outline.views
    head, before = sentence.head(), views.get((previous and previous.view) or "")
    warnings: list[str] = []
    earlier: list[Filter] = []
    if previous and before and _goes_on(sentence, head):
        view = _next_view(sentence, head, before)
        earlier = _carried(previous.filters, before, view, lexicon, warnings)
    elif head:
        view = sentence.view_meant_by(head)
        if _refers_back(sentence) and not head.view:
            warnings.append("I have no earlier answer to narrow down, so I took this as a new question.")
    elif (implied := _view_of_cues(sentence, lexicon)) is not None:
        view = implied
    else:
        return Attempt(_search(sentence))

    conditions, merger = Conditions(sentence, lexicon, view, earlier), Merger(sentence, lexicon.outline, view)
    filters = merger.filters(
        conditions.found, [each for each in earlier if each.field not in conditions.lifted]
    )
    first = sentence.spans[0]
    if first.word in ("who", "when", "where") and not any(each.field == view.name for each in filters):
        first.sort = Sort.UNKNOWN
    unplaced = sentence.unplaced()
    warnings += [*conditions.warnings, *merger.warnings, *(_left_out(sentence, *each) for each in unplaced)]
    notes = (f"I read “{question[word.start : word.end]}” as “{near}”." for word, near in cutter.typos)
    reading = Reading(view.name, filters, conditions.breakdown, None, tuple(warnings), tuple(notes))
    return Attempt(reading, [text for each in unplaced if (text := _unknown_in(sentence, *each))])


def _refers_back(sentence: Sentence) -> bool:
    """A pronoun that comes after a noun can mean that noun, as in "subjects and their samples"."""
    nouns, words = sentence.of(Sort.VIEW), [each.word for each in sentence.spans if each.word.isalpha()]
    return words[-1:] == ["that"] or any(
        not nouns or each.start < nouns[0].start or (len(nouns) == 1 and not _describes(sentence, each))
        for each in sentence.spans
        if each.word in english.ANAPHORS
    )


def _describes(sentence: Sentence, pronoun: Span) -> bool:
    """As in "subjects who gave their consent" and "samples, but not those of mice"."""
    return any(
        each.sort in (Sort.NOT, Sort.AND) or each.word in ("who", "that", "when")
        for each in sentence.before(pronoun)
    )


def _goes_on(sentence: Sentence, head: Span | None) -> bool:
    if not sentence.spans:
        return False
    first = sentence.spans[0]
    if _refers_back(sentence) or sentence.has("what about", "how about", "instead", "same"):
        return True
    if head is None:
        return bool(sentence.of(Sort.AMOUNT, Sort.CUE, Sort.TEXT)) or first.word in english.CONTINUATIONS
    if _is_bare_noun(sentence, head):
        return True
    after = [each.word for each in sentence.after(first)[:1]]
    if first.word in english.CONTINUATIONS or first.sort is Sort.NOT:
        # "And how many studies are there?" starts afresh.
        return not (head.view and sentence.has("how many", "list", "all") and first.word != "only")
    is_elliptic = first.word in ("how many", "which", "any") and after in (
        ["are"],
        ["were"],
        ["have"],
        ["had"],
        ["from"],
        ["with"],
        ["in"],
    )
    is_fragment = first.word in english.PREPOSITIONS and not sentence.has(
        "how many", "which", "list", "show", "what"
    )
    return is_elliptic or is_fragment or (not head.view and first.sort is not Sort.FILLER)


def _is_bare_noun(sentence: Sentence, head: Span) -> bool:
    """As in "show the subjects", which are those of the answer before."""
    is_alone = all(each is head or each.sort is Sort.FILLER for each in sentence.spans)
    is_definite = [each.word for each in sentence.before(head)[:1]] == ["the"]
    return is_alone and is_definite and not sentence.has("all", "total", "number", "count", "list")


def _next_view(sentence: Sentence, head: Span | None, before: View) -> View:
    """ "Which subjects are they from?" turns to another view. "Only those from women" does not."""
    if head is None or head.view is None:
        return before
    leading = {each.word for each in sentence.before(head)}
    narrows = {"only", "just", "those", "these", "them", "ones", "are", "were"} | english.PREPOSITIONS
    if "their" in leading or {"same", "for"} <= leading or not (leading & (narrows | english.NEGATIONS)):
        return head.view
    return before


def _carried(
    filters: Sequence[Filter], before: View, view: View, lexicon: Lexicon, warnings: list[str]
) -> list[Filter]:
    if view is before:
        return list(filters)
    wanted = [each for each in (Filter(before.name), *filters) if each != Filter(view.name)]
    kept = {each.field: each for each in wanted if view.reaches(view_of(each.field))}
    for name in dict.fromkeys(view_of(each.field) for each in wanted if each.field not in kept):
        title = lexicon.outline.views[name].title
        warnings.append(
            f"I dropped the conditions on {title}, which are not linked to {view.title} directly."
        )
    for name in {view_of(field) for field in kept} - {view.name, before.name}:
        title = lexicon.outline.views[name].title
        warnings.append(
            f"The conditions on {title} now apply to those linked to the {view.title} themselves."
        )
    return list(kept.values())


def _view_of_cues(sentence: Sentence, lexicon: Lexicon) -> View | None:
    """For a question without a noun, such as "what was collected in 2020?"."""
    if sentence.of(Sort.UNKNOWN, *NOUNS):
        return None
    fitting = [
        view
        for view in lexicon.outline.views.values()
        for span in sentence.of(Sort.CUE, Sort.TEXT)
        if span.word not in english.SOFT or span is sentence.of(Sort.CUE, Sort.TEXT)[-1]
        if any(each in span.columns or lexicon.is_named(each, span.key) for each in view.columns)
    ]
    return fitting[0] if fitting and all(each is fitting[0] for each in fitting) else None


def _search(sentence: Sentence) -> Reading:
    if _refers_back(sentence):
        return Reading(warnings=("There is no earlier answer for this question to go on from.",))
    wanted = " ".join(dict.fromkeys(sentence.typed(*each) for each in sentence.unplaced()))
    if not re.search(r"\w", wanted):
        return Reading(warnings=("I found nothing in this question to look for.",))
    if len(re.findall(r"[^\W_]+", wanted)) > _SEARCH_WORDS:
        return Reading(warnings=("I could place none of this question, and it is too long to search for.",))
    if sentence.has("search", "look", "anything", "everything") and not sentence.of(Sort.NOT):
        return Reading(search=wanted)
    warning = f"I could not place “{wanted}” in any view, so I searched for these words instead."
    return Reading(search=wanted, warnings=(warning,))


def _left_out(sentence: Sentence, first: Span, last: Span) -> str:
    typed = sentence.typed(first, last)
    if first.sort is Sort.NOT:
        return inexpressible(typed)
    return f"I could not place “{typed}”, so the answer takes no account of it."


def _unknown_in(sentence: Sentence, first: Span, last: Span) -> str | None:
    run = [first, *sentence.between(first, last), last]
    run = [each for each in run if each.sort is not Sort.NOT]
    if not any(each.sort is Sort.UNKNOWN for each in run) or any(each.word in english.SUMS for each in run):
        return None
    run = [each for each in run if each.sort is not Sort.CUE]
    text = sentence.typed(run[0], run[-1])
    return text if len(text) > 2 and text.lower() not in english.FILLERS else None
