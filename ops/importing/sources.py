"""Reading Fairspace's transaction log, or a dump of its graph."""

import codecs
import gzip
import io
import re
import zlib
from collections.abc import Callable, Iterator
from pathlib import Path

from domain.errors import CannotRun
from domain.names import printable
from domain.progress import Progress
from ops.importing.replay import Replay
from ops.importing.report import Finding, Report
from ops.importing.terms import Unreadable

_RECORD = re.compile(r"tx-([1-9][0-9]{0,15})")
_TIMESTAMP = re.compile(r"# Timestamp: ([0-9]{1,18})")
_USER_ID, _USER_NAME = "# User ID: ", "# User Name: "
_COMMITTED, _ABORTED = "# Committed", "# Aborted"
#: Requests are stamped before they queue, and clocks get set, so times may fall by a little.
_SLACK_MILLISECONDS = 600_000
_USE_A_DUMP = "Import a dump of the database instead, with --dump."
_LONGEST_LINE = 1 << 26
_UNDECODED = re.compile("[\udc80-\udcff]")
#: UTF-32 comes first because its little-endian mark starts with that of UTF-16.
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}


def read_dump(path: Path, report: Report, progress: Progress) -> Replay:
    replay, size = Replay(report), path.stat().st_size
    for number, line in enumerate(_lines(path, lambda done: progress(done, size), unpack=True), 1):
        try:
            if line.lstrip(" \t")[:1] not in ("", "#"):
                replay.triple(line)
        except Unreadable as error:
            advice = "A dump is N-Triples or N-Quads, with one whole triple on each line."
            raise _unreadable(path, number, line, error, advice) from None
    return replay


def read_log(folder: Path, report: Report, progress: Progress) -> Replay:
    replay, records, newest = Replay(report), _records(folder), 0
    # Fairspace miscounts a log of this size at a restart, and then writes over old records.
    may_be_overwritten = (folder / "volume-2").exists()
    for number, path in enumerate(records, 1):
        for time in _apply(path, replay, report):
            if may_be_overwritten and time < newest - _SLACK_MILLISECONDS:
                raise CannotRun(
                    f"{path} is older than the records before it, which Fairspace has written over. "
                    + _USE_A_DUMP
                )
            newest = max(newest, time)
        progress(number, len(records))
    return replay


def _records(folder: Path) -> list[Path]:
    if not folder.is_dir():
        raise CannotRun(f"{folder} is not a folder. --log names the one that holds volume-1.")
    found: dict[int, Path] = {}
    others: dict[int, Path] = {}
    chapters = [each for volume in _within(folder, "volume-") for each in _within(volume, "chapter-")]
    for path in (each for chapter in chapters for each in _within(chapter, "tx-")):
        if not (record := _RECORD.match(path.name)):
            continue
        if record[0] != path.name:
            others[int(record[1])] = path
        elif (twin := found.setdefault(int(record[1]), path)) != path:
            raise CannotRun(f"The log has {path.name} twice: in {twin.parent} and in {path.parent}.")
    # Nothing else would show that the last records are missing.
    if renamed := others.keys() - found.keys():
        raise CannotRun(f"{printable(str(others[min(renamed)]))} must be named tx-{min(renamed)} to be read.")
    if not found:
        raise CannotRun(f"{folder} holds no volume-1/chapter-1/tx-1. Is it the transaction log?")
    if missing := next((number for number in range(1, len(found) + 1) if number not in found), None):
        raise CannotRun(f"The log in {folder} has a gap: tx-{missing} is missing. {_USE_A_DUMP}")
    return [found[number] for number in sorted(found)]


def _within(folder: Path, start: str) -> list[Path]:
    """Unlike a glob, it fails on a folder that it cannot read, and on an archive in a folder's place."""
    return [each for each in folder.iterdir() if each.name.startswith(start)]


def _apply(path: Path, replay: Replay, report: Report) -> list[int]:
    """Returns the times in the record's headers."""
    lines = list(_lines(path))
    while lines and not lines[-1].strip():
        lines.pop()
    end = lines.pop().strip() if lines else ""
    if end == _ABORTED:
        report.add(Finding.SKIPPED, str(path), "this transaction was aborted")
        return []
    if end != _COMMITTED:
        raise CannotRun(f"{path} is cut off: it does not end in `{_COMMITTED}`. {_USE_A_DUMP}")
    times, writer, in_name = [], None, False
    for number, line in enumerate(lines, 1):
        try:
            if line.startswith(("INSERT DATA {", "DELETE DATA {")):
                in_name = False
                replay.change(line, writer)
            elif stamped := _TIMESTAMP.fullmatch(line):
                times.append(int(stamped[1]))
                writer, in_name = None, False
            elif line.startswith(_USER_ID):
                writer, in_name = line.removeprefix(_USER_ID), False
            elif line.startswith(_USER_NAME):
                # The name is not escaped, and may run over several lines.
                in_name = True
            elif not line.strip():
                in_name = False
            elif not in_name:
                replay.change(line.strip(" \t"), writer)
        except Unreadable as error:
            raise _unreadable(path, number, line, error, _USE_A_DUMP) from None
    return times


def _unreadable(path: Path, number: int, line: str, error: Unreadable, advice: str) -> CannotRun:
    return CannotRun(f"{path}, line {number}: {error}: `{printable(line[:200])}`. {advice}")


def _lines(
    path: Path, progress: Callable[[int], None] = lambda done: None, *, unpack: bool = False
) -> Iterator[str]:
    """Only a line feed ends a line: literals hold the other separators as they are."""
    done = 0
    try:
        with path.open("rb") as file:
            packed = unpack and file.peek()[:2] == b"\x1f\x8b"
            stream = io.BufferedReader(gzip.GzipFile(fileobj=file)) if packed else file
            start = stream.peek()[:4]
            encoding = next((name for mark, name in _MARKS.items() if start.startswith(mark)), "utf-8-sig")
            if encoding == "utf-8-sig" and b"\0" in start[:2]:
                raise CannotRun(f"{path} is not UTF-8. Is it UTF-16 without a byte-order mark?")
            errors = "surrogateescape" if encoding == "utf-8-sig" else "strict"
            with io.TextIOWrapper(stream, encoding, errors, newline="\n") as text:
                while block := text.read(1 << 20):
                    block += (rest := text.readline(_LONGEST_LINE))
                    if len(rest) == _LONGEST_LINE:
                        number = done + block.count("\n", 0, -1) + 1
                        raise CannotRun(f"{path}, line {number}: it has over {_LONGEST_LINE:,} characters.")
                    if not block.isascii() and (bad := _UNDECODED.search(block)):
                        number = done + block.count("\n", 0, bad.start()) + 1
                        raise CannotRun(f"{path}, line {number}: this is not UTF-8.")
                    lines = block.replace("\r\n", "\n").removesuffix("\n").split("\n")
                    if not done and "\r" in lines[0].strip():
                        raise CannotRun(f"{path}: its lines end in carriage returns, not line feeds.")
                    done += len(lines)
                    yield from lines
                    progress(file.tell() if file.seekable() else 0)
    except (gzip.BadGzipFile, EOFError, zlib.error, UnicodeError) as error:
        raise CannotRun(f"{path} is damaged after line {done}: {error}") from None
