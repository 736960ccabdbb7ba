"""A small request with each kind of credential, beside the same with a login cookie."""

from base64 import b64encode

from tests.bench.rows import Row, in_turn, settle
from tests.bench.wire import Connection
from tests.callers import browser, personal_token
from tests.provider import running
from tests.servers import PASSWORD, Server


def _basic(username, password):
    return {"Authorization": "Basic " + b64encode(f"{username}:{password}".encode()).decode()}


def rows(folder, scale):
    with running() as provider:
        server = Server(folder / "server", *provider.arguments)
        try:
            yield from _rows(server.start(), provider, max(10, int(500 * scale)))
        finally:
            server.stop()


def _rows(server, provider, count):
    user, token = provider.add(), personal_token(server.admin)["token"]
    cookie = browser(server, server.admin).cookies["fairkeep-session"]
    credentials = {
        "a local password": _basic("admin", PASSWORD),
        "a personal token": {"Authorization": f"Bearer {token}"},
        "a personal token as the password": _basic("admin", token),
        "the provider's token": {"Authorization": f"Bearer {provider.token(user)}"},
        "a password that the provider checks": _basic(user["username"], PASSWORD),
    }
    link = Connection(server.url)

    def requests(headers):
        def work(round):
            for _ in range(count):
                link.send("GET", "/api/users/current", **headers)

        return work

    settle(server)
    by_cookie = {"Authorization": "", "Cookie": f"fairkeep-session={cookie}"}
    theirs, *ours = in_turn(9, *map(requests, (by_cookie, *credentials.values())))
    for name, taken in zip(credentials, ours, strict=True):
        yield Row(f"A small request with {name}", taken / count, "A login cookie", theirs / count, 1.5)
