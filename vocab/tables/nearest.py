"""What a misspelt name was likely meant to be."""

from collections.abc import Iterable

from rapidfuzz import process
from rapidfuzz.distance import OSA

from vocab.tables.table import show

#: Each search reads all candidates. Whoever has more different mistakes than this needs no more hints.
_SEARCHES = 1_000


class Nearest:
    def __init__(self, candidates: Iterable[str]) -> None:
        self._candidates = sorted(set(candidates))
        self._lowered = [each[:200].casefold() for each in self._candidates]
        self._hints: dict[str, str] = {}

    def hint(self, text: str) -> str:
        """A sentence to append to a message, or nothing."""
        if text not in self._hints and len(self._hints) < _SEARCHES:
            best = process.extractOne(
                text[:200].casefold(), self._lowered, scorer=OSA.normalized_similarity, score_cutoff=0.4
            )
            self._hints[text] = f" Did you mean {show(self._candidates[best[2]])}?" if best else ""
        return self._hints.get(text, "")
