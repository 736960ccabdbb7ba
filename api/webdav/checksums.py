"""The checksums that a client says its content has."""

import hashlib
import zlib
from base64 import b64decode
from collections.abc import Mapping, Sequence

from api.service.storing.arrivals import Arrivals
from domain.errors import Invalid
from domain.things import Content


class Checked:
    """Passes a file on, and refuses it at its end if it is not what was sent."""

    def __init__(self, headers: Mapping[str, str], arrivals: Arrivals) -> None:
        self._arrivals = arrivals
        pairs = (pair.partition(":") for pair in headers.get("oc-checksum", "").lower().split())
        self._stated = {algorithm: value for algorithm, _, value in pairs}
        if "content-md5" in headers:
            try:
                self._stated["md5"] = b64decode(headers["content-md5"], validate=True).hex()
            except ValueError:
                raise Invalid("Content-MD5 is not Base64.") from None
        self._sha1, self._adler32 = hashlib.sha1(usedforsecurity=False), 1

    def write(self, chunks: Sequence[bytes]) -> None:
        for chunk in chunks:
            if "sha1" in self._stated:
                self._sha1.update(chunk)
            if "adler32" in self._stated:
                self._adler32 = zlib.adler32(chunk, self._adler32)
        self._arrivals.write(chunks)

    def end_file(self) -> Content:
        content = self._arrivals.end_file()
        sums = {
            "md5": content.md5,
            "sha256": content.sha256,
            "sha1": self._sha1.hexdigest(),
            "adler32": f"{self._adler32:x}",
        }
        for algorithm, stated in self._stated.items():
            if sums.get(algorithm, stated).lstrip("0") != stated.lstrip("0"):
                raise Invalid(
                    f"What arrived does not have the {algorithm.upper()} checksum that was sent with it."
                )
        return content
