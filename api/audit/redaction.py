"""Taking an erased thing's names out of the audit log. The lines stay."""

from pathlib import Path
from urllib.parse import unquote

import msgspec

from api.audit.files import locked
from api.service.history.erasing import Erased
from domain import names
from domain.errors import Invalid
from domain.iris import Iris
from eventstore.blobs import sync

_MASK = "(erased)"


def redact(folder: Path, iris: Iris, erased: Erased) -> None:
    texts = set(erased.iris)
    for profile in erased.profiles:
        texts |= {profile.username, profile.email or profile.username}

    def is_erased(path: str) -> bool:
        try:
            parts = names.path_of(map(unquote, path.split("/")))
        except Invalid:
            return False
        return any(parts[: depth + 1] in erased.paths for depth in range(len(parts)))

    def masked(name: str, value: str) -> str:
        if name in ("path", "destination", "files"):
            return " ".join(_MASK if is_erased(path) else path for path in value.split(" "))
        if name == "iri" and iris.in_tree(value):
            return _MASK if is_erased(value.removeprefix(iris.tree)) else value
        return (
            _MASK if name in ("iri", "user_name", "user_email", "affected_user") and value in texts else value
        )

    def rewritten(line: bytes) -> bytes:
        try:
            entry = msgspec.json.decode(line)
        except (msgspec.DecodeError, UnicodeDecodeError):
            return line
        fields = {name: masked(name, value) for name, value in entry["mdc"].items()}
        return line if fields == entry["mdc"] else msgspec.json.encode(entry | {"mdc": fields}) + b"\n"

    # Today's file first: it may be rotated meanwhile, and is then met again under its new name.
    for pattern in ("audit.log", "audit.*.log"):
        for path in sorted(folder.glob(pattern)):
            draft = folder / "redacting"
            with locked(folder):
                if path.exists():
                    with path.open("rb") as source, draft.open("wb") as target:
                        target.writelines(map(rewritten, source))
                    sync(draft)
                    draft.replace(path)
