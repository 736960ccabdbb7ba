from vocab.default_views import default_views
from vocab.folder import EXAMPLE
from vocab.model import Model

PREFIXES = (
    """@prefix sh: <http://www.w3.org/ns/shacl#> . @prefix rdfs: <http://www.w3.org/2000/01/rdf-schema#> ."""
)


def summary(vocabulary):
    return {
        view.name: (
            {column.name: column.type.value for column in view.columns},
            {join.view: join.reverse for join in view.joins},
        )
        for view in default_views(Model(vocabulary))
    }


def test_entities_get_a_view_each_with_terms_as_columns_and_links_as_joins():
    views = summary((EXAMPLE / "vocabulary.ttl").read_text())
    assert list(views) == ["Study", "Subject", "Sample", "Assay", "Resource"]
    assert views["Sample"] == (
        {
            "description": "Text",
            "material": "Term",
            "collectionDate": "Date",
            "volume": "Number",
            "storage": "Text",
            "derivedFrom": "Term",
        },
        {"Subject": False, "Assay": True, "Resource": True},
    )
    assert views["Resource"][0] == {
        "type": "Term",
        "keywords": "Set",
        "dataKind": "TermSet",
        "description": "Text",
        "createdBy": "Text",
        "dateCreated": "Date",
    }


def test_names_that_would_clash_or_be_refused_are_changed():
    views = summary(f"""{PREFIXES} <urn:a:Resource> a rdfs:Class, sh:NodeShape;
        sh:property [sh:path <urn:a:id>], [sh:path <urn:a:first_name>], [sh:path <urn:b:firstName>] .""")
    assert views["Resource2"][0] == {"id2": "Set", "firstname": "Set", "firstName2": "Set"}


def test_a_view_gets_no_more_columns_than_a_row_in_postgres_can_hold():
    properties = ", ".join(f"[sh:path <urn:a:p{n}>]" for n in range(120))
    views = summary(f"{PREFIXES} <urn:a:Form> a rdfs:Class, sh:NodeShape; sh:property {properties} .")
    assert len(views["Form"][0]) == 100
