"""Why a request is refused. Every message is written for the person who sent it."""

from collections.abc import Iterable

from msgspec import Struct


class Refusal(Exception):
    """A request that changes nothing, for a reason that its sender may be told."""


class Invalid(Refusal):
    """The request is malformed, or breaks a rule whatever the state."""


class Forbidden(Refusal):
    pass


class NotFound(Refusal):
    pass


class AlreadyExists(Refusal):
    """A folder is to be made where something is."""


class Conflict(Refusal):
    """The request does not fit the present state."""


class PreconditionFailed(Refusal):
    pass


class Locked(Refusal):
    pass


class TooLarge(Refusal):
    pass


class UnsupportedFormat(Refusal):
    """Of the request's body."""


class NotAcceptable(Refusal):
    """The answer cannot be given in a format that the caller takes."""


class NoSpace(Refusal):
    """A quota or the disk is full."""


class Unavailable(Refusal):
    """Worth trying again in a moment."""


class Violation(Struct, frozen=True):
    """IRIs are bare; a literal value is written as in N-Triples."""

    message: str
    subject: str
    predicate: str | None = None
    value: str | None = None


class Rejected(Invalid):
    """Metadata that breaks the model or a rule of the system."""

    def __init__(self, violations: Iterable[Violation]) -> None:
        super().__init__("Validation Error")
        self.violations = list(dict.fromkeys(violations))


class CannotRun(Exception):
    """A command cannot go on. The message is the one line that the operator sees."""
