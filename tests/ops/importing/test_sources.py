import gzip
import io
import random
from collections import Counter

import pyoxigraph as ox
import pytest

from domain.errors import CannotRun
from domain.statements import Literal
from domain.terms import LANGUAGE_STRING, XSD
from ops.importing.report import Report
from ops.importing.sources import read_dump, read_log
from tests.ops.importing.legacy import BASE, MADE_UP, Legacy
from vocab.literals import meaning
from vocab.rdf import Syntax, serialize

S, P = "urn:s", "urn:p"


def read(reader, path, output=None):
    graph = reader(path, Report(output or io.StringIO()), lambda done, total: None).graph
    return {subject: list(said) for subject, said in graph.items() if said}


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


def test_random_changes_replay_to_the_same_graph(legacy):
    dice, expected, lines = random.Random(1), {}, []
    pieces = [*'ab "\\\n\r\t\f\u2028\x85\x00é\U0001f9ea<>{}#@^.;', "> ", " . };", "\n# Committed\n"]
    escapes = str.maketrans({"\\": "\\\\", '"': '\\"', "\n": "\\n", "\r": "\\r", "\f": "\\f", "é": "\\u00E9"})
    for _ in range(3000):
        if expected and dice.random() < 0.3:
            verb, tokens = "DELETE", expected.pop(dice.choice(list(expected)))
        else:
            subject, link = (dice.choice(["urn:a", "urn:b#c", "_:1:-x", "_:2"]) for _ in range(2))
            text = "".join(dice.choices(pieces, k=dice.randrange(6)))
            quoted = f'"{text.translate(escapes)}"'
            value, token = dice.choice(
                [
                    (link, f"<{link}>"),
                    (Literal(text), quoted),
                    (Literal(text, LANGUAGE_STRING, "en-gb"), quoted + "@en-GB"),
                    (Literal(text, P), f"{quoted}^^<{P}>"),
                ]
            )
            verb, tokens = (
                "INSERT",
                expected.setdefault((subject, P, value), (f"<{subject}>", f"<{P}>", token)),
            )
        spaced = "".join(each + " " * dice.randint(1, 3) for each in ("{", *tokens, "."))
        lines.append(f"{verb} DATA {spaced}}};")
    legacy.record(*lines)
    graph = read(read_log, legacy.log)
    assert {(subject, *each) for subject in graph for each in graph[subject]} == set(expected)


def test_a_mangled_record_is_refused_or_gives_sound_rdf(legacy):
    dice, outcomes = random.Random(2), Counter()
    lines = (MADE_UP / "log/volume-1/chapter-1/tx-3").read_bytes().split(b"\n")[:-2]
    junk = [
        b"",
        *(bytes([each]) for each in b' <>"\\{}%@^\n\r\t\0\xff#.'),
        b"\\uD800",
        b"\\UFFFFFFFF",
        b"_:",
        b"[",
    ]
    record = legacy.record()
    for _ in range(600):
        text = bytearray(b"\n".join(dice.sample(lines, 2)))
        for _ in range(dice.randint(1, 3)):
            start = dice.randrange(len(text) + 1)
            text[start : start + dice.choice([0, 1, 9])] = dice.choice(junk)
        record.write_bytes(text + b"\n# Committed\n")
        try:
            graph = read(read_log, legacy.log)
        except CannotRun as error:
            assert "tx-1" in str(error)
            outcomes["refused"] += 1
            continue
        named = {
            subject: [each for each in said if not str(each[1]).startswith("_:")]
            for subject, said in graph.items()
            if not subject.startswith("_:")
        }
        list(ox.parse(serialize(named, Syntax.N_TRIPLES), ox.RdfFormat.N_TRIPLES))
        outcomes["read"] += 1
    assert min(outcomes["read"], outcomes["refused"]) > 60
