import csv
import io
import json

import openpyxl
import pytest

from tests.clients import ok
from tests.servers import unique

TERM = "https://example.org/fairkeep/terms/"
FORMULA = '=HYPERLINK("http://example.org")'


@pytest.fixture(scope="module")
def study(server):
    """Has more subjects than are read at a time, or than a joined cell shows on a page."""
    name = unique("export")
    subjects = "".join(
        f"""<urn:{name}:{n}> a ex:Subject; rdfs:label "{name} {n:04}"; ex:enrolledIn <urn:{name}>;
            ex:species <{TERM}danio-rerio>; ex:ageAtEnrolment {n % 90}; ex:consentsToReuse true ."""
        for n in range(1100)
    )
    own = f'<urn:{name}> a ex:Study; rdfs:label "{name}"; ex:principalInvestigator {json.dumps(FORMULA)} .'
    ok(server.admin.say(own + subjects))
    return name


def export(user, view, study, format, **options):
    return ok(user.view(view, {"field": view, "prefix": study}, route="export", format=format, **options))


def test_csv_holds_every_match_in_order(admin, study):
    answer = export(admin, "Subject", study, "csv", sort={"field": "Subject", "descending": True})
    header, *rows = csv.reader(io.StringIO(answer.content.decode("utf-8-sig")))
    assert header == ["IRI", "Subject", "Species", "Sex", "Age at enrolment", "Consents to reuse"]
    assert rows[0] == [f"urn:{study}:1099", f"{study} 1099", "Danio rerio", "", "19", "true"]
    assert [row[1] for row in rows] == [f"{study} {n:04}" for n in reversed(range(1100))]
    assert answer.headers["content-disposition"].endswith("Subject.csv")


def test_no_text_becomes_a_formula_and_joined_cells_are_whole(admin, study):
    text = export(admin, "Study", study, "csv", includeJoinedViews=True).content.decode("utf-8-sig")
    (row,) = csv.DictReader(io.StringIO(text))
    assert row["Principal investigator"] == "'" + FORMULA
    assert (len(row["Subjects"].split("|")), row["Subject: Species"]) == (1100, "Danio rerio")
    sheet = openpyxl.load_workbook(io.BytesIO(export(admin, "Study", study, "xlsx").content)).active
    assert (sheet["D1"].value, sheet["D2"].value, sheet["D2"].data_type) == (
        "Principal investigator",
        FORMULA,
        "s",
    )


def test_jsonl_keeps_iris_numbers_and_booleans(admin, study):
    lines = export(admin, "Subject", study, "jsonl").text.splitlines()
    assert len(lines) == 1100
    assert json.loads(lines[0]) == {
        "Subject": [{"label": f"{study} 0000", "value": f"urn:{study}:0"}],
        "Subject_species": [{"label": "Danio rerio", "value": TERM + "danio-rerio"}],
        "Subject_sex": [],
        "Subject_ageAtEnrolment": [{"label": "0", "value": 0}],
        "Subject_consentsToReuse": [{"label": "true", "value": True}],
    }


def test_an_export_holds_only_what_the_caller_may_read(server, manager, stranger, collection, study):
    ok(
        manager.say(
            f"<{manager.iri_of(collection)}> ex:aboutStudy <urn:{study}>; ex:dataKind <{TERM}report> ."
        )
    )
    assert "Report" in export(manager, "Study", study, "csv", includeJoinedViews=True).text
    assert "Report" not in export(stranger, "Study", study, "csv", includeJoinedViews=True).text
    assert export(server.user(), "Subject", study, "jsonl").text == ""


def test_an_unknown_format_is_refused_with_the_choices(admin):
    answer = admin.view("Study", route="export", format="pdf")
    assert (answer.status_code, answer.json()["message"]) == (
        400,
        "Name a `format`. Choose from: csv, xlsx, jsonl.",
    )
