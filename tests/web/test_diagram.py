from itertools import combinations

from hypothesis import given, settings
from hypothesis import strategies as st

from api.web.explore.diagram import Arrow, Box, lay_out


@settings(max_examples=40)
@given(
    st.lists(st.integers(0, 9), min_size=7, max_size=7),
    st.sets(st.tuples(st.integers(0, 6), st.integers(0, 6)), max_size=16),
)
def test_nothing_in_a_diagram_overlaps_or_sticks_out_whatever_the_cycles(heights, links):
    boxes = [Box("A class", ["a line"] * height) for height in heights]
    arrows = [Arrow(boxes[one], boxes[other], ["a link"]) for one, other in sorted(links) if one != other]
    diagram = lay_out(boxes, arrows)
    places = [*boxes, *(place for arrow in arrows for place in arrow.places)]
    for one, other in combinations(places, 2):
        assert one.x != other.x or abs(one.y - other.y) > (one.height + other.height) / 2
    for each in places:
        assert each.x + each.width <= diagram.width
        assert each.height / 2 <= each.y <= diagram.height - each.height / 2
