"""Laying out boxes and labelled arrows from left to right, in the manner of Sugiyama.

Boxes stand in the even columns. An arrow takes a place of its own in each column that it passes, so that it
crosses no box; its label is on the first of these.
"""

from collections import defaultdict
from collections.abc import Sequence
from graphlib import CycleError, TopologicalSorter
from itertools import pairwise
from statistics import fmean

from msgspec import Struct

#: Sizes, in pixels. The server cannot measure text, so a letter is taken to be as wide as a broad one.
LINE, _LETTER, _HEAD, _PADDING, _GAP, _BEND, _TIP, _LONGEST = 17, 6.2, 34, 12, 14, 34, 6, 28


def shortened(text: str) -> str:
    return text if len(text) <= _LONGEST else text[: _LONGEST - 1] + "…"


class Box(Struct, eq=False):
    title: str = ""
    lines: list[str] = []
    href: str = ""
    x: float = 0
    #: Of its middle.
    y: float = 0
    width: float = 0
    height: float = 0


class Arrow(Struct):
    source: Box
    target: Box
    labels: list[str]
    #: To a superclass.
    dashed: bool = False
    #: Drawn from its target to its source, to break a cycle.
    backwards: bool = False
    places: list[Box] = []
    path: str = ""


class Diagram(Struct, frozen=True):
    boxes: Sequence[Box]
    arrows: Sequence[Arrow]
    width: int
    height: int


def _ends(arrow: Arrow) -> tuple[Box, Box]:
    return (arrow.target, arrow.source) if arrow.backwards else (arrow.source, arrow.target)


def _ranks(boxes: Sequence[Box], arrows: Sequence[Arrow]) -> dict[Box, int]:
    before: dict[Box, list[Box]] = {box: [] for box in boxes}
    for arrow in arrows:
        before[arrow.target].append(arrow.source)
        try:
            TopologicalSorter(before).prepare()
        except CycleError:
            arrow.backwards = True
            before[arrow.source].append(arrow.target)
            before[arrow.target].pop()
    ranks: dict[Box, int] = {}
    for box in TopologicalSorter(before).static_order():
        ranks[box] = max((ranks[each] + 2 for each in before[box]), default=0)
    return ranks


def _spread(column: list[Box]) -> None:
    """Keeps each as near to where it wants to be as the others allow."""
    column.sort(key=lambda box: box.y)
    wanted = fmean(box.y for box in column)
    for above, box in pairwise(column):
        box.y = max(box.y, above.y + (above.height + box.height) / 2 + _GAP)
    shift = wanted - fmean(box.y for box in column)
    for box in column:
        box.y += shift


def lay_out(boxes: Sequence[Box], arrows: Sequence[Arrow]) -> Diagram:
    """No arrow may lead from a box to itself."""
    ranks, by_rank = _ranks(boxes, arrows), defaultdict[int, list[Box]](list)
    neighbours: dict[Box, list[Box]] = defaultdict(list)
    for box in boxes:
        box.width = 2 * _PADDING + _LETTER * max([1.25 * len(box.title), *map(len, box.lines)])
        box.height = _HEAD + LINE * len(box.lines) + _PADDING * bool(box.lines)
        by_rank[ranks[box]].append(box)
    for arrow in arrows:
        left, right = _ends(arrow)
        arrow.places = [Box() for _ in range(ranks[left] + 1, ranks[right])]
        label = arrow.places[0]
        label.width, label.height = _LETTER * max(map(len, arrow.labels)), LINE * len(arrow.labels)
        for rank, place in enumerate(arrow.places, ranks[left] + 1):
            by_rank[rank].append(place)
        for one, other in pairwise([left, *arrow.places, right]):
            neighbours[one].append(other)
            neighbours[other].append(one)

    columns = [by_rank[rank] for rank in sorted(by_rank)]
    for column in (columns + columns[::-1]) * 12:
        for box in column:
            box.y = fmean(each.y for each in neighbours[box] or [box])
        _spread(column)
    places, x = [box for column in columns for box in column], 2.0
    top = min(box.y - box.height / 2 for box in places) - LINE
    for column in columns:
        width = max(box.width for box in column)
        for box in column:
            box.x, box.y, box.width = round(x), round(box.y - top), round(width)
        x += width + _BEND
    for arrow in arrows:
        arrow.path = _path(arrow, neighbours)
    return Diagram(
        boxes, arrows, round(x - _BEND + 4), round(max(box.y + box.height / 2 for box in places) + 8)
    )


def _port(box: Box, towards: Box, neighbours: dict[Box, list[Box]]) -> float:
    """Arrows share a box's side evenly, in the order in which they leave it."""
    side = sorted((each for each in neighbours[box] if each.x == towards.x), key=lambda each: each.y)
    return round(box.y + box.height * ((side.index(towards) + 1) / (len(side) + 1) - 0.5))


def _path(arrow: Arrow, neighbours: dict[Box, list[Box]]) -> str:
    left, right = _ends(arrow)
    x, y = left.x + left.width, _port(left, arrow.places[0], neighbours)
    # Under its label, which is written above the line.
    stops = [(each.x, each.y + each.height / 2, each.width) for each in arrow.places]
    steps = [f"M{x} {y}"]
    for start, level, width in (*stops, (right.x, _port(right, arrow.places[-1], neighbours), 0)):
        # It bends only between the columns, and ends straight for its head.
        middle = (x + start - _TIP) / 2
        steps.append(f"C{middle} {y} {middle} {level} {start - _TIP} {level} H{start + width}")
        x, y = start + width, level
    return " ".join(steps)
