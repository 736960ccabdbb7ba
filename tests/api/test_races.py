"""Racing writers end in a state that some order of them explains."""

import os
import threading
from concurrent.futures import ThreadPoolExecutor
from functools import partial

from tests.clients import SHOW_DELETED, begun, ok, url_of
from tests.servers import eventually, unique

ROUNDS = range(10)


def race(*requests):
    start = threading.Barrier(len(requests))

    def run(request):
        start.wait()
        return request().status_code

    with ThreadPoolExecutor(len(requests)) as pool:
        return tuple(pool.map(run, requests))


def test_writers_of_one_name_make_one_file_with_all_their_versions(manager, collection):
    file, contents = f"{collection}/file", [os.urandom(9) for _ in range(8)]
    assert sorted(race(*(partial(manager.write, file, each) for each in contents))) == [201] + [204] * 7
    assert {manager.read(file, version=number).content for number in range(1, 9)} == set(contents)


def test_one_writer_wins_a_condition_a_folder_or_a_lock(manager, collection):
    file = f"{collection}/file"
    condition = {"If-Match": manager.write(file).headers["etag"]}
    assert sorted(race(*[partial(manager.write, file, b"x", condition)] * 6)) == [204] + [412] * 5
    assert sorted(race(*[partial(manager.mkcol, f"{collection}/folder")] * 6)) == [201] + [405] * 5
    assert sorted(race(*[partial(manager.lock, file)] * 6)) == [200] + [423] * 5


def test_a_move_or_a_delete_wins_and_never_both(manager, new_collection):
    for _ in ROUNDS:
        c = new_collection()
        ok(manager.upload(c, {"a/file": b"x"}))
        outcome = race(partial(manager.move, f"{c}/a", f"{c}/b"), partial(manager.remove, f"{c}/a"))
        state = (outcome, manager.names(c), manager.names(c, SHOW_DELETED))
        assert state in [((201, 404), ["b"], ["b"]), ((404, 204), [], ["a"])]


def test_two_folders_are_never_moved_into_each_other(manager, new_collection):
    for _ in ROUNDS:
        c = new_collection()
        ok(manager.upload(c, {"a/1": b"", "b/2": b""}))
        outcome = race(
            partial(manager.move, f"{c}/a", f"{c}/b/a"), partial(manager.move, f"{c}/b", f"{c}/a/b")
        )
        assert (sorted(outcome), len(manager.listing(c, depth="infinity"))) == ([201, 409], 5)


def test_a_revocation_stops_an_upload_that_is_under_way(server, admin, manager, workspace, collection):
    writer = server.user()
    ok(admin.set_member(workspace, writer, "Member"))
    ok(manager.grant(collection, writer, "Write"))
    before = server.blobs()
    with begun(writer, "PUT", url_of(f"{collection}/late"), Content_Length=10_000_001) as connection:
        connection.sendall(bytes(10_000_000))
        eventually(lambda: server.blobs() != before)
        ok(manager.grant(collection, writer, "Read"))
        connection.sendall(b"!")
        assert connection.recv(12) == b"HTTP/1.1 403"
    assert (manager.names(collection), server.blobs()) == ([], before)


def test_an_upload_against_the_purge_of_equal_content_loses_no_byte(admin, manager, collection):
    for round in ROUNDS:
        content, old, new = os.urandom(99), f"{collection}/old", f"{collection}/new-{round}"
        ok(manager.write(old, content))
        ok(manager.remove(old))
        assert race(partial(admin.purge, old), partial(manager.write, new, content)) == (204, 201)
        assert manager.read(new).content == content


def test_one_writer_wins_a_label_or_a_single_value(manager):
    for _ in ROUNDS:
        label, subject = unique("S"), unique("x:subject")
        claims = [f'<{subject}-{n}> a ex:Subject; rdfs:label "{label}".' for n in range(4)]
        ages = [f'<{subject}> a ex:Subject; rdfs:label "{subject}"; ex:ageAtEnrolment {n}.' for n in range(4)]
        for bodies in (claims, ages):
            assert sorted(race(*(partial(manager.say, body) for body in bodies))) == [204, 400, 400, 400]


def test_a_link_and_the_loss_of_its_targets_type_do_not_both_succeed(manager):
    for _ in ROUNDS:
        subject = unique("x:subject")
        ok(manager.say(f'<{subject}> a ex:Subject; rdfs:label "{subject}".'))
        link = partial(
            manager.say, f'<{subject}/s> a ex:Sample; rdfs:label "{subject}"; ex:takenFrom <{subject}>.'
        )
        assert sorted(race(link, partial(manager.say, f"<{subject}> a ex:Subject.", "DELETE"))) == [204, 400]
