"""Settings for a bucket. Nothing here makes a request."""

import pytest

from domain.errors import CannotRun
from ops import stores
from ops.settings import Settings

GOOD = {
    "blobs": "s3://bucket/a/b/",
    "s3_endpoint": "http://127.0.0.1:9/",
    "s3_access_key": "made-up",
    "s3_secret_key": "hidden",
}


@pytest.mark.parametrize(
    ("change", "named"),
    [
        ({"s3_endpoint": ""}, "--s3-endpoint"),
        ({"s3_endpoint": "http://me:hidden@127.0.0.1"}, "--s3-endpoint"),
        ({"s3_endpoint": "http://127.0.0.1:99999"}, "--s3-endpoint"),
        ({"s3_access_key": "", "s3_secret_key": ""}, "--s3-machine-credentials"),
        ({"s3_access_key": "", "s3_machine_credentials": True}, "--s3-access-key"),
        ({"s3_secret_key": "hidden\nline"}, "--s3-secret-key"),
        ({"s3_region": "a/b"}, "--s3-region"),
        ({"s3_ca_file": __file__}, "--s3-ca-file"),
        *(({"blobs": url}, "--blobs") for url in ("s3://me:hidden@bucket", "s3://", "s3://b/../c", "gs://b")),
    ],
)
def test_a_missing_or_wrong_setting_is_named_and_never_guessed(change, named, monkeypatch):
    monkeypatch.setenv("AWS_ACCESS_KEY_ID", "another")
    monkeypatch.setenv("AWS_SECRET_ACCESS_KEY", "program's")
    with pytest.raises(CannotRun, match=named) as raised:
        stores.blobs(Settings(**GOOD | change))
    assert "hidden" not in str(raised.value)


def test_a_key_goes_only_to_the_service_that_it_was_given_for():
    blobs, beside = (
        stores.blobs(Settings(**GOOD)).place,
        stores.backup(Settings(**GOOD), "s3://bucket/a/bc").place,
    )
    assert (blobs.address, beside.service) == ("http://127.0.0.1:9/bucket/a/b", blobs.service)
    assert not beside.overlaps(blobs) and stores.backup(Settings(**GOOD), "s3://bucket").place.overlaps(blobs)
    assert "hidden" not in repr(blobs.service)
    with pytest.raises(CannotRun, match="--backup-s3-access-key"):
        stores.backup(Settings(**GOOD, backup_s3_endpoint="http://127.0.0.1:10"), "s3://other")
