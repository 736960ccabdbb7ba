"""The mounts of a notebook, with a stand-in for rclone, since a test cannot count on FUSE."""

import json
from pathlib import Path
from types import SimpleNamespace

import pytest

from ops.deploy.jupyterhub import connect


@pytest.fixture
def meanwhile(monkeypatch):
    """What happens in each pause, in turn. A pause takes one second of a made-up clock."""
    steps, pauses = [], []

    def sleep(_):
        pauses.append(steps.pop(0)())

    monkeypatch.setattr(connect, "time", SimpleNamespace(sleep=sleep, monotonic=lambda: len(pauses)))
    return steps


@pytest.fixture
def note(tmp_path):
    """What rclone keeps about a file that it has yet to upload."""
    file = tmp_path / "collections/vfsMeta/:webdav{x1Yz}/Trial/a.csv"
    file.parent.mkdir(parents=True)
    file.write_text(json.dumps({"Size": 3, "Dirty": True}))
    return file


def test_the_notebook_waits_for_a_mount_that_holds_uploads_back(monkeypatch, meanwhile, tmp_path):
    command, mounted = [], set()

    def start(_, *words):
        command.extend(words)
        return SimpleNamespace(poll=lambda: None)

    monkeypatch.setattr(connect, "start", start)
    monkeypatch.setattr(Path, "is_mount", lambda folder: folder in mounted)
    meanwhile.append(lambda: mounted.add(tmp_path / "collections"))
    connect.mount(None, tmp_path / "collections", "http://localhost/api/webdav/", tmp_path / "cache")
    assert meanwhile == []
    assert "--vfs-write-back=1s" in command


def test_the_mounts_stay_until_the_last_file_is_uploaded(meanwhile, note, tmp_path, capsys):
    meanwhile += [lambda: note.write_text("{"), lambda: note.write_text(json.dumps({"Dirty": False}))]
    connect.await_uploads(tmp_path)
    assert (meanwhile, capsys.readouterr().err) == ([], "")


def test_an_upload_that_never_ends_is_reported(meanwhile, note, tmp_path, capsys):
    meanwhile += [lambda: None] * (connect.UPLOAD_SECONDS + 1)
    connect.await_uploads(tmp_path)
    assert "not uploaded" in capsys.readouterr().err
