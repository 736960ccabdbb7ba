"""Which header stands for which of a class's properties."""

from collections import Counter
from collections.abc import Sequence

from vocab.model import Property
from vocab.tables.table import fold, tidy


class Columns:
    """A header is a property's name or, always, its predicate's IRI."""

    def __init__(self, properties: Sequence[Property], key: str) -> None:
        """`key` is the header that names a row's subject, and so no property."""
        uses = Counter([fold(key), *(fold(each.name) for each in properties)])
        #: By the header that we write.
        self.properties = {
            tidy(each.name) if uses[fold(each.name)] == 1 and tidy(each.name) else each.predicate: each
            for each in properties
        }
        self._folded = {fold(name): each for name, each in self.properties.items()}
        exact = Counter(each.name for each in properties)
        self._exact = {each.name: each for each in properties if exact[each.name] == 1}
        self._exact |= {each.predicate: each for each in properties}

    def find(self, header: str) -> Property | None:
        return self._exact.get(header) or self._folded.get(fold(header))

    def header(self, predicate: str | None) -> str | None:
        return next((name for name, each in self.properties.items() if each.predicate == predicate), None)

    @property
    def editable(self) -> dict[str, Property]:
        return {name: each for name, each in self.properties.items() if not each.machine_only}
