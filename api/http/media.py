"""Media types: what a client accepts, and what a file holds."""

import mimetypes
import re
from collections.abc import Mapping
from typing import TypeVar

T = TypeVar("T")

_MEDIA_TYPE = re.compile(r"[\w!#$&^.+-]{1,127}/[\w!#$&^.+-]{1,127}", re.ASCII)
_QUALITY = re.compile(r"q=(\d+(\.\d*)?|\.\d+)", re.ASCII)

# Python's own table and ours, not the machine's, so that all machines agree.
_BY_EXTENSION = {
    **mimetypes.MimeTypes().types_map[True],
    ".bz2": "application/x-bzip2",
    ".docx": "application/vnd.openxmlformats-officedocument.wordprocessingml.document",
    ".dcm": "application/dicom",
    ".gz": "application/gzip",
    ".ipynb": "application/x-ipynb+json",
    ".md": "text/markdown",
    ".pptx": "application/vnd.openxmlformats-officedocument.presentationml.presentation",
    ".ttl": "text/turtle",
    ".xlsx": "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet",
    ".yaml": "application/yaml",
    ".yml": "application/yaml",
}


def type_of(name: str, stated: str | None = None) -> str | None:
    if stated and _MEDIA_TYPE.fullmatch(stated):
        return stated
    return _BY_EXTENSION.get(name[name.rfind(".") :].lower())


def best(accept: str | None, offers: Mapping[str, T]) -> T | None:
    """The offer of the highest quality. One that is named beats a wildcard; after that, the first wins."""
    qualities = {}
    for entry in (accept or "*/*").lower().split(","):
        name, *parameters = (part.strip() for part in entry.split(";"))
        qualities[name] = 1.0
        for parameter in parameters:
            if _QUALITY.fullmatch(parameter):
                qualities[name] = min(1.0, float(parameter[2:]))

    def rank(offer: str) -> tuple[float, int]:
        patterns = enumerate((offer, offer.partition("/")[0] + "/*", "*/*"))
        return next(
            ((qualities[pattern], -vague) for vague, pattern in patterns if pattern in qualities), (0, 0)
        )

    chosen = max(offers, key=rank)
    return offers[chosen] if rank(chosen)[0] > 0 else None
