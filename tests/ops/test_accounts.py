import httpx
import pytest

from tests.servers import unique


def status(client):
    return client.get("/api/users/current").status_code


def test_an_account_is_added_changed_and_disabled_while_the_server_runs(server):
    name = unique("Ünal")
    added = server.run(
        "user",
        "add",
        name,
        "--password-stdin",
        "--role",
        "isAdmin",
        "--email",
        "u@example.org",
        input="pä ss\r\n",
    )
    assert added.returncode == 0
    old, new = server.client(name.lower(), "pä ss"), server.client(name, "new")
    assert (old.me["username"], old.me["email"], old.me["canViewPublicData"], old.me["isSuperadmin"]) == (
        name,
        "u@example.org",
        True,
        False,
    )

    assert server.run("user", "passwd", name, "--password-stdin", input="new").returncode == 0
    assert (status(old), status(new)) == (401, 200)
    assert server.run("user", "disable", name).returncode == 0
    assert status(new) == 401
    assert server.run("user", "enable", name).returncode == 0
    assert status(new) == 200


@pytest.mark.parametrize(
    ("name", "password", "cause"),
    [("ADMIN", "x", "exists already"), ("a:b", "x", "colon"), ("fresh", "\n", "is empty")],
)
def test_a_bad_account_is_refused(server, name, password, cause):
    with server.unchanged():
        done = server.run("user", "add", name, "--password-stdin", input=password)
    assert (done.returncode, cause in done.stderr) == (1, True)


def test_a_password_is_stored_only_as_an_argon2_hash_and_outside_the_log(server):
    assert {hash[:10] for (hash,) in server.sql("SELECT hash FROM passwords")} == {"$argon2id$"}
    assert server.sql("SELECT count(*) FROM events WHERE position('argon2' IN state) > 0") == [(0,)]


@pytest.mark.parametrize(
    "path", ["/api/webdav/", "/api/users/", "/api/rdf/query", "/api/vocabulary/", "/anything"]
)
@pytest.mark.parametrize(
    "header", [None, "Basic !!!", "Basic YWRtaW4=", "Basic YWRtaW46", "Basic AAA6eA==", "Bearer x"]
)
def test_without_good_credentials_comes_the_challenge(server, admin, path, header):
    response = admin.get(path, auth=None, headers={"Authorization": header} if header else {})
    assert (response.status_code, response.headers["www-authenticate"][:6]) == (401, "Basic ")


def test_a_script_in_a_page_gets_no_basic_challenge(admin):
    response = admin.get("/api/users/", auth=None, headers={"X-Requested-With": "XMLHttpRequest"})
    assert (response.status_code, response.headers["www-authenticate"]) == (401, "Bearer")


def test_another_sites_form_cannot_use_a_password_that_the_browser_remembers(server, manager, collection):
    with server.unchanged():
        assert (
            manager.act(
                collection, "set_status", {"Sec-Fetch-Site": "cross-site"}, status="Archived"
            ).status_code
            == 403
        )


def test_health_needs_no_account(server):
    report = httpx.get(f"{server.url}/api/health/").json()
    assert (report["status"], set(report["components"].values())) == ("UP", {"UP"})
