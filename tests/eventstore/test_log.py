import json
import re
import threading
from concurrent.futures import ThreadPoolExecutor
from datetime import datetime

import pytest

from domain.errors import Conflict, TooLarge
from domain.events import Naming, WorkspaceCreated
from domain.things import new_id
from tests.clients import ok
from tests.needs import ROOT
from tests.servers import eventually, unique


def stored(server, after=0):
    rows = server.sql("SELECT state FROM events WHERE notification_id > %s ORDER BY notification_id", after)
    return [state.decode() for (state,) in rows]


def documented_verifier():
    (code,) = re.findall(
        r"```python\n(import hashlib.*?)```", (ROOT / "docs/architecture.md").read_text(), re.S
    )
    names = {}
    exec(code, names)
    return names["verify"]


def test_the_chain_verifies_as_documented_and_no_longer_after_a_change(server, manager, collection):
    ok(manager.write(f"{collection}/één.txt"))
    verify, records = documented_verifier(), stored(server)
    assert verify(records) == json.loads(records[-1])["hash"]
    for tampered in (
        [*records[:-2], records[-2].replace("één", "two"), records[-1]],
        [*records[:-1], records[-1].replace('"size":7', '"size":8')],
        [*records[:-2], records[-1]],
    ):
        with pytest.raises(AssertionError):
            verify(tampered)


def test_concurrent_requests_are_whole_commits_without_gaps_and_in_time_order(server, manager, collection):
    start = server.position
    with ThreadPoolExecutor(8) as pool:
        paths = [f"{collection}/{'missing/' * (number % 3 == 0)}{number}" for number in range(60)]
        statuses = [response.status_code for response in pool.map(manager.write, paths)]
    assert (statuses.count(201), statuses.count(409)) == (40, 20)
    headers = [json.loads(record)["header"] for record in stored(server, start)]
    assert [header["position"] for header in headers] == list(range(start + 1, start + 81))
    assert [(header["topic"], header["last"]) for header in headers] == [
        ("file.created", False),
        ("file.written", True),
    ] * 40
    assert [header["commit"] for header in headers[::2]] == [header["commit"] for header in headers[1::2]]
    assert len({header["commit"] for header in headers}) == 40
    times = [datetime.fromisoformat(header["time"]) for header in headers]
    assert times == sorted(times)


def test_a_name_is_written_once_in_its_owners_details(server, manager, collection):
    start, name, entity = server.position, unique("patient"), unique("https://example.org/subject")
    ok(manager.mkcol(f"{collection}/{name}"))
    ok(manager.write(f"{collection}/{name}/scan"))
    ok(manager.say(f'<{entity}> a ex:Subject; rdfs:label "{unique("S")}".'))
    ok(manager.say(f"<{manager.iri_of(f'{collection}/{name}')}> ex:aboutSubject <{entity}>."))
    ok(manager.move(f"{collection}/{name}/scan", f"{collection}/{name}/scan2"))
    for secret in (name, entity):
        (record,) = [json.loads(each) for each in stored(server, start) if secret in each]
        assert secret not in json.dumps(record | {"details": None})


def test_writes_that_share_a_transaction_do_not_share_a_failure(server):
    repository, start, go = server.repository, server.position, threading.Event()

    def creating(then):
        def work(write):
            go.wait()
            write.commit([WorkspaceCreated(new_id(), Naming(unique("grouped")))])
            return then()

        return work

    def refuse(*_):
        raise Conflict("no")

    def overflow(write):
        write.sql.rows("SELECT repeat('x', 2000000000)")

    works = [creating(lambda: 1), refuse, creating(lambda: 1 / 0), creating(refuse)]
    works += [creating(lambda: 5), overflow]
    with ThreadPoolExecutor(len(works)) as pool:
        futures = []
        for work in works:
            futures.append(pool.submit(repository.write, work))
            eventually(
                lambda: repository._writer._led and len(repository._writer._waiting) == len(futures) - 1
            )
        go.set()
    outcomes = [type(future.exception()) if future.exception() else future.result() for future in futures]
    assert outcomes == [1, Conflict, ZeroDivisionError, Conflict, 5, TooLarge]
    assert server.position == start + 2
