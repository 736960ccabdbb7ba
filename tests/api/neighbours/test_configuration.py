import pytest

from api.service.storing.extra_storage import ExtraStorage
from api.service.visit import Visit
from domain.errors import CannotRun, NotFound
from ops import settings
from projections.catalog.reader import Catalog
from tests.clients import ok


@pytest.mark.parametrize("slash", ["", "/"])
def test_a_client_learns_the_limit_the_features_and_the_links(visitor, slash):
    assert visitor.get(f"/api/config{slash}").json() == {"maxFileSize": "4MB", "maxFileSizeBytes": 4 << 20}
    assert visitor.get(f"/api/features{slash}").json() == ["ExtraStorage", "LlmSearch"]
    assert visitor.get(f"/api/services{slash}").json() == [
        {"name": "JupyterHub", "url": "/user/${username}/lab", "iconPath": "/api/icons/jupyter"},
        {"name": "Wiki", "url": "https://wiki.example.org", "iconPath": None},
    ]
    assert ok(visitor.get(f"/api/status{slash}")).content == b""


def test_without_settings_there_are_no_neighbours(manager):
    assert manager.get("/api/services/").json() == manager.get("/api/storages/").json() == []
    own = {"name": None, "label": "Metadata", "path": None, "iconPath": None}
    assert manager.get("/api/metadata-sources/").json() == [own]
    assert 1 << 50 < manager.get("/api/config").json()["maxFileSizeBytes"] < 1 << 53


def test_neighbours_are_listed_in_order_without_their_urls_and_only_to_those_with_the_role(hub, visitor):
    storages = visitor.get("/api/storages/").json()
    assert [each["name"] for each in storages] == ["plain", "open", "puppet", "hasty", "trusted", "twin"]
    path = "/api/storages/plain/webdav"
    assert storages[0] == {
        "name": "plain",
        "label": "Plain",
        "path": path,
        "searchPath": None,
        "rootDirectoryIri": None,
    }
    assert storages[2]["searchPath"] == "/api/storages/puppet/search"
    assert "dead" in hub.admin.get("/api/storages/").text
    assert visitor.get("/api/storages/dead/webdav/").status_code == 404
    assert visitor.get("/api/metadata-sources/").json() == [
        {"name": None, "label": "Ours", "path": None, "iconPath": "/api/icons/own"},
        {
            "name": "twin",
            "label": "twin",
            "path": "/api/metadata-sources/twin",
            "iconPath": "/api/icons/omics",
        },
    ]


@pytest.mark.parametrize("path", ["icons/jupyter", "icons/omics", "icons/metadata", "iconsvg/own"])
def test_an_icon_is_cached_and_cannot_run(visitor, path):
    icon = ok(visitor.get(f"/api/{path}"))
    assert icon.text.startswith("<svg")
    assert icon.headers["content-type"] == "image/svg+xml"
    assert icon.headers["cache-control"] == "private, max-age=2592000"
    assert icon.headers["content-security-policy"] == "sandbox"


@pytest.mark.parametrize("name", ["unknown", "own.svg", "..%2Fconfiguration.py", "%00"])
def test_an_icon_is_found_by_its_name_alone(visitor, name):
    assert visitor.get(f"/api/icons/{name}").status_code == 404


def test_the_extra_storage_can_be_switched_off(hub, monkeypatch):
    monkeypatch.setattr(
        hub.repository, "neighbours", settings.load({"extra-storage": False}, None).neighbours
    )
    catalog = Catalog(hub.repository.database)
    with pytest.raises(NotFound, match="switched off"):
        ExtraStorage(Visit(hub.repository, catalog.user_named("admin"), catalog.at))


@pytest.mark.parametrize(
    ("name", "value", "cause"),
    [
        ("storages", '{"a": {"url": "ftp://example.org"}}', "storages.a.url"),
        ("storages", '{"a": {"url": "https://me:hush@example.org"}}', "without a password"),
        ("storages", '{"a/b": {"url": "https://example.org"}}', "part of a URL"),
        ("storages", '{"a": {"url": "https://example.org", "writeable": true}}', "writeable"),
        (
            "storages",
            '{"a": {"url": "http://a.example", "forward-token": true, "password": "hush"}}',
            "either",
        ),
        ("storages", "{", "--storages"),
        ("metadata-sources", '{"a": {}, "b": {}}', "Only one"),
        ("services", '{"a": {"name": "A", "url": "javascript:void(0)"}}', "services.a.url"),
        ("icons", '{"a": "absent.svg"}', "no file"),
        ("extra-storage-folders", "a/b", "extra-storage-folders"),
    ],
)
def test_a_faulty_neighbour_stops_the_start_and_is_named(name, value, cause):
    with pytest.raises(CannotRun, match=cause) as refusal:
        settings.load({name: value}, None)
    assert "hush" not in str(refusal.value)
