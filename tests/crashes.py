"""`make crashes`: processes are killed at random moments, under writers who note what was acknowledged."""

import argparse
import errno
import os
import random
import signal
import subprocess
import sys
import tempfile
import threading
import time
from collections import Counter
from contextlib import contextmanager, suppress
from pathlib import Path

import httpx
import psutil

from tests.clients import EX, ok, position_of
from tests.servers import Server, eventually, unique

VICTIMS = ("worker", "projector", "postgres", "all")


@contextmanager
def small_disk(folder):
    """Yields whether one could be mounted on the folder, which takes root."""
    command = ["mount", "-t", "tmpfs", "-o", "size=400m", "tmpfs", folder]
    mounted = sys.platform == "linux" and subprocess.run(command, capture_output=True).returncode == 0
    try:
        yield mounted
    finally:
        if mounted:
            subprocess.run(["umount", "--lazy", folder], check=True)


class Write:
    """Several things in one request, so that half of it would show."""

    def __init__(self, client, folder, name, chance):
        self.client, self.folder, self.name = client, f"{folder}/{name}", name
        self.kind = chance.choice(("put", "upload", "metadata"))
        sizes = [chance.choice((10, 5_000, 300_000)) for _ in range(1 if self.kind == "put" else 3)]
        self.parts = {f"{number}.bin": chance.randbytes(size) for number, size in enumerate(sizes)}
        self.position = self.status = None

    def send(self):
        if self.kind == "put":
            return self.client.write(self.folder, self.parts["0.bin"])
        if self.kind == "upload":
            files = {f"{self.name}/{part}": content for part, content in self.parts.items()}
            return self.client.upload(self.folder.rpartition("/")[0], files)
        return self.client.say(
            "".join(f'<{iri}> a ex:Study ; rdfs:label "{iri}" .' for iri in self._studies())
        )

    def _studies(self):
        return [f"{EX}{self.name}-{part}" for part in self.parts]

    def found(self):
        """For each part, whether it is there."""
        if self.kind == "metadata":
            return {self.client.about(iri).get("label") == [iri] for iri in self._studies()}
        there = set()
        for part, content in self.parts.items():
            reply = self.client.read(self.folder if self.kind == "put" else f"{self.folder}/{part}")
            assert reply.status_code == 404 or ok(reply).content == content
            there.add(reply.is_success)
        return there


class Trial:
    def __init__(self, server, seed):
        self.server, self.chance, self.tally = server, random.Random(seed), Counter()
        self.collection, self.kept = unique("crashes"), []
        ok(server.admin.mkcol(self.collection, {"Owner": server.admin.create_workspace(unique("team"))}))

    @contextmanager
    def writing(self):
        """Yields the writes so far."""
        folder, writes, done = f"{self.collection}/{unique('round')}", [], threading.Event()
        ok(self.server.admin.mkcol(folder))

        def work(chance):
            with self.server.client("admin") as client:
                while not done.is_set():
                    write = Write(client, folder, unique("write"), chance)
                    writes.append(write)
                    with suppress(httpx.TransportError):
                        if (reply := write.send()).is_success:
                            write.position = position_of(reply)
                        write.status = reply.status_code
                    if write.position is None:
                        time.sleep(0.1)

        writers = [
            threading.Thread(target=work, args=[random.Random(self.chance.random())]) for _ in range(4)
        ]
        for writer in writers:
            writer.start()
        try:
            yield writes
        finally:
            done.set()
            for writer in writers:
                writer.join()

    def round(self, victim):
        with self.writing() as writes:
            eventually(lambda: any(write.position for write in writes))
            time.sleep(self.chance.uniform(0, 0.3))
            self._kill(victim)
            time.sleep(0.1)
        if victim == "all":
            self.server.start()
        self.check(writes)
        self.tally[victim] += 1

    def fill_disk(self):
        """Only for a server on a small disk."""
        filler = self.server.folder / "filler"
        with self.writing() as writes, filler.open("wb", buffering=0) as file:

            def refused_enough():
                try:
                    while True:
                        file.write(bytes(1 << 20))
                except OSError as error:
                    assert error.errno == errno.ENOSPC
                return sum(write.status in (503, 507) for write in writes) > 30

            eventually(lambda: any(write.position for write in writes))
            eventually(refused_enough)
        filler.unlink()
        self.check(writes)
        self.tally["disk"] += 1

    def _kill(self, victim):
        server = self.server
        processes = {
            "worker": lambda: [self.chance.choice(eventually(lambda: server.children("fairkeep: worker")))],
            "projector": lambda: server.children("fairkeep: projector"),
            "postgres": lambda: [each for each in server.children("postgres") if each.name() == "postgres"],
            "all": lambda: [psutil.Process(server.process.pid), *server.children()],
        }[victim]()
        assert processes
        for process in processes:
            with suppress(ProcessLookupError):
                os.kill(process.pid, signal.SIGKILL)
        if victim == "all":
            server.kill()

    def check(self, writes):
        admin = self.server.admin

        def writable():
            with suppress(httpx.TransportError):
                return admin.write(f"{self.collection}/probe").is_success

        eventually(lambda: self.server.is_healthy() and writable(), 180)
        for write in writes:
            write.client = admin
            assert write.status != 500, self.server.output
            found = write.found()
            assert len(found) == 1, f"{write.name} is half there"
            assert found == {True} or write.position is None, f"{write.name} was acknowledged, and is lost"
            self.tally["acknowledged" if write.position else "stored" if True in found else "absent"] += 1
        self.kept += [write.position for write in writes if write.position]

    def finish(self):
        """No later crash has undone an earlier write, and all projections are as the log says."""
        commits = {position for (position,) in self.server.sql("SELECT position FROM catalog.commits")}
        assert len(set(self.kept)) == len(self.kept) and commits >= set(self.kept)
        eventually(lambda: self.server.admin.sparql("ASK {}").is_success)
        result = self.server.run("verify")
        assert result.returncode == 0, result.stdout + result.stderr
        assert "not compared" not in result.stdout


@contextmanager
def trial_in(folder, seed):
    server = Server(folder)
    try:
        trial = Trial(server.start(), seed)
        yield trial
        trial.finish()
    except BaseException:
        print(server.output[-5000:])
        raise
    finally:
        server.stop()


def main():
    parser = argparse.ArgumentParser(prog="make crashes", description=__doc__)
    parser.add_argument("rounds", type=int)
    parser.add_argument("--seed", type=int, default=0)
    given, start = parser.parse_args(), time.monotonic()

    def report(trial):
        print(f"After {time.monotonic() - start:.0f} s: {dict(trial.tally)}", flush=True)

    with tempfile.TemporaryDirectory(prefix="fairkeep-crashes-") as scratch:
        with trial_in(Path(scratch, "kills"), given.seed) as trial:
            for number in range(given.rounds):
                trial.round(VICTIMS[number % len(VICTIMS)])
                report(trial)
        (folder := Path(scratch, "small")).mkdir()
        with small_disk(folder) as mounted:
            if mounted:
                with trial_in(folder, given.seed) as trial:
                    for _ in range(max(1, given.rounds // 40)):
                        trial.fill_disk()
                        report(trial)
            else:
                print("No disk was filled: mounting a small one takes root.")
    print("Nothing acknowledged is lost, nothing is half there, and the repository verifies.")


if __name__ == "__main__":
    main()
