"""Reading one question, which may go on from the one before."""

import re
from collections.abc import Sequence
from datetime import date

from msgspec import Struct

from api.service.ask.outline import View
from api.service.ask.reader import english, follow_ups
from api.service.ask.reader.conditions import Conditions, inexpressible
from api.service.ask.reader.lexicon import Lexicon
from api.service.ask.reader.merging import Merger
from api.service.ask.reader.sentence import NOUNS, Sentence
from api.service.ask.reader.spans import Cutter, Sort, Span
from api.service.ask.reading import Found, Reading
from projections.search import text as searching
from projections.views.filters import Filter
from vocab.views import RESOURCE

#: The most words in a name that is looked up.
_NAME_WORDS = 8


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
    people = _people(sentence, lexicon)
    if previous and before and follow_ups.goes_on(sentence, head, before):
        view = people or follow_ups.next_view(sentence, head, before)
        earlier, warnings = follow_ups.carried(previous.filters, before, view, lexicon.outline)
    elif people and (head or not sentence.of(Sort.UNKNOWN)):
        view = people
    elif head:
        view = sentence.view_meant_by(head)
        if follow_ups.refers_back(sentence) and not head.view:
            warnings.append("I have no earlier answer to narrow down, so I took this as a new question.")
    elif (implied := _view_of_cues(sentence, lexicon)) is not None:
        view = implied
    else:
        # Words with a date or a number are no search, but they may tell the view by where they occur.
        unknown = _unknown(sentence) if sentence.of(Sort.AMOUNT) else []
        return Attempt(_search(sentence), unknown)

    conditions, merger = Conditions(sentence, lexicon, view, earlier), Merger(sentence, lexicon.outline, view)
    filters = merger.filters(
        conditions.found, [each for each in earlier if each.field not in conditions.lifted]
    )
    first = sentence.spans[0]
    is_named = any(each.field == view.name for each in filters)
    is_place = first.word == "where" and view.name == RESOURCE
    if first.word in ("who", "when", "where") and not (people or is_named or is_place):
        first.sort = Sort.UNKNOWN
    unplaced = sentence.unplaced()
    warnings += [*conditions.warnings, *merger.warnings, *(_left_out(sentence, *each) for each in unplaced)]
    notes = [f"I read “{question[word.start : word.end]}” as “{near}”." for word, near in cutter.typos]
    notes += ["This goes on from the question before."] if earlier else []
    reading = Reading(view.name, filters, conditions.breakdown, None, tuple(warnings), tuple(notes))
    return Attempt(reading, _unknown(sentence))


def _people(sentence: Sentence, lexicon: Lexicon) -> View | None:
    """The view that "who" asks for, unless it asks for a column, as in "who created this file?"."""
    is_asked = [each.word for each in sentence.spans[:1]] in (["who"], ["whose"])
    cues = [each.key for each in sentence.of(Sort.CUE)]
    texts = [
        each for each in lexicon.names if each.is_text and any(lexicon.is_named(each, key) for key in cues)
    ]
    return next(iter(lexicon.views.get(("subject",), ())), None) if is_asked and not texts else None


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
    if follow_ups.refers_back(sentence):
        return Reading(warnings=("There is no earlier answer for this question to go on from.",))
    wanted = " ".join(dict.fromkeys(sentence.typed(*each) for each in sentence.unplaced()))
    if not re.search(r"\w", wanted):
        return Reading(warnings=("I found nothing in this question to look for.",))
    if len(set(searching.words(wanted))) > searching.MOST_WORDS:
        return Reading(warnings=("I could place none of this question, and it is too long to search for.",))
    if sentence.has("search", "look", "anything", "everything") and not sentence.of(
        Sort.NOT, Sort.AMOUNT, Sort.OR
    ):
        return Reading(search=wanted)
    warning = f"I could not place “{wanted}” in any view, so I searched for these words instead."
    return Reading(search=wanted, warnings=(warning,))


def _left_out(sentence: Sentence, first: Span, last: Span) -> str:
    typed = sentence.typed(first, last)
    if first.sort is Sort.NOT:
        return inexpressible(typed)
    return f"I could not place “{typed}”, so the answer takes no account of it."


def _unknown(sentence: Sentence) -> list[str]:
    return [text for each in sentence.unplaced() if (text := _unknown_in(sentence, *each))]


def _unknown_in(sentence: Sentence, first: Span, last: Span) -> str | None:
    run = [first, *sentence.between(first, last), last]
    run = [each for each in run if each.sort is not Sort.NOT]
    if not any(each.sort is Sort.UNKNOWN for each in run) or any(each.word in english.SUMS for each in run):
        return None
    run = [each for each in run if each.sort is not Sort.CUE]
    text = sentence.typed(run[0], run[-1])
    return text if len(text) > 2 and text.lower() not in english.FILLERS else None
