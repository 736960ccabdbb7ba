"""A server as an institute runs it: with an identity provider, behind a proxy."""

import hmac
import time
from base64 import urlsafe_b64encode
from concurrent.futures import ThreadPoolExecutor
from urllib.parse import parse_qsl, urlsplit

import pytest
from joserfc import jwt
from joserfc.jwk import OKPKey, RSAKey

from api.service.history.erasing import erase
from api.service.metadata.plan import Plan
from api.service.people import identities
from domain.decisions.identities import Identity, Welcome
from domain.decisions.metadata import Operation
from domain.progress import unshown
from projections.catalog.comparison import differences
from projections.catalog.reader import Catalog
from tests.callers import bearer, browser, nobody, personal_token, signed_on, status, way_back
from tests.clients import ok
from tests.provider import CLIENT
from tests.servers import PASSWORD, eventually, unique

FRIEND = "https://friend.example.org"


def query_of(url):
    return dict(parse_qsl(urlsplit(url).query))


def usernames(server):
    return [user["username"] for user in server.admin.get("/api/users/").json()]


def make_renewal_due(server):
    server.sql("UPDATE logins SET renew = now() WHERE ends = (SELECT max(ends) FROM logins)")


def test_the_first_token_makes_the_user_and_later_ones_update_only_the_profile(sso, provider):
    user = provider.add()
    first = bearer(sso, provider.token(user, name="Jo Doe", email="jo@example.org")).me
    assert (first["id"], first["username"], first["email"]) == (
        user["id"],
        user["username"],
        "jo@example.org",
    )
    assert [role for role, held in first.items() if held is True] == [
        "canViewPublicMetadata",
        "canQueryMetadata",
    ]
    ok(sso.admin.patch("/api/users/", json={"id": user["id"], "canQueryMetadata": False}))
    later = bearer(sso, provider.token(user, name="Jo Roe")).me
    assert (later["name"], later["email"], later["canQueryMetadata"]) == ("Jo Roe", "jo@example.org", False)


@pytest.mark.parametrize(
    "claims",
    [
        {"exp": int(time.time()) - 1},
        {"exp": 0},
        {"exp": None},
        {"nbf": int(time.time()) + 86400},
        {"iss": "https://example.org"},
        {"aud": "other", "azp": "other"},
        {"aud": "other", "azp": None},
        {"aud": None, "azp": None},
        {"typ": "ID", "aud": CLIENT},
        {"typ": "Refresh"},
        {"authorities": ["guest"]},
        {"authorities": "staff"},
        {"sub": None},
        {"sub": 7},
    ],
    ids=lambda claims: "-".join(claims),
)
def test_a_token_with_a_wrong_claim_gets_401(sso, provider, claims):
    user = {"id": unique("sub"), "username": unique("nobody")}
    assert status(bearer(sso, provider.token(user, **claims))) == 401
    assert sso.sql("SELECT count(*) FROM catalog.users WHERE login = %s", user["username"]) == [(0,)]


def test_a_token_that_the_provider_did_not_sign_gets_401(sso, provider):
    user = provider.add()
    good = provider.token(user)
    head, body, signature = good.split(".")

    def headed(text):
        return f"{urlsafe_b64encode(text.encode()).decode().rstrip('=')}.{body}."

    as_shared = headed(f'{{"alg":"HS256","kid":"{provider.key.kid}"}}')
    proof = hmac.digest(provider.key.as_pem(private=False), as_shared[:-1].encode(), "sha256")
    forged = [
        headed('{"alg":"none"}'),
        headed("[]"),
        headed('{"alg":"RS256","kid":[]}') + signature,
        f"{head}.{body}.",
        f"{head}.{provider.token(user, sub='other').split('.')[1]}.{signature}",
        provider.token(user, RSAKey.generate_key()),
        as_shared + urlsafe_b64encode(proof).decode().rstrip("="),
        "a.b.c",
    ]
    assert [status(bearer(sso, token)) for token in (good, *forged)] == [200, *[401] * len(forged)]


def test_a_remembered_token_still_expires_and_ends_its_stream(sso, provider):
    user = provider.add()
    assert status(bearer(sso, provider.token(user))) == 200
    client = bearer(sso, provider.token(user, exp=time.time() + 3))
    with client.stream("GET", "/api/history/stream") as stream:
        assert stream.status_code == 200
        eventually(lambda: status(client) == 401, 20)
        stream.read()


@pytest.mark.parametrize("claims", [{"azp": "jupyter"}, {"azp": "other", "aud": ["account", CLIENT]}])
def test_a_token_of_an_accepted_client_or_meant_for_us_is_taken(sso, provider, claims):
    assert status(bearer(sso, provider.token(provider.add(), **claims))) == 200


def test_keys_rotate(sso, provider):
    user = provider.add()
    old = provider.token(user)
    provider.key = RSAKey.generate_key(auto_kid=True)
    client = bearer(sso, provider.token(user))
    eventually(lambda: status(client) == 200)
    assert status(bearer(sso, old)) == 401


@pytest.mark.filterwarnings("ignore:EdDSA is deprecated")
def test_an_edwards_key_signs_a_long_header_beside_a_key_that_we_cannot_use(sso, provider, monkeypatch):
    key, claims = OKPKey.generate_key(), jwt.decode(provider.token(provider.add()), provider.key).claims
    strange = {"kty": "EC", "crv": "BP-256", "x": "AA", "y": "AA"}
    monkeypatch.setattr(provider, "other_keys", [strange, key.as_dict(private=False)])
    token = jwt.encode({"alg": "EdDSA", "x5c": ["A" * 2000]}, claims, key, ["EdDSA"])
    eventually(lambda: status(bearer(sso, token)) == 200)


def test_an_outside_identity_takes_over_no_local_account(sso, provider):
    namesake = bearer(sso, provider.token(provider.add("Admin"))).me
    assert (namesake["username"][:6], namesake["isAdmin"]) == ("Admin~", False)
    assert status(bearer(sso, provider.token({"id": sso.admin.me["id"], "username": "x"}))) == 403
    assert (status(sso.admin), status(sso.client("admin", "a guess"))) == (200, 401)
    assert ("password", "admin") not in provider.grants


@pytest.mark.parametrize("earlier", ["linked", "described", "deleted"])
def test_a_link_made_before_a_first_sign_in_leads_to_the_user(sso, provider, earlier):
    admin, user, note = sso.admin, {"id": unique("sub"), "username": unique("jo")}, unique("urn:note:")
    iri = sso.repository.iris.of_subject(user["id"])
    ok(admin.say(f'<{note}> a ex:Subject ; rdfs:label "{note}" ; rdfs:seeAlso <{iri}> .'))
    if earlier != "linked":
        ok(admin.say(f'<{iri}> a ex:Subject ; rdfs:label "{unique("label")}" ; rdfs:comment "early" .'))
    if earlier == "deleted":
        ok(admin.delete("/api/metadata/", params={"subject": iri}))
    provider.users[user["id"]] = user
    assert bearer(sso, provider.token(user)).iri == iri

    held = "until = (SELECT max(until) FROM catalog.users)"
    ((id,),) = sso.sql(f"SELECT id FROM catalog.users WHERE subject = %s AND {held}", user["id"])
    assert sso.sql(f"SELECT id FROM catalog.descriptions WHERE iri = %s AND {held}", iri) == []
    assert sso.sql(f"SELECT count(*) FROM catalog.links WHERE target = %s AND {held}", id) == [(1,)]
    said = ok(admin.get("/api/metadata/", params={"subject": iri})).text
    assert (user["username"] in said, "early" in said) == (True, earlier == "described")
    asking = f'ASK {{ <{note}> ?p [ <https://fairspace.nl/ontology#username> "{user["username"]}" ] }}'
    eventually(lambda: admin.sparql(asking).json()["boolean"])


def test_a_write_that_was_planned_before_its_user_came_is_planned_again(sso, provider):
    repository, subject = sso.repository, unique("sub")
    catalog, iri = Catalog(repository.database), repository.iris.of_subject(subject)
    admin, graph = catalog.user_named("admin"), {unique("urn:note:"): [("urn:about", iri)]}
    plan = Plan(catalog, repository.iris, repository.rulebook(catalog), admin, Operation.ADD, graph)
    holds = []
    for each in (unique("other"), subject):
        identities.recognise(repository, Identity(each), Welcome((), ""))
        holds.append(plan.still_holds(Catalog(repository.database), admin))
    assert holds == [True, False]


def test_erasing_a_user_leaves_none_of_their_names_or_tokens(sso, provider):
    user, names = {"id": unique("sub"), "username": unique("jo")}, [unique("Doe"), unique("Roe")]
    iri = sso.repository.iris.of_subject(user["id"])
    ok(sso.admin.say(f"<{unique('urn:note:')}> rdfs:seeAlso <{iri}> ."))
    provider.users[user["id"]] = user
    for name in names:
        client = bearer(sso, provider.token(user, name=name))
        token = personal_token(client)
    del provider.users[user["id"]]
    eventually(lambda: user["username"] not in usernames(sso))

    erased = erase(sso.repository, [iri], "asked to be forgotten")
    assert {profile.name for _, profile in erased.profiles} >= set(names)
    tables = ("catalog.users", "catalog.descriptions", "tokens")
    stored = str([sso.sql(f"SELECT * FROM {table}") for table in tables])
    stored += str(sso.sql("SELECT convert_from(state, 'UTF8') FROM events"))
    assert [word for word in (*names, *user.values(), token["id"]) if word in stored] == []
    assert list(differences(sso.repository.database, unshown)) == []


def test_a_user_who_was_added_by_subject_meets_their_account(sso, provider):
    user = provider.add()
    identities.recognise(sso.repository, Identity(user["id"], unique("former")), Welcome((), ""))
    team = sso.admin.create_workspace(unique("team"))
    iri = sso.repository.iris.of_subject(user["id"])
    ok(sso.admin.patch("/api/workspaces/users/", json={"workspace": team, "user": iri, "role": "Manager"}))
    client = signed_on(sso, user)
    assert (client.iri, client.me["username"]) == (iri, user["username"])
    assert [each["iri"] for each in client.get("/api/workspaces/").json() if each["canManage"]] == [team]


def test_the_provider_checks_a_basic_password_once(sso, provider):
    user = provider.add()
    client = sso.client(user["username"])
    with ThreadPoolExecutor(8) as pool:
        assert set(pool.map(status, [client] * 16)) == {200}
    assert (client.me["id"], provider.grants.count(("password", user["username"]))) == (user["id"], 1)
    assert status(sso.client(user["username"], "a guess")) == 401
    assert status(sso.client(provider.add(authorities=[])["username"])) == 401
    change = {"currentPassword": PASSWORD, "newPassword": "long enough"}
    assert client.post("/api/users/current/password", json=change).status_code == 400


def test_a_browser_signs_on_and_off(sso, provider):
    user, client = provider.add(), nobody(sso)
    assert client.get(way_back(client, user, redirectUrl="/a?b")).headers["location"] == "/a?b"
    assert client.me["username"] == user["username"]
    stored = b"".join(sealed or b"" for (sealed,) in sso.sql("SELECT sealed FROM logins"))
    assert [token.encode() in stored for token in provider.issued[-3:]] == [False] * 3

    away = client.get("/logout").headers["location"]
    assert away.startswith(f"{provider.issuer}/oauth2/end_session?")
    assert query_of(away)["post_logout_redirect_uri"] == f"{sso.url}/"
    assert query_of(away)["id_token_hint"] in provider.issued
    assert (status(client), status(bearer(sso, query_of(away)["id_token_hint"]))) == (401, 401)


def test_a_sign_on_ends_once_and_in_the_browser_that_began_it(sso, provider):
    user, client, other = provider.add(), nobody(sso), nobody(sso)
    back, others_back = way_back(client, user), way_back(other, user)
    assert [each.get(back).status_code for each in (nobody(sso), other, client, client)] == [
        401,
        401,
        303,
        401,
    ]
    swapped = query_of(others_back) | {"code": query_of(way_back(client, user))["code"]}
    assert other.get("/authorize", params=swapped).status_code == 403
    assert (other.get("/authorize").status_code, status(other)) == (400, 401)


def test_a_sign_on_that_expired_at_keycloak_begins_again(sso, provider):
    client = nobody(sso)
    state = query_of(client.get("/login", params={"redirectUrl": "/a"}).headers["location"])["state"]
    failure = {"error": "temporarily_unavailable", "state": state}
    assert client.get("/authorize", params=failure).status_code == 403
    again = client.get("/authorize", params=failure | {"error_description": "authentication_expired"})
    back = client.post(again.headers["location"], data={"sub": provider.add()["id"]}).headers["location"]
    assert (client.get(back).headers["location"], status(client)) == ("/a", 200)


def test_a_sign_on_needs_the_required_authority(sso, provider):
    client = nobody(sso)
    assert client.get(way_back(client, provider.add(authorities=[]))).status_code == 401


def test_a_login_is_renewed_once_and_ends_when_the_provider_ends_it(sso, provider):
    user = provider.add()
    client, before = signed_on(sso, user), provider.grants.count(("refresh_token", None))
    make_renewal_due(sso)
    with ThreadPoolExecutor(8) as pool:
        assert set(pool.map(status, [client] * 8)) == {200}
    assert provider.grants.count(("refresh_token", None)) == before + 1
    provider.app.test_client().post(f"/users/{user['id']}/revoke-tokens")
    make_renewal_due(sso)
    assert status(client) == 401


def test_an_outage_ends_no_login(sso, provider, monkeypatch):
    user = provider.add()
    client = signed_on(sso, user)
    script = bearer(sso, personal_token(client)["token"])
    monkeypatch.setattr(provider, "down", True)
    make_renewal_due(sso)
    callers = client, client, script, bearer(sso, provider.token(user)), sso.client(user["username"])
    assert [status(each) for each in callers] == [200, 200, 200, 200, 503]
    assert user["username"] in usernames(sso)
    eventually(lambda: ok(sso.admin.get("/api/health/")).json().get("failedJobs") == ["keycloak-sync"])


def test_the_user_list_follows_keycloaks(sso, provider):
    user = provider.add(firstName=" Ann ", lastName="Lee")
    name = user["username"]
    eventually(lambda: name in usernames(sso))
    script = bearer(sso, personal_token(sso.client(name))["token"])
    assert script.me["name"] == "Ann Lee"

    user["enabled"] = False
    eventually(lambda: status(script) == 401)
    assert name in usernames(sso)
    del provider.users[user["id"]]
    eventually(lambda: name not in usernames(sso))
    provider.users[user["id"]] = user
    eventually(lambda: name in usernames(sso))


def guesses(server, user, addresses):
    def guess(address):
        headers, wrong = {"X-Forwarded-For": address}, (user.username, "a guess")
        return user.get("/api/users/current", auth=wrong, headers=headers).status_code

    with ThreadPoolExecutor(len(addresses)) as pool:
        return list(pool.map(guess, addresses))


def test_guesses_are_throttled_and_the_owner_still_gets_in(sso):
    user = sso.user()
    assert set(guesses(sso, user, ["192.0.2.1"] * 11)) == {401, 429}
    for address in ("192.0.2.2", "192.0.2.1"):
        ok(user.get("/api/users/current", headers={"X-Forwarded-For": address}))


def test_a_forwarded_address_is_believed_only_from_a_trusted_proxy(server, sso):
    addresses = [f"192.0.2.{number}" for number in range(24)]
    assert set(guesses(sso, sso.user(), addresses[:10])) == {401}
    assert set(guesses(server, server.user(), addresses)) == {401, 429}


def test_only_a_listed_site_may_call_from_its_pages(sso):
    def preflight(origin):
        asking = {"Access-Control-Request-Method": "PROPFIND", "Access-Control-Request-Headers": "depth"}
        return nobody(sso).options("/api/webdav/", headers={"Origin": origin, **asking})

    allowed = ok(preflight(FRIEND)).headers
    names = [f"access-control-allow-{name}" for name in ("origin", "methods", "headers", "credentials")]
    assert [allowed[name] for name in names] == [FRIEND, "PROPFIND", "depth", "true"]
    refused = preflight("https://example.org")
    assert (refused.status_code, names[0] in refused.headers) == (403, False)
    from_page = {"Origin": FRIEND, "Sec-Fetch-Site": "cross-site"}
    made = ok(browser(sso, sso.admin).post("/api/tokens/", json={"name": "x"}, headers=from_page))
    assert (made.headers[names[0]], "no-store" in made.headers["cache-control"]) == (FRIEND, True)


def test_the_superadmin_local_accounts_and_addresses_follow_the_settings(new_server, provider):
    server = new_server(*provider.arguments, "--workers", 1).start()
    first, second = (provider.token(provider.add(name)) for name in ("Organisation-Admin", unique("heir")))
    assert [bearer(server, token).me["isSuperadmin"] for token in (first, second)] == [True, False]
    local_token, heir = personal_token(server.admin)["token"], bearer(server, second).me["username"]
    assert "Password" in nobody(server).get("/login?local").text
    server.stop()

    switches = "--no-local-accounts", "--no-oidc-password-grant"
    server.start(
        *server.arguments, "--superadmin", heir, *switches, "--public-url", "https://data.example.org/lab"
    )
    assert [bearer(server, token).me["isSuperadmin"] for token in (first, second)] == [False, True]
    refused = server.admin, bearer(server, local_token), server.client(heir)
    assert [status(client) for client in refused] == [401, 401, 401]
    assert nobody(server).post("/login", data={"username": "admin", "password": PASSWORD}).status_code == 403

    begun = nobody(server, X_Forwarded_Host="example.net").get("/login?local").headers
    assert query_of(begun["location"])["redirect_uri"] == "https://data.example.org/lab/authorize"
    assert (begun["set-cookie"][:7], begun["set-cookie"][-6:]) == ("__Host-", "Secure")
    assert "strict-transport-security" in begun
    away = nobody(server, Accept="text/html").get("/a").headers["location"]
    assert away == "/lab/login?redirectUrl=%2Flab%2Fa"
