"""The syntaxes that are read and written, and how a document can be at fault."""

from enum import Enum

from domain.errors import Invalid


class Syntax(Enum):
    TURTLE = "text/turtle"
    JSON_LD = "application/ld+json"
    N_TRIPLES = "application/n-triples"


class Malformed(Invalid):
    """The parts stay apart so that the fault can also be reported for a file."""

    def __init__(self, cause: str, line: int | None = None, column: int | None = None) -> None:
        place = f" at line {line}, column {column}" if line else ""
        super().__init__(f"Malformed request body{place}: {cause}")
        self.cause, self.line, self.column = cause, line, column

    @classmethod
    def after(cls, before: str, cause: str) -> "Malformed":
        """A fault at the end of the text `before`."""
        return cls(cause, before.count("\n") + 1, len(before) - before.rfind("\n"))


def too_deep(what: str, nesting: int) -> Invalid:
    return Invalid(f"{what} is nested too deeply: max-nesting is {nesting}.")
