"""What the operator has chosen."""

from msgspec import Struct


class Provider(Struct, frozen=True):
    """A language model behind an OpenAI-compatible endpoint."""

    #: As users are told it.
    name: str
    url: str
    model: str
    key: str
    seconds: int


class Asking(Struct, frozen=True):
    is_on: bool
    most_characters: int
    provider: Provider | None
