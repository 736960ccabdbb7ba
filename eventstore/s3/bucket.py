"""The objects below one prefix of a bucket. Whatever goes wrong with it is `Unavailable`."""

import logging
import re
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from datetime import timedelta
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any

import obstore
from msgspec import Struct
from obstore.exceptions import BaseError
from obstore.store import S3Store

from domain.errors import Unavailable
from eventstore.blobs import BLOCK, Place

if TYPE_CHECKING:
    from obstore.store import ClientConfig, S3Config, S3Credential

logger = logging.getLogger(__name__)

#: S3 takes no part below 5 MiB but the last.
PART = 8 * BLOCK
_PARTS_AT_ONCE = 4


class Keys(Struct, frozen=True):
    access: str
    secret: str

    def __repr__(self) -> str:
        return "Keys(…)"

    def credential(self) -> "S3Credential":
        return {"access_key_id": self.access, "secret_access_key": self.secret, "expires_at": None}


class Service(Struct, frozen=True):
    endpoint: str
    region: str
    #: None asks the machine for its own, which may mean a request to its metadata address.
    keys: Keys | None
    ca_file: str = ""


class BucketFailure(Unavailable):
    """Its cause is for the operator."""

    def __init__(self, cause: str) -> None:
        super().__init__("The file storage is not available. Try again in a moment.")
        self.cause = cause


def _cause(error: Exception) -> str:
    """Only codes: the body of an S3 error repeats the access key and the signed request."""
    text = str(error)
    if code := re.search(r"(?:<Code>|\(code: )(\w{1,60})[<)]", text):
        return f"it answered {code[1]}"
    if "redirect without LOCATION" in text:
        return "it is in another region, or at another endpoint"
    if status := re.search(r"status code: (\d{3})", text):
        return f"it answered with status {status[1]}"
    return "its certificate is not trusted" if "certificate" in text.lower() else "it did not answer"


class Bucket(Place):
    def __init__(self, service: Service, bucket: str, prefix: str) -> None:
        self.service, self.bucket, self.prefix = service, bucket, prefix
        self.url = f"s3://{bucket}/{prefix}".rstrip("/")
        self.address = f"{service.endpoint}/{bucket}/{prefix}".rstrip("/")

    def __str__(self) -> str:
        return self.url

    def below(self, folder: str) -> "Bucket":
        return Bucket(self.service, self.bucket, f"{self.prefix}/{folder}".lstrip("/"))

    @cached_property
    def _store(self) -> S3Store:
        return self._connect(seconds=30, retries=3, retry_seconds=30)

    @cached_property
    def _patient(self) -> S3Store:
        """For what takes long on a slow link, and the parts of a file, whose loss costs all before them."""
        return self._connect(seconds=300, retries=12, retry_seconds=420)

    def _connect(self, seconds: int, retries: int, retry_seconds: int) -> S3Store:
        """`retry_seconds` count from the first try, and a retry is not signed anew: S3 allows 15 minutes."""
        service = self.service
        # obstore reads AWS_ variables for all that is not given, and prefers the second of these endpoints.
        config: S3Config = {
            "endpoint": service.endpoint,
            "aws_endpoint_url_s3": service.endpoint,
            "region": service.region,
            "virtual_hosted_style_request": False,
            "s3_express": False,
            "skip_signature": False,
        }
        client: ClientConfig = {
            "allow_http": service.endpoint.startswith("http:"),
            "timeout": timedelta(seconds=seconds),
        }
        if service.ca_file:
            client["root_certificate"] = Path(service.ca_file).read_bytes()
        return S3Store(
            self.bucket,
            prefix=self.prefix or None,
            config=config,
            client_options=client,
            retry_config={
                "max_retries": retries,
                "retry_timeout": timedelta(seconds=retry_seconds),
                "backoff": {"max_backoff": timedelta(seconds=3)},
            },
            credential_provider=service.keys.credential if service.keys else None,
        )

    def failure(self, cause: str) -> BucketFailure:
        failure = BucketFailure(f"{self} at {self.service.endpoint} cannot be used: {cause}.")
        logger.warning("%s", failure.cause)
        return failure

    @contextmanager
    def asking(self, *, may_miss: bool = False) -> Iterator[None]:
        try:
            yield
        except (BaseError, OSError) as error:
            if may_miss and isinstance(error, FileNotFoundError) and "NoSuchBucket" not in str(error):
                raise FileNotFoundError(f"An object is missing from {self}.") from None
            raise self.failure(_cause(error)) from None

    def read(self, name: str) -> bytes | None:
        size = self.size(name)
        return None if size is None else b"".join(self.stream(name, 0, size))

    def write(self, name: str, data: bytes) -> None:
        with self.asking():
            obstore.put(self._store if len(data) <= BLOCK else self._patient, name, data, use_multipart=False)

    def begin(self, name: str) -> Any:
        """A multipart upload. The object is there once this is closed."""
        return obstore.open_writer(self._patient, name, buffer_size=PART, max_concurrency=_PARTS_AT_ONCE)

    def size(self, name: str) -> int | None:
        try:
            with self.asking(may_miss=True):
                return obstore.head(self._store, name)["size"]
        except FileNotFoundError:
            return None

    def stream(self, name: str, start: int, stop: int) -> Iterator[bytes]:
        """A reply that breaks off is taken up again, as it must be for a reader slower than the timeout."""
        while start < stop:
            began = start
            with self.asking(may_miss=True):
                reply = obstore.get(self._store, name, options={"range": (start, stop)})
                try:
                    for block in reply.stream(BLOCK):
                        start += len(block)
                        yield bytes(block)
                except BaseError:
                    if start == began:
                        raise
            if start == began:
                raise self.failure("it sent an empty reply")

    def listing(self, folder: str = "") -> Iterator[tuple[str, int, float]]:
        """The name, size and time of all below it, a page at a time."""
        with self.asking():
            for page in obstore.list(self._store, folder or None, chunk_size=1000):
                yield from ((each["path"], each["size"], each["last_modified"].timestamp()) for each in page)

    def names(self, folder: str = "") -> list[str]:
        with self.asking():
            found = obstore.list_with_delimiter(self._store, folder or None)
        # SeaweedFS goes on naming a folder whose last object is gone.
        folders = (path for path in found["common_prefixes"] if any(self.listing(path)))
        paths = (*folders, *(each["path"] for each in found["objects"]))
        # Some tools make an empty object to stand for the folder itself.
        return [path for path in paths if path != folder]

    def remove(self, names: Iterable[str]) -> None:
        if listed := list(names):
            with self.asking():
                try:
                    obstore.delete(self._store, listed)
                except BaseError as error:
                    # Garage fails on a key that is not there, and obstore then sends no more of the list.
                    if "(code: NoSuchKey)" not in str(error):
                        raise
                    obstore.delete(self._store, [name for name in listed if self.size(name) is not None])

    def empty(self) -> None:
        self.remove(name for name, _, _ in self.listing())
