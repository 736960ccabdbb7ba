"""What WebDAV and the REST routes share when a table is sent or fetched."""

from collections.abc import Iterable
from typing import Any

import msgspec

from api.http.replies import Reply, attachment, streamed
from api.service.metadata.tables.report import Report
from domain.errors import Invalid
from vocab.tables import Format, Hints

FORMATS = {each.value: each for each in Format}


def hints(fields: dict[str, str]) -> Hints:
    def choice(name: str, *choices: str) -> Any:
        value = fields.get(name, "").strip().lower()
        if value and value not in choices:
            raise Invalid(f"{name} must be {' or '.join(choices)}, not {value[:40]!r}.")
        return value or None

    return Hints(
        fields.get("encoding") or None,
        fields.get("sheet") or None,
        choice("dateOrder", "dmy", "mdy"),
        choice("decimal", "point", "comma"),
    )


def reported(report: Report) -> Reply:
    return Reply(200, {"content-type": "application/json"}, msgspec.json.encode(report))


def as_file(name: str, format: Format, chunks: Iterable[bytes]) -> Reply:
    """Call it in a thread."""
    return streamed(200, {"content-type": format.media_type, **attachment(f"{name}.{format.value}")}, chunks)
