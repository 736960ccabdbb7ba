"""The XML parts of a workbook's zip archive, read as streams.

openpyxl builds most parts as trees in memory, and unpacks a part as often as it is named.
"""

import posixpath
import zipfile
from collections.abc import Iterator
from io import BytesIO
from typing import Any
from xml.parsers import expat

from domain.errors import TooLarge

#: An element that has ended: its parent's name, its own, its attributes, and its text if it has no children.
Element = tuple[str, str, dict[str, str], str]

_CHUNK = 1 << 16
#: Real workbooks pack to a tenth or so. One that is small anyway may pack better.
_RATIO, _SMALL = 100, 16 << 20
#: Far beyond any real workbook's parts, levels, different names, and bytes between two tags.
_PARTS, _DEPTH, _NAMES, _STRETCH = 20_000, 64, 10_000, 4 << 20
#: In a part that holds no cells. Excel stops at 65,490 styles.
_ELEMENTS = 1_000_000


class Package:
    """Whatever is damaged raises `ValueError`, or an error of `zipfile` or `expat`."""

    def __init__(self, body: bytes, unpacked_bytes: int) -> None:
        if body.count(b"PK\x01\x02") > _PARTS:
            raise ValueError("too many parts")
        self._archive = zipfile.ZipFile(BytesIO(body))
        self._members = {each.filename.replace("\\", "/").lower(): each for each in self._archive.infolist()}
        self._limit, self._likely = unpacked_bytes, _SMALL + _RATIO * len(body)
        self._spent = self._shown = 0
        self._require_within(sum(each.file_size for each in self._archive.infolist()))

    def spend(self, size: int) -> None:
        """For bytes that are unpacked, or would be if the file spelt out what it stands for."""
        self._spent += size
        self._require_within(self._spent)
        if self._spent > self._likely:
            raise TooLarge(
                f"The workbook unpacks to over {_RATIO} times its size (max-unpacked-bytes). Save it as CSV."
            )

    def repeat(self, size: int) -> None:
        """For a text that is stored once and shown in many cells, as honest workbooks do too."""
        self._shown += size
        self._require_within(self._shown)

    def _require_within(self, size: int) -> None:
        if size > self._limit:
            raise TooLarge(
                f"Unpacked, the workbook is larger than {self._limit:,} bytes (max-unpacked-bytes)."
            )

    def relations(self, part: str) -> dict[str, tuple[str, str]]:
        """The kind and the name of each part that this one refers to, by id. The archive itself is ""."""
        folder, name = posixpath.split(part)
        return {
            said["Id"]: (
                said["Type"].rpartition("/")[2],
                posixpath.normpath(posixpath.join(folder, said["Target"])).lstrip("/"),
            )
            for _, tag, said, _ in self.elements(posixpath.join(folder, "_rels", f"{name}.rels"))
            if tag == "Relationship"
        }

    def has(self, part: str) -> bool:
        return part.lower() in self._members

    def elements(self, part: str, most: int | None = None) -> Iterator[Element]:
        """Names lose their prefix, so the strict and the usual dialect read alike.

        An element costs far more than its four bytes, so a part that holds cells says how many it may have.
        """
        member = self._members[part.lower()]
        # Of the other methods, `zipfile` unpacks a block whole, however large that gets.
        if member.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
            raise ValueError("not deflated")
        ended: list[Element] = []
        parser, stretch, left = _parser(ended), 0, most or _ELEMENTS
        with self._archive.open(member) as source:
            while chunk := source.read(_CHUNK):
                self.spend(len(chunk))
                parser.Parse(chunk, False)
                stretch = 0 if ended else stretch + len(chunk)
                if stretch > _STRETCH or len(parser.intern) > _NAMES:
                    raise ValueError("not a workbook's XML")
                if (left := left - len(ended)) < 0:
                    raise TooLarge("The workbook has too many cells, texts or styles. Save it as CSV.")
                yield from ended
                ended.clear()
        parser.Parse(b"", True)
        yield from ended


def _parser(ended: list[Element]) -> Any:
    opened: list[tuple[str, dict[str, str]]] = [("", {})]
    texts: list[str] = []

    def start(name: str, attributes: dict[str, str]) -> None:
        if len(opened) > _DEPTH:
            raise ValueError("nested too deeply")
        opened.append((name.rpartition(":")[2], attributes))
        texts.clear()

    def end(_: str) -> None:
        tag, attributes = opened.pop()
        ended.append((opened[-1][0], tag, attributes, "".join(texts)))
        texts.clear()

    def refuse(*_: object) -> None:
        raise ValueError("a DTD, which could define entities")

    parser = expat.ParserCreate()
    parser.buffer_text = True
    parser.StartElementHandler, parser.EndElementHandler = start, end
    parser.CharacterDataHandler, parser.StartDoctypeDeclHandler = texts.append, refuse
    return parser
