"""The Basic scheme."""

from base64 import b64decode


def username_and_password(encoded: str) -> tuple[str, str] | None:
    try:
        decoded = b64decode(encoded.strip(), validate=True)
    except ValueError:
        return None
    try:
        text = decoded.decode()
    except UnicodeDecodeError:
        # Python's requests, among others, still sends this.
        text = decoded.decode("latin-1")
    username, colon, password = text.partition(":")
    return (username, password) if colon else None
