"""From settings to the folder or bucket that holds the blobs, or a backup."""

import re
import ssl
from pathlib import Path
from urllib.parse import unquote, urlsplit

from domain.errors import CannotRun
from eventstore.blobs import Blobs
from eventstore.disk import DiskBlobs
from eventstore.s3.blobs import BucketBlobs
from eventstore.s3.bucket import Bucket, Keys, Service
from ops.backup.folder import BackupFolder
from ops.data_folder import DataFolder
from ops.settings import Settings

_BUCKET = re.compile(r"s3://(\w[\w.-]*)((?:/[\w=-][\w.=-]*)*)/?", re.ASCII)
_ENDPOINT = re.compile(r"https?://([\w.-]+|\[[0-9a-f:]+\])(:\d{1,5})?/?", re.ASCII)
_WORD = re.compile(r"[!-~]+")


def blobs(settings: Settings) -> Blobs:
    if not settings.blobs:
        return DiskBlobs(DataFolder(settings.data).blobs)
    place = _place(settings, settings.blobs, "--blobs", "s3")
    return DiskBlobs(place) if isinstance(place, Path) else BucketBlobs(place)


def backup(settings: Settings, target: str | Path) -> BackupFolder:
    apart = settings.backup_s3_endpoint or settings.backup_s3_access_key or settings.backup_s3_secret_key
    return BackupFolder(_place(settings, str(target), "A backup's place", "backup-s3" if apart else "s3"))


def _place(settings: Settings, text: str, what: str, group: str) -> Path | Bucket:
    """An error does not repeat the text, which may hold a password."""
    if found := _BUCKET.fullmatch(text):
        return Bucket(_service(settings, group), found[1], found[2].lstrip("/"))
    if text.startswith("file:"):
        return Path(unquote(urlsplit(text).path)).resolve()
    if re.match(r"\w+:/|s3:", text, re.IGNORECASE):
        raise CannotRun(
            f"{what} must be a folder, a file: URL or s3://BUCKET/PREFIX. The prefix is optional, "
            "and is made of letters, digits and . _ - = /"
        )
    return Path(text).expanduser().resolve()


def _service(settings: Settings, group: str) -> Service:
    """Nothing is assumed: a forgotten setting must not send files, or a request for keys, to anyone else."""
    endpoint, region, access, secret = (
        getattr(settings, f"{group}-{name}".replace("-", "_")).strip()
        for name in ("endpoint", "region", "access-key", "secret-key")
    )
    if not _ENDPOINT.fullmatch(endpoint) or int(_ENDPOINT.sub(r"\2", endpoint)[1:] or 0) > 65535:
        raise CannotRun(
            f"A bucket needs --{group}-endpoint, with no path or password: https://s3.example.org, or for "
            "Amazon https://s3.REGION.amazonaws.com."
        )
    if not re.fullmatch(r"[\w-]+", region, re.ASCII):
        raise CannotRun(f"--{group}-region must be a name such as eu-west-1.")
    if access or secret or not settings.s3_machine_credentials:
        if not (_WORD.fullmatch(access) and _WORD.fullmatch(secret)):
            raise CannotRun(
                f"A bucket needs --{group}-access-key and --{group}-secret-key, in ASCII without spaces. "
                "To use the role of this machine or pod, give neither, and --s3-machine-credentials."
            )
        keys = Keys(access, secret)
    else:
        keys = None
    if settings.s3_ca_file:
        try:
            ssl.create_default_context(cafile=settings.s3_ca_file)
        except OSError:
            raise CannotRun(f"--s3-ca-file: {settings.s3_ca_file} is no readable PEM file.") from None
    return Service(endpoint.rstrip("/"), region, keys, settings.s3_ca_file)
