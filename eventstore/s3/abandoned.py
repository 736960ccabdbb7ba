"""Multipart uploads that no one will finish. They hold content unseen, and obstore cannot list them."""

import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache
from typing import Any

from eventstore.s3.bucket import Bucket, Service

_making = threading.Lock()


@cache
def _client(service: Service) -> Any:
    # Imported late: it is large, and most processes never need it.
    from botocore.config import Config
    from botocore.session import Session

    # Any other `defaults_mode` may ask the metadata address for the region.
    config = Config(
        defaults_mode="legacy",
        s3={"addressing_style": "path"},
        signature_version="s3v4",
        connect_timeout=5,
        read_timeout=30,
        retries={"mode": "standard", "total_max_attempts": 3},
    )
    return Session().create_client(
        "s3",
        region_name=service.region,
        endpoint_url=service.endpoint,
        verify=service.ca_file or None,
        aws_access_key_id=service.keys and service.keys.access,
        aws_secret_access_key=service.keys and service.keys.secret,
        config=config,
    )


@contextmanager
def _asking(bucket: Bucket) -> Iterator[Any]:
    from botocore.exceptions import BotoCoreError, ClientError

    try:
        with _making:
            client = _client(bucket.service)
        yield client
    except ClientError as error:
        if (code := error.response.get("Error", {}).get("Code")) != "NoSuchUpload":
            raise bucket.failure(f"it answered {code} to {error.operation_name}") from None
    except BotoCoreError as error:
        raise bucket.failure(f"it did not answer ({type(error).__name__})") from None


def _root(bucket: Bucket) -> str:
    return f"{bucket.prefix}/".lstrip("/")


def under_way(bucket: Bucket, name: str = "") -> list[tuple[str, str, float]]:
    """The name, id and starting time of them all, or of those whose name starts with this whole one."""
    root, found = _root(bucket), list[Any]()
    with _asking(bucket) as client:
        # MinIO takes a prefix for a whole name, so ours are picked from those of the bucket.
        for page in client.get_paginator("list_multipart_uploads").paginate(
            Bucket=bucket.bucket, Prefix=name and root + name
        ):
            found += (each for each in page.get("Uploads", ()) if each["Key"].startswith(root))
    return [(each["Key"][len(root) :], each["UploadId"], _began(bucket, each)) for each in found]


def _began(bucket: Bucket, upload: Any) -> float:
    """SeaweedFS dates only the parts. An upload without any holds nothing, and counts as new."""
    if "Initiated" in upload:
        return float(upload["Initiated"].timestamp())
    with _asking(bucket) as client:
        first = client.list_parts(
            Bucket=bucket.bucket, Key=upload["Key"], UploadId=upload["UploadId"], MaxParts=1
        )
        for part in first.get("Parts", ()):
            return float(part["LastModified"].timestamp())
    return time.time()


def abort(bucket: Bucket, name: str, id: str) -> None:
    with _asking(bucket) as client:
        client.abort_multipart_upload(Bucket=bucket.bucket, Key=_root(bucket) + name, UploadId=id)
