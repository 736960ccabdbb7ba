"""The readers of Fairspace's log and dump, and the conversion, on mangled input."""

import io
import random
from collections import Counter
from hashlib import sha256

import pyoxigraph as ox
import pytest

from domain.errors import CannotRun
from domain.events import EntityCreated, FileWritten
from domain.progress import unshown
from domain.statements import Literal
from domain.terms import LANGUAGE_STRING, XSD
from domain.things import Stamp
from eventstore import records
from eventstore.writer import clock
from ops.importing.contents import Contents
from ops.importing.conversion import Conversion
from ops.importing.report import Report
from ops.importing.sources import read_dump, read_log
from ops.settings import Settings
from tests.fuzzing import examples
from tests.ops.importing.legacy import MADE_UP, TREE, URL, Legacy, read
from vocab.folder import EXAMPLE, read_folder
from vocab.rdf import Syntax, serialize

P = "urn:p"
DUMP = [line for line in (MADE_UP / "dump.nq").read_bytes().split(b"\n") if line]
JUNK = [
    b"",
    *(bytes([each]) for each in b' <>"\\{}%@^\n\r\t\0\xff#.'),
    *(b"\\uD800", b"\\UFFFFFFFF", b"\\u0041", b"_:", b"[", b'"@en', b" <urn:g>", "\u2028é".encode()),
]
ODD_VALUES = [
    *(f'"{text}"' for text in ("", " ", "\\u0000", "..", "a/b", "é" * 3000)),
    *(f'"{text}"^^<{XSD}{kind}>' for kind in ("long", "decimal") for text in ("-1", "9" * 5000, "NaN", "")),
    *(f'"{day}T24:00:00+14:00"^^<{XSD}dateTime>' for day in ("0001-01-01", "9999-12-31", "-1-01-01")),
    *(f"<{TREE}{path}>" for path in ("", "Trial/", "Trial//x", "Trial/%00", "Trial/%FF", "..", "x" * 3000)),
    *("<>", "<urn:" + "x" * 9000 + ">", "_:loop", f"<{URL}/api/webdav>"),
]


@pytest.fixture
def legacy(tmp_path):
    return Legacy(tmp_path, empty=True)


def mangled(dice, lines):
    text = bytearray(b"\n".join(dice.sample(lines, 2)))
    for _ in range(dice.randint(1, 3)):
        start = dice.randrange(len(text) + 1)
        text[start : start + dice.choice([0, 1, 9])] = dice.choice(JUNK)
    return bytes(text)


def mangled_graph(seed):
    """Triples are lost, and terms change places or become odd."""
    dice, triples = random.Random(seed), [line.decode().removesuffix(" .").split(" ", 2) for line in DUMP]
    lines, odd = [], {dice.choice(triples)[0]: dice.choice(ODD_VALUES[-11:]) for _ in range(seed % 3)}
    for subject, predicate, value in triples:
        value = dice.choices([value, dice.choice(triples)[2], dice.choice(ODD_VALUES)], [17, 2, 1])[0]
        if dice.random() < 0.9:
            lines.append(f"{odd.get(subject, subject)} {predicate} {odd.get(value, value)} .")
    return "\n".join(lines)


def test_what_a_strict_parser_reads_in_a_mangled_dump_is_read_the_same(tmp_path):
    def term(node):
        if isinstance(node, ox.Literal):
            return Literal(node.value, node.datatype.value, node.language or "")
        return node.value if isinstance(node, ox.NamedNode) else str(node)

    dice, compared = random.Random(3), 0
    for _ in range(examples(400)):
        (tmp_path / "dump").write_bytes(text := mangled(dice, DUMP))
        try:
            quads = list(ox.parse(text, ox.RdfFormat.N_QUADS))
        except SyntaxError:
            quads = None
        try:
            graph = read(read_dump, tmp_path / "dump")
        except CannotRun as error:
            assert "dump" in str(error)
            continue
        if quads is not None:
            expected = {
                tuple(map(term, each.triple)) for each in quads if each.graph_name == ox.DefaultGraph()
            }
            assert {(subject, *each) for subject in graph for each in graph[subject]} == expected, text
            compared += 1
    assert compared > 20


def test_random_changes_replay_to_the_same_graph(legacy):
    dice, expected, lines = random.Random(1), {}, []
    pieces = [*'ab "\\\n\r\t\f\u2028\x85\x00é\U0001f9ea<>{}#@^.;', "> ", " . };", "\n# Committed\n"]
    escapes = str.maketrans({"\\": "\\\\", '"': '\\"', "\n": "\\n", "\r": "\\r", "\f": "\\f", "é": "\\u00E9"})
    for _ in range(examples(3000)):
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
                    (Literal(text, LANGUAGE_STRING, "en-GB"), quoted + "@en-GB"),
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
    record = legacy.record()
    for _ in range(examples(400)):
        record.write_bytes(mangled(dice, lines) + b"\n# Committed\n")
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
    assert min(outcomes["read"], outcomes["refused"]) > 30


@pytest.mark.parametrize("seed", range(examples(8)))
def test_whatever_the_graph_has_lost_no_blob_goes_unaccounted_for(tmp_path, seed):
    (tmp_path / "dump").write_text(mangled_graph(seed))
    settings, output = Settings(), io.StringIO()
    report = Report(output)
    replay = read_dump(tmp_path / "dump", report, unshown)
    conversion = Conversion(replay, URL, read_folder(EXAMPLE), settings, report)
    conversion.check()
    contents = Contents(MADE_UP / "blobs", conversion.versions, report)
    contents.take(None, unshown)
    events = [event for commit in conversion.commits(contents) for event in commit]
    for event in events:
        stored, _ = records.seal(records.body(event), records.GENESIS, 1, event.id, Stamp(clock()), True)
        assert records.event_of(*records.split(stored)) == event
    taken = {event.details.sha256 for event in events if isinstance(event, FileWritten)}
    for blob in (MADE_UP / "blobs").iterdir():
        assert sha256(blob.read_bytes()).hexdigest() in taken or blob.name in output.getvalue()
    # A path that became an entity would show its names to everyone.
    assert not [each for each in events if isinstance(each, EntityCreated) and TREE in each.details.iri]
