"""Frozen copies of the store, made of hard links, which other processes can safely read."""

import fcntl
import os
import secrets
import shutil
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path

from msgspec import Struct


class Checkpoint(Struct, frozen=True):
    path: str
    position: int


def point(link: Path, target: Path) -> None:
    """Atomically, and by a relative path, so that the data folder can be moved."""
    draft = link.with_suffix(".new")
    draft.unlink(missing_ok=True)
    draft.symlink_to(target.relative_to(link.parent))
    draft.replace(link)


def latest(folder: Path) -> Checkpoint | None:
    link = folder / "checkpoint"
    try:
        target = folder / link.readlink()
    except FileNotFoundError:
        return None
    return Checkpoint(str(target), int(target.name.partition("-")[0])) if target.exists() else None


def publish(folder: Path, position: int, backup: Callable[[Path], None]) -> None:
    target = folder / "checkpoints" / f"{position}-{secrets.token_hex(4)}"
    target.parent.mkdir(exist_ok=True)
    backup(target)
    point(folder / "checkpoint", target)
    for old in target.parent.iterdir():
        if old != target:
            with suppress(FileNotFoundError):
                _delete_unless_held(old)


def withdraw(folder: Path) -> None:
    """Until the projector has checked the store against the log, no one may read what it left."""
    (folder / "checkpoint").unlink(missing_ok=True)


def drop_before(folder: Path, position: int) -> None:
    """Held or not: an idle query process would keep what an erasure must end."""
    for old in (folder / "checkpoints").glob("[0-9]*-*"):
        if int(old.name.partition("-")[0]) < position:
            shutil.rmtree(old, ignore_errors=True)


def hold(path: str) -> int:
    """Keeps the checkpoint from being deleted until the descriptor is closed."""
    descriptor = os.open(path, os.O_RDONLY)
    fcntl.flock(descriptor, fcntl.LOCK_SH)
    if not Path(path).exists():
        os.close(descriptor)
        raise FileNotFoundError(path)
    return descriptor


def _delete_unless_held(path: Path) -> None:
    descriptor = os.open(path, os.O_RDONLY)
    try:
        with suppress(BlockingIOError):
            fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)
            shutil.rmtree(path)
    finally:
        os.close(descriptor)
