"""The fields and files of a POST: from the query, a URL-encoded body, or a multipart one of any size."""

import re
from asyncio import to_thread
from collections import Counter
from collections.abc import Sequence
from urllib.parse import unquote_plus

from multipart import MultipartError, MultipartSegment, PushMultipartParser, parse_options_header

from api.http import media
from api.http.requests import form_fields
from api.service.metadata.tables.upload import require_fit
from api.service.storing.files import Intake
from api.webdav.exchange import Exchange
from domain import names
from domain.decisions import collections
from domain.decisions.files import Upload
from domain.errors import Invalid, TooLarge
from domain.things import Path

_STRAY_PERCENT = re.compile("%(?![0-9A-Fa-f]{2})")
_ONE_TABLE = "Send one table, in the part `file` of a multipart body."


class Form:
    def __init__(self, exchange: Exchange, intake: Intake) -> None:
        self.fields = dict(exchange.request.query)
        #: Where the file parts go. A part's field name is its path; its filename plays no part.
        self.files: list[tuple[Path, Upload]] = []
        self._exchange = exchange
        self._intake = intake
        self._limit = self._room = exchange.visit.repository.limits.document_bytes
        self._seen: Counter[str] = Counter()
        self._part: MultipartSegment | None = None
        self._text = bytearray()
        # A part `file` may be a table, which must not touch the blob store or count against a quota.
        # As `action` can follow it, it stays in memory for as long as it could be one.
        self._table_limit = exchange.visit.repository.limits.table_bytes
        self._table: MultipartSegment | None = None
        self._held = bytearray()

    @property
    def _is_for_table(self) -> bool:
        return self.fields.get("action") == "upload_metadata"

    def table(self) -> bytes:
        if self._table and not self.files:
            return bytes(self._held)
        for _, upload in self.files:
            require_fit(upload.content.size, self._table_limit)
        raise Invalid(_ONE_TABLE)

    async def read(self) -> None:
        request = self._exchange.request
        if request.media_type != "multipart/form-data":
            self.fields |= form_fields(await request.read(self._limit, "max-document-bytes"))
            return
        if self._is_for_table:
            require_fit((request.length or 0) - self._limit, self._table_limit)
        _, options = parse_options_header(request.headers["content-type"])
        try:
            with PushMultipartParser(
                options.get("boundary", "").encode(errors="replace"), max_header_size=65_536
            ) as parser:
                await request.pour(lambda chunks: self._feed(parser, chunks))
        except MultipartError as error:
            raise Invalid(f"The multipart body is malformed: {error.args[0]}") from None
        if not self._is_for_table:
            await to_thread(self._store_held)

    def _feed(self, parser: PushMultipartParser, chunks: Sequence[bytes]) -> None:
        held: list[bytes] = []
        for event in (event for chunk in chunks for event in parser.parse(chunk)):
            if isinstance(event, MultipartSegment):
                self._begin(event)
            elif event is not None:
                held.append(bytes(event))
            else:
                self._write(held)
                self._end()
                held = []
        if held:
            self._write(held)

    def _begin(self, part: MultipartSegment) -> None:
        self._part = part
        is_first = not (self._table or self.files)
        may_be_table = self._is_for_table or (part.filename is not None and "action" not in self.fields)
        if part.name == "file" and is_first and may_be_table:
            collections.require_say(self._exchange.visit.tree, self._exchange.path)
            self._table = part
        elif part.filename is not None:
            if self._is_for_table:
                raise Invalid(_ONE_TABLE)
            self._store_held()
            if not self.files:
                self._intake.authorise_folder(self._exchange.path)

    def _pass_on_held(self) -> None:
        self._intake.authorise_folder(self._exchange.path)
        self._intake.write([bytes(self._held)])
        self._table, self._held = None, bytearray()

    def _store_held(self) -> None:
        if part := self._table:
            self._pass_on_held()
            self._end_file(part)

    def _write(self, chunks: Sequence[bytes]) -> None:
        assert self._part
        if self._part is self._table:
            self._held += b"".join(chunks)
            if self._is_for_table:
                require_fit(len(self._held), self._table_limit)
            elif len(self._held) > self._table_limit:
                self._pass_on_held()
            return None
        if self._part.filename is not None:
            return self._intake.write(chunks)
        self._text += b"".join(chunks)
        self._room -= len(self._part.name or "") + sum(map(len, chunks))
        if self._room < 0:
            raise TooLarge(f"The form's fields are larger than {self._limit:,} bytes (max-document-bytes).")
        return None

    def _end(self) -> None:
        assert self._part
        if self._part is self._table:
            return
        if self._part.filename is None:
            self.fields[self._part.name or ""], self._text = self._text.decode(errors="replace"), bytearray()
        else:
            self._end_file(self._part)

    def _end_file(self, part: MultipartSegment) -> None:
        name = part.name or ""
        path = _target(f"{name}{self._seen[name] or ''}")
        self._seen[name] += 1
        kind = media.type_of(path[-1] if path else "", part.content_type)
        self.files.append((path, Upload(self._intake.end_file(), kind)))


def _target(name: str) -> Path:
    try:
        if not _STRAY_PERCENT.search(name):
            return names.path_of(unquote_plus(name, errors="strict").split("/"))
    except UnicodeDecodeError:
        pass
    raise Invalid(f"The part name {name[:200]!r} is not percent-encoded UTF-8. Write a % as %25.")
