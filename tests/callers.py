"""Clients with other credentials than a password."""

from tests.clients import Client, ok


def nobody(server, **headers):
    client = Client(server.url, "", "")
    client.auth = None
    client.headers.update({name.replace("_", "-"): value for name, value in headers.items()})
    return client


def bearer(server, token):
    return nobody(server, Authorization=f"Bearer {token}")


def personal_token(owner, **options):
    return ok(owner.post("/api/tokens/", json={"name": "a test", **options})).json()


def browser(server, user):
    """Signed in through the form."""
    client = nobody(server, Origin=server.url)
    response = client.post("/login", data={"username": user.username, "password": user.password})
    assert response.status_code == 303, response.text
    return client


def way_back(client, user, **parameters):
    """Begins a single sign-on, and returns where the provider sends the browser afterwards."""
    there = client.get("/login", params=parameters).headers["location"]
    return client.post(there, data={"sub": user["id"]}).headers["location"]


def signed_on(server, user):
    client = nobody(server, Origin=server.url)
    response = client.get(way_back(client, user))
    assert response.status_code == 303, response.text
    return client


def status(client):
    return client.get("/api/users/current").status_code
