import json
from pathlib import Path

import pytest

from domain import events
from domain.errors import CannotRun, TooLarge
from domain.statements import Literal
from domain.things import Stamp
from eventstore import records
from tests.eventstore.expected import EXPECTED, ID, OTHER, TIME, sealed

SAMPLES = {path.stem: path.read_bytes() for path in Path(__file__).with_name("samples").iterdir()}


def test_every_shape_of_every_event_has_a_sample():
    shapes = {
        f"{topic}.{shape + 1}"
        for topic, kind in events.BY_TOPIC.items()
        for shape in range(len(kind.upcasters) + 1)
    }
    assert shapes == set(SAMPLES) == set(EXPECTED)


@pytest.mark.parametrize("name", sorted(SAMPLES))
def test_a_sample_reads_as_what_it_meant(name):
    (commit,) = records.commits([SAMPLES[name]])
    assert (commit.events, commit.stamp) == ([EXPECTED[name]], Stamp(TIME, OTHER))


@pytest.mark.parametrize("topic", sorted(events.BY_TOPIC))
def test_an_event_is_still_written_in_the_shape_of_its_newest_sample(topic):
    name = f"{topic}.{len(events.BY_TOPIC[topic].upcasters) + 1}"
    written, sample = json.loads(sealed(EXPECTED[name])), json.loads(SAMPLES[name])
    assert written["facts"] == sample["facts"]
    assert written["details"] | {"salt": ""} == sample["details"] | {"salt": ""}


@pytest.mark.parametrize("name", sorted(SAMPLES))
def test_an_event_is_read_without_its_details(name):
    erased = json.dumps(json.loads(SAMPLES[name]) | {"details": {}}).encode()
    (event,) = next(records.commits([erased])).events
    assert (type(event), getattr(event, "details", None)) == (type(EXPECTED[name]), None)


def test_equal_details_have_different_hashes():
    event = EXPECTED["node.moved.1"]
    assert records.body(event).details_hash != records.body(event).details_hash


def test_no_event_is_made_that_postgres_could_store_and_never_send_back(monkeypatch):
    assert 2 * records.LARGEST_DETAILS < 1 << 30
    monkeypatch.setattr(records, "LARGEST_DETAILS", 600)
    # JSON spells each of these with six bytes.
    said = events.Difference((("urn:p", Literal("\1" * 100)),))
    with pytest.raises(TooLarge):
        records.body(events.MetadataChanged(ID, said))


def test_half_a_commit_is_never_read():
    stored = [sealed(events.NodeDeleted(ID), position, last=position == 2) for position in (1, 2, 3)]
    assert [(commit.position, len(commit.events)) for commit in records.commits(stored)] == [(2, 2)]


def test_an_old_shape_is_read_through_its_upcasters(monkeypatch):
    old = sealed(events.QuotaSet(ID, 3))
    monkeypatch.setattr(
        events.QuotaSet, "upcasters", (lambda fields: fields | {"quota": fields["quota"] * 1024},)
    )
    new = sealed(events.QuotaSet(ID, 5))
    assert [commit.events[0].quota for commit in records.commits([old, new])] == [3072, 5]


@pytest.mark.parametrize(
    "change", [(b'"format":1', b'"format":2'), (b'"shape":1', b'"shape":2'), (b"node.", b"warp.")]
)
def test_an_event_from_a_newer_version_is_refused(change):
    with pytest.raises(CannotRun, match="newer Fairkeep"):
        records.split(SAMPLES["node.deleted.1"].replace(*change))
