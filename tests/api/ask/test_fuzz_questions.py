"""Any words, in any order, to the built-in reader."""

import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st

from api.service.ask import conversations
from api.service.ask.conversations import Turn
from api.service.ask.reading import view_of
from domain.iris import Iris
from projections.clearance import Clearance
from projections.search import text
from projections.views.filters import matching
from projections.views.snapshot import Snapshot
from projections.views.values import exact_json
from tests.api.ask import measure, repositories
from tests.api.ask.test_reader import in_words, reading_of
from tests.fuzzing import examples

_ASKED = [each.split() for model in repositories.MODELS for each, _ in measure.questions(model, "tuning")]
_ODD = ["0001-01-01", "9999-12-31", "9" * 30, "9" * 40, "1e9", "-", '"', '" "', "'", "\0", "ﬃ", "²", "İ", "٣"]
_ODD += ["last 99999999999 days", "last 738975 days", "before", "not", "or", "0." + "1" * 30, "1,000", "…"]
_WORDS = st.sampled_from(sorted({word for each in _ASKED for word in each})) | st.sampled_from(_ODD)
_RUNS = st.lists(_WORDS | st.text(max_size=4), max_size=5)


@st.composite
def _questions(draw):
    """The start of one real question and the end of another, with any words between."""
    first, last = draw(st.sampled_from(_ASKED)), draw(st.sampled_from(_ASKED))
    return " ".join([*first[: draw(st.integers(0, 9))], *draw(_RUNS), *last[draw(st.integers(0, 9)) :]])


class _NoTables(Snapshot):
    def rows(self, query):
        return []


@pytest.mark.parametrize("model", repositories.MODELS)
@settings(max_examples=examples(50))
@given(questions=st.lists(_questions(), min_size=1, max_size=3))
@example(questions=["".join(map(chr, range(0x4E00, 0x4E30)))])
@example(questions=["samples collected before the last 738975 days"])
def test_any_words_give_a_reading_that_can_be_run_and_kept_or_else_a_warning(model, questions):
    reading, outline = reading_of(*questions, model=model), repositories.outline(model)
    assert reading.view or reading.search or reading.warnings
    assert len(set(text.words(reading.search or ""))) <= text.MOST_WORDS
    turn = Turn(questions[-1], reading)
    assert conversations._decode(exact_json(turn)) == turn
    if reading.view:
        assert all(outline.views[reading.view].reaches(view_of(each.field)) for each in reading.filters)
        assert in_words(reading, model)
        layout = outline._layout
        snapshot = _NoTables(None, "", layout, (), Clearance(0, None), Iris("http://here", "urn:here:"), 0)
        assert matching(snapshot, layout.table(reading.view), outline.for_views(reading.filters))
