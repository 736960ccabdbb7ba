"""One contract, kept by the store on disk and by that in a bucket."""

import hashlib
import os
import random
import re
import time
from contextlib import closing
from itertools import cycle

import pytest

from domain.errors import Unavailable
from domain.things import Content, new_id
from eventstore.blobs import BLOCK, BytesLost
from eventstore.disk import DiskBlobs
from eventstore.s3 import abandoned, volumes
from eventstore.s3 import blobs as in_bucket
from eventstore.s3.blobs import BucketBlobs
from eventstore.s3.bucket import PART, Bucket
from tests.buckets import KEYS
from tests.servers import eventually, unique

LARGE = random.Random(1).randbytes(2 * PART + 12_345)
LATER = time.time() + 10**6


@pytest.fixture
def remote(s3):
    return BucketBlobs(s3.bucket())


@pytest.fixture(params=["disk", "bucket"])
def blobs(request, tmp_path):
    store = DiskBlobs(tmp_path / "blobs") if request.param == "disk" else request.getfixturevalue("remote")
    store.prepare()
    return store


def stored(blobs, data, step=3 * BLOCK + 1):
    with blobs.reserved() as shard:
        content = blobs.take((data[at : at + step] for at in range(0, len(data), step)), shard)
        blobs.make_durable([content.blob] if content.blob else [])
    return content


def read(blobs, content, span=None):
    with blobs.open(content, span) as file:
        return file.read(len(span) if span else -1)


@pytest.mark.parametrize("size", [0, 1, PART, len(LARGE)])
def test_content_comes_back_whole_and_in_ranges_until_it_is_deleted(blobs, size):
    data = LARGE[:size]
    content = stored(blobs, data)
    key, sha256 = content.blob, hashlib.sha256(data).hexdigest()
    assert content == Content(size, sha256, hashlib.md5(data).hexdigest(), key)
    assert read(blobs, content) == data
    if not size:
        assert key is None
        return
    for span in (range(1), range(size - 1, size), range(size // 2, min(size, size // 2 + BLOCK + 7))):
        assert read(blobs, content, span) == data[span.start : span.stop]
    assert (blobs.holds(key, size), blobs.holds(key, size + 1)) == (True, False)
    assert (blobs.fault(key, sha256), blobs.fault(key, "0")) == (None, "does not match its checksum")
    blobs.delete([key, "0" * 32])
    assert (blobs.size(key), blobs.fault(key, sha256)) == (None, "is missing")
    with pytest.raises(FileNotFoundError):
        blobs.open(content)


def test_a_copy_that_breaks_off_leaves_nothing(blobs):
    def broken():
        yield LARGE
        raise ZeroDivisionError

    with pytest.raises(ZeroDivisionError):
        blobs.receive("a" * 32, broken())
    assert blobs.size("a" * 32) is None
    assert not (abandoned.under_way(blobs.place) if blobs.remote else list(blobs.folder.glob("*.part")))
    blobs.receive("a" * 32, [b"who", b"le"])
    blobs.settle(["a" * 32])
    assert read(blobs, Content(5, "", "", "a" * 32)) == b"whole"


def test_a_blob_is_idle_only_in_its_time_and_once_its_request_has_ended(blobs, monkeypatch):
    monkeypatch.setattr(in_bucket, "_BEAT", 0.2)
    with blobs.reserved() as shard:
        key = blobs.take([b"slow"], shard).blob
        eventually(lambda: not blobs.idle(shard, 0, LATER))
    eventually(lambda: blobs.idle(shard, 0, LATER) == {key})
    assert blobs.idle(shard, 0, time.time() - 600) == blobs.idle(shard, time.time() + 600, LATER) == set()


def test_a_resumable_upload_holds_just_the_bytes_that_were_recorded(blobs):
    id = new_id()

    def send(recorded, data):
        with closing(blobs.part(id)) as part:
            part.resume(*recorded)
            part.write([data])
            return part.sync()

    blobs.part(id, create=True).close()
    first = send((0, ""), LARGE[:10])
    send(first, bytes(PART + 1))
    assert send(first, b"") == first
    last = send(send(first, LARGE[10 : PART + 99]), LARGE[PART + 99 :])
    assert (last[0], blobs.parts(0), blobs.parts(LATER)) == (len(LARGE), set(), {id})
    with closing(blobs.part(id)) as part, blobs.reserved() as shard:
        content = blobs.adopt(part, *last, shard)
    blobs.drop_part(id)
    assert (read(blobs, content), blobs.parts(LATER)) == (LARGE, set())


def test_small_files_have_a_place_beside_the_blobs(blobs):
    place = blobs.place
    assert (place.read("note"), place.size("note")) == (None, None)
    for text in (b"", b"second"):
        place.write("note", text)
        assert place.read("note") == text
    blobs.receive("b" * 32, [b"x"])
    assert {"note", "bb"} <= set(place.names()) and place.names("bb") == [f"bb/{'b' * 32}"]
    place.empty()
    assert place.names() == []


@pytest.mark.parametrize("size", [1000, 1001, 3000, 3500])
def test_a_blob_too_large_for_one_object_goes_on_in_the_next(remote, monkeypatch, size):
    monkeypatch.setattr(volumes, "VOLUME", 1000)
    content = stored(remote, LARGE[:size], step=2300)
    assert len(list(remote.place.listing())) == -(-size // 1000)
    assert (remote.size(content.blob), remote.fault(content.blob, content.sha256)) == (size, None)
    assert read(remote, content, range(999, size)) == LARGE[999:size]
    remote.delete([content.blob])
    assert remote.place.names() == []


def test_a_volume_keeps_within_the_limits_of_s3():
    assert PART >= 5 * BLOCK and volumes.VOLUME / PART <= 10_000


def test_a_range_is_all_that_is_fetched(remote, s3):
    content, before = stored(remote, LARGE[:5000]), len(s3.requests)
    read(remote, content, range(100, 200))
    assert [(method, span) for method, _, span in s3.requests[before:]] == [("GET", "bytes=100-199")]


def as_amazon(request, body):
    return body


def as_minio(request, body):
    """Finds a multipart upload by its whole name, or by none."""
    name = request.args.get("prefix") if "uploads" in request.args else None
    if name and f"<Key>{name}</Key>".encode() not in body:
        return re.sub(rb"(?s)<Upload>.*</Upload>", b"", body)
    return body


def as_seaweedfs(request, body):
    """Gives no time of a multipart upload, and names a folder that holds nothing."""
    body = re.sub(rb"<Initiated>.*?</Initiated>", b"", body)
    if "delimiter" in request.args:
        hollow = f"<CommonPrefixes><Prefix>{request.args['prefix']}hollow/</Prefix></CommonPrefixes>"
        return body.replace(b"</ListBucketResult>", f"{hollow}</ListBucketResult>".encode())
    return body


def refusing_to_delete(name, code):
    """Garage does so with NoSuchKey."""
    deleted = rf"<Deleted>\s*(<Key>[^<]*/{name}</Key>).*?</Deleted>".encode()
    error = rf"<Error>\1<Code>{code}</Code><Message>No</Message></Error>".encode()
    return lambda request, body: re.sub(deleted, error, body, flags=re.DOTALL)


@pytest.mark.parametrize("habits", [as_amazon, as_minio, as_seaweedfs])
def test_abandoned_multipart_uploads_are_ended_and_those_of_others_are_not(remote, s3, habits):
    beside = BucketBlobs(Bucket(remote.place.service, remote.place.bucket, f"{remote.place.prefix}2"))
    writers = [remote.create("aa"), remote.create("bb"), beside.create("cc")]
    for writer in writers:
        writer.write([LARGE[: PART + 1]])
    theirs = remote.place.begin("theirs")
    theirs.write(LARGE[: PART + 1])

    def names(store):
        return sorted(name[:2] for name, _, _ in abandoned.under_way(store.place))

    with s3.rewriting(habits):
        # moto dates every upload to 2010, but its parts truly.
        remote.drop_drafts(time.time() - 600 if habits is as_seaweedfs else 0)
        assert names(remote) == ["aa", "bb", "th"]
        writers[0].close()
        eventually(lambda: names(remote) == ["bb", "th"])
        remote.drop_drafts(LATER)
        assert (names(remote), names(beside)) == (["th"], ["cc"])


def test_a_folder_that_holds_nothing_is_not_named(remote, s3):
    remote.receive("b" * 32, [b"x"])
    with s3.rewriting(as_seaweedfs):
        assert remote.place.names() == ["bb"]


def test_a_key_that_is_gone_stops_no_deletion_and_one_that_is_refused_does(remote, s3):
    for name in ("kept", "last"):
        remote.place.write(name, b"x")
    with s3.rewriting(refusing_to_delete("gone", "NoSuchKey")):
        remote.place.remove(["gone", "last"])
    assert remote.place.names() == ["kept"]
    with s3.rewriting(refusing_to_delete("kept", "AccessDenied")), pytest.raises(Unavailable) as raised:
        remote.place.remove(["kept"])
    assert "it answered AccessDenied" in raised.value.cause


def test_listing_and_deleting_go_past_a_page_of_a_thousand(remote):
    keys = {f"cc{number:030x}" for number in range(1005)}
    for key in keys:
        remote.receive(key, [b"x"])
    assert remote.idle("cc", 0, LATER) == keys
    remote.delete(keys)
    assert remote.place.names() == []


def test_passing_faults_and_replies_that_break_off_go_unnoticed(remote, s3):
    turns = cycle([503, None, None])
    with s3.failing(lambda method: next(turns)):
        content = stored(remote, LARGE)
    with s3.failing(lambda method: "cut"):
        assert read(remote, content) == LARGE


def test_an_object_of_a_few_megabytes_gets_the_patience_of_a_part(remote, s3):
    turns = iter([503] * 4)
    with s3.failing(lambda method: next(turns, None)):
        content = stored(remote, LARGE[: 2 * BLOCK])
    assert read(remote, content) == LARGE[: 2 * BLOCK]


def test_a_bucket_that_refuses_or_is_gone_is_no_lost_blob_and_shows_no_key(remote, s3, caplog):
    content = stored(remote, b"kept")
    gone = BucketBlobs(Bucket(remote.place.service, unique("no-such-bucket"), ""))
    for store, fault, cause in ((remote, 403, "InvalidAccessKeyId"), (gone, None, "NoSuchBucket")):
        for call, *arguments in (
            (store.open, content),
            (store.fault, content.blob, content.sha256),
            (store.delete, [content.blob]),
            (store.drop_drafts, LATER),
            (stored, store, b"small"),
            (stored, store, LARGE),
        ):
            with s3.failing(lambda method, fault=fault: fault), pytest.raises(Unavailable) as raised:
                call(*arguments)
            assert cause in raised.value.cause
    assert KEYS.access not in caplog.text and KEYS.secret not in caplog.text


def test_an_upload_that_lost_bytes_is_refused(blobs):
    with closing(blobs.part(new_id(), create=True)) as part:
        part.write([LARGE[: PART + 1]])
        recorded = part.sync()
        if blobs.remote:
            blobs.place.remove([next(blobs.place.listing())[0]])
        else:
            os.truncate(part.path, PART)
            with pytest.raises(BytesLost):
                part.resume(*recorded)
        with pytest.raises(BytesLost):
            blobs.adopt(part, *recorded, "aa")


def test_variables_meant_for_other_programs_do_not_redirect_the_store(remote, s3, monkeypatch):
    for name in ("AWS_ENDPOINT_URL_S3", "AWS_ENDPOINT_URL", "AWS_METADATA_ENDPOINT"):
        monkeypatch.setenv(name, f"{s3.url}/elsewhere")
    for name in ("AWS_ACCESS_KEY_ID", "AWS_SECRET_ACCESS_KEY", "AWS_SKIP_SIGNATURE"):
        monkeypatch.setenv(name, "true")
    abandoned._client.cache_clear()
    before = len(s3.requests)
    assert read(remote, stored(remote, b"here")) == b"here"
    remote.drop_drafts(LATER)
    assert not [path for _, path, _ in s3.requests[before:] if "elsewhere" in path]
