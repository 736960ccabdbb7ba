"""What grows with a repository: one of the chosen size, beside one a tenth as large.

At scale 1 that is a million triples, 100,000 files, 100 collections and 100 users.
"""

import sys
import time
from contextlib import ExitStack, suppress

import psutil

from tests.bench import annotated, cohort
from tests.bench.rows import Row, in_turn, peak_megabytes, settle, timed
from tests.bench.wire import Connection, upload_files
from tests.clients import ok
from tests.servers import Server

_SUBJECTS_A_REQUEST = 2_500
_FOLDERS, _FILES_A_FOLDER = 10, 100
_TEAM = 10
#: Seconds without work after which a server counts as idle.
_IDLE = 10
_SMALLER = "a tenth of the size"


class Sized:
    """A server that is being filled, and what that took."""

    def __init__(self, folder, scale):
        self.server = Server(folder)
        self.subjects, self.collections = int(25_000 * scale), max(1, round(100 * scale))
        self.files = self.collections * _FOLDERS * _FILES_A_FOLDER
        self.took, self.megabytes = {}, {}

    def fill(self):
        server = self.server.start()
        self._organise()
        with peak_megabytes(lambda: server.children("fairkeep: worker")) as memory:
            for name, work in {"triples": self._load, "files": self._upload}.items():
                self.took[name] = work()
                self.took[f"{name} followed"] = self.took[name] + timed(annotated.caught_up, server)
                print(
                    f"{server.data}: the {name} took {self.took[f'{name} followed']:.0f} s", file=sys.stderr
                )
                settle(server)
        self.megabytes["workers"] = memory[1]
        self.took["rebuild"] = timed(self._rebuild)
        settle(server)
        time.sleep(_IDLE)
        self.megabytes["served"] = self.held()
        self.megabytes["disk"] = _disk(server.data)

    def _organise(self):
        """Teams of ten, each with ten collections. Everyone is granted one."""
        admin = self.server.admin
        for number in range(self.collections):
            if number % _TEAM == 0:
                workspace = admin.create_workspace(f"team-{number // _TEAM}")
            user = self.server.user("canViewPublicMetadata", "canAddSharedMetadata")
            ok(admin.set_member(workspace, user, "Member"))
            ok(admin.mkcol(f"data-{number}", {"Owner": workspace}))
            ok(admin.grant(f"data-{number}", user, "Write"))
            if number == 0:
                self.username = user.username

    def _load(self):
        annotated.load(Connection(self.server.url), cohort.studies())
        parts = (
            cohort.subjects(range(start, min(start + _SUBJECTS_A_REQUEST, self.subjects)))
            for start in range(0, self.subjects, _SUBJECTS_A_REQUEST)
        )
        return sum(timed(annotated.load, Connection(self.server.url), part) for part in parts)

    def _upload(self):
        """One file in a hundred has content: the `files` group measures what the disk takes for that."""
        link, took = Connection(self.server.url), 0
        for number in range(self.collections):
            files = [
                (
                    f"run-{folder}/s{number}-{folder}-{file}.fastq",
                    b"" if file else b"%d %d" % (number, folder),
                )
                for folder in range(_FOLDERS)
                for file in range(_FILES_A_FOLDER)
            ]
            took += timed(upload_files, link, f"/api/webdav/data-{number}", files)
        return took

    def _rebuild(self):
        done = self.server.run("rebuild", timeout=None)
        assert done.returncode == 0, done.stderr

    def held(self):
        total = 0
        for process in (psutil.Process(self.server.process.pid), *self.server.children()):
            with suppress(psutil.Error):
                total += process.memory_full_info().pss
        return total / 1e6

    def everyday(self):
        link = Connection(self.server.url, self.username)

        def entity(round):
            return f"{cohort.BASE}subject-{round * 7919 % self.subjects}"

        return {
            "Open a folder of 100 files": lambda round: link.send(
                "PROPFIND", f"/api/webdav/data-0/run-{round % _FOLDERS}", Depth="1"
            ),
            "List one's collections": lambda _: link.send("PROPFIND", "/api/webdav/", Depth="1"),
            "Read an entity": lambda round: link.send("GET", f"/api/metadata/?subject={entity(round)}"),
            "Write a subject": lambda round: annotated.load(link, cohort.subject(self.subjects + round)),
            "Upload a small file": lambda round: link.send(
                "PUT", f"/api/webdav/data-0/new-{round}", b"%d" % round
            ),
        }


def _disk(folder):
    sizes = {}
    for path in folder.rglob("*"):
        with suppress(FileNotFoundError):
            found = path.lstat()
            sizes[found.st_ino] = found.st_blocks * 512
    return sum(sizes.values()) / 1e6


def rows(folder, scale):
    large, small = both = Sized(folder / "large", scale), Sized(folder / "small", scale / 10)
    with ExitStack() as stack:
        for each in reversed(both):
            stack.callback(each.server.stop)
            each.fill()
        for name, work in {
            "triples": f"Load {41 * large.subjects:,} triples",
            "triples followed": "The same, until graph, views and search have them",
            "files": f"Upload {large.files:,} files to {large.collections:,} collections",
            "files followed": "The same, until graph, views and search have them",
            "rebuild": "Rebuild everything",
        }.items():
            yield Row(work, large.took[name], _SMALLER, small.took[name], 13)
        for name, work, at_most in (
            ("workers", "Peak memory of the HTTP workers meanwhile", 1.25),
            ("disk", "The data folder", None),
        ):
            yield Row(work, large.megabytes[name], _SMALLER, small.megabytes[name], at_most, "MB")
        ours, theirs = large.everyday(), small.everyday()
        for work in ours:
            took, smaller = in_turn(100, ours[work], theirs[work])
            yield Row(work, took, _SMALLER, smaller, 2)
        starts = [lambda _, server=each.server: server.start() for each in both]
        took, smaller = in_turn(3, *starts, between=lambda: [each.server.stop() for each in both])
        yield Row("Start-up", took, _SMALLER, smaller, 2)
        small.server.stop()
        settle(large.server.start())
        yield Row(
            "Idle after all that work, with Postgres", large.megabytes["served"], "the limit", 700, 1, "MB"
        )
        yield Row("Idle after a start", large.held(), "the limit", 700, 1, "MB")
