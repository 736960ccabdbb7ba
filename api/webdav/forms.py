"""The fields and files of a POST: from the query, a URL-encoded body, or a multipart one of any size."""

import re
from collections import Counter
from collections.abc import Sequence
from tempfile import SpooledTemporaryFile
from typing import BinaryIO, cast
from urllib.parse import unquote_plus

from multipart import MultipartSegment, PushMultipartParser

from api.http import media, multiparts
from api.http.requests import HELD, form_fields
from api.http.threads import to_content_thread
from api.service.metadata.tables.upload import require_fit
from api.service.storing.intake import Intake
from api.webdav.exchange import Exchange
from domain import names
from domain.decisions import collections
from domain.decisions.files import Upload
from domain.errors import Invalid, TooLarge
from domain.things import Path
from eventstore.blobs import blocks_of, space_checked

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
        # As `action` can follow it, it is held apart for as long as it could be one.
        self._table_limit = exchange.visit.repository.limits.table_bytes
        self._table: MultipartSegment | None = None
        self._held = SpooledTemporaryFile(HELD)  # noqa: SIM115
        self._files_counted = 0

    def close(self) -> None:
        self._held.close()

    @property
    def _is_for_table(self) -> bool:
        return self.fields.get("action") == "upload_metadata"

    def table(self) -> bytes:
        if self._table and not self.files:
            self._held.seek(0)
            return self._held.read()
        for _, upload in self.files:
            require_fit(upload.content.size, self._table_limit)
        raise Invalid(_ONE_TABLE)

    async def read(self) -> None:
        request = self._exchange.request
        if request.media_type != "multipart/form-data":
            self.fields |= form_fields(await self._exchange.document())
            return
        if self._is_for_table:
            require_fit((request.length or 0) - self._limit, self._table_limit)
        with multiparts.parsing(request) as parser:
            await request.pour(lambda chunks: self._feed(parser, chunks))
        if not self._is_for_table:
            await to_content_thread(self._store_held)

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
        multiparts.require_plain(part)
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
        self._held.seek(0)
        for block in blocks_of(cast(BinaryIO, self._held)):
            self._intake.write([block])
        self._table = None
        self._held.seek(0)
        self._held.truncate()

    def _store_held(self) -> None:
        if part := self._table:
            self._pass_on_held()
            self._end_file(part)

    def _write(self, chunks: Sequence[bytes]) -> None:
        assert self._part
        if self._part is self._table:
            with space_checked():
                self._held.write(b"".join(chunks))
            if self._is_for_table:
                require_fit(self._held.tell(), self._table_limit)
            elif self._held.tell() > self._table_limit:
                self._pass_on_held()
            return None
        if self._part.filename is not None:
            return self._intake.write(chunks)
        self._text += b"".join(chunks)
        return self._count(sum(map(len, chunks)))

    def _count(self, size: int) -> None:
        self._room -= size
        if self._room < 0:
            raise TooLarge(f"The form's fields are larger than {self._limit:,} bytes (max-document-bytes).")

    def _end(self) -> None:
        assert self._part
        if self._part is self._table:
            return
        if self._part.filename is None:
            self._count(1 + len(self._part.name or ""))
            self.fields[self._part.name or ""], self._text = self._text.decode(errors="replace"), bytearray()
        else:
            self._end_file(self._part)

    def _end_file(self, part: MultipartSegment) -> None:
        name, most = part.name or "", self._exchange.visit.repository.limits.form_files
        # The names stay in memory until the commit, so a long one counts for several.
        self._files_counted += 1 + len(name) // 1024
        if self._files_counted > most:
            raise TooLarge(f"One request can bring at most {most:,} files (max-form-files).")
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
