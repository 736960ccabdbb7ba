"""The small hierarchy in `model/`, and ways to grow directories in it."""

from pathlib import Path

from tests.clients import ok

MODEL = Path(__file__).with_name("model")
T = "https://example.org/tree#"


def make(client, path, kind):
    return client.mkcol(path, {"Entity-Type": T + kind})


def link(client, path, entity):
    return client.mkcol(path, {"Linked-Entity-IRI": entity})


def entity_at(client, path):
    return client.props(path, {"Show-Deleted": "on"})["linkedEntityIri"]


def grow(client, folder, **kinds):
    """Each directory inside the one before. Returns the path of the last."""
    for name, kind in kinds.items():
        folder = f"{folder}/{name}".lstrip("/")
        ok(make(client, folder, kind))
    return folder


def tell(client, subject, turtle, method="PATCH"):
    """`subject` is an entity's IRI, or the path of its directory."""
    iri = subject if ":" in subject else entity_at(client, subject)
    return client.say(f"PREFIX t: <{T}> <{iri}> {turtle} .", method)


def label_at(client, path):
    return client.about(entity_at(client, path))["label"]


def restrict(manager, top, access="None"):
    ok(manager.grant(top, manager.props(top)["ownedBy"], access))
