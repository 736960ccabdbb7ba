"""Text as editors save it. Only what a byte-order mark declares is converted: a code page is a guess."""

import codecs

from vocab.rdf.syntax import Malformed

# UTF-32 comes first because its little-endian mark starts with that of UTF-16.
_MARKS = (
    (codecs.BOM_UTF32_LE, "UTF-32LE"),
    (codecs.BOM_UTF32_BE, "UTF-32BE"),
    (codecs.BOM_UTF16_LE, "UTF-16LE"),
    (codecs.BOM_UTF16_BE, "UTF-16BE"),
    (codecs.BOM_UTF8, "UTF-8"),
)


def decode(body: bytes) -> str:
    mark, encoding = next((known for known in _MARKS if body.startswith(known[0])), (b"", "UTF-8"))
    if not mark and b"\0" in body[:2]:
        raise Malformed("this looks like UTF-16 without a byte-order mark; save it as UTF-8", 1, 1)
    body = body[len(mark) :]
    try:
        return body.decode(encoding).lstrip("\ufeff")
    except UnicodeDecodeError as error:
        cause = f"byte 0x{body[error.start]:02X} is not valid {encoding}; save the text as UTF-8"
        raise Malformed.after(body[: error.start].decode(encoding, "replace"), cause) from None


def as_utf8(body: bytes) -> bytes:
    return body if body.isascii() and b"\0" not in body[:2] else decode(body).encode()
