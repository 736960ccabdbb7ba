"""The data folder, and the locks that say who is using it."""

import fcntl
import os
import time
from contextlib import suppress
from pathlib import Path
from typing import IO

from domain.errors import CannotRun
from domain.things import Id, new_id
from eventstore.blobs import sync


class DataFolder:
    def __init__(self, path: str) -> None:
        self.path = Path(path).expanduser().resolve()
        self.postgres = self.path / "postgres"
        self.blobs = self.path / "blobs"
        self.graph = self.path / "graph"
        self.search = self.path / "search"
        #: There only in a folder that `fairkeep demo` made.
        self.demo = self.path / "demo"
        self.audit = self.path / "audit"
        self.metrics = self.path / "metrics"
        #: For the copies that a verification makes.
        self.scratch = self.path / "scratch"
        #: A file that is there for as long as a restore or import has not finished.
        self.filling = self.path / "filling"
        self._machine = self.path / "machine"

    @property
    def exists(self) -> bool:
        return self._machine.exists()

    def create(self) -> None:
        if self.filling.exists():
            raise CannotRun(
                f"A restore or import into {self.path} has not finished. If it broke off, empty the folder."
            )
        self.path.mkdir(parents=True, exist_ok=True)
        # All that we put in it is private. A folder that holds other things too is not ours to close.
        if (
            all(entry.name == "lost+found" for entry in self.path.iterdir())
            and self.path.stat().st_uid == os.geteuid()
        ):
            self.path.chmod(0o700)
        if not self.exists:
            draft = self.path / f"machine.{os.getpid()}"
            draft.write_text(new_id())
            sync(draft)
            with suppress(FileExistsError):
                self._machine.hardlink_to(draft)
            draft.unlink()
            sync(self.path)

    @property
    def machine(self) -> Id:
        """Tells this folder's graph from those of other machines on the same database."""
        return self._machine.read_text().strip()

    def try_lock(self, name: str) -> IO[str] | None:
        """Held until the file is closed or the process ends, however it ends."""
        file = (self.path / f"{name}.lock").open("a")
        try:
            fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            file.close()
            return None
        return file

    def is_served(self) -> bool:
        if lock := self.try_lock("serve"):
            lock.close()
        return lock is None

    def lock_for_server(self) -> IO[str]:
        # A command may be looking whether a server runs, or the last one may still be dying.
        for _ in range(20):
            if lock := self.try_lock("serve"):
                return lock
            time.sleep(0.05)
        raise CannotRun(f"Another server is running on the data folder {self.path}.")

    def wait_for(self, name: str) -> IO[str]:
        while (lock := self.try_lock(name)) is None:
            time.sleep(0.05)
        return lock
