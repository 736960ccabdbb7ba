"""What a read-only token may ask for. Whatever is not named here is refused, so a new route is covered."""

import re

from api.http.requests import READING, Request

#: Routes that take a question as the body of a POST.
_QUESTIONS = re.compile(
    r"""/api/(
        rdf(/query|/sparql)? | maintenance/status | storages/[^/]+/search/files
        | (metadata-sources/[^/]+/)?(views(/count|/facets|/export)? | search(/files|/lookup)?)
    )/?""",
    re.VERBOSE,
)


def only_reads(request: Request) -> bool:
    return request.method in READING or (
        request.method == "POST" and _QUESTIONS.fullmatch(request.raw_path) is not None
    )
