"""Fifty users browse, filter, upload and edit for five minutes, with a rebuild of everything in the middle.

Pools of threads and connections fill only as they are needed. So the users first work without a pause, and
growth is measured from the end of that rush. A scale below 1 shortens the run too.
"""

import math
import sys
import threading
import time
from collections import defaultdict
from contextlib import contextmanager, suppress

import psutil

from tests.bench import annotated, crowd
from tests.bench.rows import Row, settle

_SECONDS, _RUSH, _PAUSE = 300, 30, 1
_GROWTH = 1.2
#: Seconds of rest within which a process gives back the memory that it has freed.
_REST = 10
_CONNECTIONS = """SELECT count(*), count(*) FILTER (WHERE state LIKE 'idle in transaction%')
                  FROM pg_stat_activity WHERE backend_type = 'client backend' AND pid <> pg_backend_pid()"""


def rows(folder, scale):
    subjects, described = (max(2 * crowd.USERS, int(each * scale)) for each in (5_000, 2_000))
    seconds, start = _SECONDS * min(scale, 1), time.monotonic()
    with annotated.serving(folder, subjects) as (server, _):
        annotated.add_files(server, described)
        users = crowd.gather(server, described)
        annotated.caught_up(server)
        ready = time.monotonic() - start
        with _working(users, 0):
            time.sleep(max(5, _RUSH * min(scale, 1)))
        early, start = _held(server), time.monotonic()
        with _working(users, _PAUSE):
            time.sleep(seconds * 0.45)
            began, rebuilt, ended = time.monotonic(), server.run("rebuild", timeout=3600), time.monotonic()
            time.sleep(max(start + seconds - ended, seconds * 0.25))
        took, late = time.monotonic() - start, _held(server)

        requests = [each for user in users for each in user.requests]
        written = [each for user in users for each in user.written()]
        verified = server.run("verify", timeout=3600)
        yield _none(
            "Failed or wrong answers",
            [each for user in users for each in user.errors],
            len(requests),
            "requests",
        )
        yield _none(
            "Writes not read back",
            [name for name, found in written if not found],
            len(written),
            "files and edits",
        )
        yield _none(
            "Tracebacks", server.output.split("Traceback")[1:], server.output.count("\n"), "lines of output"
        )
        failed = [each.stdout + each.stderr for each in (rebuilt, verified) if each.returncode]
        yield _none("Failures of `rebuild` and `verify`", failed, 2, "commands")
        connections, stuck = server.sql(_CONNECTIONS)[0]
        yield _none("Transactions left open", ["idle in transaction"] * stuck, connections, "connections")
    for (name, unit), figure in late.items():
        yield Row(f"{name}, at the end", figure, "after the rush", early[name, unit], _GROWTH, unit)

    requests = [each for each in requests if each.start >= start]
    yield (
        f"\n{len(users)} users sent {len(requests) / took:.0f} requests a second for {took:.0f} s, "
        f"of which the rebuild took {ended - began:.0f} s. The {subjects:,} subjects and "
        f"{5 * described:,} described files were ready in {ready:.0f} s.\n"
    )
    yield from _percentiles(requests, began, ended)


@contextmanager
def _working(users, pause):
    done = threading.Event()
    threads = [threading.Thread(target=user.work, args=(done, pause)) for user in users]
    for thread in threads:
        thread.start()
    try:
        yield
    finally:
        done.set()
        for thread in threads:
            thread.join()


def _held(server):
    """By name and unit, what the server holds once it has come to rest."""
    annotated.caught_up(server)
    settle(server)
    time.sleep(_REST)
    held = defaultdict(float)
    for name, title in {"the workers": "worker", "the projector": "projector"}.items():
        processes = server.children(f"fairkeep: {title}")
        assert processes, f"no process is named {title}"
        for process in processes:
            with suppress(psutil.NoSuchProcess):
                held[f"Memory of {name} (PSS)", "MB"] += process.memory_full_info().pss / 1e6
                held[f"Threads of {name}", "threads"] += process.num_threads()
                held[f"Open files of {name}", "files"] += process.num_fds()
    held["Connections to Postgres", "connections"] = server.sql(_CONNECTIONS)[0][0]
    return held


def _none(work, faults, total, among):
    """A row whose target is that there are no faults. The first few are printed beside the table."""
    for fault in faults[:10]:
        print(f"{work}: {fault[:3000]}", file=sys.stderr)
    return f"| {work} | {len(faults):,} | {among} | {total:,} | | 0 | {'**missed**' if faults else 'met'} |"


def _percentiles(requests, began, ended):
    """A request counts as during the rebuild if any part of it was."""
    times = defaultdict(list)
    for kind, start, seconds in requests:
        times[kind, began < start + seconds and start < ended].append(seconds)
    yield "| Work | Rebuilding | Requests | 50% | 95% | 99% | Slowest |\n|---|---|---|---|---|---|---|"
    for (kind, during), taken in sorted(times.items()):
        taken.sort()
        shown = (
            f"{1000 * taken[math.ceil(share * len(taken)) - 1]:,.0f} ms" for share in (0.5, 0.95, 0.99, 1)
        )
        yield f"| {kind} | {'yes' if during else 'no'} | {len(taken):,} | {' | '.join(shown)} |"
