"""A Postgres as an institute would hand out: over TCP, of an older version, and with no superuser for us."""

import os
import signal
import subprocess
import sys
from contextlib import suppress
from pathlib import Path

import psycopg

from ops.postgres import embedded, launcher
from tests.servers import eventually, free_port

PASSWORD = "made-up-database-password"


class Postgres:
    """The wheel's other major version, unless TEST_POSTGRES names a folder of programs."""

    def __init__(self, folder):
        older = Path(embedded._program("postgres")).parents[2] / "pginstall/bin"
        self._programs = Path(os.environ.get("TEST_POSTGRES") or older)
        self._folder, self._port = folder, free_port()
        self.url = f"postgresql://keeper:{PASSWORD}@127.0.0.1:{self._port}/fairkeep"
        (secret := folder / "password").write_text(PASSWORD)
        options = ["--username=root", f"--pwfile={secret}", "--auth=scram-sha-256", "--no-sync"]
        options += ["--encoding=UTF8", "--locale=C", *os.environ.get("TEST_INITDB", "").split()]
        assert self._launch("initdb", *options).wait() == 0, (folder / "log").read_text()
        with self.start() as connection:
            self.major = connection.info.server_version // 10_000
            connection.execute(f"CREATE USER keeper PASSWORD '{PASSWORD}'")
            connection.execute("CREATE DATABASE fairkeep OWNER keeper")
            connection.execute("ALTER DATABASE fairkeep SET synchronous_commit = off")

    def _launch(self, program, *arguments):
        command = [launcher.__file__, os.getpid(), self._programs / program, "-D", self._folder / "data"]
        with (self._folder / "log").open("a") as log:
            return subprocess.Popen(
                [sys.executable, "-I", *map(str, command), *arguments],
                stdout=log,
                stderr=log,
                cwd=self._folder,
            )

    def start(self):
        def connected():
            assert self._process.poll() is None, (self._folder / "log").read_text()
            with suppress(psycopg.OperationalError):
                url = f"postgresql://root:{PASSWORD}@127.0.0.1:{self._port}/postgres"
                return psycopg.connect(url, autocommit=True)

        self._process = self._launch(
            "postgres", f"--port={self._port}", "--listen_addresses=127.0.0.1", "--unix_socket_directories="
        )
        return eventually(connected)

    def stop(self):
        """Without a checkpoint, as in a crash."""
        self._process.send_signal(signal.SIGQUIT)
        self._process.wait()
