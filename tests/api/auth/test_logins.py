import asyncio

import pytest

from api.service.people import accounts
from tests.callers import bearer, browser, nobody, personal_token, status
from tests.clients import ok
from tests.servers import PASSWORD


def test_a_login_lasts_until_logout_and_only_its_hash_is_stored(server, manager, collection):
    client = browser(server, manager)
    secret = client.cookies["fairkeep-session"]
    ok(client.write(f"{collection}/a.txt"))
    assert secret not in str(server.sql("SELECT * FROM logins"))
    assert client.post("/api/users/current/logout").status_code == 204
    assert (dict(client.cookies), status(nobody(server, Cookie=f"fairkeep-session={secret}"))) == ({}, 401)


def test_each_login_gets_a_new_cookie_and_ends_the_one_before(server, manager):
    client = browser(server, manager)
    old = client.cookies["fairkeep-session"]
    response = client.post("/login", data={"username": manager.username, "password": PASSWORD})
    assert response.headers["set-cookie"].endswith("; Path=/; HttpOnly; SameSite=Lax")
    assert (status(client), status(nobody(server, Cookie=f"fairkeep-session={old}"))) == (200, 401)


def test_use_prolongs_a_login_but_not_past_its_end(server, manager):
    client, newest = browser(server, manager), "ends = (SELECT max(ends) FROM logins)"
    server.sql(f"UPDATE logins SET used = used - interval '1h', expires = now() + '1 min' WHERE {newest}")
    ok(client.get("/api/status"))
    assert server.sql(f"SELECT expires > now() + '1h' FROM logins WHERE {newest}") == [(False,)]
    assert status(client) == 200
    assert server.sql(f"SELECT expires > now() + '1h' FROM logins WHERE {newest}") == [(True,)]
    server.sql(f"UPDATE logins SET used = used - interval '1h', ends = now() WHERE {newest}")
    assert [status(client), status(client)][1] == 401


def test_a_header_wins_over_the_cookie(server, admin, manager):
    client = browser(server, manager)
    assert client.get("/api/users/current", auth=("admin", PASSWORD)).json() == admin.me
    assert client.get("/api/users/current", headers={"Authorization": "Bearer x"}).status_code == 401


def test_the_form_comes_back_after_a_wrong_password_with_the_name_as_text(server):
    response = nobody(server).post("/login", data={"username": '"><b>', "password": "guess"})
    assert (response.status_code, dict(response.cookies)) == (401, {})
    assert ('value="&#34;&gt;&lt;b&gt;"' in response.text, "guess" in response.text) == (True, False)


@pytest.mark.parametrize(
    ("wanted", "reached"),
    [("/a?b=c", "/a?b=c"), ("OWN/a", "/a")]
    + [(bad, "/") for bad in ("//example.org", "/\\example.org", "/\t/example.org", "https://example.org/")]
    + [("OWN//example.org", "/"), ("OWN.example.org/", "/")],
)
def test_a_login_leads_only_to_this_site(server, wanted, reached):
    form = {"username": "admin", "password": PASSWORD, "redirectUrl": wanted.replace("OWN", server.url)}
    assert nobody(server).post("/login", data=form).headers["location"] == reached


def test_a_browser_is_sent_to_the_login_page_but_never_from_the_api(server):
    client = nobody(server, Accept="text/html")
    assert client.get("/a%20b?c=d").headers["location"] == "/login?redirectUrl=%2Fa%2520b%3Fc%3Dd"
    sent = client.post("/save", headers={"Origin": server.url, "Referer": f"{server.url}/form"})
    assert (sent.status_code, sent.headers["location"]) == (303, "/login?redirectUrl=%2Fform")
    refused = client.get("/api/users/")
    assert (refused.status_code, refused.headers["x-login-path"]) == (401, "/login")


@pytest.mark.parametrize(
    "headers",
    [{}, {"Origin": "https://example.org"}, {"Origin": "null"}, {"Sec-Fetch-Site": "same-site"}],
)
def test_a_write_by_cookie_must_come_from_this_site(server, manager, collection, headers):
    client = browser(server, manager)
    del client.headers["Origin"]
    with server.unchanged():
        assert client.act(collection, "set_status", headers, status="Archived").status_code == 403
    ok(client.write(f"{collection}/a.txt", headers={"X-Requested-With": "XMLHttpRequest"}))


def test_another_site_signs_no_one_in_or_out(server, manager):
    client, foreign = browser(server, manager), {"Sec-Fetch-Site": "cross-site"}
    form = {"username": "admin", "password": PASSWORD}
    assert client.post("/login", data=form, headers=foreign).status_code == 403
    assert "Sign out" in client.get("/logout", headers=foreign).text
    assert client.me == manager.me
    assert (client.get("/logout").headers["location"], status(client)) == ("/login", 401)


def test_a_new_password_ends_the_other_logins(server):
    user = server.user()
    here, there = browser(server, user), browser(server, user)

    def change(current, new):
        body = {"currentPassword": current, "newPassword": new}
        return here.post("/api/users/current/password", json=body).status_code

    assert [change("a guess", "long enough"), change(PASSWORD, "short")] == [403, 400]
    with user.stream("GET", "/api/history/stream", params={"after": server.position}) as stream:
        assert change(PASSWORD, "long enough") == 204
        assert stream.read() == b": open\n\n"
    renewed = server.client(user.username, "long enough")
    assert [status(each) for each in (here, there, user, renewed)] == [200, 401, 401, 200]


def test_disabling_an_account_ends_its_logins_and_tokens_for_good(server):
    user = server.user()
    clients = browser(server, user), bearer(server, personal_token(user)["token"])
    for disabled in (True, False):
        accounts.set_disabled(server.repository, user.username, disabled)
        assert [status(client) for client in clients] == [401, 401]


def test_a_flood_of_names_from_one_address_keeps_no_other_waiting(server):
    keeper, done = accounts.Doorkeeper(server.repository), []

    async def check(source):
        await keeper.check(None, "a guess", source)
        done.append(source)

    async def flood():
        await asyncio.gather(*map(check, ["flood"] * 2 + ["other"]))

    asyncio.run(flood())
    assert done.index("other") == 1


@pytest.mark.parametrize("path", ["/login", "/api/users/", "/api/webdav/"])
def test_no_reply_can_be_framed_or_run_foreign_code(server, path):
    headers = nobody(server).get(path).headers
    assert (headers["x-frame-options"], headers["x-content-type-options"]) == ("DENY", "nosniff")
    assert headers["content-security-policy"].startswith("default-src 'self';")
