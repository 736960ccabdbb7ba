"""Showing where a result matches."""

import re
from collections.abc import Iterable, Sequence
from functools import lru_cache

from msgspec import Struct
from rapidfuzz.distance import OSA

from projections.search import text

_WORD = re.compile(f"[{text.UNSPACED}]|(?:(?![{text.UNSPACED}])[^\\W_]|[\u0300-\u036f\u0900-\u0963])+")
#: Characters shown before the first match, and in all.
_BEFORE, _SHOWN = 40, 200
_MOST = 5

_words = lru_cache(10_000)(text.words)


class Part(Struct, frozen=True):
    text: str
    match: bool


class Highlight(Struct, frozen=True):
    """Parts rather than markup, so that a user's text stays text."""

    field: str
    parts: list[Part]


def highlights(texts: Iterable[tuple[str, str]], wanted: Sequence[str]) -> list[Highlight]:
    """Of the texts, each with the name of its field, those that hold a wanted word."""
    found = [Highlight(field, parts) for field, each in texts if (parts := _parts(each, wanted))]
    return found[:_MOST]


def _matches(word: str, wanted: Sequence[str]) -> bool:
    return any(
        each.startswith(sought) or (text.forgives(sought) and OSA.distance(each, sought, score_cutoff=1) == 1)
        for each in _words(word[:300])
        for sought in wanted
    )


def _parts(whole: str, wanted: Sequence[str]) -> list[Part]:
    spans: list[tuple[int, int]] = []
    start, end = 0, len(whole)
    for word in _WORD.finditer(whole):
        if word.start() >= end:
            break
        if _matches(word[0], wanted):
            if not spans:
                start = max(0, min(word.start() - _BEFORE, len(whole) - _SHOWN))
                end = min(end, start + _SHOWN)
            spans.append(word.span())
    if not spans:
        return []
    parts, at = [Part("…", False)] if start else [], start
    for first, last in spans:
        parts += Part(whole[at:first], False), Part(whole[first:last], True)
        at = last
    parts += Part(whole[at:end], False), Part("…" if max(at, end) < len(whole) else "", False)
    return [part for part in parts if part.text]
