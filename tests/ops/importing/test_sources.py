import gzip
import io
import shutil
from collections import Counter

import pytest

from domain.errors import CannotRun
from domain.statements import Literal
from domain.terms import XSD
from ops.importing.sources import read_dump, read_log
from tests.ops.importing.legacy import BASE, MADE_UP, Legacy, read
from vocab.literals import meaning

S, P = "urn:s", "urn:p"


@pytest.fixture
def legacy(tmp_path):
    return Legacy(tmp_path, empty=True)


def test_jenas_log_replays_to_what_its_database_held():
    def by_value(graph):
        def term(value):
            return meaning(value) if type(value) is Literal else "_" if value[0] == "_" else value

        return Counter((term(each), said, term(value)) for each in graph for said, value in graph[each])

    output = io.StringIO()
    replayed = read(read_log, MADE_UP / "log", output)
    assert by_value(replayed) == by_value(read(read_dump, MADE_UP / "dump.nq"))
    assert output.getvalue() == ""
    assert Literal('a "b" \\ c\n\t\u2028\x85\x01 }; \U0001f9ea') in dict(replayed[BASE + "s1"]).values()


@pytest.mark.parametrize(
    "saved",
    [
        gzip.compress,
        lambda text: text.decode().encode("utf-8-sig"),
        lambda text: text.decode().replace("\n", "\r\n").encode("utf-16"),
        lambda text: text.replace(b"> <", b">\t<").replace(b" .\n", b".\n\n# a comment\n"),
        lambda text: text.replace(b" .\n", b" <urn:x-arq:DefaultGraph> .\n").rstrip(),
    ],
)
def test_a_dump_reads_the_same_however_it_was_saved(tmp_path, saved):
    (tmp_path / "dump").write_bytes(saved((MADE_UP / "dump.nq").read_bytes()))
    assert read(read_dump, tmp_path / "dump") == read(read_dump, MADE_UP / "dump.nq")


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (b"<urn:s> <urn:p> 1 .\n<urn:s> <urn:p> <urn:", "line 2: this is not a triple"),
        (b"@prefix a: <urn:> .", "N-Triples or N-Quads"),
        (b'\n<urn:s> <urn:p> "\xe9" .', "line 2: this is not UTF-8"),
        (b"# a comment\r<urn:s> <urn:p> 1 .\r", "carriage returns"),
        (gzip.compress(b"<urn:s> <urn:p> 1 .\n")[:-9], "is damaged"),
    ],
)
def test_a_bad_dump_is_refused_with_its_line(tmp_path, text, cause):
    (tmp_path / "dump").write_bytes(text)
    with pytest.raises(CannotRun, match=cause):
        read(read_dump, tmp_path / "dump")


@pytest.mark.parametrize(
    ("inserted", "deleted", "same"),
    [
        ('"007"^^xsd:long', "7", True),
        ('"1"^^xsd:boolean', "true", True),
        ("1.50", '"1.5"^^xsd:decimal', True),
        ('"2020-01-01T01:00:00.100+01:00"^^xsd:dateTime', '"2020-01-01T00:00:00.1Z"^^xsd:dateTime', True),
        ('"a"@EN', '"a"@en', True),
        ("1", "true", False),
        ('"007"', '"7"', False),
    ],
)
def test_a_deletion_is_matched_by_value(legacy, inserted, deleted, same):
    legacy.say(f"<{S}>", f"<{P}> {inserted}")
    legacy.say(f"<{S}>", f"<{P}> {deleted}", "DELETE")
    output = io.StringIO()
    assert (not read(read_log, legacy.log, output), not output.getvalue()) == (same, same)


def test_odd_records_are_read_or_reported(legacy):
    legacy.record(
        "# Timestamp: 1", "# User Name: two", "lines", "", f"INSERT DATA {{   <{S}>  <{P}>  1 . }} ;"
    )
    legacy.record(f"INSERT DATA {{ GRAPH <urn:g> {{ <{S}> <{P}> 2 . }} }};")
    legacy.record().write_text(f"INSERT DATA {{ <{S}> <{P}> 3 . }};\n# Aborted\n")
    legacy.record(f"INSERT DATA {{ <urn:a b> <{P}> <urn:a%20b> . }};")
    output = io.StringIO()
    assert read(read_log, legacy.log, output) == {
        S: [(P, Literal("1", XSD + "integer"))],
        "urn:a%20b": [(P, "urn:a%20b-")],
    }
    findings = [line.split("\t")[0] for line in output.getvalue().splitlines()]
    assert findings == ["skipped", "skipped", "changed", "changed"]


def test_a_log_that_is_not_whole_is_refused(legacy):
    def refusal():
        with pytest.raises(CannotRun) as refused:
            read(read_log, legacy.log)
        return str(refused.value)

    assert "holds no volume-1" in refusal()
    records = [legacy.record(f"# Timestamp: {time}", "") for time in (10**12, 10**11, *[10**12] * 9)]
    assert read(read_log, legacy.log) == {}
    (legacy.log / "volume-2").mkdir()
    assert "tx-2 is older" in refusal()
    records[1].write_text("\nINSERT DATA { <urn:s> };\n# Committed\n")
    assert "tx-2, line 2" in refusal()
    records[1].write_text("")
    assert "tx-2 is cut off" in refusal()
    records[9].unlink()
    assert "tx-10 is missing" in refusal()


def test_the_end_of_a_log_is_not_lost_to_a_renamed_record_or_a_packed_chapter(legacy):
    last = [legacy.record(), legacy.record()][-1]
    shutil.copy(last, f"{last}.bak")
    assert read(read_log, legacy.log) == {}
    last.unlink()
    with pytest.raises(CannotRun, match=r"tx-2\.bak must be named tx-2"):
        read(read_log, legacy.log)
    legacy.chapter.with_name("chapter-2.tar").touch()
    with pytest.raises(NotADirectoryError, match="chapter-2"):
        read(read_log, legacy.log)


def test_a_line_without_end_is_refused_before_it_fills_the_memory(tmp_path):
    (tmp_path / "dump").write_bytes(gzip.compress(b"\n") + gzip.compress(b"a" * (1 << 20)) * 10_000)
    with pytest.raises(CannotRun, match="line 2: it has over"):
        read(read_dump, tmp_path / "dump")
