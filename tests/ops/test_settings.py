import re

import pytest

from domain.errors import CannotRun
from ops import settings
from tests.needs import ROOT


@pytest.fixture
def config(tmp_path):
    def write(text):
        (tmp_path / "fairkeep.toml").write_text(text, encoding="utf-8")
        return str(tmp_path / "fairkeep.toml")

    return write


def test_a_flag_beats_a_variable_which_beats_the_file(config, monkeypatch):
    file = config("\ufeffport = 1\r\nworkers = 1\r\nmax_nesting = 1\r\nreuse-deleted-names = true")
    monkeypatch.setenv("FAIRKEEP_PORT", "2")
    monkeypatch.setenv("FAIRKEEP_WORKERS", "2")
    chosen = settings.load({"port": "3"}, file)
    assert (chosen.port, chosen.workers, chosen.max_nesting, chosen.reuse_deleted_names) == (3, 2, 1, True)


def test_a_path_in_the_file_starts_at_the_file(config, tmp_path):
    assert settings.load({}, config('model = "models/ours"')).model == str(tmp_path / "models/ours")


@pytest.mark.parametrize(
    ("text", "cause"),
    [("prot = 1", "'prot' is not a setting"), ("port = 0", "port in .* >= 1"), ("port =", "line 1")],
)
def test_a_fault_in_the_file_is_named(config, text, cause):
    with pytest.raises(CannotRun, match=cause):
        settings.load({}, config(text + "\n"))


def test_the_iri_base_follows_the_public_host():
    iris = settings.load({"public-url": "https://data.example.org:8443/"}, None).iris
    assert (iris.tree, iris.base) == (
        "https://data.example.org:8443/api/webdav",
        "http://data.example.org/iri/",
    )


def test_every_setting_is_documented():
    assert set(re.findall(r"^\| `([a-z0-9-]+)` \|", (ROOT / "docs/settings.md").read_text(), re.M)) == set(
        settings.FIELDS
    )
