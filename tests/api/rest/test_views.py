from decimal import Decimal

import pytest

from tests.clients import FS, ok
from tests.servers import unique

TERM = "https://example.org/fairkeep/terms/"


def pair(text):
    return [{"label": text, "value": text}]


@pytest.fixture(scope="module")
def study(server):
    """Its name starts the label of all that is in it: 25 subjects, and two samples of the first."""
    name = unique("study")
    subjects = "".join(
        f"""<urn:{name}:s{n:02}> a ex:Subject; rdfs:label "{name} s{n:02}"; ex:enrolledIn <urn:{name}>;
            ex:species <{TERM}{"mus-musculus" if n % 5 else "homo-sapiens"}>
            {f"; ex:ageAtEnrolment {n % 3}; ex:consentsToReuse {str(n < 4).lower()}" if n < 20 else ""} ."""
        for n in range(25)
    )
    ok(
        server.admin.say(f"""<urn:{name}> a ex:Study; rdfs:label "{name}" . {subjects}
        <urn:{name}:a> a ex:Sample; rdfs:label "{name} a"; ex:takenFrom <urn:{name}:s00>; ex:storage "Frozen";
            ex:material <{TERM}plasma>; ex:collectionDate "2020-01-31"^^xsd:date;
            ex:volume 0.12345678901234567890123 .
        <urn:{name}:b> a ex:Sample; rdfs:label "{name} b"; ex:takenFrom <urn:{name}:s00>;
            ex:material <{TERM}serum> .""")
    )
    return name


def named(view, study):
    return {"field": view, "prefix": study}


def test_any_user_gets_the_views_with_their_own_columns_before_the_joined_ones(server):
    views = ok(server.user().get("/api/views/")).json()["views"]
    assert [view["name"] for view in views] == ["Study", "Subject", "Sample", "Assay", "Resource"]
    assert set(views[3]) == {"name", "title", "columns"}
    assert views[3]["columns"][0] == {
        "name": "Assay",
        "title": "Assay",
        "type": "Identifier",
        "displayIndex": 0,
    }
    assert [(each["name"], each["title"], each["type"]) for each in views[3]["columns"][4:]] == [
        ("Assay_passedQualityControl", "Passed quality control", "Boolean"),
        ("Sample", "Samples", "Identifier"),
        ("Sample_material", "Material", "Term"),
        ("Resource_dataKind", "Kind of data", "TermSet"),
    ]


def test_cells_have_the_shapes_that_clients_read_and_numbers_keep_every_digit(admin, study):
    answer = admin.view("Sample", named("Sample", study), includeJoinedViews=True).json(parse_float=Decimal)
    full, sparse = answer.pop("rows")
    assert answer == {"hasNext": False, "timeout": False, "totalCount": None, "totalPages": None}
    assert full == {
        "Sample": [{"label": f"{study} a", "value": f"urn:{study}:a"}],
        "Sample_material": [{"label": "Plasma", "value": TERM + "plasma"}],
        "Sample_collectionDate": pair("2020-01-31T00:00:00Z"),
        "Sample_volume": [
            {"label": "0.12345678901234567890123", "value": Decimal("0.12345678901234567890123")}
        ],
        "Sample_storage": pair("Frozen"),
        "Subject": [{"label": f"{study} s00", "value": f"urn:{study}:s00"}],
        "Subject_id": pair(f"urn:{study}:s00"),
        "Subject_label": pair(f"{study} s00"),
        "Subject_species": pair("Homo sapiens"),
    }
    assert (sparse["Sample_storage"], "Sample_volume" in sparse) == ([], False)


def test_a_range_compares_every_digit(admin, study):
    def count(digits):
        body = f"""{{"view": "Sample", "filters": [{{"field": "Sample", "prefix": "{study}"}},
                    {{"field": "Sample_VOLUME", "min": {digits}, "numericValue": true}}]}}"""
        return ok(admin.post("/api/views/count", content=body)).json()["count"]

    assert (count("0.12345678901234567890123"), count("0.12345678901234567890124")) == (1, 0)


@pytest.mark.parametrize("descending", [False, True])
def test_sorted_pages_skip_and_repeat_nothing_and_end_with_the_empty_cells(admin, study, descending):
    options = {
        "sort": {"field": "Subject_ageAtEnrolment", "descending": descending},
        "size": 7,
        "includeCounts": True,
    }
    pages = [admin.view("Subject", named("Subject", study), page=n, **options).json() for n in range(1, 6)]
    numbers = [int(row["Subject"][0]["label"][-2:]) for page in pages for row in page["rows"]]
    assert numbers == [*sorted(range(20), key=lambda n: -(n % 3) if descending else n % 3), *range(20, 25)]
    assert [page["hasNext"] for page in pages] == [True, True, True, False, False]
    assert {(page["totalCount"], page["totalPages"]) for page in pages} == {(25, 4)}


def test_terms_sort_by_their_labels_and_things_by_theirs(admin, study):
    for field in ("Sample_material", "Sample"):
        labels = admin.labels("Sample", named("Sample", study), sort={"field": field, "descending": True})
        assert labels == [f"{study} b", f"{study} a"]


def test_pages_and_sizes_below_one_have_their_defaults_and_far_pages_are_empty(admin, study):
    assert len(admin.rows("Subject", named("Subject", study), page=0, size=-1)) == 20
    assert admin.rows("Subject", page=10**30) == []


def test_filters_on_a_joined_view_must_hold_for_the_same_thing(admin, study):
    def subjects(material):
        filters = [
            {"field": "Sample_material", "values": [TERM + material]},
            {"field": "Sample_storage", "values": ["Frozen"]},
        ]
        return admin.labels("Subject", named("Subject", study), *filters)

    assert (subjects("plasma"), subjects("serum"), subjects("never-used")) == ([f"{study} s00"], [], [])


def test_false_matches_no_value_too_and_may_be_sent_as_text(admin, study):
    def count(value):
        wanted = {"field": "Subject_consentsToReuse", "booleanValue": value}
        return len(admin.rows("Subject", named("Subject", study), wanted))

    assert (count("true"), count("false"), count(None)) == (4, 21, 25)


def test_a_facet_is_counted_under_every_filter_but_its_own(admin, study):
    filters = [
        named("Subject", study),
        {"field": "Subject_species", "values": [TERM + "homo-sapiens"]},
        {"field": "Subject_ageAtEnrolment", "min": 2},
    ]
    species, sex, age, consent = ok(admin.view("Subject", *filters, route="facets")).json()["facets"]
    assert species["values"] == [
        {"label": "Homo sapiens", "value": TERM + "homo-sapiens", "count": 1},
        {"label": "Mus musculus", "value": TERM + "mus-musculus", "count": 5},
    ]
    assert (sex["values"], age["min"], age["max"], age["count"]) == ([], 0, 2, 4)
    assert {each["value"]: each["count"] for each in consent["values"]} == {True: 0, False: 1}


def test_a_joined_facet_counts_the_rows_that_choosing_a_value_would_leave(admin, study):
    filters = [named("Subject", study), {"field": "Sample_material", "values": [TERM + "plasma"]}]
    answer = admin.view("Subject", *filters, route="facets", of="Sample", includeHistograms=True)
    material, day, _ = ok(answer).json()["facets"]
    assert [(each["label"], each["count"]) for each in material["values"]] == [("Plasma", 1), ("Serum", 1)]
    assert (day["min"], day["count"], "histogram" in day) == ("2020-01-31T00:00:00Z", 1, False)
    species = ok(admin.view("Sample", filters[0], route="facets", of="Subject")).json()["facets"][0]
    assert [(each["label"], each["count"]) for each in species["values"]] == [("Homo sapiens", 2)]
    assert admin.view("Subject", route="facets", of="Assay").status_code == 400


def test_a_histogram_has_round_bars_and_ignores_its_own_filter(admin, study):
    filters = [named("Subject", study), {"field": "Subject_ageAtEnrolment", "min": 2}]
    age = ok(admin.view("Subject", *filters, route="facets", includeHistograms=True)).json()["facets"][2]
    assert age["histogram"] == {"start": 0, "step": 1, "counts": [7, 7, 6]}


def test_facets_are_current_and_tell_nothing_of_other_peoples_collections(
    server, manager, stranger, collection, study
):
    term = unique("urn:kind")
    ok(manager.say(f'<{term}> a ex:DataKind; rdfs:label "{term}" .'))
    ok(manager.say(f"<{manager.iri_of(collection)}> ex:dataKind <{term}>, <{TERM}report> ."))
    facets = {each["name"]: each for each in ok(manager.get("/api/views/facets")).json()["facets"]}
    assert {"label": term, "value": term} in facets["Resource_dataKind"]["values"]
    assert [each["value"] for each in facets["Resource_type"]["values"]] == [
        FS + "Collection",
        FS + "Directory",
        FS + "File",
    ]
    assert (
        facets["Sample_collectionDate"]["min"]
        <= "2020-01-31T00:00:00Z"
        <= facets["Sample_collectionDate"]["max"]
    )
    assert facets["Subject_consentsToReuse"]["booleanValue"] is True
    assert term not in ok(stranger.get("/api/views/facets")).text
    assert server.user().get("/api/views/facets").status_code == 403


def test_a_file_shows_through_a_join_only_while_the_caller_may_list_it(
    server, manager, new_collection, study
):
    reader, open_one, closed = server.user("canViewPublicMetadata"), new_collection(), new_collection()
    ok(manager.act(open_one, "set_access_mode", mode="MetadataPublished"))
    ok(manager.write(f"{open_one}/scan.dcm"))
    ok(manager.say(f"<{manager.iri_of(open_one)}/scan.dcm> ex:aboutSample <urn:{study}:b> ."))

    def seen():
        (_, row) = reader.rows("Sample", named("Sample", study), includeJoinedViews=True)
        probed = reader.labels(
            "Sample", {"field": "location", "values": [reader.iri_of(each) for each in (open_one, closed)]}
        )
        return row.get("Resource_label"), probed

    assert seen() == (pair("scan.dcm"), [f"{study} b"])
    ok(manager.move(f"{open_one}/scan.dcm", f"{closed}/scan.dcm"))
    assert seen() == (None, [])
    ok(manager.act(open_one, "set_access_mode", mode="Restricted"))


def test_a_joined_cell_is_capped_but_a_filter_sees_every_link(admin):
    name = unique("big")
    subjects = (
        f'<urn:{name}:{n}> a ex:Subject; rdfs:label "{name} {n}"; ex:enrolledIn <urn:{name}> .'
        for n in range(60)
    )
    ok(admin.say(f'<urn:{name}> a ex:Study; rdfs:label "{name}" .' + "".join(subjects)))
    (row,) = admin.rows("Study", named("Study", name), includeJoinedViews=True)
    left_out = {f"urn:{name}:{n}" for n in range(60)} - {cell["value"] for cell in row["Subject"]}
    assert len(left_out) == 10
    assert admin.labels("Study", {"field": "Subject", "values": [min(left_out)]}) == [name]


def test_a_collection_filter_takes_any_iri_in_it_and_litter_is_no_row(manager, collection):
    ok(manager.upload(collection, {"a/b.txt": b"x", "a/._b.txt": b"x", ".DS_Store": b"x", "run.tmp": b"x"}))
    rows = manager.rows(
        "Resource", {"field": "Resource_collection", "values": [manager.iri_of(f"{collection}/a")]}
    )
    assert [(row["Resource"][0]["label"], row["Resource_type"][0]["value"]) for row in rows] == [
        (collection, FS + "Collection"),
        ("a", FS + "Directory"),
        ("b.txt", FS + "File"),
        ("run.tmp", FS + "File"),
    ]
    assert rows[2]["Resource_createdBy"] == pair(manager.me["name"])


def test_a_path_longer_than_an_index_can_hold_is_listed_and_found(manager, collection):
    folder = f"{collection}/{'é' * 500}"
    ok(
        manager.upload(
            collection, {f"{'é' * 500}/{name}": b"x" for name in ("b", "a")} | {f"{'é' * 500}2/c": b"x"}
        )
    )
    assert manager.labels("Resource", {"field": "location", "values": [manager.iri_of(folder)]}) == [
        "é" * 500,
        "a",
        "b",
    ]
    assert manager.found("", "files", parentIRI=manager.iri_of(folder)) == ["é" * 500, "a", "b"]


@pytest.mark.parametrize(
    ("body", "message"),
    [
        ({"view": None}, "Choose from: Study, Subject, Sample, Assay, Resource."),
        ({"view": "sample"}, "View not supported: sample. Choose from: Study,"),
        ({"filters": [{"field": "Tumor_size"}]}, "Unknown view name: Tumor. Choose from: Study,"),
        (
            {"filters": [{"field": "Sample_a_b"}]},
            "Choose from: Sample, Sample_material, Sample_collectionDate",
        ),
        ({"filters": [{"field": "Sample_volume", "min": "much"}]}, "takes numbers, not 'much'"),
        ({"filters": [{"field": "Sample_volume", "max": True}]}, "takes numbers"),
        ({"filters": [{"field": "Sample_volume", "max": "1e999"}]}, "takes numbers"),
        ({"filters": [{"field": "Sample_collectionDate", "min": "31-01-2020"}]}, "takes dates such as"),
        ({"filters": [{"field": "Sample_storage", "min": 1}]}, "Choose from: values, prefix."),
        ({"filters": [{"field": "Sample_material", "values": [{}]}]}, "takes text"),
        ({"filters": [{"field": "Subject_consentsToReuse", "booleanValue": "yes"}]}, "true or false"),
        ({"filters": [{"field": "Sample"}] * 201}, "more than 200 filters"),
        ({"filters": [{"field": "location", "values": ["x"] * 2_501}] * 2}, "more than 5,000 locations"),
        ({"filters": [{}]}, "field"),
        ({"sort": {"field": "Subject_sex"}}, "cannot be sorted by Subject_sex. Choose from: Sample,"),
        ({"size": 10_001}, "max-page-size"),
    ],
)
def test_a_bad_request_is_refused_with_the_valid_choices(admin, body, message):
    answer = admin.post("/api/views/", json={"view": "Sample", **body})
    assert answer.status_code == 400
    assert message in answer.json()["message"]


def test_a_number_that_cannot_be_held_is_refused(admin):
    body = '{"view": "Sample", "filters": [{"field": "Sample_volume", "min": 1e99999999999999999999}]}'
    assert "exponent is out of range" in admin.post("/api/views/", content=body).json()["message"]


@pytest.mark.parametrize("text", ["'; DROP TABLE events; --", "%(p0)s", "{0}", "\0", "\\", "http://x/\0"])
def test_what_is_sent_as_a_value_stays_a_value(admin, study, text):
    for field in ("Sample", "Sample_material", "Sample_storage", "Resource_keywords", "location"):
        assert admin.rows("Sample", {"field": field, "values": [text]}) == []
    assert admin.rows("Sample", {"field": "Sample_material", "prefix": text}) == []
