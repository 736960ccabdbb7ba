"""All that an import could not take over as it was."""

from collections import Counter
from enum import StrEnum
from typing import TextIO

from domain.names import printable
from domain.statements import Literal, Statement, Value


class Finding(StrEnum):
    #: Content that is missing or is not what was stored. It stops the import, unless it is accepted.
    DAMAGED = "damaged"
    SKIPPED = "skipped"
    CHANGED = "changed"
    #: Imported all the same.
    INVALID = "invalid"


class Report:
    """A line for each finding, of three fields with tabs between."""

    def __init__(self, output: TextIO) -> None:
        self._output = output
        self.counts: Counter[Finding] = Counter()

    def add(self, finding: Finding, subject: str, what: str) -> None:
        self.counts[finding] += 1
        print(finding, printable(subject), printable(what), sep="\t", file=self._output)

    def skip(self, subject: str, statement: Statement, why: str) -> None:
        self.add(Finding.SKIPPED, subject, f"<{statement[0]}> {shown(statement[1])}: {why}")

    @property
    def summary(self) -> str:
        return ", ".join(f"{self.counts[each]:,} {each}" for each in Finding)


def shown(value: Value) -> str:
    if isinstance(value, Literal):
        return f'"{value.text}"'
    return f"<{value}>" if isinstance(value, str) else "[…]"
