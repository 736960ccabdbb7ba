import random

import pytest

from tests.clients import ok
from tests.hierarchy.trees import T, grow, link, make, restrict, tell
from tests.servers import unique


def at(client, *paths):
    return {"field": "location", "values": [client.iri_of(each) for each in paths]}


def table(client, view, *filters):
    """The labels of each row's cells, by the row's label."""
    return {
        row[view][0]["label"]: {
            key: [cell["label"] for cell in cells] for key, cells in row.items() if cells and key != view
        }
        for row in client.rows(view, *filters)
    }


@pytest.fixture
def samples(admin, ann, lab, study):
    """A mouse with a scan, a rat with none, and a scan right in the study."""
    ok(tell(admin, lab, 't:city "Utrecht"'))
    ok(tell(ann, study, "t:blinded true"))
    scan = grow(admin, study, mouse="Sample", assay="Assay", deep="Scan")
    ok(tell(ann, scan, 't:url "https://example.org/deep"'))
    ok(tell(ann, f"{study}/mouse", "t:species t:mouse ; t:mass 20"))
    ok(tell(ann, grow(ann, study, rat="Sample"), "t:species t:rat ; t:mass 300"))
    grow(ann, study, direct="Scan")


def test_join_columns_follow_the_real_path_up_and_down(ann, lab, samples):
    above = {"Lab_city": ["Utrecht"], "Study_blinded": ["t"]}
    assert table(ann, "Resource", at(ann, lab)) == {
        "direct": above,
        "deep": above
        | {"Resource_url": ["https://example.org/deep"], "Sample_species": ["Mouse"], "Sample_mass": ["20"]},
    }
    grow(ann, lab, empty="Study")
    assert table(ann, "Study", at(ann, lab)) == {
        "study": {"Sample_species": ["Mouse", "Rat"], "Sample_mass": ["20", "300"]},
        "empty": {},
    }
    (row,) = ann.rows("Resource", at(ann, f"{lab}/study/mouse"))
    assert row["Sample_species"] == [{"label": "Mouse", "value": T + "mouse"}]


def test_join_columns_are_listed_after_the_own_ones(ann):
    columns = ok(ann.get("/api/views/")).json()["views"][0]["columns"]
    assert [(each["name"], each["type"]) for each in columns[1:3]] == [
        ("Resource_url", "Link"),
        ("Lab_city", "Text"),
    ]


def test_join_columns_filter_sort_and_count(ann, lab, samples):
    grow(ann, lab, empty="Study")

    def found(view, field, **wanted):
        return sorted(ann.labels(view, at(ann, lab), {"field": field, **wanted}))

    assert found("Resource", "Sample_species", values=[T + "mouse"]) == ["deep"]
    assert found("Resource", "Lab_city", prefix="utr") == ["deep", "direct"]
    assert found("Resource", "Resource_url", prefix="example.org") == ["deep"]
    assert (found("Resource", "Resource", prefix="DE"), found("Resource", "Resource", prefix="eep")) == (
        ["deep"],
        [],
    )
    for wanted in ({"values": ["true"]}, {"values": [True]}, {"booleanValue": True}):
        assert found("Resource", "Study_blinded", **wanted) == ["deep", "direct"]
    assert found("Resource", "Study_blinded", values=["false"]) == []
    assert (found("Study", "Sample_mass", min=100), found("Study", "Sample_mass", min=30, max=200)) == (
        ["study"],
        [],
    )
    assert ann.labels("Study", at(ann, lab), sort={"field": "Sample_mass"}) == ["study", "empty"]
    facets = {
        each["name"]: each
        for each in ok(ann.view("Study", at(ann, lab), route="facets", includeHistograms=True)).json()[
            "facets"
        ]
    }
    assert [facets["Sample_mass"][each] for each in ("min", "max", "count")] == [20, 300, 1]
    assert [(each["label"], each["count"]) for each in facets["Sample_species"]["values"]] == [
        ("Mouse", 1),
        ("Rat", 1),
    ]
    offered = [each["name"] for each in ok(ann.get("/api/views/facets")).json()["facets"]]
    assert sorted(set(offered) - {"Note_about", "Sample_takenFrom"}) == [
        "Sample_mass",
        "Sample_species",
        "Study_blinded",
    ]
    assert len(offered) == len(set(offered))
    assert "Mouse" in ok(ann.view("Study", at(ann, lab), route="export", format="csv")).text


def test_pages_need_no_filters_and_know_whether_more_follow(ann, lab, samples):
    ok(ann.post("/api/views/", json={"view": "Resource"}))
    pages = [ok(ann.view("Resource", at(ann, lab), page=page, size=1)).json() for page in (1, 2)]
    assert [each["hasNext"] for each in pages] == [True, False]
    assert [each["rows"][0] for each in pages] == ann.rows("Resource", at(ann, lab))


def test_a_row_needs_a_live_directory(ann, study):
    ok(tell(ann, entity := T + (name := unique("sample")), f'a t:Sample ; rdfs:label "{name}"', "PUT"))
    named = {"field": "Sample", "prefix": name}
    assert ann.labels("Sample", named) == []
    ok(link(ann, f"{study}/{name}", entity))
    assert ann.labels("Sample", named) == [name]
    ok(ann.remove(study))
    assert ann.labels("Sample", named) == []


def test_what_comes_from_a_restricted_collection_shows_only_to_its_readers(admin, ann, ben, new_lab, study):
    hidden = new_lab()
    secret = grow(admin, hidden, secret="Study")
    ok(tell(admin, secret, 't:lead "Hidden"'))
    ok(tell(ann, study, 't:lead "Open"'))
    sample = grow(ann, study, **{(name := unique("sample")): "Sample"})
    ok(ann.copy(sample, f"{secret}/{name}"))
    ok(admin.grant(hidden, ann, "Read"))
    restrict(admin, hidden)
    named = {"field": "Sample", "prefix": name}
    assert [table(each, "Sample", named)[name] for each in (ann, ben)] == [
        {"Study_lead": ["Hidden", "Open"]},
        {"Study_lead": ["Open"]},
    ]
    for wanted in ({"field": "Study_lead", "values": ["Hidden"]}, at(ann, hidden)):
        assert [each.labels("Sample", named, wanted) for each in (ann, ben)] == [[name], []]
    ok(ann.remove(sample))
    assert [each.labels("Sample", named) for each in (ann, ben)] == [[name], []]


def test_after_any_history_the_rows_are_what_the_tree_says(admin, ben, new_lab):
    """Ben cannot list the second lab."""
    dice, labs = random.Random(9), [new_lab(), new_lab()]
    restrict(admin, labs[1])
    parents = {"Study": ["Lab"], "Sample": ["Study"], "Assay": ["Sample"], "Scan": ["Study", "Assay"]}
    properties = {"Lab": 't:city "{}"', "Study": 't:lead "{}"', "Sample": "t:mass {}", "Scan": 't:url "{}"'}
    views = {
        "Resource": ("Scan", "Lab_city", "Sample_mass"),
        "Sample": ("Sample", "Study_lead", "Scan_url"),
        "Study": ("Study", "Sample_mass"),
    }
    values = {}
    for lab, name in zip(labs * 2, "abcd", strict=True):
        grow(admin, lab, **{name + kind: kind for kind in parents})

    def tree(client, tops):
        found = {path: each for top in tops for path, each in client.listing(top, depth="infinity").items()}
        return {
            path: (each["linkedEntityType"].removeprefix(T), each["linkedEntityIri"])
            for path, each in found.items()
        }

    def expected(nodes, kind, *keys):
        rows = {}
        for path, (_, entity) in (each for each in nodes.items() if each[1][0] == kind):
            related = [
                nodes[other]
                for other in nodes
                if f"{path}/".startswith(f"{other}/") or other.startswith(f"{path}/")
            ]
            for key in keys:
                found = {values[iri] for of, iri in related if of == key.partition("_")[0] and iri in values}
                rows.setdefault(entity, {}).setdefault(key, set()).update(found)
        return rows

    for step in range(72):
        nodes = tree(admin, labs)
        path = dice.choice(sorted(nodes))
        kind, entity = nodes[path]
        fitting = sorted(each for each in nodes if nodes[each][0] in parents.get(kind, ()))
        action = dice.choice(["make", "copy", "move"] * 2 + ["tell"] * 4 + ["delete", "purge"])
        if action == "make" and (children := [each for each in parents if kind in parents[each]]):
            ok(make(admin, f"{path}/n{step}", dice.choice(children)))
        elif action == "tell" and kind in properties:
            ok(tell(admin, entity, properties[kind].format(step)))
            values[entity] = str(step)
        elif action in ("copy", "move") and fitting:
            target = f"{dice.choice(fitting)}/{path.rpartition('/')[2]}"
            assert admin.move(path, target, method=action.upper()).status_code < 500
        elif action in ("delete", "purge") and fitting and len(nodes) > 18:
            ok(admin.remove(path))
            ok(admin.purge(path)) if action == "purge" else None
        for client, tops in ((admin, labs), (ben, labs[:1])) if step % 8 == 7 else ():
            nodes = tree(client, tops)
            for view, (kind, *keys) in views.items():
                assert {
                    row[view][0]["value"]: {key: {cell["label"] for cell in row.get(key, ())} for key in keys}
                    for row in client.rows(view, at(client, *labs))
                } == expected(nodes, kind, *keys), (step, view)
    assert len(tree(admin, labs)) > 8
