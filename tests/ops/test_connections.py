"""The HTTP protocol alone, in this process and with little patience, before an application that echoes."""

import asyncio
import socket
import threading
from contextlib import ExitStack, contextmanager, suppress
from functools import partial

import pytest
import uvicorn
from hypothesis import given, settings
from hypothesis import strategies as st

from api.http.replies import ClientGone, Reply
from api.http.requests import Request
from ops.processes.connections import Bounds, Connection
from tests.fuzzing import examples
from tests.servers import eventually

UPGRADE = b"Connection: Upgrade, HTTP2-Settings\r\nUpgrade: h2c\r\n"
GET = b"GET / HTTP/1.1\r\nConnection: close\r\n\r\n"


async def echo(scope, receive, send):
    async def endless():
        while True:
            yield bytes(1 << 20)
            await asyncio.sleep(0)

    request = Request(scope, receive)
    with suppress(ClientGone):
        if request.raw_path == "/endless":
            reply = Reply(200, rest=endless())
        elif request.raw_path == "/refuse":
            reply = Reply(413)
        else:
            await asyncio.sleep(float(request.query.get("pause", 0)))
            body = await request.read(1 << 30, "")
            reply = Reply(200, body=b"[%s %s]" % (request.headers.get("note", "").encode(), body))
        await reply(scope, receive, send)


@contextmanager
def serving(seconds, connections=100):
    http = partial(Connection, Bounds(100_000, seconds, connections))
    options = {"ws": "none", "lifespan": "off", "log_config": None, "timeout_keep_alive": seconds}
    server = uvicorn.Server(uvicorn.Config(echo, http=http, **options))
    with socket.create_server(("127.0.0.1", 0)) as listener:
        server.address = listener.getsockname()
        thread = threading.Thread(target=server.run, args=[[listener]], daemon=True)
        thread.start()
        yield server
        server.should_exit = True
        thread.join()


@pytest.fixture(scope="module")
def hasty():
    with serving(0.2) as server:
        yield server


@pytest.fixture(scope="module")
def patient():
    with serving(600) as server:
        yield server


def connected(server, sent=b""):
    connection = socket.create_connection(server.address, timeout=60)
    connection.sendall(sent)
    return connection


def all_from(connection):
    received = b""
    with connection, suppress(ConnectionResetError):
        while block := connection.recv(1 << 16):
            received += block
    return received


def is_cut_off(connection, piece):
    try:
        connection.sendall(piece)
    except ConnectionError:
        return True
    return False


@pytest.mark.parametrize("start", ["", "GET /", "GET / HTTP/1.1\r\nHost: x\r\n"])
def test_a_head_that_stops_is_given_up(hasty, start):
    assert all_from(connected(hasty, start.encode())) == b""


@pytest.mark.parametrize(
    "start",
    [
        "GET / HTTP/1.1\r\nNote: ",
        "PUT /refuse HTTP/1.1\r\nContent-Length: 99999999\r\n\r\n",
        "PUT /refuse HTTP/1.0\r\nContent-Length: 99999999\r\n\r\n",
    ],
)
def test_a_head_or_a_refused_body_gains_nothing_by_trickling(hasty, start):
    with connected(hasty, start.encode()) as connection:
        eventually(lambda: is_cut_off(connection, b"x"))


@pytest.mark.parametrize("version", [b"1.1\r\nConnection: close", b"1.0"])
def test_a_refusal_reaches_a_client_that_sends_all_first_on_a_connection_for_one_request(patient, version):
    """As urllib and nginx do. The body is more than the sockets between can hold."""
    head = b"PUT /refuse HTTP/%s\r\nContent-Length: %d\r\n\r\n" % (version, 32 << 20)
    for rest in (b"", bytes(32 << 20), bytes(32 << 20) + GET):
        answer = all_from(connected(patient, head + rest))
        assert answer.startswith(b"HTTP/1.1 413") and answer.count(b"HTTP/1.1") == 1


def test_a_body_that_stops_gets_408(hasty):
    answer = all_from(connected(hasty, b"PUT / HTTP/1.1\r\nContent-Length: 9\r\n\r\nhalf"))
    assert answer.startswith(b"HTTP/1.1 408") and b"max-stall-seconds" in answer


def test_our_own_slowness_is_not_held_against_the_client(hasty):
    assert all_from(connected(hasty, GET.replace(b"/", b"/?pause=0.6", 1))).endswith(b"[ ]")


def test_a_reader_that_stops_is_let_go_also_with_a_request_queued_behind(hasty):
    with connected(hasty, b"GET /endless HTTP/1.1\r\n\r\n" + GET) as connection:
        assert connection.recv(12) == b"HTTP/1.1 200"
        eventually(lambda: not (hasty.server_state.connections or hasty.server_state.tasks))


@pytest.mark.parametrize(
    ("start", "piece"),
    [
        ("GET /", "x"),
        ("GET / HTTP/1.1\r\nNote: ", "x"),
        ("GET / HTTP/1.1\r\n", "a: b\r\n"),
        ("PUT / HTTP/1.1\r\nTransfer-Encoding: chunked\r\n\r\n0\r\n", "a: b\r\n"),
        ("PUT / HTTP/1.1\r\nTransfer-Encoding: chunked\r\n\r\n1;", "x"),
        ("", "GET /endless HTTP/1.1\r\n\r\n"),
    ],
    ids=["address", "value", "headers", "trailers", "extension", "requests"],
)
def test_what_would_fill_memory_is_cut_off(patient, start, piece):
    with connected(patient, start.encode()) as connection:
        assert any(is_cut_off(connection, piece.encode() * 10_000) for _ in range(5_000))


def test_a_head_that_is_too_large_is_told_so(patient):
    answer = all_from(connected(patient, b"GET / HTTP/1.1\r\nNote: %s\r\n\r\n" % (b"x" * 100_000)))
    assert answer.startswith(b"HTTP/1.1 431") and b"max-header-bytes" in answer


def test_a_newcomer_takes_the_place_of_the_quietest():
    with serving(600, connections=3) as server, ExitStack() as stack:
        stalled = []
        for _ in range(3):
            head = b"PUT / HTTP/1.1\r\nContent-Length: 9\r\nExpect: 100-continue\r\n\r\n"
            stalled.append(stack.enter_context(connected(server, head)))
            assert stalled[-1].recv(100).startswith(b"HTTP/1.1 100")
        assert all_from(connected(server, GET)).endswith(b"[ ]")
        assert all_from(stalled[0]) == b""
        stalled[2].sendall(b"123456789")
        assert stalled[2].recv(12) == b"HTTP/1.1 200"


@settings(max_examples=examples(40))
@given(
    st.lists(st.tuples(st.binary(max_size=30) | st.just(GET), st.booleans(), st.booleans()), max_size=4),
    st.data(),
)
def test_fuzz_each_body_arrives_whole_however_it_is_framed_and_split(patient, requests, data):
    """An offer to upgrade is declined, and a trailer is no header."""
    sent = b""
    for body, chunked, upgrade in requests:
        chunk = b"%x\r\n%s\r\n" % (len(body), body) if body else b""
        sent += b"PUT / HTTP/1.1\r\n" + UPGRADE * upgrade
        if chunked:
            sent += b"Transfer-Encoding: chunked\r\n\r\n%s0\r\nNote: trailer\r\n\r\n" % chunk
        else:
            sent += b"Content-Length: %d\r\n\r\n%s" % (len(body), body)
    split = data.draw(st.integers(0, len(sent)))
    connection = connected(patient, sent[:split])
    all_from(connected(patient, GET))
    connection.sendall(sent[split:] + GET)
    replies = all_from(connection).split(b"HTTP/1.1 200 OK")[1:]
    assert [each.partition(b"\r\n\r\n")[2] for each in replies] == [
        *(b"[ %s]" % body for body, _, _ in requests),
        b"[ ]",
    ]
