"""Extreme values and made-up requests. tests/projections/ holds filters to a naive evaluation too."""

import csv
import io
import json
from datetime import UTC, date, datetime
from decimal import Decimal
from fractions import Fraction

import openpyxl
import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st

from projections.views.values import exact_json
from tests.clients import ok
from tests.fuzzing import examples
from tests.servers import unique
from vocab.tables import guards, pipes

SIZE = 4

VOLUMES = st.builds(
    lambda digits, power: Decimal(f"{digits}e{power}"),
    st.integers(1, 60) | st.integers(10**30, 10**30 + 60),
    st.integers(-2, 1) | st.sampled_from([-3_000, -31, 3_000]),
)
DAYS = st.dates() | st.dates(date(1969, 12, 20), date(1970, 1, 20)) | st.sampled_from([date.min, date.max])
TEXTS = st.text(st.sampled_from("aAßé İ=|\\\"',;%_\0\1\n") | st.characters(codec="utf-8"), max_size=5)
SAMPLES = st.lists(st.tuples(st.none() | VOLUMES, st.none() | DAYS, TEXTS), min_size=SIZE, max_size=SIZE)


@pytest.fixture(scope="module")
def name(server):
    """Starts the labels of a few samples of one subject."""
    name = unique("fuzz")
    samples = (
        f'<urn:{name}:{n}> a ex:Sample; rdfs:label "{name} {n}"; ex:takenFrom <urn:{name}>;'
        "ex:material <https://example.org/fairkeep/terms/plasma> ."
        for n in range(SIZE)
    )
    ok(server.admin.say(f'<urn:{name}> a ex:Subject; rdfs:label "{name}" .' + "".join(samples)))
    yield name
    describe(server.admin, name, [(None, None, "")] * SIZE)


def describe(admin, name, samples):
    """Returns each one's label."""
    labels, lines = [f"{name} {text}.{n}" for n, (*_, text) in enumerate(samples)], []
    for n, (volume, day, _) in enumerate(samples):
        lines.append(f"""<urn:{name}:{n}> rdfs:label {json.dumps(labels[n], ensure_ascii=False)};
            ex:volume {f'"{volume:f}"^^xsd:decimal' if volume else "fs:nil"};
            ex:collectionDate {f'"{day}"^^xsd:date' if day else "fs:nil"} .""")
    ok(admin.say("".join(lines), "PATCH"))
    return labels


def ask(client, route, **body):
    return client.post(f"/api/views/{route}", content=exact_json(body))


def exactly(answer):
    return ok(answer).json(parse_float=Decimal, parse_int=Decimal)


def milliseconds(day):
    return (
        datetime(day.year, day.month, day.day, tzinfo=UTC) - datetime(1970, 1, 1, tzinfo=UTC)
    ).days * 86_400_000


@settings(max_examples=examples(8))
@given(SAMPLES, st.booleans(), st.integers(0, SIZE - 1))
@example([(Decimal(10**30 + n), day, "") for n, day in enumerate([date.min, date.max, None, None])], False, 1)
def test_ranges_orders_histograms_and_exports_hold_for_any_values(server, name, samples, descending, pick):
    admin, own = server.admin, {"field": "Sample", "prefix": name}
    labels = describe(admin, name, samples)
    facets = exactly(ask(admin, "facets", view="Sample", filters=[own], includeHistograms=True))["facets"]
    for place, field, measure in ((0, "Sample_volume", Fraction), (1, "Sample_collectionDate", milliseconds)):
        values = {n: sample[place] for n, sample in enumerate(samples) if sample[place]}
        bound = values.get(pick)
        wanted = {"field": field, "max" if descending else "min": bound}
        passing = [
            n for n in values if not bound or (values[n] <= bound if descending else values[n] >= bound)
        ]
        expected = sorted(passing, key=values.get, reverse=descending)
        expected += [n for n in range(SIZE) if n not in values and not bound]
        sort = {"field": field, "descending": descending}
        rows = exactly(ask(admin, "", view="Sample", filters=[own, wanted], sort=sort))["rows"]
        assert [row["Sample"][0]["label"] for row in rows] == [labels[n] for n in expected]

        (facet,) = (each for each in facets if each["name"] == field)
        assert (facet["count"], "histogram" in facet) == (len(values), len(set(values.values())) > 1)
        if histogram := facet.get("histogram"):
            start, step = Fraction(histogram["start"]), Fraction(histogram["step"])
            bars = [(measure(each) - start) // step for each in values.values()]
            assert (min(bars), max(bars) <= 20) == (0, True)
            assert histogram["counts"] == [bars.count(bar) for bar in range(max(bars) + 1)]

    text = ok(ask(admin, "export", view="Sample", filters=[own], format="csv")).content.decode("utf-8-sig")
    exported = list(csv.DictReader(io.StringIO(text, newline="")))
    assert [guards.unguard(row["Sample"]) for row in exported] == [pipes.join([each]) for each in labels]
    assert [row["Volume (ml)"] and Decimal(row["Volume (ml)"]) for row in exported] == [
        volume or "" for volume, *_ in samples
    ]
    workbook = ok(ask(admin, "export", view="Sample", filters=[own], format="xlsx")).content
    assert openpyxl.load_workbook(io.BytesIO(workbook)).active.max_row == 1 + SIZE


_VIEWS = ["Sample", "Subject", "Resource"]
_FIELDS = st.sampled_from(
    [*_VIEWS, "Sample_id", "Sample_VOLUME", "Sample_collectionDate", "Sample_material", "Sample_storage",
     "Subject_consentsToReuse", "Resource_keywords", "Resource_dataKind", "Resource_dateCreated",
     "Resource_collection", "location", "Assay_runDate", "Sample_", "_", "\0"]
)  # fmt: skip
_VALUES = st.sampled_from(
    [None, True, "t", 0, -1, 10**400, "1e-400", "NaN", "INF", [], {}, "", " ", "\0", "%(p0)s", "a" * 70_000,
     *map(Decimal, ("1e15999", "1e16000", "1e-15999", "0e-99999", "-0.0")),
     "0001-01-01", "9999-12-31", "0001-01-01T00:00:00+14:00", "9999-12-31T24:00:00", "2020-02-30", "2020",
     "https://example.org/fairkeep/terms/plasma",
     "TREE", "TREE/", "TREE/%00", "TREE/%ff", "TREE/a/../b", "TREE/" + "é" * 500]
)  # fmt: skip
_CONDITIONS = st.one_of(
    st.fixed_dictionaries({"values": st.lists(_VALUES | TEXTS, max_size=3)}),
    st.dictionaries(st.sampled_from(["min", "max", "booleanValue"]), _VALUES, max_size=2),
    st.fixed_dictionaries({"prefix": TEXTS}),
)


@settings(max_examples=examples(40))
@given(
    st.sampled_from(_VIEWS),
    st.lists(st.builds(lambda field, rest: {"field": field, **rest}, _FIELDS, _CONDITIONS), max_size=2),
    st.none() | st.fixed_dictionaries({"field": _FIELDS}),
    st.none() | st.sampled_from([*_VIEWS, ""]),
)
def test_any_request_is_refused_or_gets_the_same_matches_from_every_route(
    server, name, view, filters, sort, of
):
    filters = [*filters, {"field": view, "prefix": name}]
    body = exact_json(
        {
            "view": view,
            "filters": filters,
            "sort": sort,
            "of": of,
            "includeHistograms": True,
            "format": "jsonl",
        }
    )
    body = body.replace(b"TREE", f"{server.url}/api/webdav".encode())
    page, count, export, facets = (
        server.admin.post(f"/api/views/{route}", content=body) for route in ("", "count", "export", "facets")
    )
    assert {each.status_code for each in (page, count, export, facets)} <= {200, 400}
    assert page.status_code == export.status_code >= count.status_code
    if page.is_success:
        assert len(exactly(page)["rows"]) == count.json()["count"] == export.content.count(b"\n")
