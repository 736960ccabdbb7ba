"""Whatever has befallen a backup, a restore gives the original, or a clear error and nothing else."""

import hashlib
import json
import os
import random
import shutil
from collections import Counter
from contextlib import nullcontext

import msgspec
import pytest

from domain.errors import CannotRun
from domain.events import FileWritten, RepositoryCreated
from domain.things import Stamp, new_id
from eventstore import records
from eventstore.writer import clock
from ops import fresh
from ops.backup.folder import FORMAT, BackupFolder, Manifest
from ops.commands import restore as command
from ops.settings import Settings
from tests.fuzzing import examples
from tests.needs import ROOT

FIXTURE = ROOT / "tests/ops/fixtures/0.1.0"
JUNK = [
    None,
    -1,
    0,
    1,
    10**30,
    1.5,
    "",
    "\0",
    "../outside",
    "log/../../outside",
    [],
    ["../outside"],
    {},
    [[]],
]


class Read(Exception):
    """Holds what the restore would now put in a database, and the blobs that it has copied."""


@pytest.fixture
def restored(tmp_path, monkeypatch):
    """Stops short of starting Postgres, which gets only what has been checked."""

    def load(settings, database, survey, absent):
        blobs = {path.name: path.read_bytes() for path in (tmp_path / "data").glob("blobs/*/*")}
        raise Read(list(survey.lines()), blobs, survey.manifest.passwords)

    def restore(backup):
        with pytest.raises((Read, CannotRun)) as ended:
            command.restore(Settings(data=str(tmp_path / "data")), backup, None)
        assert not (tmp_path / "data").exists()
        return ended.value

    monkeypatch.setattr(fresh, "opened", nullcontext)
    monkeypatch.setattr(command, "_load", load)
    monkeypatch.setattr("eventstore.disk.SHARDS", [path.name for path in FIXTURE.glob("blobs/*")])
    return restore


def in_segments(path):
    folder = BackupFolder(shutil.copytree(FIXTURE, path))
    old = folder.manifest()
    lines, segments = folder.lines(old.segments[0]), []
    for start in range(0, len(lines), 60):
        part = lines[start : start + 60]
        segments.append(folder.write_segment(start + 1, part, json.loads(part[-1])["hash"]))
    folder.seal(msgspec.structs.replace(old, segments=segments), old)
    folder.drop_unlisted(segments)
    return path


def mangled(dice, data):
    at = dice.randrange(len(data) + 1)
    flipped = bytes(byte ^ 1 << dice.randrange(8) for byte in data[at : at + 1])
    lines = data.split(b"\n")
    lines.insert(dice.randrange(len(lines)), lines.pop(dice.randrange(len(lines))))
    return dice.choice(
        [
            data[:at],
            data[:at] + flipped + data[at + 1 :],
            data[:at] + bytes(len(data) - at),
            data + data[:at],
            data.replace(b"\n", b"\r\n"),
            b"\n".join(lines),
            b'{"sha256": "", "manifest": ' + b"[" * 100_000,
        ]
    )


def harm_a_file(dice, backup):
    files = sorted(path for path in backup.rglob("*") if path.is_file() and path.stat().st_size < 1 << 30)
    file, other = dice.choice([*files, backup / "manifest.json"]), dice.choice(files)
    if not file.is_file() or file not in files:
        return
    data, theirs = file.read_bytes(), other.read_bytes()
    file.unlink()
    dice.choice(
        [
            *[lambda: file.write_bytes(mangled(dice, data))] * 6,
            lambda: (file.write_bytes(theirs), other.write_bytes(data)),
            lambda: (file.touch(), os.truncate(file, 1 << 36)),
            lambda: None,
            file.mkdir,
            lambda: os.mkfifo(file),
            lambda: file.symlink_to(dice.choice([file, other, backup.parent / "outside"])),
            lambda: file.parent == backup or (shutil.rmtree(file.parent), file.parent.touch()),
        ]
    )()


def forge_the_manifest(dice, backup):
    """With checksums that fit. Leaving the end off, or changing a password, cannot be told from the truth."""
    manifest = json.loads((backup / "manifest.json").read_bytes())["manifest"]
    segments = manifest["segments"]
    match dice.randrange(4):
        case 0:
            part = dice.choice([manifest, *segments])
            part[dice.choice(sorted(part.keys() - {"passwords"}))] = dice.choice(JUNK)
        case 1:
            segments.insert(dice.randrange(3), dice.choice([segments.pop(dice.randrange(2)), segments[0]]))
        case 2:
            segment = dice.choice(segments)
            data = mangled(dice, (backup / segment["file"]).read_bytes())
            (backup / segment["file"]).write_bytes(data)
            segment |= {"size": len(data), "sha256": hashlib.sha256(data).hexdigest()}
        case 3:
            manifest = dice.choice(JUNK)
    seal(backup, manifest)


def seal(backup, manifest):
    body = json.dumps(manifest)
    digest = hashlib.sha256(body.encode()).hexdigest()
    (backup / "manifest.json").write_text(f'{{"sha256":"{digest}","manifest":{body}}}')


def test_a_harmed_backup_is_refused_by_name_or_gives_the_original(tmp_path, restored):
    sound, backup, outcomes = in_segments(tmp_path / "sound"), tmp_path / "backup", Counter()
    (tmp_path / "outside").write_bytes(b"not the backup's")
    original = restored(sound).args
    assert (len(original[0]), len(original[1])) == (166, 10)
    for seed in range(examples(60)):
        dice = random.Random(seed)
        shutil.copytree(sound, backup)
        for harm in dice.choice([[harm_a_file], [harm_a_file] * 3, [forge_the_manifest]]):
            harm(dice, backup)
        ended = restored(backup)
        assert ended.args == original if isinstance(ended, Read) else str(backup) in str(ended), seed
        outcomes[type(ended)] += 1
        shutil.rmtree(backup)
    assert outcomes[CannotRun] > outcomes[Read] > 0
    assert sorted(path.name for path in tmp_path.iterdir()) == ["outside", "sound"]


def test_no_name_in_a_forged_backup_leads_out_of_its_folder(tmp_path, restored):
    folder, link, lines = BackupFolder(backup := tmp_path / "backup"), records.GENESIS, []
    folder.prepare()
    written = FileWritten(new_id(), 1, 1, "../../outside")
    for position, event in enumerate([RepositoryCreated(new_id()), written], 1):
        line, link = records.seal(records.body(event), link, position, new_id(), Stamp(clock()), True)
        lines.append(line)
    manifest = Manifest(FORMAT, clock(), [folder.write_segment(1, lines, link)], {}, [], {})
    folder.seal(manifest, None)
    assert "names no blob's key" in str(restored(backup))
    # The next backup would delete it.
    seal(backup, msgspec.to_builtins(manifest) | {"doomed": ["../../outside"]})
    with pytest.raises(CannotRun, match=r"manifest\.json cannot be read"):
        folder.manifest()
