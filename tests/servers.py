"""A real server, started by the real command."""

import os
import signal
import socket
import subprocess
import sys
import time
from contextlib import contextmanager, suppress
from functools import cached_property
from pathlib import Path
from uuid import uuid4

import httpx
import psutil
import psycopg
from argon2 import PasswordHasher

from api.service.people import accounts
from domain.things import Role
from eventstore.database import Database
from ops import wiring
from ops.postgres.embedded import EmbeddedPostgres
from ops.settings import Settings
from tests.clients import Client

FAIRKEEP = Path(sys.executable).with_name("fairkeep")
PASSWORD = "correct: horse"

# Tests add hundreds of users from this process. A hash names its own cost, so checking is cheap too.
accounts._hasher = PasswordHasher(time_cost=1, memory_cost=64, parallelism=1)
# Making a client loads all certificates, which costs more than the server's answer.
_prober = httpx.Client(timeout=2, trust_env=False, headers={"Connection": "close"})


def unique(stem):
    return f"{stem}-{uuid4().hex[:8]}"


def free_port():
    """Linux gives a port that stays bound to no one else, yet lets a server that names it listen there."""
    holder = socket.socket()
    holder.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
    holder.bind(("127.0.0.1", 0))
    port = holder.getsockname()[1]
    if sys.platform == "linux":
        holder.detach()
    holder.close()
    return port


def eventually(condition, seconds=60):
    """Returns the condition's first true value. The limit only keeps a broken test from hanging."""
    deadline = time.monotonic() + seconds
    while not (value := condition()):
        assert time.monotonic() < deadline, "the condition never held"
        time.sleep(0.05)
    return value


def is_alive(process):
    with suppress(psutil.NoSuchProcess):
        return process.is_running() and process.status() != psutil.STATUS_ZOMBIE
    return False


class Server:
    def __init__(self, folder, *arguments, command=FAIRKEEP, verb="serve"):
        self.folder = Path(folder)
        self.folder.mkdir(parents=True, exist_ok=True)
        self.data = self.folder / "data"
        self.arguments = arguments
        self.command = command
        self.verb = verb
        self.port = free_port()
        self.url = f"http://localhost:{self.port}"
        self.process = None
        self.environment = {
            name: value for name, value in os.environ.items() if not name.startswith("FAIRKEEP_")
        }
        self.environment["FAIRKEEP_ADMIN_PASSWORD"] = PASSWORD
        self.environment["FAIRKEEP_LOG_DETAILS"] = "true"

    def start(self, *arguments):
        """With the arguments that it was made with, unless others are given."""
        command = [
            self.command,
            self.verb,
            "--data",
            self.data,
            "--port",
            self.port,
            *(arguments or self.arguments),
        ]
        with (self.folder / "output").open("a") as output:
            self.process = subprocess.Popen(
                list(map(str, command)), stdout=output, stderr=output, cwd=self.folder, env=self.environment
            )
        eventually(lambda: self.process.poll() is not None or self.is_healthy(), 180)
        assert self.process.poll() is None, self.output
        return self

    def serving(self):
        """The body of a fixture."""
        try:
            yield self.start()
        finally:
            self.stop()
        assert "Traceback" not in self.output, self.output

    def is_healthy(self):
        with suppress(httpx.TransportError):
            return _prober.get(f"{self.url}/api/health/").status_code == 200
        return False

    @property
    def output(self):
        return (self.folder / "output").read_text()

    def children(self, word=""):
        """The supervisor's descendants whose command line holds this word."""
        found = []
        for child in psutil.Process(self.process.pid).children(recursive=True):
            with suppress(psutil.Error):
                found += [child] if word in " ".join(child.cmdline()) else []
        return found

    def stop(self):
        if self.process and self.process.poll() is None:
            self.process.terminate()
            self.process.wait(90)
        self._disconnect()

    def kill(self):
        self.process.send_signal(signal.SIGKILL)
        self.process.wait()
        self._disconnect()

    def _disconnect(self):
        if repository := self.__dict__.pop("repository", None):
            repository.database.close()

    def run(self, *arguments, input=None, timeout=300):
        """Another command, on the same data folder."""
        command = list(map(str, (self.command, *arguments, "--data", self.data)))
        return subprocess.run(
            command,
            input=input,
            capture_output=True,
            text=True,
            cwd=self.folder,
            env=self.environment,
            timeout=timeout,
        )

    @property
    def database_url(self):
        return self.environment.get("FAIRKEEP_DATABASE_URL") or EmbeddedPostgres(self.data / "postgres").url

    @cached_property
    def repository(self):
        """Wired as the server's is. For what no route offers, and faster than a command."""
        return wiring.repository(
            Settings(data=str(self.data), port=self.port), Database(self.database_url, 2)
        )

    def sql(self, query, *parameters):
        with psycopg.connect(self.database_url, autocommit=True) as connection:
            cursor = connection.execute(query, parameters or None)
            return cursor.fetchall() if cursor.description else None

    def client(self, username, password=PASSWORD):
        return Client(self.url, username, password)

    @cached_property
    def admin(self):
        return self.client("admin")

    def user(self, *roles, **profile):
        username = unique("user")
        accounts.add(self.repository, username, PASSWORD, map(Role, roles), **profile)
        return self.client(username)

    def blobs(self):
        return set(self.data.glob("blobs/??/*"))

    @property
    def position(self):
        return self.repository.database.rows("SELECT max(notification_id) FROM events")[0][0]

    @contextmanager
    def unchanged(self):
        """What happens inside appends no event and leaves no blob."""
        before = self.position, self.blobs()
        yield
        assert (self.position, self.blobs()) == before
