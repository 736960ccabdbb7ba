"""How the projector tells readers which index to use, and how far into the log it reaches."""

from pathlib import Path

from msgspec import Struct


class Publication(Struct, frozen=True):
    store: str
    position: int


def publish(folder: Path, publication: Publication) -> None:
    """As the text of a link, which is replaced at once and read in one call."""
    draft = folder / "published.new"
    draft.unlink(missing_ok=True)
    draft.symlink_to(f"{publication.store}:{publication.position}")
    draft.replace(folder / "published")


def latest(folder: Path) -> Publication | None:
    try:
        store, _, position = (folder / "published").readlink().name.partition(":")
    except FileNotFoundError:
        return None
    return Publication(store, int(position))


def withdraw(folder: Path) -> None:
    """Until the projector has checked the index against the log, no one may read what it left."""
    (folder / "published").unlink(missing_ok=True)
