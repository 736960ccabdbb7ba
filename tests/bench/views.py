"""Views and facets beside Jena, and search beside `ILIKE`."""

import json
from statistics import geometric_mean

import psycopg

from tests.bench import annotated, cohort, peers
from tests.bench.annotated import TERM
from tests.bench.rows import Row, in_turn, settle
from tests.bench.wire import Connection
from tests.clients import EX, PREFIXES, ok
from vocab.folder import EXAMPLE

_LIVE = "FILTER NOT EXISTS { ?x fs:dateDeleted ?d }"


def _term(field, *names):
    return {"field": field, "values": [TERM + name for name in names]}


def _selections(tree):
    """A view, its filters, and the pattern that matches the same things."""
    plasma, female = _term("Sample_material", "plasma"), _term("Subject_sex", "female")
    raw = _term("Resource_dataKind", "raw-data")
    return {
        "samples, no filter": ("Sample", [], "?x a ex:Sample"),
        "samples by a term": ("Sample", [plasma], f"?x ex:material <{TERM}plasma> ; a ex:Sample"),
        "subjects by a term and a range": (
            "Subject",
            [female, {"field": "Subject_ageAtEnrolment", "min": 40, "max": 60}],
            f"?x ex:sex <{TERM}female> ; a ex:Subject ; ex:ageAtEnrolment ?n FILTER(?n >= 40 && ?n <= 60)",
        ),
        "samples by their term and their subject's": (
            "Sample",
            [plasma, female],
            f"?x ex:material <{TERM}plasma> ; a ex:Sample ; ex:takenFrom ?s . ?s ex:sex <{TERM}female>",
        ),
        "subjects by their samples and files": (
            "Subject",
            [plasma, raw],
            f"""?s ex:material <{TERM}plasma> ; ex:takenFrom ?x . ?x a ex:Subject .
                ?f ex:aboutSubject ?x ; ex:dataKind <{TERM}raw-data>""",
        ),
        "files by a term": ("Resource", [raw], f"?x ex:dataKind <{TERM}raw-data>"),
        "files by their subject and sample": (
            "Resource",
            [female, plasma],
            f"""?a ex:material <{TERM}plasma> . ?x ex:aboutSample ?a ; ex:aboutSubject ?s .
                ?s ex:sex <{TERM}female>""",
        ),
        "files in a collection by their subject": (
            "Resource",
            [{"field": "location", "values": [f"{tree}/data-3"]}, female],
            f"?x fs:belongsTo* <{tree}/data-3> ; ex:aboutSubject ?s . ?s ex:sex <{TERM}female>",
        ),
    }


_FACETS = {"Subject": "sex", "Sample": "material", "Resource": "dataKind"}
_SEARCHES = {
    "search": ["s1234 reads", "thyroid", "calibrated retina", "sample-777"],
    "files": ["s1234-", "777-scan", "calibrated retina"],
    "lookup": ["s", "sam", "sample-1", "sample-123", "sample-1234-"],
}


def rows(folder, scale):
    count = int(25_000 * scale)
    with annotated.serving(folder / "large", count) as (server, triples):
        data = folder / "data.nt"
        data.write_text(triples + annotated.add_files(server, count))
        yield from measured(server, folder, data)
        with annotated.serving(folder / "small", count // 25) as (small, _):
            annotated.add_files(small, count // 25)
            yield _edits(server, small)


def measured(server, folder, data):
    reader = server.user("canViewPublicMetadata")
    for number in range(annotated.COLLECTIONS):
        ok(server.admin.grant(f"data-{number}", reader, "Read"))
    annotated.caught_up(server)
    settle(server)
    link, selections = Connection(server.url, reader.username), _selections(f"{server.url}/api/webdav")
    queries = {
        name: f"SELECT (COUNT(DISTINCT ?x) AS ?c) {{ {pattern} {_LIVE} }}"
        for name, (_, _, pattern) in selections.items()
    }
    counts = {name: int(server.admin.select(query)[0][0]) for name, query in queries.items()}
    for view, name in _FACETS.items():
        queries[view] = f"SELECT ?v (COUNT(?x) AS ?c) {{ ?x ex:{name} ?v {_LIVE} }} GROUP BY ?v"
    jena, _ = peers.jena(folder, EXAMPLE, data, {n: PREFIXES + q for n, q in queries.items()}) or ({}, {})
    settle(server)

    pairs = []
    for name, (view, filters, _) in selections.items():
        page = _asking(
            link, "views/", view=view, filters=filters, includeJoinedViews=True, includeCounts=True
        )
        assert json.loads(page(0))["totalCount"] == counts[name], name
        pairs.append((*in_turn(9, page), jena.get(name)))
        yield Row(f"Page and count: {name}", pairs[-1][0], "Jena's count", pairs[-1][1])
    ours, theirs = (geometric_mean(side) if all(side) else None for side in zip(*pairs, strict=True))
    yield Row("Those pages, geometric mean", ours, "Jena's counts", theirs, 1 / 3)
    for view in _FACETS:
        (ours,) = in_turn(9, _asking(link, "views/facets", view=view))
        yield Row(f"All facet counts of {view}", ours, "Jena: GROUP BY for one facet", jena.get(view), 1)
    yield from _searches(server, link)


def _asking(link, route, **body):
    encoded = json.dumps(body).encode()
    return lambda _: link.send("POST", f"/api/{route}", encoded)


def _searches(server, link):
    """The peer has one table of names and descriptions, and gives the same rows in the same order."""
    ((schema,),) = server.sql("SELECT name FROM view_stores WHERE in_use")
    with psycopg.connect(server.database_url, autocommit=True) as peer:
        peer.execute(f"""
            CREATE TEMPORARY TABLE files AS SELECT iri, label, v1 AS comment FROM {schema}.view4;
            CREATE TEMPORARY TABLE samples AS SELECT iri, label, NULL AS comment FROM {schema}.view2;
            CREATE TEMPORARY TABLE things AS TABLE files UNION ALL TABLE samples {
            "".join(f"UNION ALL SELECT iri, label, NULL FROM {schema}.view{n} " for n in (0, 1, 3))
        }; ANALYZE files, samples, things""")
        peer.execute("SET max_parallel_workers_per_gather = 0")
        like = "(label ILIKE %s OR comment ILIKE %s)"
        (nothing,) = in_turn(25, lambda _: link.send("GET", "/api/users/current"))
        for route, texts in _SEARCHES.items():
            pairs = []
            for text in texts:
                words = text.split() if route == "search" else [text]
                every = " AND ".join([like] * len(words))
                query = {
                    "search": f"SELECT *, count(*) OVER () FROM things WHERE {every} LIMIT 20",
                    "files": f"SELECT * FROM files WHERE {like} ORDER BY iri LIMIT 1000",
                    "lookup": f"SELECT * FROM samples WHERE {like} ORDER BY label LIMIT 20",
                }[route]
                patterns = [f"%{word}%" for word in words for _ in range(2)]
                ours = _asking(
                    link, f"search/{route.removeprefix('search')}", query=text, resourceType=EX + "Sample"
                )
                pairs.append(in_turn(9, ours, lambda _, q=query, p=patterns: peer.execute(q, p).fetchall()))
            ours, theirs = map(geometric_mean, zip(*pairs, strict=True))
            work = {"search": "Ranked search", "files": "File search", "lookup": "Look-up as one types"}[
                route
            ]
            yield Row(f"{work}, geometric mean of {len(texts)}", ours, "ILIKE, with no HTTP", theirs, 1 / 3)
            yield Row("The same", ours, "a request that does nothing", nothing)


def _edits(large, small):
    def editor(server):
        link, iri = Connection(server.url), f"{cohort.BASE}subject-7"
        page = _asking(link, "views/", view="Subject", filters=[{"field": "Subject", "values": [iri]}])

        def edit(age):
            body = f"{PREFIXES} <{iri}> ex:ageAtEnrolment {age} .".encode()
            link.send("PATCH", "/api/metadata/", body, Content_Type="text/turtle")
            assert json.loads(page(0))["rows"][0]["Subject_ageAtEnrolment"][0]["value"] == age

        annotated.caught_up(server)
        settle(server)
        return edit

    took, theirs = in_turn(100, editor(large), editor(small))
    return Row("One edit, until a view shows it", took, "a store 25 times smaller", theirs, 2)
